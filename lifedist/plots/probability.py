"""Plots in which agreement is a straight line."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from lifedist.errors import LifedistError
from lifedist.models.domain import Array
from lifedist.plots import style
from lifedist.plots.observed import LONG_TAIL, Observed, thinned

_MOST_DOTS = 200


@style.quiet
def qq(data: Any, fits: Any = None, *, ax: Axes | None = None) -> Axes:
    """Observed failure times against each law's quantiles."""
    observed = _with_laws(data, fits)
    times, probabilities = observed.positions()
    ax = style.axes(ax, "Fitted quantile", "Observed time")
    quantiles = [each.ppf(probabilities) for each in observed.series]
    _scatter(ax, observed, [(x, times) for x in quantiles])
    every = np.concatenate([times, *quantiles])
    every = every[np.isfinite(every)]
    if len(times) and every.min() > 0 and every.max() > LONG_TAIL * np.median(times):
        ax.set(xscale="log", yscale="log")
    if len(times):
        _diagonal(ax, times[0], times[-1])
    style.legend(ax, observed.condition)
    return ax


@style.quiet
def pp(data: Any, fits: Any = None, *, ax: Axes | None = None) -> Axes:
    """The empirical probability of each failure time against each law's."""
    observed = _with_laws(data, fits)
    times, probabilities = observed.positions()
    ax = style.axes(ax, "Fitted probability", "Empirical probability")
    fitted = [each.cdf(times) for each in observed.series]
    _scatter(ax, observed, [(x, probabilities) for x in fitted])
    reach = np.concatenate([probabilities, *fitted]).max(initial=0.0)
    _diagonal(ax, 0.0, reach if 0 < reach < 0.8 else 1.0)
    style.legend(ax, observed.condition)
    return ax


@style.quiet
def ttt(data: Any, fits: Any = None, *, ax: Axes | None = None) -> Axes:
    """The scaled total time on test: concave if the hazard rises, convex if it falls.

    Data and laws alike are taken up to the last failure, and both axes are scaled to 1 there.
    """
    observed = Observed(data, fits)
    observed.require_failures()
    if not observed.time[-1] > observed.origin:
        raise LifedistError("Every failure is at the start, so there is no time on test.")
    ax = style.axes(ax, "Share of failures", "Scaled total time on test")
    times = np.append(observed.origin, np.c_[observed.start, observed.time].ravel())
    surviving = np.append(1.0, np.c_[observed.before, observed.after].ravel())
    share, exposure = (values[::2] for values in _time_on_test(times, surviving))
    kept = thinned(share)
    form = "o-" if len(kept) <= _MOST_DOTS else "-"
    ax.plot(share[kept], exposure[kept], form, color=style.INK, lw=0.8, ms=2.5, label=observed.name)
    for index, each in enumerate(observed.series):
        x = each.grid(observed.origin, observed.time[-1])
        ax.plot(*_time_on_test(x, 1 - each.cdf(x)), label=each.label, **style.line(index))
    _diagonal(ax, 0.0, 1.0, "Constant hazard")
    style.legend(ax, observed.condition)
    return ax


def _time_on_test(times: Array, surviving: Array) -> tuple[Array, Array]:
    areas = np.diff(times) * (surviving[:-1] + surviving[1:]) / 2
    exposure = np.append(0.0, np.cumsum(areas))
    return (1 - surviving) / (1 - surviving[-1]), exposure / exposure[-1]


def _with_laws(data: Any, fits: Any) -> Observed:
    observed = Observed(data, fits)
    if not observed.series:
        raise LifedistError("This plot sets data against a model. Give a fit or a law as well.")
    return observed


def _scatter(ax: Axes, observed: Observed, points: list[tuple[Array, Array]]) -> None:
    for index, (each, (x, y)) in enumerate(zip(observed.series, points, strict=True)):
        # A law with a cured fraction has no finite quantile for the latest failures.
        lost = int((~np.isfinite(x)).sum())
        label = each.label + (f" ({lost} at infinity)" if lost else "")
        ax.plot(x, y, linestyle="none", label=label, **style.marker(index))


def _diagonal(ax: Axes, low: float, high: float, label: str | None = None) -> None:
    ax.plot([low, high], [low, high], color=style.GREY, linewidth=0.7, zorder=1, label=label)
