"""The empirical survival curve, under fitted ones."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from lifedist.fitting.status import Status
from lifedist.inference.arguments import check_level
from lifedist.inference.intervals import intervals
from lifedist.laws.targets import Target
from lifedist.models.domain import Array
from lifedist.plots import style
from lifedist.plots.functions import draw
from lifedist.plots.observed import LONG_TAIL, Observed, thinned
from lifedist.plots.series import Series

_MOST_TICKS = 200
_BAND_POINTS = 60


@style.quiet
def survival(
    data: Any, fits: Any = None, *, level: float | None = 0.95, ax: Axes | None = None
) -> Axes:
    """The Kaplan-Meier curve with its pointwise band at `level`, or Turnbull's, and each fit.

    A lone fit to data that are not truncated gets Wald's pointwise limits, if it has them.
    """
    if level is not None:
        check_level(level)
    observed = Observed(data, fits)
    ax = style.axes(ax, "Time", "Survival probability")
    if observed.curve.method == "Turnbull":
        _turnbull(ax, observed)
    else:
        _kaplan_meier(ax, observed, level)
    first = observed.start[0] if len(observed.time) else observed.origin
    span = (observed.last - first) or observed.last or 1.0
    low, high = max(observed.origin, first - span / 2), observed.last + span / 30
    if len(observed.time) and first > 0 and observed.last > LONG_TAIL * np.median(observed.time):
        ax.set_xscale("log")
        low, high = max(observed.origin, first / 2), 1.3 * observed.last
    lines = [(x, 1 - each.cdf(x)) for each in observed.series for x in [each.grid(low, high)]]
    draw(ax, observed.series, lines, 1.0)
    if level is not None and len(observed.series) == 1 and not observed.sample.is_truncated:
        _fitted_band(ax, observed.series[0], lines[0][0], level)
    ax.set_xlim(low, high)
    # Under heavy censoring, all that happens is near the top.
    floor = max(0.0, 1 - 2.5 * (1 - observed.after[-1])) if len(observed.time) else 0.0
    ax.set_ylim(floor, 1 + 0.02 * (1 - floor))
    style.legend(ax, observed.condition)
    return ax


def _kaplan_meier(ax: Axes, observed: Observed, level: float | None) -> None:
    kept = thinned(1 - observed.after)
    x = np.concatenate([[observed.origin], observed.time[kept], [observed.last]])

    def levels(after_each_fall: Any) -> Any:
        steps = np.append(1.0, after_each_fall[kept])
        return np.append(steps, steps[-1])

    name = "Empirical" if observed.sample.is_complete else observed.name
    ax.step(x, levels(observed.after), where="post", color=style.INK, linewidth=0.9, label=name)
    if level is not None:
        lower, upper = (levels(limit) for limit in observed.curve.band(level))
        # Greenwood's variance is undefined once the curve is 0; the band must still reach there.
        known = np.maximum.accumulate(np.where(np.isnan(lower), 0, np.arange(len(x))))
        stop = min(known[-1] + 2, len(x))
        ax.fill_between(
            x[:stop],
            lower[known][:stop],
            upper[known][:stop],
            step="post",
            color=style.PALE,
            linewidth=0,
            label=f"{100 * level:g}% pointwise band",
        )
    censored = np.unique(observed.sample.lower[observed.sample.upper == np.inf])
    if 0 < len(censored) <= _MOST_TICKS:
        heights = observed.curve.sf(censored)
        ax.plot(censored, heights, "|", color=style.INK, ms=6, mew=0.8, label="Censored")


def _fitted_band(ax: Axes, series: Series, times: Array, level: float) -> None:
    fit = series.fit
    if fit is None or fit.method != "mle" or fit.status != Status.CONVERGED:
        return
    times = times[:: max(len(times) // _BAND_POINTS, 1)]
    targets = [Target("reliability", arguments=(time,)) for time in times.tolist()]
    found = intervals(fit, targets, "wald", level=level)
    limits = np.array([(entry.lower, entry.upper) for entry in found])
    if np.isfinite(limits).any():
        lower, _ = ax.plot(times, limits, ":", color=style.line(0)["color"], linewidth=0.9)
        lower.set_label(f"Its {100 * level:g}% pointwise limits")


def _turnbull(ax: Axes, observed: Observed) -> None:
    """Level where the estimate is known, with a box wherever it may fall in any way."""
    x = np.concatenate([[observed.origin], np.c_[observed.start, observed.time].ravel()])
    y = np.append(1.0, np.c_[observed.before, observed.after].ravel())
    x, y = np.append(x, observed.last), np.append(y, y[-1])
    ax.plot(x, y, color=style.INK, linewidth=0.9, label=observed.name)
    if (wide := observed.start < observed.time).any():
        ax.bar(
            observed.start[wide],
            (observed.before - observed.after)[wide],
            (observed.time - observed.start)[wide],
            observed.after[wide],
            align="edge",
            color=style.PALE,
            label="Where it may fall",
        )
