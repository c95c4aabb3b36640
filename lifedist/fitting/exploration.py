"""The first stage of a search: many starts, on a condensed sample."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from lifedist.fitting.coordinates import Coordinates
from lifedist.fitting.newton import Runs, descend, leaders
from lifedist.fitting.objective import Objective
from lifedist.fitting.points import Index, Mask
from lifedist.fitting.starts import Starts
from lifedist.models.domain import Array

if TYPE_CHECKING:
    from lifedist.laws.family import Family

_POINTS = (256, 128, 48, 16)  # that a sample is condensed to, by the family's cost
_ITERATIONS = 60
_LAST_RESORT = 200  # starts for a row in which none has been of any use


def explore(objective: Objective, coordinates: Coordinates) -> Runs:
    """The runs that led anywhere. Those on a condensed sample are left unfinished."""
    family, constraints = objective.family, coordinates.constraints
    most = _POINTS[family.cost]
    evaluate = partial(coordinates.evaluate, objective.condensed(most))
    condensed = objective.is_condensed(most)
    starts = Starts(objective.batch, coordinates)

    def run(row: Index, u: Array, rivals: Runs | None) -> Runs:
        box, enough = coordinates.box(row), np.where(condensed[row], 1e-9, 0.0)
        runs = descend(evaluate, row, u, box, iterations=_ITERATIONS, enough=enough, rivals=rivals)
        usable = runs.value < np.inf
        return runs if usable.all() else runs.take(usable)

    rows = np.arange(len(condensed))
    first, second = _effort(family, len(coordinates.free))
    if constraints.starts is not None:
        first = second = constraints.starts
    runs = None
    if constraints.start:
        runs = run(*starts.given(rows), None)
    if first or runs is None:
        runs = run(*starts.ranked(rows, 0, max(first, 1)), runs)
    if second > first and len(doubtful := np.flatnonzero(_doubtful(runs, coordinates))):
        runs = run(*starts.ranked(doubtful, first, second), runs)
    for count in (8, _LAST_RESORT):
        if len(lost := np.flatnonzero(np.bincount(runs.row, minlength=len(rows)) == 0)):
            runs = run(*starts.ranked(lost, 0, count), runs)
    return runs._replace(finished=runs.finished & ~condensed[runs.row])


def _effort(family: "Family", free: int) -> tuple[int, int]:
    """The number of starts at first, and in all if those leave doubt."""
    layered = any(domain.layer for domain in family.domains)
    if free <= 2 and not layered:
        return 1, 6
    first, second = 2 * free - 2 + (free == 1), 6 * free
    return (first, second) if family.cost < 2 else (min(first, 4), min(second, 10))


def _doubtful(runs: Runs, coordinates: Coordinates) -> Mask:
    """The rows in which the starts have not all found one clear interior minimum."""
    lower, upper = coordinates.box(runs.row)
    inside = ((runs.u > lower) & (runs.u < upper)).all(axis=1)
    clear = inside & (runs.remaining < 1e-8) & (np.linalg.eigvalsh(runs.hessian)[:, 0] > 1e-4)
    clear &= runs.value - runs.value[leaders(runs.row, runs.value)] < 1e-7
    rows = len(coordinates.lower)
    return (np.bincount(runs.row, ~clear, rows) > 0) | (np.bincount(runs.row, minlength=rows) == 0)
