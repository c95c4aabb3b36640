"""A law's functions of time, over sets of parameters."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from lifedist.errors import LifedistError, unknown
from lifedist.models.domain import Array
from lifedist.plots import style
from lifedist.plots.series import Series, common_values, series_of, spelled

# The method of Law, and the label of the axis.
FUNCTIONS = {
    "pdf": ("pdf", "Density"),
    "cdf": ("cdf", "Cumulative probability"),
    "survival": ("sf", "Survival probability"),
    "hazard": ("hazard", "Hazard rate"),
    "cumhazard": ("cumhazard", "Cumulative hazard"),
}


@style.quiet
def curves(
    laws: Any,
    function: str = "pdf",
    *,
    between: Sequence[float] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The pdf, cdf, survival, hazard or cumhazard of each law or fit, over the times `between`."""
    if function not in FUNCTIONS:
        raise LifedistError(unknown("function", function, FUNCTIONS))
    method, label = FUNCTIONS[function]
    if not (series := series_of(laws, brief=True)):
        raise LifedistError("There is nothing to plot. Give a law or a fit.")
    firsts, quartiles, lasts = np.array([_bulk(each) for each in series]).T
    low, high = _times(between, firsts.min(), _most_of(lasts, 1.5, 1.3 * quartiles.max()))
    lines = []
    for each in series:
        x = each.grid(low, high)
        if function in ("hazard", "cumhazard"):
            x = x[x < each.law.support()[1]]  # nothing is left at risk beyond it
        lines.append((x, getattr(each.law, method)(x)))
    ax = style.axes(ax, "Time", label)
    heights = [height(each, x, y, high - low) for each, (x, y) in zip(series, lines, strict=True)]
    tops = {"pdf": 1.08 * max(heights), "cdf": 1.02, "survival": 1.02}
    draw(ax, series, lines, tops.get(function, 1.15 * _most_of(heights, 2)) or 1.0)
    ax.set_xlim(low, high)
    style.legend(ax, _heading(series))
    return ax


def _heading(series: list[Series]) -> str:
    """What the laws share, and their labels therefore leave out."""
    common = common_values([each.law for each in series])
    if common is None or any(each.fit for each in series):
        return ""
    return ", ".join(filter(None, (series[0].law.family.name, spelled(common))))


def draw(ax: Axes, series: list[Series], lines: list[tuple[Array, Array]], top: float) -> None:
    """Curves on axes of height `top`. One that rises without bound leaves the frame."""
    for index, (each, (x, y)) in enumerate(zip(series, lines, strict=True)):
        ax.plot(x, np.minimum(y, 1e3 * top), label=each.label, **style.line(index))
    ax.set_ylim(0, top)


def height(series: Series, x: Array, y: Array, width: float) -> float:
    """How much of a curve to show: all of a peak, but not a pole or a far tail."""
    likely = series.cdf(x) < 0.98
    shown = np.isfinite(y) & (likely if likely.any() else True)
    lower, upper = series.law.support()
    clear = shown & (np.minimum(x - lower, upper - x) > 0.025 * width)
    peak, inner = (float(y[where].max(initial=0.0)) for where in (shown, clear))
    is_pole = np.isinf(y).any() or peak > 5 * inner
    return min(peak, 1.3 * inner) if is_pole and inner else peak


def _most_of(needs: Any, allowance: float, least: float = 0.0) -> float:
    """The largest need, unless meeting it would squeeze the other curves."""
    typical = np.median(needs)
    return float(min(max(needs), max(allowance * typical, least)) if typical > 0 else max(needs))


def _bulk(series: Series) -> tuple[float, float, float]:
    """Where most of a law starts, its upper quartile, and where most of it ends."""
    failing = series.cdf(np.finfo(float).max)  # less than 1 if some units are cured
    first, q1, q3, last = series.ppf(failing * np.array([0.002, 0.25, 0.75, 0.995]))
    first, last = max(first, q1 - 4 * (q3 - q1)), min(last, q3 + 4 * (q3 - q1))
    lower, upper = series.law.support()
    reach = (last - first) / 2
    return lower if first - lower < reach else first, q3, upper if upper - last < reach else last


def _times(between: Sequence[float] | None, low: float, high: float) -> tuple[float, float]:
    """The range of the axis. An open end of `between` is chosen here."""
    try:
        start, stop = (low, high) if between is None else map(float, between)
    except (TypeError, ValueError):
        raise LifedistError("between takes two times, such as (0, 5).") from None
    start, stop = low if start == -np.inf else start, high if stop == np.inf else stop
    if not -np.inf < start < stop < np.inf:
        raise LifedistError(f"Cannot plot from {start:g} to {stop:g}. Give a range of times.")
    return start, stop
