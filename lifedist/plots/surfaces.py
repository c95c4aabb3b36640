"""A property of a law over two parameters, and entropy over windows of time."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, LogNorm
from matplotlib.ticker import MaxNLocator

from lifedist.errors import LifedistError, unknown
from lifedist.laws.arguments import as_floats
from lifedist.laws.family import Family
from lifedist.laws.family import family as find_family
from lifedist.laws.law import Law
from lifedist.laws.targets import target as find_target
from lifedist.models.domain import Array
from lifedist.plots import style
from lifedist.plots.series import spelled

# Light enough throughout for black labels, and ordered in greyscale.
_SHADES = LinearSegmentedColormap.from_list("shades", ["#f7fafc", "#b5d2e8", "#4a8bc0"])
_MOST_CELLS = 10**6


@style.quiet
def surface(
    family: Any,
    target: str,
    params: Mapping[str, Any],
    *,
    perspective: bool = False,
    ax: Axes | None = None,
) -> Axes:
    """A target, such as "skewness" or "entropy('renyi', alpha=2)", over a grid of parameters.

    `params` gives every parameter, two of them as lists. With one list, the plot is a curve.
    It is blank where the target is not finite, or the parameters give no distribution.
    """
    family = find_family(family)
    quantity = find_target(target, family)
    given = _parameter_values(family, params)
    grids = {name: np.unique(values) for name, values in given.items() if np.ptp(values) > 0}
    if len(grids) not in (1, 2):
        raise LifedistError("Give a list of values for two parameters, and one value for the rest.")
    _limit_size(*grids.values())
    point: dict[str, Any] = {name: values.flat[0] for name, values in given.items()}
    held = spelled({name: value for name, value in point.items() if name not in grids})
    point |= dict(zip(grids, np.meshgrid(*grids.values()), strict=True))
    lines = np.stack(np.broadcast_arrays(*(point[name] for name in family.parameters)), axis=-1)
    values = _finite(quantity.values(family, lines), str(quantity))
    if len(grids) == 2:
        ax = _relief(ax, grids, values, str(quantity), perspective)
    else:
        ((name, grid),) = grids.items()
        ax = style.axes(ax, name, str(quantity))
        ax.plot(grid, values, **style.line(0))
    style.title(ax, family.name + (f", {held}" if held else ""))
    return ax


@style.quiet
def entropy_windows(
    law: Law,
    lower: Any,
    upper: Any,
    kind: str = "shannon",
    *,
    perspective: bool = False,
    ax: Axes | None = None,
    **options: Any,
) -> Axes:
    """Entropy between each time in `lower` and each later one in `upper`.

    `kind` and the options are those of `Law.entropy`.
    """
    if not isinstance(law, Law) or law.shape:
        raise LifedistError("Give one law, such as fit.law or ld.family('weibull')(2, 1).")
    grids = {"t₁": np.unique(as_floats(lower, "lower")), "t₂": np.unique(as_floats(upper, "upper"))}
    if any(len(grid) < 2 or not np.isfinite(grid).all() for grid in grids.values()):
        raise LifedistError("A surface needs two finite times or more for each end of the window.")
    _limit_size(*grids.values())
    values = law.entropy_grid(grids["t₁"], grids["t₂"], kind, **options).T
    label = f"{'Weighted ' * bool(options.get('weighted'))}{kind.capitalize()} entropy"
    ax = _relief(ax, grids, _finite(values, "The entropy"), label, perspective)
    orders = {name: options[name] for name in ("alpha", "beta") if options.get(name) is not None}
    settings = filter(None, (spelled(law.params), spelled(orders)))
    style.title(ax, "; ".join([law.family.name, *settings]))
    return ax


def _parameter_values(family: Family, params: Mapping[str, Any]) -> dict[str, Array]:
    if not isinstance(params, Mapping):
        raise LifedistError("params must be a dict by parameter name.")
    for name in params:
        if name not in family.parameters:
            raise LifedistError(unknown("parameter", name, family.parameters))
    if missing := [name for name in family.parameters if not np.size(params.get(name, ()))]:
        raise LifedistError(f"Give values for {', '.join(missing)} too.")
    return {name: as_floats(values, name) for name, values in params.items()}


def _limit_size(*grids: Array) -> None:
    if np.prod([len(grid) for grid in grids]) > _MOST_CELLS:
        raise LifedistError(f"The grid has more than {_MOST_CELLS} points. 40 by 40 is plenty.")


def _finite(values: Array, name: str) -> Array:
    if not np.isfinite(values).any():
        raise LifedistError(f"{name} is not finite anywhere on this grid. Choose other ranges.")
    return np.where(np.isfinite(values), values, np.nan)


def _levels(values: Array) -> tuple[Array, bool]:
    """Round levels, and whether they go by ratios, as they must near a pole."""
    low, middle, high = np.nanpercentile(values, [0, 50, 100])
    if low > 0 and high > 10 * middle:
        high = min(high, 1000 * middle)
        decades = 10.0 ** np.arange(np.floor(np.log10(low)), np.ceil(np.log10(high)) + 1)
        marks = np.outer(decades, [1, 2, 5] if len(decades) < 7 else [1]).ravel()
        return marks[
            np.searchsorted(marks, low, "right") - 1 : np.searchsorted(marks, high) + 1
        ], True
    inner = np.nanpercentile(values, [3, 97])
    if high - low > 4 * np.ptp(inner):
        low, high = inner
    if high - low <= 1e-9 * max(abs(low), abs(high)):  # constant, but for rounding
        low, high = low - (abs(low) or 1) / 10, high + (abs(high) or 1) / 10
    return np.asarray(MaxNLocator(10).tick_values(low, high)), False


def _relief(
    ax: Any, grids: Mapping[str, Array], values: Array, label: str, perspective: bool
) -> Axes:
    levels, by_ratio = _levels(values)
    norm = LogNorm(levels[0], levels[-1]) if by_ratio else None
    x, y = np.meshgrid(*grids.values())
    if perspective and ax is None:
        ax = style.Page(figsize=(5.4, 4.4), layout="constrained").add_subplot(projection="3d")
    ax = style.axes(ax, *grids)
    if ax.name == "3d":
        framed = np.where((values >= levels[0]) & (values <= levels[-1]), values, np.nan)
        mesh = {"edgecolor": style.GREY, "linewidth": 0.25, "cmap": _SHADES, "norm": norm}
        ax.plot_surface(x, y, framed, **mesh)
        ax.set_zlabel(style.literal(label))
        ax.locator_params(nbins=5)
        ax.set_box_aspect(None, zoom=0.88)
        return ax
    if perspective:
        raise LifedistError("perspective needs axes made with projection='3d'.")
    beyond = np.nanmin(values) < levels[0], np.nanmax(values) > levels[-1]
    extend = ("neither", "min", "max", "both")[int(beyond[0]) + 2 * int(beyond[1])]
    bands = ax.contourf(x, y, values, levels, cmap=_SHADES, norm=norm, extend=extend)
    contours = ax.contour(x, y, values, levels, colors=style.INK, linewidths=0.5, linestyles="-")
    # Contours that crowd into a small part of the plot are left to the colour bar.
    least, most = np.nanpercentile(values, [4, 92])
    if roomy := [level for level in contours.levels if least < level < most]:
        ax.clabel(contours, roomy, fontsize=7, fmt="%g")
    bar = ax.figure.colorbar(bands, ax=ax, label=style.literal(label), format="%g", ticks=levels)
    bar.ax.tick_params(labelsize=8)
    bar.minorticks_off()
    if np.isnan(values).any():
        # Blank cells must not be taken for the palest band.
        ax.patch.set(hatch="////", edgecolor=style.PALE)
    return ax
