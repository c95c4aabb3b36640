import numpy as np
import pytest
from scipy import stats

import lifedist as ld
from lifedist.inference.resampling import Design

LAW = ld.family("weibull")(1.5, 2)
TIMES = LAW.rvs(200, rng=0)


def draw(sample, replicates=50):
    return Design(sample).draw(LAW, replicates, np.random.default_rng(1))


def test_type_one_censoring_is_at_the_same_time():
    batch = draw(ld.Sample(np.minimum(TIMES, 2), TIMES <= 2))
    running = batch.upper == np.inf
    assert batch.lower.max() == 2 == batch.lower[running].min()
    assert running.mean() == pytest.approx(LAW.sf(2), abs=0.015)


def test_random_censoring_takes_the_same_share():
    times, limits = LAW.rvs(3000, rng=2), np.random.default_rng(3).uniform(0, 5, 3000)
    batch = draw(ld.Sample(np.minimum(times, limits), times <= limits), 10)
    expected = LAW.sf(np.linspace(0, 5, 5001)).mean()
    assert (batch.upper == np.inf).mean() == pytest.approx(expected, abs=0.02)


def test_progressive_censoring_withdraws_the_same_units():
    batch = draw(ld.Sample.progressive([0.5, 1, 2], [4, 0, 3]), 4000)
    assert (batch.failures == 3).all() and (batch.n == 10).all()
    hazards = LAW.cumhazard(batch.lower[:, :3]).mean(axis=0)
    assert hazards == pytest.approx(np.cumsum([1 / 10, 1 / 5, 1 / 4]), rel=0.05)


def test_truncated_units_follow_the_law_within_their_windows():
    batch = draw(ld.Sample([1.5, 61.0], entry=[1, 60], cutoff=[2, np.inf]), 2000)
    first = (LAW.cdf(batch.lower[:, 0]) - LAW.cdf(1)) / (LAW.cdf(2) - LAW.cdf(1))
    second = np.exp(LAW.logsf(batch.lower[:, 1]) - LAW.logsf(60))
    assert min(stats.kstest(u, "uniform").pvalue for u in (first, second)) > 0.01


def test_grouped_data_keep_their_grid():
    floor = np.minimum(np.floor(TIMES), 3)
    batch = draw(ld.Sample.intervals(floor, np.where(floor == 3, np.inf, floor + 1)))
    cells, counts = np.unique(
        np.c_[batch.lower.ravel(), batch.upper.ravel()], axis=0, return_counts=True
    )
    assert cells.tolist() == [[-np.inf, 1], [1, 2], [2, 3], [3, np.inf]]
    assert counts / counts.sum() == pytest.approx(np.diff(LAW.cdf([0, 1, 2, 3, np.inf])), abs=0.015)


def test_single_inspections_are_kept():
    batch = draw(ld.Sample.intervals([0, 2], [1, np.inf]), 2000)
    failed = batch.upper < np.inf
    assert (np.where(failed, batch.upper, batch.lower) == [1, 2]).all()
    assert failed.mean(axis=0) == pytest.approx(LAW.cdf([1, 2]), abs=0.03)


def test_a_limit_of_detection_is_kept():
    batch = draw(ld.Sample.intervals(np.where(TIMES < 1, 0, TIMES), np.maximum(TIMES, 1)))
    hidden = batch.lower == -np.inf
    assert (batch.upper[hidden] == 1).all() and (batch.lower[~hidden] > 1).all()
    assert hidden.mean() == pytest.approx(LAW.cdf(1), abs=0.015)


def test_fractional_weights_are_refused():
    with pytest.raises(ld.LifedistError, match="row 2"):
        Design(ld.Sample([1, 2], count=[1, 0.5]))
