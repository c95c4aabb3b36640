"""The histogram, under fitted densities."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from lifedist.errors import LifedistError
from lifedist.models.domain import Array
from lifedist.plots import style
from lifedist.plots.functions import draw, height
from lifedist.plots.observed import Observed

_MOST_BINS = 1000


@style.quiet
def histogram(data: Any, fits: Any = None, *, bins: Any = None, ax: Axes | None = None) -> Axes:
    """Bars on the scale of a density. `bins` is their rough number, or their edges.

    A bar's area is the fall of the survival curve over (left, right], so censoring and truncation
    are allowed for, and the bars need not add up to 1.
    """
    observed = Observed(data, fits)
    observed.require_failures()
    edges = _edges(observed, bins)
    # 3 * 0.1 is not 0.3, and rounded data often lie on an edge.
    fuzz = 1e-9 * np.diff(edges).min()
    reached = observed.cdf(np.append(edges[0] - fuzz, edges[1:] + fuzz))
    heights = np.diff(reached) / np.diff(edges)
    beyond = 1 - reached[-1]
    rest = f"{100 * beyond:.3g}% lie beyond {edges[-1]:.4g}" if beyond > 1e-9 else ""
    heading = "; ".join(filter(None, (observed.condition, rest)))

    ax = style.axes(ax, "Time", "Density")
    colours: dict[str, Any] = {"facecolor": style.PALE, "edgecolor": style.GREY, "linewidth": 0.6}
    ax.bar(edges[:-1], heights, np.diff(edges), align="edge", label=observed.name, **colours)
    span = edges[-1] - edges[0]
    low, high = max(observed.origin, edges[0] - span / 8), edges[-1] + span / 25
    lines = [(x, each.pdf(x)) for each in observed.series for x in [each.grid(low, high)]]
    peaks = [height(s, x, y, span) for s, (x, y) in zip(observed.series, lines, strict=True)]
    tallest = heights.max() or 1 / span
    top = 1.1 * max(tallest, min(max(peaks, default=0), 2 * tallest))
    outline = [(np.repeat(edges, 2)[1:-1], np.repeat(heights, 2)), *lines]
    labels = [observed.name, *(each.label for each in observed.series), *filter(None, [heading])]
    top = _above_legend(top, outline, labels, low, high)
    draw(ax, observed.series, lines, top)
    ax.set_xlim(min(low, edges[0]), high)
    style.legend(ax, heading)
    return ax


def _above_legend(
    top: float, lines: list[tuple[Array, Array]], labels: list[str], low: float, high: float
) -> float:
    """A height of the axes that leaves an upper corner free, by the legend's rough size."""
    width = (high - low) * min(0.17 + 0.018 * max(map(len, labels)), 0.8)
    x, y = np.concatenate(lines, axis=1)
    corners = (y[under].max(initial=0.0) for under in (x < low + width, x > high - width))
    depth = min(0.06 + 0.07 * len(labels), 0.45)
    return max(top, min(top, *corners) / (1 - depth))


def _edges(observed: Observed, bins: Any) -> Array:
    if np.ndim(bins):
        return _given_edges(bins, observed.curve.end)
    start, time = observed.start, observed.time
    if bins is None:
        if len(time) <= 30 and (start < time).all() and (start[1:] == time[:-1]).all():
            return np.append(start[0], time)  # grouped data have their own
        bins = int(np.clip(2.4 * observed.sample.failures ** (1 / 3), 4, 40))
    elif not (isinstance(bins, int | np.integer) and 1 <= bins <= _MOST_BINS):
        raise LifedistError(f"bins must be a whole number from 1 to {_MOST_BINS}, or the edges.")
    failed = 1 - observed.after
    q1, q3 = time[np.searchsorted(failed, failed[-1] * np.array([0.25, 0.75]))]
    # A few far values must not squeeze the rest into one bar.
    far = time[-1] if q1 == q3 else min(time[-1], q3 + 10 * (q3 - q1))
    locator = MaxNLocator(int(1.4 * bins), steps=[1, 2, 5, 10])
    round_numbers = locator.tick_values(*((start[0], far) if far > start[0] else (0, 2 * far or 1)))
    known = min(observed.curve.end, observed.window[1])
    edges = np.unique(np.clip(round_numbers, observed.origin, known))
    if len(edges) < 2:
        raise LifedistError("All the times are equal, so there is no histogram to draw.")
    widths = np.diff(edges)
    slivers = [i for i, end in ((1, 0), (-2, -1)) if widths[end] < 0.4 * widths.max()]
    return np.delete(edges, slivers)


def _given_edges(bins: Any, end: float) -> Array:
    try:
        edges = np.asarray(bins, float)
    except (TypeError, ValueError):
        edges = np.empty(0)
    if (
        edges.ndim != 1
        or len(edges) < 2
        or not (np.isfinite(edges).all() and np.diff(edges).min() > 0)
    ):
        raise LifedistError("The edges of the bins must be two finite numbers or more, ascending.")
    if edges[0] >= end:
        raise LifedistError(f"The data say nothing beyond {end:g}. Start the bins before it.")
    return np.unique(np.minimum(edges, end))
