"""The second stage of a search: finish the best runs on all the data, and choose among them."""

from functools import partial
from typing import NamedTuple

import numpy as np

from lifedist.fitting.coordinates import Coordinates
from lifedist.fitting.newton import Runs, descend, leaders
from lifedist.fitting.objective import Objective
from lifedist.fitting.points import Index, Mask
from lifedist.models.domain import Array

_FINALISTS = 3
_MARGIN = 3e-3  # in the objective's unit: how far behind a finalist may be
_SAME = 1e-7
_ITERATIONS = 200
_AT_DATA = 10.0  # an end of the support this far along its axis is tried on the data's edge


class Winners(NamedTuple):
    """One run for each row that has any."""

    runs: Runs
    params: Array
    value: Array  # from the accurate kernels, in the objective's own unit
    spike: Mask
    spike_elsewhere: Mask


def decide(objective: Objective, coordinates: Coordinates, runs: Runs) -> Winners:
    """The best run of each row. A spike wins only where there is nothing else."""
    if crowded := np.bincount(runs.row).max() > 1:
        spike = _spikes(objective, coordinates, runs)
        runs = runs.take(_finalists(2 * runs.row + spike, runs.value))
    _finish(objective, coordinates, runs, ~runs.finished, wide=False)
    params = coordinates.parameters(runs.row, runs.u)
    value = objective.value(runs.row, params)
    _follow_ridges(objective, coordinates, runs, params, value)
    spike = _spikes(objective, coordinates, runs) | _meet_data(
        objective, coordinates, runs, params, value
    )

    usable = np.isfinite(value) & (runs.value < np.inf)
    elsewhere = np.zeros(len(usable), bool)
    if crowded:
        # Of equal values, the one nearest the middle of the domain is the one to describe.
        score = value / objective.size[runs.row] + 1e-11 * np.minimum(np.abs(runs.u), 20).sum(
            axis=1
        )
        proper = np.bincount(runs.row, usable & ~spike)[runs.row] > 0
        elsewhere = proper & (np.bincount(runs.row, usable & spike)[runs.row] > 0)
        score[~usable | (spike & proper)] = np.inf
        usable &= leaders(runs.row, score) == np.arange(len(score))
    if usable.all():
        return Winners(runs, params, value, spike, elsewhere)
    return Winners(runs.take(usable), *(a[usable] for a in (params, value, spike, elsewhere)))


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
        new = descend(evaluate, row, runs.u[chosen], box, iterations=_ITERATIONS, race=False)
        runs.put(chosen, new)


def _pressing(coordinates: Coordinates, runs: Runs) -> Mask:
    """The runs that would go on, but for a limit that is no end of the domain."""
    lower, upper = coordinates.box(runs.row)
    down = (runs.u <= lower) & (runs.gradient > 1e-8) & ~coordinates.closed_lower[runs.row]
    up = (runs.u >= upper) & (runs.gradient < -1e-8) & ~coordinates.closed_upper[runs.row]
    return (down | up).any(axis=1)


def _follow_ridges(
    objective: Objective, coordinates: Coordinates, runs: Runs, params: Array, value: Array
) -> None:
    """Go beyond the usual reach, wherever the accurate kernels confirm that it pays."""
    chosen = np.flatnonzero(_pressing(coordinates, runs))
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
        spike &= (runs.remaining > 1e-8) | _pressing(coordinates, runs)
        row = runs.row[spike]
        spike[spike] = objective.spikes(row, coordinates.parameters(row, runs.u[spike]))
    return spike


def _meet_data(
    objective: Objective, coordinates: Coordinates, runs: Runs, params: Array, value: Array
) -> Mask:
    """Put an end of the support on the data's edge, if that is best. Says where it is a pole."""
    pole = np.zeros(len(value), bool)
    for j, (index, axis) in enumerate(zip(coordinates.free, coordinates.axes, strict=True)):
        if not axis.domain.support_end:
            continue
        side = int(axis.domain.support_end == "lower")
        near = np.flatnonzero(runs.u[:, j] * (2 * side - 1) > _AT_DATA)
        row, moved = runs.row[near], params[near]
        moved[:, index] = np.clip(axis.ends[side][row], axis.least[row], axis.most[row])
        there = np.where(axis.domain.contains(moved[:, index]), objective.value(row, moved), np.inf)
        pole[near] |= there == -np.inf
        better = np.isfinite(there) & (there <= value[near])
        params[near[better]], value[near[better]] = moved[better], there[better]
    return pole
