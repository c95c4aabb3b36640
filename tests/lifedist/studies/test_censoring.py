import numpy as np
import pytest
from scipy import stats

import lifedist as ld
from lifedist.studies.reading import read_design
from lifedist.studies.simulation import draw


def sample(small, replicates=200, **changes):
    design = read_design(small | {"replicates": replicates} | changes)
    lifetimes, batch = draw(next(design.chunks()))
    return lifetimes, batch, batch.lower == batch.upper


def test_lifetimes_follow_the_true_law(small):
    lifetimes, _, failed = sample(small, n=500)
    assert failed.all()
    assert stats.kstest(lifetimes.ravel(), stats.weibull_min(1.5, scale=2).cdf).pvalue > 0.01


@pytest.mark.parametrize("truncate", ["model", "sample"])
def test_a_window_keeps_lifetimes_by_value(small, truncate):
    lifetimes, batch, _ = sample(small, windows=[1, 4], truncate=truncate)
    law = stats.truncweibull_min(1.5, 0.5, 2, scale=2)
    assert stats.kstest(lifetimes.ravel(), law.cdf).pvalue > 0.01
    assert batch.is_truncated.all() == (truncate == "sample")


@pytest.mark.parametrize(
    "scheme",
    [
        {"type": "type1", "fraction": 0.3},
        {"type": "type1", "time": 2 * (-np.log(0.3)) ** (1 / 1.5)},
        {"type": "type2", "fraction": 0.3},
        {"type": "type2", "failures": 14},
        {"type": "random", "fraction": 0.3},
        # Two Weibull laws of one shape have proportional hazards.
        {
            "type": "random",
            "model": "weibull",
            "parameters": {"shape": 1.5, "scale": 2 * (7 / 3) ** (1 / 1.5)},
        },
        *({"type": "progressive", "fraction": 0.3, "at": at} for at in ("even", "first", "last")),
    ],
)
def test_right_censoring_hides_the_share_asked_for(small, scheme):
    lifetimes, batch, failed = sample(small, censoring=scheme)
    exact = scheme["type"] in ("type2", "progressive")
    assert 1 - failed.mean() == pytest.approx(0.3, abs=1e-12 if exact else 0.02)
    assert (batch.lower[failed] == lifetimes[failed]).all()
    assert (batch.lower[~failed] < lifetimes[~failed]).all()
    assert (lifetimes == sample(small)[0]).all()


def test_progressive_spacings_are_exponential(small):
    removed = [5, 0, 3, 0, 0, 6]
    _, batch, failed = sample(small, censoring={"type": "progressive", "removed": removed})
    times = np.sort(batch.lower[failed].reshape(-1, 6))
    on_test = 20 - np.cumsum([0, *(r + 1 for r in removed[:-1])])
    spacings = np.diff((times / 2) ** 1.5, prepend=0) * on_test
    assert stats.kstest(spacings.ravel(), "expon").pvalue > 0.01
    assert [(batch.lower[0] == time).sum() - 1 for time in times[0]] == removed


def test_hybrid_stops_at_whichever_comes_first(small):
    lifetimes, _, failed = sample(small, censoring={"type": "hybrid", "failures": 12, "time": 2})
    assert (failed.sum(axis=1) == np.minimum(12, (lifetimes <= 2).sum(axis=1))).all()


def test_inspections_bracket_each_lifetime(small):
    lifetimes, batch, _ = sample(small, censoring={"type": "interval", "times": [3, 1, 2]})
    assert ((batch.lower < lifetimes) & (lifetimes <= batch.upper)).all()
    brackets = set(zip(batch.lower.flat, batch.upper.flat, strict=True))
    assert brackets == {(-np.inf, 1), (1, 2), (2, 3), (3, np.inf)}


def test_each_estimate_is_what_fit_gives_for_that_sample(small, run, saved):
    changes = {"censoring": {"type": "type1", "time": 3}, "windows": [0.5, np.inf]}
    changes |= {"truncate": "sample", "replicates": 3}
    _, batch, failed = sample(small, **changes)
    fit = ld.fit("weibull", ld.Sample(batch.lower[2], failed[2], entry=0.5))
    assert saved(run(**changes), "shape")[2] == pytest.approx(fit.params["shape"], rel=1e-7)
