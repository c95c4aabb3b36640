"""Runs that have stuck where the objective jumps, has a kink, or is not defined."""

from functools import partial

import numpy as np

from lifedist.fitting.coordinates import Coordinates
from lifedist.fitting.newton import SETTLED, Runs, descend
from lifedist.fitting.objective import Objective
from lifedist.fitting.points import Mask

_NUDGE = 1e-6
_JUMP = 1e-6  # in the objective's unit


def blocked(objective: Objective, coordinates: Coordinates, runs: Runs) -> Mask:
    """The coordinates along which a small step raises the value far more than it should."""
    found = np.zeros(runs.u.shape, bool)
    box = coordinates.box(runs.row, wide=True)
    for j in range(runs.u.shape[1] if len(runs.row) else 0):
        smooth = np.abs(runs.gradient[:, j]) * _NUDGE + np.abs(runs.hessian[:, j, j]) * _NUDGE**2
        for side in (-1, 1):
            u = runs.u.copy()
            u[:, j] += side * _NUDGE
            value = coordinates.evaluate(objective, runs.row, np.clip(u, *box))[0]
            found[:, j] |= value - runs.value > 10 * smooth + _JUMP
    return found


def free_the_rest(objective: Objective, coordinates: Coordinates, runs: Runs) -> Mask:
    """In runs that have stuck, hold what caused it and move the others. Says which runs."""
    stuck = runs.finished & (runs.remaining > SETTLED)
    if not np.count_nonzero(stuck):
        return stuck
    regional = {index for region in objective.family.regions for index in region.indices}
    held = blocked(objective, coordinates, runs.take(stuck))
    held |= [i in regional or j in coordinates.support_ends for j, i in enumerate(coordinates.free)]
    stuck[stuck], held = held.any(axis=1), held[held.any(axis=1)]
    if len(held):
        row, u = runs.row[stuck], runs.u[stuck]
        lower, upper = (np.where(held, u, end) for end in coordinates.box(row))
        evaluate = partial(coordinates.evaluate, objective)
        freed = descend(evaluate, row, u, (lower, upper), iterations=60, race=False)
        runs.put(stuck, freed._replace(finished=np.zeros(len(row), bool)))
    return stuck
