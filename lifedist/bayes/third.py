"""Third derivatives of the log-likelihood."""

from functools import cache
from itertools import combinations_with_replacement, permutations
from typing import Any

import numpy as np

from lifedist.fitting.batch import Batch, Events
from lifedist.fitting.objective import columns, weighted_sums
from lifedist.fitting.points import Index
from lifedist.fitting.probabilities import LogProbabilities
from lifedist.laws.family import Family
from lifedist.models.domain import Array


def third_derivatives(family: Family, batch: Batch, rows: Index, params: Array) -> Array:
    """(rows, k, k, k), under any censoring and truncation."""
    lines = _sums(family, batch.observed, rows, params) - _sums(family, batch.windows, rows, params)
    return lines.T[:, _tensor(params.shape[1])]


def _sums(family: Family, events: Events, rows: Index, params: Array) -> Array:
    lines = np.zeros((_tensor(params.shape[1]).max() + 1, len(rows)))
    for kind, points in zip(events._fields, events, strict=True):
        for chosen, ends, weight in points.blocks(rows) if points else ():
            block = columns(params[chosen])
            entries = getattr(_Terms(family, block), kind)(*ends)
            lines[:, chosen] += weighted_sums(entries, weight, block.shape[1])
    return lines


class _Terms:
    """Of the log-probability of each kind of observation."""

    def __init__(self, family: Family, params: Array) -> None:
        self._third, self._params = family.third_order(), params
        self._lower_order = LogProbabilities(family.kernels, params, derivatives=True)

    def exact(self, x: Array) -> Any:
        return self._third.logpdf(x, *self._params)

    def right(self, x: Array) -> Any:
        return self._tail("right", x)[1]

    def left(self, x: Array) -> Any:
        return self._tail("left", x)[1]

    def between(self, lower: Array, upper: Array) -> Any:
        """From the smaller tail."""
        below, above = self._tail("left", upper), self._tail("right", lower)
        early = self._log_difference(below, self._tail("left", lower))
        late = self._log_difference(above, self._tail("right", upper))
        return np.where(below[0][0] < np.log(0.5), early, late)

    def _tail(self, kind: str, x: Array) -> tuple[Array, Array]:
        """The value with its first and second derivatives, and the third."""
        lower = np.array(np.broadcast_arrays(*getattr(self._lower_order, kind)(x)))
        kernel = self._third.logsf if kind == "right" else self._third.logcdf
        settled = (lower[0] > -1e-280) | (lower[0] == -np.inf)
        return lower, np.array([np.where(settled, 0.0, t) for t in kernel(x, *self._params)])

    def _log_difference(self, larger: tuple[Array, Array], smaller: tuple[Array, Array]) -> Array:
        """Of a + ln(1 - e^gap), by the chain rule in gap = b - a."""
        k = len(self._params)
        gap, change = smaller[0] - larger[0], smaller[1] - larger[1]
        first = -1 / np.expm1(-gap[0])
        second = first * (1 - first)
        third = second * (1 - 2 * first)
        slope = gap[1 : k + 1]
        bend = dict(zip(combinations_with_replacement(range(k), 2), gap[k + 1 :], strict=True))
        terms = [
            second * (bend[a, b] * slope[c] + bend[a, c] * slope[b] + bend[b, c] * slope[a])
            + third * slope[a] * slope[b] * slope[c]
            for a, b, c in combinations_with_replacement(range(k), 3)
        ]
        return larger[1] + np.where(first == 0, 0.0, first * change + np.array(terms))


@cache
def _tensor(k: int) -> Index:
    lines = np.empty((k, k, k), np.intp)
    for line, indices in enumerate(combinations_with_replacement(range(k), 3)):
        for order in permutations(indices):
            lines[order] = line
    return lines
