"""Derivatives of a target in the parameters, by central differences.

Targets such as an entropy are integrals with no derived gradient.
"""

import warnings
from collections.abc import Callable, Sequence
from itertools import combinations

import numpy as np

from lifedist.errors import LifedistWarning
from lifedist.fitting.objective import Quadratic
from lifedist.laws.family import Family
from lifedist.laws.law import Law
from lifedist.laws.targets import Target
from lifedist.models.domain import Array

_STEP = 1e-4


def quadratic(
    family: Family,
    target: Target,
    params: Array,
    free: Sequence[int],
    spread: Array,
    link: Callable[[Array], Array] = np.asarray,
) -> Quadratic:
    """`link` of the target, with its derivatives in the free parameters; 0 in the others.

    `spread` is the size of a location in each row. A step may cross a closed end of the domain,
    where the formulas go on smoothly.
    """
    (rows, k), pairs = params.shape, list(combinations(free, 2))
    unit = np.eye(k)
    moves = np.array([*unit[list(free)], *(unit[i] + unit[j] for i, j in pairs)]).reshape(-1, k)
    step = _steps(family, params, spread)
    points = params + np.vstack([np.zeros(k), moves, -moves])[:, None] * step
    # A search tries points that are never reported, so their accuracy is no concern of the user.
    quiet = warnings.catch_warnings(action="ignore", category=LifedistWarning)
    with np.errstate(all="ignore"), quiet:
        values = link(target.of(Law(family, tuple(np.moveaxis(points, -1, 0)))))
        value, (ahead, behind) = values[0], np.split(values[1:], 2)
        bends = ahead + behind - 2 * value
        gradient, hessian = np.zeros((rows, k)), np.zeros((rows, k, k))
        for line, i in enumerate(free):
            gradient[:, i], hessian[:, i, i] = (ahead[line] - behind[line]) / 2, bends[line]
        for line, (i, j) in enumerate(pairs, len(free)):
            mixed = (bends[line] - hessian[:, i, i] - hessian[:, j, j]) / 2
            hessian[:, i, j] = hessian[:, j, i] = mixed
        return value, gradient / step, hessian / step[:, :, None] / step[:, None, :]


def _steps(family: Family, params: Array, spread: Array) -> Array:
    room = np.empty_like(params)
    for index, domain in enumerate(family.domains):
        value = params[:, index]
        below = np.inf if domain.lower_closed else value - domain.lower
        above = np.inf if domain.upper_closed else domain.upper - value
        nearest = np.minimum(below, above)
        size = spread**domain.dimension if domain.role != "log_scale" else 1.0
        usual = size if domain.role in ("location", "log_scale") else np.abs(value) + size / 10
        room[:, index] = np.where(np.isfinite(nearest), nearest, usual)
    return _STEP * room
