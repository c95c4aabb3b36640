"""The log-probability of each kind of observation, with or without its derivatives."""

from itertools import combinations_with_replacement
from math import log, sqrt
from typing import Any

import numpy as np

from lifedist.models.domain import Array

# A value, followed by its gradient and its Hessian's upper triangle if they were asked for.
Entries = list[Any]

_NARROW = 1e-4  # a difference of log-probabilities below this has lost four digits
_HAIR = 4 * np.finfo(float).eps


class LogProbabilities:
    """For one block of parameters, which broadcast against the times.

    Times ascend along the last axis. They may lie outside the support. With `derivatives` the
    quick kernels are used, and without them the accurate ones.
    """

    def __init__(self, kernels: Any, params: Array, derivatives: bool) -> None:
        self._kernels, self._params, self._derivatives = kernels, params, derivatives
        self._lower, self._upper = kernels.support(*params)

    def exact(self, x: Array) -> Entries:
        if not self._derivatives or self._inside(x[:, :1], x[:, -1:]):
            return self._call("logpdf", x)
        # The quick kernel needs the interior, so a time on an end moves in by a hair.
        hair = _HAIR * np.where(x == 0, _HAIR * np.abs(x).max(axis=1, keepdims=True), np.abs(x))
        moved = np.where(x == self._lower, x + hair, np.where(x == self._upper, x - hair, x))
        value, *rest = self._call("logpdf", moved)
        return [np.where((x < self._lower) | (x > self._upper), -np.inf, value), *rest]

    def right(self, x: Array) -> Entries:
        return self._tail("logsf", x, 0.0, -np.inf)

    def left(self, x: Array) -> Entries:
        return self._tail("logcdf", x, -np.inf, 0.0)

    def between(self, lower: Array, upper: Array) -> Entries:
        """From the smaller tail; or from the density, where the ends nearly cancel."""
        below = self.left(upper)
        early = below[0] < log(0.5)
        larger = _choose(early, below, self.right(lower))
        smaller = _choose(early, self.left(lower), self.right(upper))
        entries = self._log_sum(larger, smaller, -1)

        width = upper - lower
        room = np.minimum(lower - self._lower, self._upper - upper)
        narrow = (larger[0] - smaller[0] < _NARROW) & (width < 10 * _NARROW * room)
        if not narrow.any():
            return entries
        nodes = (lower + width * (0.5 + side / sqrt(12)) for side in (-1, 1))
        first, second = (self._call("logpdf", node) for node in nodes)
        value, *rest = self._log_sum(first, second, 1)
        return _choose(narrow, [value + np.log(width / 2), *rest], entries)

    def _call(self, name: str, x: Array) -> Entries:
        if not self._derivatives:
            return [getattr(self._kernels, name)(x, *self._params)]
        value, gradient, hessian = getattr(self._kernels, name + "_derivatives")(x, *self._params)
        return [value, *gradient, *hessian]

    def _inside(self, least: Array, most: Array) -> bool:
        return not np.count_nonzero((least <= self._lower) | (most >= self._upper))

    def _tail(self, name: str, x: Array, before: float, after: float) -> Entries:
        value, *rest = self._call(name, x)
        if not rest:
            return [value]
        if not self._inside(x.min(axis=1, keepdims=True), x.max(axis=1, keepdims=True)):
            value = np.where(x <= self._lower, before, np.where(x >= self._upper, after, value))
        # Where the probability is 0 or 1 to rounding, the derivatives are 0 but may come as NaN.
        settled = (value > -1e-280) | (value == -np.inf)
        if settled.any():
            rest = [np.where(settled, 0.0, entry) for entry in rest]
        return [value, *rest]

    def _log_sum(self, first: Entries, second: Entries, sign: int) -> Entries:
        """ln(e^first + sign e^second)."""
        gap = second[0] - first[0]
        factor = 1 + np.exp(gap) if sign > 0 else -np.expm1(gap)
        value = np.where(first[0] == -np.inf, -np.inf, first[0] + np.log(factor))
        if not self._derivatives:
            return [value]
        share = sign * np.exp(gap) / factor
        changes = [
            np.where(share == 0, 0.0, b - a) for a, b in zip(first[1:], second[1:], strict=True)
        ]
        mixed = [a + share * change for a, change in zip(first[1:], changes, strict=True)]
        k = len(self._params)
        pairs = combinations_with_replacement(changes[:k], 2)
        bends = (h + (share * a) * (b / factor) for h, (a, b) in zip(mixed[k:], pairs, strict=True))
        return [value, *mixed[:k], *bends]


def _choose(condition: Any, yes: Entries, no: Entries) -> Entries:
    return [np.where(condition, a, b) for a, b in zip(yes, no, strict=True)]
