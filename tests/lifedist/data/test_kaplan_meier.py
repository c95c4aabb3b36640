from math import inf

import numpy as np
import pytest
from lifelines import KaplanMeierFitter
from numpy.testing import assert_allclose
from scipy import optimize, stats

from lifedist.data.kaplan_meier import kaplan_meier
from lifedist.data.sample import Sample
from lifedist.data.summary import summarize
from lifedist.data.turnbull import turnbull
from lifedist.errors import LifedistWarning


def tied_data(seed):
    rng = np.random.default_rng(seed)
    time = np.ceil(10 * rng.weibull(1.5, 150))
    entry = np.floor(time * rng.random(150)) * (rng.random(150) < 0.5)
    return time, rng.random(150) < 0.7, entry, rng.integers(1, 4, 150)


@pytest.mark.parametrize("seed", range(3))
def test_ties_counts_and_late_entry_against_lifelines(seed):
    time, event, entry, count = tied_data(seed)
    curve = kaplan_meier(Sample(time, event, entry, count=count))
    peer = KaplanMeierFitter(alpha=0.1).fit(time, event, entry=entry, weights=count)
    assert_allclose(curve.survival, peer.predict(curve.time), atol=1e-13)
    alive = curve.survival > 0
    band = np.transpose(curve.band(0.9))[alive]
    assert_allclose(band, peer.confidence_interval_.loc[curve.time[alive]], rtol=1e-10)


def test_steps_against_scipy():
    time, event, *_ = tied_data(3)
    peer = stats.ecdf(stats.CensoredData.right_censored(time, ~event))
    x = np.arange(0, time.max(), 0.5)
    assert_allclose(kaplan_meier(Sample(time, event)).cdf(x), peer.cdf.evaluate(x), atol=1e-14)


def test_nothing_is_claimed_beyond_the_data():
    curve = kaplan_meier(Sample([1, 2, 3, 4], [1, 1, 0, 0]))
    assert_allclose(curve.sf([0.5, 1, 4, 5]), [1, 0.75, 0.5, np.nan])
    assert_allclose(curve.quantile([0.1, 0.25, 0.75]), [1, 1.5, np.nan])
    assert curve.table().column("at risk") == [4, 3]
    assert kaplan_meier(Sample([1, 2], [0, 0])).sf(1.5) == 1


def test_an_emptied_risk_set_warns():
    with pytest.warns(LifedistWarning, match="at time 1"):
        kaplan_meier(Sample([1, 5, 6], entry=[0, 2, 2]))


def test_turnbull_reduces_to_kaplan_meier():
    time, event, entry, count = tied_data(4)
    sample = Sample(time, event, entry, count=count)
    _, end, mass = turnbull(sample)
    curve = kaplan_meier(sample)
    assert_allclose([mass[end > t].sum() for t in curve.time], curve.survival, atol=1e-6)


def test_current_status_data_give_the_isotonic_regression():
    rng = np.random.default_rng(5)
    seen = np.sort(rng.uniform(0, 3, 2000))
    failed = rng.exponential(size=2000) < seen
    curve = kaplan_meier(Sample.intervals(np.where(failed, 0, seen), np.where(failed, seen, inf)))
    assert_allclose(curve.cdf(seen), optimize.isotonic_regression(failed).x, atol=1e-6)
    assert curve.table().columns == ("from", "to", "survival")


def test_mixed_censoring_meets_the_conditions_for_a_maximum():
    rng = np.random.default_rng(6)
    time = rng.weibull(2, 300)
    slack = rng.exponential(0.3, (2, 300)) * (rng.random(300) < 0.8)
    lower, upper = np.maximum(time - slack[0], 0)[:, None], (time + slack[1])[:, None]
    _, end, mass = turnbull(Sample.intervals(lower[:, 0], upper[:, 0]))

    def covers(x):
        return ((lower < x) & (x <= upper)) | ((lower == x) & (x == upper))

    # Mass added at any point whatever must not raise the likelihood.
    gradient = (covers(upper.T) / (covers(end) @ mass)[:, None]).mean(axis=0)
    assert gradient.max() == pytest.approx(1, abs=1e-6)


def test_right_truncation_is_late_entry_in_reversed_time():
    rng = np.random.default_rng(7)
    time = rng.uniform(1, 5, 60)
    cutoff = time + rng.uniform(0, 4, 60)
    peer = KaplanMeierFitter().fit(10 - time, entry=10 - cutoff)
    x = np.linspace(1, 5, 17)
    assert_allclose(
        kaplan_meier(Sample(time, cutoff=cutoff)).cdf(x), peer.predict(10 - x), atol=1e-5
    )


@pytest.mark.parametrize("scale", [1, 1e-200, 1e200])
def test_summary_of_counted_data(scale):
    time, _, _, count = tied_data(8)
    time, count = time[:9], count[:9]
    units = np.repeat(time, count)
    summary = dict(summarize(Sample(time * scale, count=count)).rows)
    names = ["min", "lower quartile", "median", "upper quartile", "max", "mean", "sd"]
    expected = [*np.percentile(units, [0, 25, 50, 75, 100]), units.mean(), units.std(ddof=1)]
    assert_allclose([summary[name] / scale for name in names], expected)
    assert summary["skewness"] == pytest.approx(stats.skew(units))
    assert summary["kurtosis"] == pytest.approx(stats.kurtosis(units, fisher=False))


def test_summary_matches_the_published_moments():
    summary = dict(summarize("colon_cancer").rows)
    published = {"mean": 4.93333, "sd": 1.8754, "skewness": -0.34765, "kurtosis": 2.5359}
    assert {name: summary[name] for name in published} == pytest.approx(published, abs=1e-4)


def test_summary_under_censoring_gives_no_naive_moments():
    summary = dict(summarize(Sample([1, 2, 3, 4, 5], [1, 0, 1, 0, 0])).rows)
    assert (summary["failures"], summary["right-censored"], summary["lower quartile"]) == (2, 3, 3)
    assert summary["median"] is summary["mean"] is summary["sd"] is None


def test_summary_of_one_time():
    summary = dict(summarize([2.5]).rows)
    assert (summary["median"], summary["sd"], summary["skewness"]) == (2.5, None, None)
