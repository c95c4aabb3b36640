"""The free parameters as coordinates that each run over the whole real line."""

from itertools import product
from typing import Any

import numpy as np

from lifedist.fitting.batch import Extent
from lifedist.fitting.constraints import Constraints
from lifedist.fitting.coordinates import Coordinates
from lifedist.fitting.objective import Objective, Quadratic
from lifedist.fitting.points import Index, Mask
from lifedist.laws.family import Family
from lifedist.models.domain import Array, Region

_NEAREST = 27.0  # within e^-27 of a closed end, the distance to it is mostly rounding
_INSET = 0.02


class Space:
    """The search's coordinates u, with each closed end moved off to infinity.

    A density in these coordinates v has no edge at which it stops short, so that one rule
    integrates it and one test tells whether its tails hold finite mass.
    """

    def __init__(self, family: Family, extent: Extent, constraints: Constraints) -> None:
        charted = not all(_box_within(family, constraints, region) for region in family.regions)
        self.inner = inner = Coordinates(family, extent, constraints, charted)
        self.free = inner.free
        self._below, self._above = inner.closed_lower, inner.closed_upper
        self._has_ends = bool((self._below | self._above).any())
        width = inner.upper - inner.lower
        self.is_empty: Any = ~(width > 0).all(axis=1)
        self.lower = np.where(self._below, -_NEAREST, np.where(self._above, -width, inner.lower))
        self.upper = np.where(self._above, _NEAREST, np.where(self._below, width, inner.upper))

    def place(self, rows: Index, v: Array) -> tuple[Array, Array]:
        """The parameters, and ln |d parameters / dv|."""
        u, slope, _ = self._close(rows, v)
        jacobian = self.inner.jacobian(rows, u)[:, self.free]
        if self.inner.charts:
            stretch = np.linalg.slogdet(jacobian)[1] + np.log(slope).sum(axis=1)
        else:
            stretch = np.log(jacobian.diagonal(0, 1, 2) * slope).sum(axis=1)
        return self.inner.parameters(rows, u), stretch

    def holds(self, rows: Index, v: Array, params: Array) -> Mask:
        within = ((v >= self.lower[rows]) & (v <= self.upper[rows])).all(axis=1)
        return within & self.inner.allows(params)

    def locate(self, rows: Index, params: Array, inset: float = _INSET) -> Array:
        """The coordinates of `params`, moved a little way off any closed end."""
        return self.open(rows, self.inner.locate(rows, params), inset)

    def open(self, rows: Index, u: Array, inset: float = _INSET) -> Array:
        lower, upper = self.inner.lower[rows], self.inner.upper[rows]
        below, above = self._below[rows], self._above[rows]
        least = inset * np.minimum(upper - lower, 1.0)
        rise, fall = np.maximum(u - lower, least), np.maximum(upper - u, least)
        choices = np.log(rise / fall), np.log(np.expm1(rise)), -np.log(np.expm1(fall))
        return np.select([below & above, below, above], choices, u)

    def evaluate(self, objective: Objective, rows: Index, v: Array) -> Quadratic:
        """The objective in these coordinates, in its own unit."""
        u, slope, bend = self._close(rows, v)
        value, gradient, hessian = self.inner.evaluate(objective, rows, u)
        hessian = hessian * slope[:, :, None] * slope[:, None, :]
        np.einsum("mii->mi", hessian)[...] += gradient * bend
        return value, gradient * slope, hessian

    def heading(self, j: int, rising: bool) -> str:
        """In words, the end that coordinate j goes to."""
        family, index = self.inner.family, self.free[j]
        if region := self.inner.chart_of(index):
            names = ", ".join(family.parameters[i] for i in region.indices)
            return f"({names}) goes to the edge of its region"
        domain = family.domains[index]
        if self.inner.axes[j].toward_data == (1 if rising else -1):
            return f"{domain.name} goes to the edge of the data"
        bounds = self.inner.constraints.bounds.get(domain.name, (-np.inf, np.inf))
        end = np.clip(bounds[int(rising)], domain.lower, domain.upper)
        return f"{domain.name} goes to {end:g}" + "inity" * bool(np.isinf(end))

    def _close(self, rows: Index, v: Array) -> tuple[Array, Array, Array]:
        """u, with its first and second derivatives in v."""
        if not self._has_ends:
            return v, np.ones_like(v), np.zeros_like(v)
        lower, upper = self.inner.lower[rows], self.inner.upper[rows]
        below, above = self._below[rows], self._above[rows]
        rising, falling = 1 / (1 + np.exp(-v)), 1 / (1 + np.exp(v))
        both, width = rising * falling, upper - lower

        def pick(between: Array, from_below: Array, from_above: Array, neither: Array) -> Array:
            inner = np.where(above, between, from_below)
            return np.where(below, inner, np.where(above, from_above, neither))

        return (
            pick(lower + width * rising, lower - np.log(falling), upper + np.log(rising), v),
            pick(width * both, rising, falling, np.ones_like(v)),
            pick(width * both * (falling - rising), both, -both, np.zeros_like(v)),
        )


def _box_within(family: Family, constraints: Constraints, region: Region) -> bool:
    """Whether bounds keep the region's parameters to a box inside it, which needs no chart."""
    sides = [constraints.bounds.get(family.parameters[i]) for i in region.indices]
    if not all(side and np.isfinite(side).all() for side in sides):
        return False
    points = np.array(list(product(*(np.linspace(*side, 9) for side in sides if side))))
    return bool(np.all(region.contains(*points.T)))
