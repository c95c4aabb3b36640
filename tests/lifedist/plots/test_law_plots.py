import sys

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import lifedist as ld
from lifedist.plots import style

WEIBULL = ld.family("weibull")


@pytest.mark.parametrize(
    ("function", "expected"),
    [
        ("pdf", lambda law, x: law.pdf(x)),
        ("cdf", lambda law, x: law.cdf(x)),
        ("survival", lambda law, x: law.sf(x)),
        ("hazard", lambda law, x: law.pdf(x) / law.sf(x)),
        ("cumhazard", lambda law, x: -law.logsf(x)),
    ],
)
def test_curves(function, expected):
    own = Figure().subplots()
    assert ld.plots.curves(WEIBULL([0.8, 2], 3), function, between=(1, 5), ax=own) is own
    for line, shape in zip(own.lines, [0.8, 2], strict=True):
        x, y = line.get_xydata().T
        assert y == pytest.approx(expected(stats.weibull_min(shape, scale=3), x))
        assert line.get_label() == f"shape = {shape}"
    assert own.get_legend().get_title().get_text() == "weibull, scale = 3"


def test_a_pole_leaves_the_frame_and_a_peak_does_not():
    ax = ld.plots.curves(WEIBULL([0.3, 5], 1))
    pole, peak = (line.get_ydata().max() for line in ax.lines)
    assert ax.get_ylim()[1] / 2 < peak < ax.get_ylim()[1] < pole < np.inf


def test_series_differ_without_colour():
    assert len({str(style.line(i)["linestyle"]) for i in range(6)}) == 6
    assert len({style.marker(i)["marker"] for i in range(6)}) == 6


def test_profile():
    times = ld.read_sample("mri").lower
    x, y = ld.plots.profile(ld.fit("exponential", times), "scale").lines[0].get_xydata().T
    assert y == pytest.approx(stats.expon(scale=x[:, None]).logpdf(times).sum(axis=1))


def test_a_surface_has_its_axes_the_right_way_round():
    grids = {"scale": np.linspace(1, 2, 30), "shape": np.linspace(3, 9, 20)}
    ax = ld.plots.surface("gamma", "mean", grids)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("scale", "shape")
    contours = ax.collections[1]
    assert sum(len(path) > 5 for path in contours.get_paths()) > 5
    for path, level in zip(contours.get_paths(), contours.levels, strict=True):
        assert path.vertices.prod(axis=1) == pytest.approx(np.full(len(path), level), abs=0.01)


def test_infinite_moments_are_left_out():
    ax = ld.plots.surface("lomax", "skewness", {"shape": [2, 2.5, 4, 5], "scale": 1})
    expected = [np.nan, np.nan, *stats.lomax([4, 5]).stats("s")]
    assert ax.lines[0].get_ydata() == pytest.approx(expected, nan_ok=True)
    with pytest.raises(ld.LifedistError, match="not finite anywhere"):
        ld.plots.surface("lomax", "skewness", {"shape": [1, 2], "scale": [1, 2]})


def test_entropy_windows():
    ax = ld.plots.entropy_windows(
        ld.family("uniform")(9), np.linspace(0, 2, 9), np.linspace(4, 9, 9)
    )
    lines = ax.collections[1]
    for path, level in zip(lines.get_paths(), lines.levels, strict=True):
        t1, t2 = path.vertices.T
        assert np.log(t2 - t1) == pytest.approx(np.full(len(t1), level), abs=0.01)


def test_saving_is_repeatable_and_leaves_matplotlib_as_it_was(tmp_path):
    pyplot = sys.modules.get("matplotlib.pyplot")
    settings, figures = matplotlib.rcParams.copy(), pyplot and pyplot.get_fignums()
    for name in ("a.svg", "b.svg", "c.pdf"):
        ld.plots.save(ld.plots.curves({r"$\frac{$": WEIBULL(2, 1)}), tmp_path / name)
    assert (tmp_path / "a.svg").read_bytes() == (tmp_path / "b.svg").read_bytes()
    assert b"/Type3" not in (tmp_path / "c.pdf").read_bytes()
    assert dict.items(matplotlib.rcParams) == dict.items(settings)
    assert sys.modules.get("matplotlib.pyplot") is pyplot
    assert (pyplot and pyplot.get_fignums()) == figures
