"""Integrals of exp(integrand), one for each element, with means of other functions under them."""

from itertools import pairwise
from typing import Any

import numpy as np

Array = Any


def _each(rule: Any, block: int, closure: tuple[Array, ...], needed: Array, count: int) -> Any:
    """Apply a rule to the needed elements a block at a time. The rest get zeros."""
    shape = np.broadcast_shapes(np.shape(needed), *map(np.shape, closure))
    results = np.zeros((1 + count, *shape))
    if np.any(needed):
        chosen = np.broadcast_to(needed, shape)
        flat = [np.broadcast_to(c, shape)[chosen] if np.ndim(c) else c for c in closure]
        found = np.empty((1 + count, np.count_nonzero(chosen)))
        for start in range(0, found.shape[1], block):
            rows = slice(start, start + block)
            values = [c[rows] if np.ndim(c) else c for c in flat]
            found[:, rows] = rule(found[0, rows].size, values)
        results.reshape(1 + count, -1)[:, np.flatnonzero(chosen)] = found
    return tuple(results) if count else results[0]


def _double_exponential_rule(step: float, first: int, last: int) -> tuple[Array, Array]:
    t = np.arange(first, last + 1) * step
    nodes = np.exp(t - np.exp(-t))
    return nodes[:, None], (step * nodes * (1.0 + np.exp(-t)))[:, None]


def _laguerre_rule(order: int) -> tuple[Array, Array]:
    nodes, weights = np.polynomial.laguerre.laggauss(order)
    return nodes[:, None], (weights * np.exp(nodes))[:, None]


# Values need every digit; derivatives make do with about eleven.
_VALUE_RULE = _double_exponential_rule(0.11, -33, 34)
_DERIVATIVE_RULE, _GENTLE_RULE = _double_exponential_rule(0.14, -24, 26), _laguerre_rule(16)


def _log_tail_integral(
    integrand: Any,
    closure: tuple[Array, ...],
    needed: Array,
    rate: Array,
    gentle: Array,
    means: Any = None,
    count: int = 0,
) -> Any:
    """Over (0, inf), by a fixed rule, for an integrand that decays at about the given rate.

    Where it is `gentle`, it is so near to an exponential that a few nodes will do.
    """

    def apply(nodes: Array, weights: Array, chosen: Array) -> Any:
        def rule(size: int, values: list[Array]) -> Array:
            # Elements run along the rows, where numpy's loops are long. One alone would be summed
            # in another order, and no result may depend on its neighbours.
            *captured, rate = values
            w = nodes * (np.ones(max(size, 2)) / rate)
            log, *others = means(w, *captured) if count else [integrand(w, *captured)]
            mass = np.exp(log)
            mass *= weights
            total = mass.sum(axis=0)
            averages = [np.einsum("ij,ij->j", mass, h) / total for h in others]
            return [result[:size] for result in (np.log(total / rate), *averages)]

        return _each(rule, 15000 // weights.size, (*closure, rate), chosen, count)

    if not count:
        return apply(*_VALUE_RULE, needed)
    short = np.logical_and(needed, gentle)
    rest = apply(*_DERIVATIVE_RULE, needed ^ short)
    return tuple(map(np.add, rest, apply(*_GENTLE_RULE, short))) if short.any() else rest


def _chebyshev_rule(order: int) -> tuple[Array, Array, Array]:
    """Clenshaw-Curtis nodes and weights, and the rows that give the last Chebyshev coefficients."""
    nodes = -np.cos(np.pi * np.arange(order + 1) / order)
    coefficients = np.linalg.inv(np.polynomial.chebyshev.chebvander(nodes, order))
    integrals = [0.0 if k % 2 else 2.0 / (1 - k * k) for k in range(order + 1)]
    return nodes, integrals @ coefficients, coefficients[-2:]


_NODES, _WEIGHTS, _LAST_COEFFICIENTS = _chebyshev_rule(24)
_PANELS = np.array(list(pairwise([-25.0, -5.0, -3.0, -1.5, 0.0, 1.5, 3.0, 5.0, 25.0])))


def _panel_mass(function: Any, edges: Array, owner: Array, closure: list[Array]) -> Any:
    """At each panel's nodes: the integrand over its peak, the peak's log, and other values."""
    half = 0.5 * (edges[:, 1:] - edges[:, :1])
    t = edges[:, :1] + half * (1.0 + _NODES)
    log, *others = function(np.sinh(t), *(c[owner, None] if np.ndim(c) else c for c in closure))
    # Far out, where the integrand has vanished, its terms may overflow.
    log = np.where(log < np.inf, log, -np.inf) + np.log(half * np.cosh(t))
    top = np.maximum(log.max(axis=1), -1e308)
    return np.exp(log - top[:, None]), top, others


def _subdivide(integrand: Any, size: int, closure: list[Array], tolerance: float) -> Any:
    """Halve panels until none has a large error. The nodes include each panel's ends, so the
    panel that holds a narrow peak is always among those that are halved."""
    owner, edges = np.repeat(np.arange(size), len(_PANELS)), np.tile(_PANELS, (size, 1))
    pool = np.empty((0, 5))
    for _ in range(80):
        mass, top, _ = _panel_mass(lambda *args: [integrand(*args)], edges, owner, closure)
        value = np.einsum("ij,j->i", mass, _WEIGHTS)
        error = np.abs(np.einsum("ij,kj->ki", mass, _LAST_COEFFICIENTS)).sum(axis=0)
        pool = np.vstack(
            [pool, np.column_stack([owner, edges, top + np.log(value), top + np.log(error)])]
        )
        owners, peak = pool[:, 0].astype(int), np.full(size, -1e308)
        np.maximum.at(peak, owners, pool[:, 3])
        total = peak + np.log(np.bincount(owners, np.exp(pool[:, 3] - peak[owners]), size))
        # A large logarithm is itself known only so well.
        excess = np.exp(pool[:, 4] - total[owners]) / (tolerance + 1e-14 * np.abs(total[owners]))
        rough = (excess > 1) & (np.bincount(owners, minlength=size)[owners] < 300)
        if not rough.any():
            break
        left, right = pool[rough, 1], pool[rough, 2]
        middle = 0.5 * (left + right)
        owner, edges = (
            np.tile(owners[rough], 2),
            np.column_stack([np.r_[left, middle], np.r_[middle, right]]),
        )
        pool, excess = pool[~rough], excess[~rough]
    owners = pool[:, 0].astype(int)
    total[owners[excess > 1e3]] = np.nan
    return total, pool[pool[:, 3] > total[owners] - 40.0]


def _log_integral(
    integrand: Any,
    closure: tuple[Array, ...],
    needed: Array,
    tolerance: float,
    means: Any = None,
    count: int = 0,
) -> Any:
    """Over the real line, adaptively. NaN if it does not converge."""

    def rule(size: int, captured: list[Array]) -> Array:
        total, pool = _subdivide(integrand, size, captured, tolerance)
        if not count:
            return [total]
        owner = pool[:, 0].astype(int)
        mass, top, others = _panel_mass(means, pool[:, 1:3], owner, captured)
        mass *= _WEIGHTS * np.exp(top - total[owner])[:, None]
        sums = (np.where(mass > 1e-30, mass * h, 0.0).sum(axis=1) for h in (1.0, *others))
        whole, *parts = (np.bincount(owner, value, size) for value in sums)
        return [total, *(part / whole for part in parts)]

    return _each(rule, 128, closure, needed, count)
