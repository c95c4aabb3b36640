"""Where the density peaks, and how the hazard turns."""

from functools import partial
from typing import Any

import numpy as np

from lifedist.models.domain import Array
from lifedist.properties.integration.adaptive import refine
from lifedist.properties.integration.outline import outline
from lifedist.properties.integration.panels import Term, measure, nodes_of
from lifedist.properties.integration.window import Window
from lifedist.properties.members import Members, Points
from lifedist.properties.positions import EPSILON

_PEAKS = 4  # the highest few of each row are climbed
_LEVEL = 1e-12  # log densities this close, relatively, are equal
_STEADY = 1e-10  # likewise for log hazards
_FLAT = 1e-13  # a peak no higher than this has nothing left to climb
_SHAPES = {
    "": "constant",
    "decreasing-increasing": "bathtub",
    "increasing-decreasing": "unimodal",
}


def _survey(members: Members) -> Points:
    """Points, in order within each row, that resolve the density and reach far into its tails."""
    window = Window.between(members)

    def density(_: Points) -> list[Term]:
        return [Term()]

    mesh = refine(window, outline(window, density, None), partial(measure, window, density, False))
    rungs = window.ladder
    steps = rungs[:, :-1, None] + np.diff(rungs)[..., None] * np.linspace(0, 1, 4, endpoint=False)
    nodes = nodes_of(mesh.left, mesh.right)[:, 1:]
    rows = np.append(np.repeat(mesh.rows, nodes.shape[1]), np.indices(steps.shape)[0])
    positions = np.append(nodes, steps)
    order = np.lexsort((positions, rows))
    rows, positions = rows[order], positions[order]
    distinct = np.diff(positions, prepend=np.nan) != 0
    return members.at(rows[distinct], positions[distinct])


def _height(at: Points) -> Array:
    """The log density less its rounding error, so that noise far out makes no peak."""
    height = at.logpdf - 8 * EPSILON * np.abs(at.log_density)
    return np.where(np.isnan(height), np.where(at.log_density == np.inf, np.inf, -np.inf), height)


def mode(members: Members) -> Array:
    at = _survey(members)
    peaks = _highest_peaks(at.rows, _height(at))
    rows = at.rows[peaks]
    # The nearest point may be so close that rounding decides which is higher: take the next.
    x, height = _climb(members, rows, at.position[peaks + np.array([[-2], [0], [2]])])
    result, best = np.full(members.size, np.nan), np.full(members.size, -np.inf)
    np.maximum.at(best, rows, height)
    winners = height == best[rows]
    result[rows[winners]] = x[winners]

    ends = np.stack(members.support)
    limits = members.kernels.logpdf(ends, *members.values)
    # Of two poles, the stronger is the mode.
    near = members.at(members.rows, np.array([[-1e3], [1e3]])).logpdf
    first, last = np.where((limits == np.inf).all(axis=0), near, limits)
    side = (last > np.where(np.isfinite(first), first + _LEVEL * (1 + np.abs(first)), first)) * 1
    limit, end = limits[side, members.rows], ends[side, members.rows]
    return np.where(limit + _LEVEL * (1 + np.abs(limit)) >= best, end, result)


def _highest_peaks(rows: Any, height: Array) -> Any:
    rises = (height[2:-2] > height[1:-3]) & (height[2:-2] >= height[3:-1])
    peaks = np.flatnonzero(rises & (rows[:-4] == rows[4:])) + 2
    peaks = peaks[np.lexsort((-height[peaks], rows[peaks]))]
    rank = np.arange(peaks.size) - np.searchsorted(rows[peaks], rows[peaks])
    return peaks[rank < _PEAKS]


def _zoom(members: Members, rows: Any, bracket: Array, rounds: int) -> Array:
    """Narrow (left, best, right) fourfold each round. It needs no slope, so it finds a jump."""
    bracket, open_ = bracket.copy(), np.arange(rows.size)
    for _ in range(rounds):
        left, best, right = bracket[:, open_]
        grid = np.vstack([np.linspace(left, best, 5)[:-1], np.linspace(best, right, 5)])
        height = _height(members.at(rows[open_], grid))
        top = 1 + np.argmax(height[1:-1], axis=0)
        bracket[:, open_] = np.take_along_axis(grid, top + np.array([[-1], [0], [1]]), axis=0)
        open_ = open_[~(np.ptp(height, axis=0) < _FLAT)]
    return bracket


def _climb(members: Members, rows: Any, bracket: Array) -> tuple[Array, Array]:
    """x and the log density at the top of each peak."""
    bracket = _zoom(members, rows, bracket, rounds=3)
    at, values = members.at(rows, bracket), members.parameters(rows)
    low, _, high = at.x
    for _ in range(50):
        x = low + (high - low) / 2
        rising = members.kernels.logpdf_slope(x, *values) > 0
        low, high = np.where(rising, x, low), np.where(rising, high, x)
    height = members.kernels.logpdf(x, *values)
    rough = ~(height + _LEVEL * (1 + np.abs(height)) >= _height(at)[1])
    rough |= (low == at.x[0]) | (high == at.x[2])
    top = members.at(rows[rough], _zoom(members, rows[rough], bracket[:, rough], rounds=24)[1])
    x[rough], height[rough] = top.x, _height(top)
    return x, height


def hazard_shape(members: Members) -> Any:
    at = _survey(members)
    inside = (at.x - at.support.lower > 1e-300) & (at.x < np.minimum(at.support.upper, 1e300))
    rows = at.rows[inside]
    logs = members.kernels.loghazard(at.x[inside], *members.parameters(rows))
    # At worst the kernel subtracts two logs as large as the cumulative hazard.
    doubt = _STEADY * (1 + np.abs(logs)) - 256 * EPSILON * at.logsf[inside]
    in_gap = (logs == -np.inf) & np.isfinite(at.logsf[inside])
    bands = np.where(in_gap, logs, [logs - doubt, logs + doubt])
    curves = np.split(bands, np.searchsorted(rows, members.rows), axis=1)[1:]
    names = ["-".join(_stretches(*curve)) for curve in curves]
    return np.array([_SHAPES.get(name, name) for name in names], dtype=object)


def _stretches(low: Array, high: Array) -> list[str]:
    """The fewest directions in which a curve can run while staying between these bounds."""
    stretches: list[str] = []
    while True:
        forced = {
            "increasing": low > np.fmin.accumulate(high),
            "decreasing": high < np.fmax.accumulate(low),
        }
        turns = [
            (int(where.argmax()), direction)
            for direction, where in forced.items()
            if where.any() and [direction] != stretches[-1:]
        ]
        if not turns:
            return stretches
        start, direction = min(turns)
        stretches.append(direction)
        low, high = low[start:], high[start:]
