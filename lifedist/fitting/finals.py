"""The second stage of a search: finish the best runs on all the data, and choose among them."""

from functools import partial
from typing import NamedTuple

import numpy as np

from lifedist.fitting.components import component_scales
from lifedist.fitting.coordinates import Coordinates
from lifedist.fitting.newton import Runs, descend, leaders
from lifedist.fitting.objective import Objective
from lifedist.fitting.points import Index, Mask
from lifedist.fitting.spikes import on_edge, spike_elsewhere
from lifedist.fitting.supports import BARRIERS, Barred, has_moving_end
from lifedist.fitting.walls import free_the_rest
from lifedist.models.domain import Array

_FINALISTS = 3
MARGIN = 3e-3  # in the objective's unit: how far behind a finalist may be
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
    crowded = len(runs.row) > 1
    if has_moving_end(objective.family):
        runs = _approach_walls(objective, coordinates, runs)
    if crowded:
        # Runs that are still falling fast may end in spikes, so they do not crowd out the rest.
        headlong = _spikes(objective, coordinates, runs) | (runs.remaining > 1e-3)
        headlong |= _needles(objective, coordinates, runs)
        group = np.where(
            headlong & (runs.value > _best(runs, ~headlong)), -1, 2 * runs.row + headlong
        )
        kept = _finalists(
            group, runs.value + 1e-9 * _remoteness(runs), runs.slack, _FINALISTS, MARGIN
        )
        runs = runs.take(kept[group[kept] >= 0])
    # A costly model's finalists race. A flawed one may be passed over, so then the rest go on.
    race = crowded and objective.family.cost > 0
    _finish(objective, coordinates, runs, ~runs.finished, wide=False, race=race)
    if race:
        flawed = _spikes(objective, coordinates, runs) | _needles(objective, coordinates, runs)
        doubtful = np.bincount(runs.row, flawed)[runs.row] > 0
        _finish(objective, coordinates, runs, doubtful & ~flawed & ~runs.finished, wide=False)
    _finish(objective, coordinates, runs, free_the_rest(objective, coordinates, runs), wide=False)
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
        # A needle wins only where there is no proper maximum, and a spike only after that.
        flaw = np.select([~usable, spike, _needles(objective, coordinates, runs)], [3, 2, 1])
        passed_over = flaw > flaw[leaders(runs.row, flaw)]
        elsewhere = np.bincount(runs.row, usable & passed_over)[runs.row] > 0
        score[~usable | passed_over] = np.inf
        usable &= leaders(runs.row, score) == np.arange(len(score))
    elsewhere |= ~spike & spike_elsewhere(objective, coordinates, runs)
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


def _finalists(group: Index, value: Array, slack: Array, most: int, margin: float) -> Index:
    """The few best of each group, leaving out repeats of one value."""
    order = np.lexsort((value, group))
    group, value = group[order], value[order]
    head = np.searchsorted(group, group)
    apart = np.diff(value, prepend=np.inf) > np.maximum(slack[order], _SAME)
    distinct = (head == np.arange(len(head))) | apart
    place = np.cumsum(distinct)
    return order[distinct & (place - place[head] < most) & (value - value[head] < margin)]


def _finish(
    objective: Objective,
    coordinates: Coordinates,
    runs: Runs,
    chosen: Mask,
    wide: bool,
    race: bool = False,
) -> None:
    if chosen.any():
        row, evaluate = runs.row[chosen], partial(coordinates.evaluate, objective)
        box = coordinates.box(row, wide)
        most = _ITERATIONS[objective.family.cost]
        new = descend(
            evaluate,
            row,
            runs.u[chosen],
            box,
            iterations=most,
            race=race,
            margin=MARGIN,
            thrifty=True,
        )
        runs.put(chosen, new)


def _approach_walls(objective: Objective, coordinates: Coordinates, runs: Runs) -> Runs:
    """The best runs, after lowering the barrier that kept the ends of the support off the data."""
    runs = runs.take(_finalists(runs.row, runs.value, runs.slack, 2 * _FINALISTS, np.inf))
    box = coordinates.box(runs.row)
    for height in BARRIERS[1:]:
        evaluate = partial(coordinates.evaluate, Barred(objective, height))
        lowered = descend(evaluate, runs.row, runs.u, box, iterations=100, race=False)
        runs.put(usable := lowered.value < np.inf, lowered.take(usable))
    _finish(objective, coordinates, runs, np.ones(len(runs.row), bool), wide=False)
    return runs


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


def _needles(objective: Objective, coordinates: Coordinates, runs: Runs) -> Mask:
    """The runs in which a component rests on a few times that happen to lie close together."""
    needle = np.zeros(len(runs.row), bool)
    if component_scales(objective.family):
        needle = np.abs(runs.hessian).max(axis=(1, 2)) > 1e3
        row = runs.row[needle]
        needle[needle] = objective.needles(row, coordinates.parameters(row, runs.u[needle]))
    return needle


def _meet_data(
    objective: Objective, coordinates: Coordinates, runs: Runs, params: Array, value: Array
) -> Mask:
    """Put an end of the support on the data's edge, if that is best. Says where it is a pole."""
    pole = np.zeros(len(value), bool)
    for j in coordinates.support_ends:
        near = np.flatnonzero(runs.u[:, j] * coordinates.axes[j].toward_data > _AT_DATA)
        moved, there = on_edge(objective, coordinates, j, runs.row[near], params[near])
        pole[near] |= there == -np.inf
        better = np.isfinite(there) & (there <= value[near] + 1e-12 * np.abs(there))
        params[near[better]], value[near[better]] = moved[better], there[better]
    return pole
