import numpy as np
import pytest
from scipy import stats

import lifedist as ld
from lifedist import plots

WEIBULL = ld.family("weibull")
EXPONENTIAL = ld.family("exponential")
TIMES = stats.weibull_min(1.5, scale=10).rvs(60, random_state=1)
CENSORED = ld.Sample(np.minimum(TIMES, np.linspace(2, 20, 60)), np.linspace(2, 20, 60) >= TIMES)
EVERY_PLOT = [plots.histogram, plots.survival, plots.qq, plots.pp, plots.ttt]


def drawn(ax, label):
    (line,) = [line for line in ax.lines if line.get_label() == label]
    return line.get_xydata().T


def bars(ax):
    return np.array([(bar.get_x(), bar.get_width(), bar.get_height()) for bar in ax.patches]).T


def test_a_complete_histogram_is_the_usual_one():
    left, width, height = bars(plots.histogram(TIMES))
    assert height == pytest.approx(
        np.histogram(TIMES, [*left, left[-1] + width[-1]], density=True)[0]
    )


def test_rounded_times_on_an_edge_go_to_the_left():
    _, width, height = bars(plots.histogram([0.1, 0.3, 0.3, 0.7], bins=np.arange(1, 8) * 0.1))
    assert 4 * width * height == pytest.approx([1, 2, 0, 0, 0, 1])


def test_censored_bars_hold_the_kaplan_meier_mass():
    known = stats.CensoredData.right_censored(CENSORED.lower, CENSORED.upper == np.inf)
    left, width, height = bars(plots.histogram(CENSORED))
    cdf = stats.ecdf(known).cdf.evaluate
    assert width * height == pytest.approx(cdf(left + width) - cdf(left))
    assert left[-1] + width[-1] <= CENSORED.lower.max()


def test_grouped_data_keep_their_bins():
    grouped = ld.Sample.intervals([0, 2, 5], [2, 5, None], count=[2, 6, 2])
    assert bars(plots.histogram(grouped)) == pytest.approx(np.array([[0, 2], [2, 3], [0.1, 0.2]]))


def test_late_entry_conditions_the_law():
    late, law = ld.Sample([6, 7, 9, 12], entry=[5, 5, 6, 8]), {"m": EXPONENTIAL(4)}
    given = stats.expon(5, 4)
    x, y = drawn(plots.survival(late, law), "m")
    assert y == pytest.approx(given.sf(x))
    x, y = drawn(plots.histogram(late, law), "m")
    assert y == pytest.approx(given.pdf(x))


def test_a_cutoff_conditions_the_law():
    x, _ = drawn(plots.qq(ld.Sample([1, 2], cutoff=3), {"m": EXPONENTIAL(4)}), "m")
    assert x == pytest.approx(stats.truncexpon(3 / 4, scale=4).ppf([0.25, 0.75]), rel=1e-5)


def test_plotting_positions_allow_for_censoring():
    sample = ld.Sample([1, 2, 3, 4], event=[1, 0, 1, 0])
    x, y = drawn(plots.pp(sample, {"m": EXPONENTIAL(2)}), "m")
    assert x == pytest.approx(stats.expon(scale=2).cdf([1, 3]))
    assert y == pytest.approx([1 / 8, (1 / 4 + 5 / 8) / 2])


def test_total_time_on_test():
    ax, ordered = plots.ttt(TIMES, {"m": EXPONENTIAL(3)}), np.sort(TIMES)
    x, y = drawn(ax, "Data")
    assert x == pytest.approx(np.arange(61) / 60)
    assert y[1:] == pytest.approx(
        (np.cumsum(ordered) + np.arange(59, -1, -1) * ordered) / TIMES.sum()
    )
    x, y = drawn(ax, "m")
    assert y == pytest.approx(x, abs=1e-3)


def test_the_band_of_a_lone_fit():
    ax = plots.survival(ld.fit(EXPONENTIAL, TIMES))
    x, y = drawn(ax, "Its 95% pointwise limits")
    middle = np.searchsorted(x, TIMES.mean())
    least = TIMES.mean() * np.exp(-1.96 / np.sqrt(60))
    assert y[middle] == pytest.approx(np.exp(-x[middle] / least), abs=0.01)


def test_a_pole_does_not_flatten_the_bars():
    ax = plots.histogram(TIMES, WEIBULL(0.2, 10))
    assert bars(ax)[2].max() > 0.3 * ax.get_ylim()[1]


def test_a_comparison_brings_its_data():
    ax = plots.qq(ld.compare(TIMES, ["weibull", "exponential"], replicates=0))
    assert drawn(ax, "exponential")[1] == pytest.approx(np.sort(TIMES))


def test_large_samples_are_thinned_but_keep_their_extremes():
    times = stats.expon.rvs(size=50_000, random_state=1)
    _, y = drawn(plots.qq(times, {"m": EXPONENTIAL(1)}), "m")
    assert (len(y) < 2000, y[0], y[-1]) == (True, times.min(), times.max())


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("plot", EVERY_PLOT)
@pytest.mark.parametrize(
    "sample",
    [
        ld.Sample([2, 2, 2]),
        ld.Sample([0, 0, 1, 5]),
        ld.Sample(TIMES * 1e-9),
        ld.Sample.intervals([0, 1, 2, 3], [2, 4, 2, None]),
    ],
)
def test_awkward_samples_give_finite_axes(plot, sample):
    ax = plot(sample, WEIBULL(0.7, sample.lower.max()))
    assert np.isfinite([ax.get_xlim(), ax.get_ylim()]).all()


@pytest.mark.parametrize(
    ("draw", "words"),
    [
        (lambda: plots.qq(TIMES), "against a model"),
        (lambda: plots.qq(TIMES, "weibull"), "Give a fit"),
        (lambda: plots.histogram(ld.Sample([1, 2], event=[0, 0])), "needs a failure"),
        (lambda: plots.histogram(TIMES, bins=[3, 1]), "ascending"),
        (lambda: plots.histogram(TIMES, bins=0), "whole number"),
        (lambda: plots.survival(TIMES, level=95), "level"),
        (lambda: plots.pp([ld.fit(WEIBULL, TIMES), ld.fit(WEIBULL, CENSORED)]), "different"),
    ],
)
def test_mistakes(draw, words):
    with pytest.raises(ld.LifedistError, match=words):
        draw()
