"""The second stage of a search: finish the best runs on all the data, and choose among them."""

from functools import partial
from typing import NamedTuple

import numpy as np

from lifedist.fitting.coordinates import Coordinates
from lifedist.fitting.newton import SETTLED, Runs, descend, leaders
from lifedist.fitting.objective import Objective
from lifedist.fitting.points import Index, Mask
from lifedist.models.domain import Array

_FINALISTS = 3
_MARGIN = 3e-3  # in the objective's unit: how far behind a finalist may be
_SAME = 1e-7
_ITERATIONS = (600, 300, 100, 30)  # by the family's cost
_AT_DATA = 10.0  # an end of the support this far along its axis is tried on the data's edge


class Winners(NamedTuple):
    """One run for each row that has any, in the order of the rows."""

    runs: Runs
    params: Array
    value: Array  # from the accurate kernels, in the objective's own unit
    spike: Mask
    spike_elsewhere: Mask


def decide(objective: Objective, coordinates: Coordinates, runs: Runs) -> Winners:
    """The best run of each row. A spike wins only where there is nothing else."""
    if crowded := len(runs.row) > 1:
        # Runs that are still falling fast may end in spikes, so they do not crowd out the rest.
        headlong = _spikes(objective, coordinates, runs) | (runs.remaining > 1e-3)
        group = np.where(
            headlong & (runs.value > _best(runs, ~headlong)), -1, 2 * runs.row + headlong
        )
        kept = _finalists(group, runs.value + 1e-9 * _remoteness(runs))
        runs = runs.take(kept[group[kept] >= 0])
    _finish(objective, coordinates, runs, ~runs.finished, wide=False)
    _free_the_rest(objective, coordinates, runs)
    params = coordinates.parameters(runs.row, runs.u)
    value = objective.value(runs.row, params)
    _follow_ridges(objective, coordinates, runs, params, value)
    spike = _spikes(objective, coordinates, runs) | _meet_data(
        objective, coordinates, runs, params, value
    )

    usable = np.isfinite(value) & (runs.value < np.inf)
    elsewhere = np.zeros(len(usable), bool)
    if crowded:
        score = value / objective.size[runs.row] + 1e-11 * _remoteness(runs)
        proper = np.bincount(runs.row, usable & ~spike)[runs.row] > 0
        elsewhere = proper & (np.bincount(runs.row, usable & spike)[runs.row] > 0)
        score[~usable | (spike & proper)] = np.inf
        usable &= leaders(runs.row, score) == np.arange(len(score))
    elsewhere |= ~spike & _has_pole(objective, coordinates, runs)
    if usable.all():
        return Winners(runs, params, value, spike, elsewhere)
    kept = np.flatnonzero(usable)
    return Winners(runs.take(kept), params[kept], value[kept], spike[kept], elsewhere[kept])


def _remoteness(runs: Runs) -> Array:
    """Breaks ties: of equal values, the one nearest the middle of the domain is described."""
    return np.minimum(np.abs(runs.u), 20).sum(axis=1)


def _best(runs: Runs, among: Mask) -> Array:
    """For each run, the lowest value among some runs of its row."""
    value = np.where(among, runs.value, np.inf)
    return value[leaders(runs.row, value)]


def _finalists(group: Index, value: Array) -> Index:
    """The few best of each group, leaving out repeats of one value."""
    order = np.lexsort((value, group))
    group, value = group[order], value[order]
    head = np.searchsorted(group, group)
    distinct = (head == np.arange(len(head))) | (np.diff(value, prepend=np.inf) > _SAME)
    place = np.cumsum(distinct)
    return order[distinct & (place - place[head] < _FINALISTS) & (value - value[head] < _MARGIN)]


def _finish(
    objective: Objective, coordinates: Coordinates, runs: Runs, chosen: Mask, wide: bool
) -> None:
    if chosen.any():
        row, evaluate = runs.row[chosen], partial(coordinates.evaluate, objective)
        box = coordinates.box(row, wide)
        most = _ITERATIONS[objective.family.cost]
        new = descend(evaluate, row, runs.u[chosen], box, iterations=most, race=False)
        runs.put(chosen, new)


def _free_the_rest(objective: Objective, coordinates: Coordinates, runs: Runs) -> None:
    """Where a run has stuck at a wall or a kink, hold what caused it and finish the others."""
    regional = {index for region in objective.family.regions for index in region.indices}
    held = [i in regional or j in coordinates.support_ends for j, i in enumerate(coordinates.free)]
    if not any(held) or not (stuck := runs.finished & (runs.remaining > SETTLED)).any():
        return
    row, u = runs.row[stuck], runs.u[stuck]
    lower, upper = (np.where(held, u, end) for end in coordinates.box(row))
    evaluate = partial(coordinates.evaluate, objective)
    runs.put(stuck, descend(evaluate, row, u, (lower, upper), iterations=60, race=False))
    _finish(objective, coordinates, runs, stuck, wide=False)


def pressing(coordinates: Coordinates, runs: Runs, slope: float = 1e-8) -> Mask:
    """The runs that would go on, but for a limit that is no end of the domain."""
    lower, upper = coordinates.box(runs.row)
    down, up = runs.u <= lower, runs.u >= upper
    if np.count_nonzero(down | up):
        down &= (runs.gradient > slope) & ~coordinates.closed_lower[runs.row]
        up &= (runs.gradient < -slope) & ~coordinates.closed_upper[runs.row]
    return np.any(down | up, axis=1)


def _follow_ridges(
    objective: Objective, coordinates: Coordinates, runs: Runs, params: Array, value: Array
) -> None:
    """Go beyond the usual reach, wherever the accurate kernels confirm that it pays."""
    chosen = np.flatnonzero(pressing(coordinates, runs))
    if not len(chosen):
        return
    far = runs.take(chosen)
    _finish(objective, coordinates, far, np.ones(len(chosen), bool), wide=True)
    far_params = coordinates.parameters(far.row, far.u)
    far_value = objective.value(far.row, far_params)
    better = (far_value < value[chosen]) & np.isfinite(far_value + far.value)
    runs.put(chosen[better], far.take(better))
    params[chosen[better]], value[chosen[better]] = far_params[better], far_value[better]


def _spikes(objective: Objective, coordinates: Coordinates, runs: Runs) -> Mask:
    spike = np.abs(runs.hessian).max(axis=(1, 2)) > 1e5
    if spike.any():
        spike &= (runs.remaining > 1e-8) | pressing(coordinates, runs)
        row = runs.row[spike]
        spike[spike] = objective.spikes(row, coordinates.parameters(row, runs.u[spike]))
    return spike


def _meet_data(
    objective: Objective, coordinates: Coordinates, runs: Runs, params: Array, value: Array
) -> Mask:
    """Put an end of the support on the data's edge, if that is best. Says where it is a pole."""
    pole = np.zeros(len(value), bool)
    for j in coordinates.support_ends:
        near = np.flatnonzero(runs.u[:, j] * coordinates.axes[j].toward_data > _AT_DATA)
        moved, there = _on_edge(objective, coordinates, j, runs.row[near], params[near])
        pole[near] |= there == -np.inf
        better = np.isfinite(there) & (there <= value[near] + 1e-12 * np.abs(there))
        params[near[better]], value[near[better]] = moved[better], there[better]
    return pole


def _has_pole(objective: Objective, coordinates: Coordinates, runs: Runs) -> Mask:
    """Whether small shapes make the density infinite at an end that can meet the data."""
    pole = np.zeros(len(runs.row), bool)
    for j in coordinates.support_ends:
        small = np.clip(np.full_like(runs.u, -2.0), *coordinates.box(runs.row))
        params = coordinates.parameters(runs.row, small)
        pole |= _on_edge(objective, coordinates, j, runs.row, params)[1] == -np.inf
    return pole


def _on_edge(
    objective: Objective, coordinates: Coordinates, j: int, rows: Index, params: Array
) -> tuple[Array, Array]:
    """`params` with the end of the support on axis j put on the data's edge, and their value."""
    axis, moved = coordinates.axes[j], params.copy()
    edge = np.clip(axis.ends[axis.toward_data > 0][rows], axis.least[rows], axis.most[rows])
    moved[:, coordinates.free[j]] = edge
    return moved, np.where(axis.domain.contains(edge), objective.value(rows, moved), np.inf)
