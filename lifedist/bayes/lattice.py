"""A trapezoid rule that grows to wherever an integrand has mass, and halves its step until exact.

On a smooth integrand with no edges, each halving squares the error.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import product
from typing import Any, Self

import numpy as np

from lifedist.fitting.points import Index, Mask
from lifedist.models.domain import Array

# The log of a factor's size (1 or priors, nodes), and its sign, at lines of parameters.
Factor = Callable[[Array], tuple[Array, Any]]

# By the number of axes. A few spare nodes cost less than one more call of the kernels.
_FIRST_STEP = {1: 0.25, 2: 0.5, 3: 0.5}
_FIRST_RADIUS = {1: 14.0, 2: 7.0, 3: 5.6}
_STRETCH = 3.0  # beyond this many standard deviations, the spacing grows in proportion
_BITS = 21  # for each axis, in a node's key
_ORIGIN = 2 ** (_BITS - 1)
_FINEST = 2.0**-13


@dataclass(frozen=True)
class Frame:
    """Where a lattice lies, and the densities that it is for."""

    centre: Array
    factor: Array
    # Of lines of coordinates: their parameters, and the log density under each prior.
    evaluate: Callable[[Array], tuple[Array, Array]]
    seeds: Array  # coordinates of other peaks
    budget: int  # of nodes

    def coordinates(self, z: Any) -> Array:
        return self.centre + _STRETCH * np.sinh(z / _STRETCH) @ self.factor.T

    def nearest(self, step: float) -> Index:
        standard = np.linalg.solve(self.factor, (self.seeds - self.centre).T).T
        return np.rint(_STRETCH * np.arcsinh(standard / _STRETCH) / step).astype(np.int64)


@dataclass(frozen=True)
class Lattice:
    """Nodes in the order of their keys. It never changes: adapting it gives another."""

    frame: Frame
    step: float
    keys: Index
    params: Array
    log_weights: Array  # (priors, nodes)
    error: float = np.inf  # relative, in the integral that it was last adapted to

    @classmethod
    def about(cls, frame: Frame) -> Self:
        keys, step = _ball(len(frame.centre)), _FIRST_STEP[len(frame.centre)]
        return cls(frame, step, keys, *_weigh(frame, step, keys))

    @cached_property
    def nodes(self) -> Index:
        return _nodes(self.keys, len(self.frame.centre))

    @cached_property
    def v(self) -> Array:
        return self.frame.coordinates(self.nodes * self.step)

    @cached_property
    def log_totals(self) -> Array:
        return log_sum(self.log_weights)

    def adapted(self, factor: Factor, depth: float, tolerance: float) -> tuple[Self, Array, Any]:
        """A lattice for density × factor, with the factor at its nodes.

        It reaches to e^-depth of the largest term. `tolerance` is for the rule of twice its step.
        """
        lattice, coarser = self, None
        size, sign = factor(self.params)
        while True:
            terms = lattice.log_weights + np.where(size < np.inf, size, -np.inf)
            terms -= terms.max(axis=1, keepdims=True)
            height = np.fmax(np.fmax.reduce(terms, axis=0), lattice._height)
            room = lattice.frame.budget - len(lattice.keys)
            if (front := lattice._rim & (height > -depth)).any():
                if room < 0:
                    error = np.exp(height[front]).sum() / np.exp(height).sum()
                    return (
                        replace(lattice, error=max(lattice._spread(terms, sign), error)),
                        size,
                        sign,
                    )
                lattice, fresh = lattice._grown(front)
                size, sign = _extended(factor, lattice, fresh, size, sign)
                continue
            spread, kept = lattice._spread(terms, sign), height > -depth
            crowded = kept.sum() * 2 ** len(self.frame.centre) > lattice.frame.budget
            if not spread > tolerance or crowded or lattice.step <= _FINEST:
                # The last halving shows how much the next one gains.
                error = spread * (0.25 if coarser is None else min(spread / coarser, 1.0))
                if lattice is not self or error < self.error == np.inf:
                    lattice = replace(lattice, error=error)
                return lattice, size, sign
            lattice, coarser = lattice.halved(kept), spread
            size, sign = factor(lattice.params)

    def halved(self, kept: Mask) -> Self:
        """The lattice of half the step, around the `kept` nodes."""
        d, step = len(self.frame.centre), self.step / 2
        doubled = _keys(2 * self.nodes)
        seeds = _keys(self.frame.nearest(step))
        keys = _around(np.concatenate([doubled[kept], seeds]), d, np.inf)
        old = np.isin(doubled, keys, assume_unique=True)
        shrunk = self.log_weights[:, old] - d * np.log(2)
        start = type(self)(self.frame, step, doubled[old], self.params[old], shrunk)
        return start.joined(keys)[0]

    def joined(self, keys: Index) -> tuple[Self, Mask]:
        """With the nodes of `keys`, and which of its nodes are new."""
        new = keys[~self._has(keys)]
        if not len(new):
            return self, np.zeros(len(self.keys), bool)
        params, log_weights = _weigh(self.frame, self.step, new)
        order = np.argsort(keys := np.concatenate([self.keys, new]), kind="stable")
        lattice = type(self)(
            self.frame,
            self.step,
            keys[order],
            np.concatenate([self.params, params])[order],
            np.concatenate([self.log_weights, log_weights], axis=1)[:, order],
        )
        return lattice, order >= len(self.keys)

    def seeded(self) -> Self:
        return self.joined(np.unique(_keys(self.frame.nearest(self.step))))[0]

    @cached_property
    def _height(self) -> Array:
        return (self.log_weights - self.log_weights.max(axis=1, keepdims=True)).max(axis=0)

    @cached_property
    def _rim(self) -> Mask:
        """The nodes that lack a neighbour."""
        steps = _offsets(len(self.frame.centre), 1)
        return ~np.logical_and.reduce([self._has(self.keys + step) for step in steps])

    @cached_property
    def _parities(self) -> Array:
        d = len(self.frame.centre)
        return np.eye(2**d)[(self.nodes % 2) @ 2 ** np.arange(d)]

    def _has(self, keys: Index) -> Mask:
        return self.keys[np.searchsorted(self.keys[:-1], keys)] == keys

    def _grown(self, front: Mask) -> tuple[Self, Mask]:
        d = len(self.frame.centre)
        # The fewer the axes, the more layers are worth adding at one go.
        return self.joined(_around(self.keys[front], d, {1: 32, 2: 4, 3: 2}[d]))

    def _spread(self, terms: Array, sign: Any) -> float:
        """How far the rules on alternate nodes differ from this one."""
        sizes = np.exp(np.nan_to_num(terms, nan=-np.inf))
        parts = (sizes * sign) @ self._parities
        gaps = np.abs(parts - parts.mean(axis=1, keepdims=True)).max(axis=1) * parts.shape[1]
        return float(np.nan_to_num(gaps / sizes.sum(axis=1)).max())


def log_sum(terms: Array) -> Array:
    """Along the last axis."""
    top = terms.max(axis=-1)
    return top + np.log(np.exp(terms - top[..., None]).sum(axis=-1))


def _extended(
    factor: Factor, lattice: Lattice, fresh: Mask, size: Array, sign: Any
) -> tuple[Array, Array]:
    sizes, signs = np.empty((len(size), len(fresh))), np.empty(len(fresh))
    sizes[:, ~fresh], signs[~fresh] = size, sign
    sizes[:, fresh], signs[fresh] = factor(lattice.params[fresh])
    return sizes, signs


def _weigh(frame: Frame, step: float, keys: Index) -> tuple[Array, Array]:
    d = len(frame.centre)
    z = _nodes(keys, d) * step
    params, density = frame.evaluate(frame.coordinates(z))
    return params, density + np.log(np.cosh(z / _STRETCH)).sum(axis=1) + d * np.log(step)


def _keys(nodes: Index) -> Index:
    return (nodes + _ORIGIN) @ 2 ** (_BITS * np.arange(nodes.shape[1]))


def _nodes(keys: Index, d: int) -> Index:
    return (keys[:, None] >> (_BITS * np.arange(d))) % 2**_BITS - _ORIGIN


def _around(keys: Index, d: int, reach: float) -> Index:
    return np.unique(keys[:, None] + _offsets(d, reach))


@cache
def _offsets(d: int, reach: float) -> Index:
    """Changes of key to the nodes within `reach` steps; to the whole cube of neighbours for inf."""
    side = 1 if reach == np.inf else int(reach)
    steps = np.array(list(product(range(-side, side + 1), repeat=d)))
    return steps[np.abs(steps).sum(axis=1) <= reach] @ 2 ** (_BITS * np.arange(d))


@cache
def _ball(d: int) -> Index:
    side = int(_FIRST_RADIUS[d] / _FIRST_STEP[d])
    nodes = np.array(list(product(range(-side, side + 1), repeat=d)))
    return np.sort(_keys(nodes[np.linalg.norm(nodes * _FIRST_STEP[d], axis=1) <= _FIRST_RADIUS[d]]))
