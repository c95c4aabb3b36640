"""Ends of the support that are formulas in the parameters, such as shift + scale.

No axis can keep such an end clear of the data. Starts are moved until it is, and a barrier lets
a descent slide along the wall where they meet.
"""

from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from lifedist.fitting.batch import Extent
from lifedist.fitting.candidates import typical_parameters
from lifedist.fitting.coordinates import Coordinates
from lifedist.fitting.newton import descend
from lifedist.fitting.objective import Objective, Quadratic, columns, unpack, weighted_sums
from lifedist.fitting.points import Index, Mask
from lifedist.fitting.probabilities import LogProbabilities
from lifedist.models.domain import Array

if TYPE_CHECKING:
    from lifedist.laws.family import Family

BARRIERS = (1e-3, 1e-5, 1e-7, 1e-9)  # heights, in the objective's unit
_CLEARANCE = 0.1  # of a start's support beyond the data, relative to their range or their size
_NUDGE = 1e-6


@lru_cache(maxsize=256)
def movers(family: "Family") -> Mask:
    """(2, k): the parameters that move the lower and the upper end, unless one is that end."""
    params, k = typical_parameters(family), len(family.parameters)
    moves = np.zeros((2, k), bool)
    for index in range(k):
        for factor in (0.1, 10.0):
            moved = _ends(family, params * np.where(np.arange(k) == index, factor, 1))
            moves[:, index] |= (~np.isnan(moved) & (moved != _ends(family, params))).any(axis=0)
    for side, name in enumerate(("lower", "upper")):
        declared = [domain.support_end == name for domain in family.domains]
        moves[side] &= (moves[side] != declared).any()
    return moves


@lru_cache(maxsize=256)
def has_moving_end(family: "Family") -> bool:
    return bool(movers(family).any())


class Barred(Objective):
    """An objective, less `height` times the log-probability beyond the data at each moving end."""

    def __init__(self, inner: Objective, height: float) -> None:
        super().__init__(inner.family, inner.batch)
        self._inner, self._height = inner, height

    @property
    def size(self) -> Array:
        return self._inner.size

    def derivatives(self, rows: Index, params: Array) -> Quadratic:
        law, extent = (
            LogProbabilities(self.family.kernels, columns(params), True),
            self.batch.extent,
        )
        total = self._inner.derivatives(rows, params)
        weight = -self._height * self.size[rows, None]
        tails = (law.left, extent.first), (law.right, extent.last)
        for moves, (tail, edge) in zip(movers(self.family), tails, strict=True):
            if moves.any():
                lines = weighted_sums(tail(edge[rows, None]), weight, len(rows))
                value, gradient, hessian = unpack(lines, params.shape[1])
                total = total[0] + value, total[1] + gradient, total[2] + hessian
        return total


def covering(coordinates: Coordinates, extent: Extent, row: Index, start: Array) -> Array:
    """The starts, each moved until its support covers the data."""

    def overlap(rows: Index, u: Array) -> Array:
        """How far each end is short of its clearance, on a scale that grows slowly."""
        edges = np.stack([extent.first[rows], extent.last[rows]], axis=1)
        size = np.where(edges == 0, np.inf, np.abs(edges))
        clearance = _CLEARANCE * np.minimum(extent.spread[rows, None], size)
        beyond = _ends(coordinates.family, coordinates.parameters(rows, u)) - edges
        short = np.arcsinh(np.fmax(beyond * [1, -1] / clearance + 1, 0))
        return np.where(movers(coordinates.family).any(axis=1), short, 0.0)

    def evaluate(rows: Index, u: Array) -> Quadratic:
        short = overlap(rows, u)
        nudged = [overlap(rows, u + step) for step in _NUDGE * np.eye(u.shape[1])]
        slopes = (np.stack(nudged, axis=1) - short[:, None]) / _NUDGE
        value = (short**2).sum(axis=1) / 2
        usable = np.isfinite(value + slopes.sum(axis=(1, 2)))
        gradient = (slopes * short[:, None]).sum(axis=2)
        return np.where(usable, value, np.inf), gradient, slopes @ slopes.mT

    box = coordinates.box(row)
    return descend(evaluate, row, start, box, iterations=30, enough=1e-3, race=False).u


def _ends(family: "Family", params: Array) -> Array:
    """(m, 2): the support at each line of parameters."""
    ends = np.empty((len(params), 2))
    ends[:, 0], ends[:, 1] = family.kernels.support(*params.T)
    return ends
