"""The first stage of a search: many starts, on a condensed sample."""

from functools import partial
from typing import NamedTuple

import numpy as np

from lifedist.fitting.components import component_scales
from lifedist.fitting.coordinates import Coordinates
from lifedist.fitting.finals import MARGIN
from lifedist.fitting.newton import Runs, descend, leaders
from lifedist.fitting.objective import Objective
from lifedist.fitting.points import Index, Mask
from lifedist.fitting.starts import Starts
from lifedist.fitting.supports import BARRIERS, Barred, has_moving_end
from lifedist.fitting.walls import free_the_rest
from lifedist.models.domain import Array

_ITERATIONS = 60
_LAST_RESORTS = (8, 200)  # starts for a row in which none has been of any use
_SAME = 1e-6  # values this close, in the objective's unit, belong to one minimum
_REMOTE = 7.0  # a shape out here is as good as on the edge


class _Effort(NamedTuple):
    first: int  # starts
    total: int  # with those of the second round
    always: bool  # whether the second round is held even if the first leaves no doubt


def explore(objective: Objective, coordinates: Coordinates) -> Runs:
    """The runs that led anywhere. Those on a likeness of the objective are left unfinished."""
    effort, constraints = _effort(coordinates), coordinates.constraints
    most = _points(objective, effort)
    condensed = objective.is_condensed(most)
    rough = objective.condensed(most) if condensed.any() else objective
    if has_moving_end(objective.family):
        rough, condensed = Barred(rough, BARRIERS[0]), np.ones_like(condensed)
    evaluate = partial(coordinates.evaluate, rough)
    starts = Starts(objective.batch, coordinates)

    def run(row: Index, u: Array, rivals: Runs | None) -> Runs:
        box, enough = coordinates.box(row), np.where(condensed[row], 1e-10, 0.0)
        # A run that may reach the finals goes on here, where its steps are cheap.
        runs = descend(
            evaluate,
            row,
            u,
            box,
            iterations=_ITERATIONS,
            enough=enough,
            rivals=rivals,
            margin=MARGIN,
            # Only finished runs show if a second round is needed, and cheap ones cost little.
            thrifty=effort.always and objective.family.cost > 0,
        )
        free_the_rest(rough, coordinates, runs)
        usable = runs.value < np.inf
        return runs if usable.all() else runs.take(usable)

    rows = np.arange(len(condensed))
    runs = run(*starts.given(rows), None) if constraints.start else None
    if effort.first or runs is None:
        runs = run(*starts.ranked(rows, 0, max(effort.first, 1)), runs)
    for count in _LAST_RESORTS:
        if (found := np.bincount(runs.row, minlength=len(rows))).all():
            break
        runs = run(*starts.ranked(rows[found == 0], 0, count), runs)
    if effort.always or effort.total > effort.first:
        leader = leaders(runs.row, runs.value)
        again = leader if effort.always else leader[_doubts(runs, leader, coordinates, effort)]
        if len(again):
            best = runs.take(np.unique(again))
            row, u = starts.ranked(best.row, effort.first, effort.total)
            far_row, far_u = starts.far_from(best)
            runs = run(np.concatenate([row, far_row]), np.concatenate([u, far_u]), runs)
    if effort.always and component_scales(objective.family) and len(runs.row):
        best = runs.take(np.unique(leaders(runs.row, runs.value)))
        runs = run(*starts.gathered_from(best, evaluate), runs)
    return runs._replace(finished=runs.finished & ~condensed[runs.row])


def _effort(coordinates: Coordinates) -> _Effort:
    free, asked = len(coordinates.free), coordinates.constraints.starts
    domains = coordinates.family.domains
    # A layer with a closed range folds back on its inner model, which makes several maxima.
    folded = any(d.layer and d.lower_closed and d.upper_closed for d in domains)
    if asked is not None:
        return _Effort(asked, asked, asked > 1)
    if free <= 2 and not any(domain.layer for domain in domains):
        return _Effort(1, 4, False)
    if coordinates.family.cost > 1:
        return _Effort(free, 2 * free, False)
    if free <= 3 and not folded and not component_scales(coordinates.family):
        return _Effort(3, 6, False)
    return _Effort(2 * free, (10 if folded and coordinates.charts else 5) * free, True)


def _points(objective: Objective, effort: _Effort) -> Index:
    """How many points to condense each row to: more, the more a pass over all of it costs."""
    longest = objective.batch.observed.longest
    if effort.first <= 1:
        return np.where(longest > 1000, 254, 1000)
    if component_scales(objective.family):  # a narrow component would settle on a Gauss node
        return np.full(len(longest), 126)
    # A short row is left whole, which spares it the finals, unless each point is costly.
    whole = (longest <= 28) & (objective.family.cost == 0)
    return np.select([whole, longest <= 500, longest <= 5000], [28, 18, 46], 126)


def _doubts(runs: Runs, leader: Index, coordinates: Coordinates, effort: _Effort) -> Mask:
    """The runs that suggest that their row has better minima still to be found."""
    lower, upper = coordinates.box(runs.row)
    clear = ((runs.u > lower) & (runs.u < upper)).all(axis=1) & (runs.remaining < 1e-8)
    clear &= np.linalg.eigvalsh(runs.hessian)[:, 0] > 1e-5
    differs = runs.value - runs.value[leader] > _SAME
    shapes = [axis.is_shape for axis in coordinates.axes]
    on_edge = ~(clear & (np.abs(runs.u) * shapes < _REMOTE).all(axis=1))[leader]
    if coordinates.family.cost:  # then an edge is trusted if most starts lead to it
        on_edge &= np.bincount(runs.row, differs)[runs.row] >= effort.first // 2 + (
            effort.first > 1
        )
    # A run that goes off along a ridge, behind a clear minimum, is usual and tells nothing.
    return (differs & clear) | on_edge
