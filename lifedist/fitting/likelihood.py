"""Minus the log-likelihood, under any mixture of censoring, truncation and counts."""

from collections.abc import Iterator
from copy import copy
from math import log
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from lifedist.fitting.batch import Batch, Events
from lifedist.fitting.objective import Objective, Quadratic, columns, unpack, weighted_sums
from lifedist.fitting.points import Index, Mask
from lifedist.fitting.probabilities import LogProbabilities
from lifedist.models.domain import Array

if TYPE_CHECKING:
    from lifedist.laws.family import Family

# If the windows' log-probability per unit is larger than this, it cancels against that of the
# observations and leaves rounding error, which a search would take for likelihood.
_MOST_CANCELLED = 1e6
# A log-density this far above that of a law as wide as the data is a spike.
_SPIKE = 8.0
_TOUCHING = 1e-7  # relative distance between a time and an end of the support
# A peak with no more distinct times than this above a third of its height is a needle.
_NEEDLE = 3
# Entries and exits nearly cancel too, so truncated samples are condensed less.
_FINEST = 2048


class Likelihood(Objective):
    """Minus the log-likelihood of each row."""

    name = "likelihood"

    def __init__(self, family: "Family", batch: Batch) -> None:
        super().__init__(family, batch)
        self._observed, self._windows = batch.observed, batch.windows

    def derivatives(self, rows: Index, params: Array) -> Quadratic:
        return unpack(self._lines(rows, params, True), params.shape[1])

    def value(self, rows: Index, params: Array) -> Array:
        with np.errstate(all="ignore"):
            return self._lines(rows, params, False)[0]

    def condensed(self, most: Index) -> Self:
        small = copy(self)
        limits = self._limits(most)
        small._observed = self._observed.condensed(limits)
        small._windows = self._windows.condensed(limits)
        return small

    def is_condensed(self, most: Index) -> Mask:
        return np.maximum(self._observed.longest, self._windows.longest) > self._limits(most)

    def spikes(self, rows: Index, params: Array) -> Mask:
        spike, exact = self._peaks(rows, params) > _SPIKE, self._observed.exact
        if exact:  # a weak pole never gets that high in floating point
            kernels, spread = self.family.kernels, self.batch.extent.spread[rows]
            for end, x in zip(kernels.support(*params.T), exact.x[:, [0, -1]][rows].T, strict=True):
                touches = np.abs(x - end) < _TOUCHING * np.minimum(np.abs(x), spread)
                if touches.any():
                    spike |= touches & (kernels.logpdf(end, *params.T) == np.inf)
        return spike

    def needles(self, rows: Index, params: Array) -> Mask:
        foot, under = self._peaks(rows, params) - log(3), np.zeros(len(rows))
        for chosen, heights in self._heights(rows, params):
            under[chosen] += (heights > foot[chosen, None]).sum(axis=1)
        return (under <= _NEEDLE) & (self._observed.exact.size[rows] > 2 * _NEEDLE)

    def _peaks(self, rows: Index, params: Array) -> Array:
        peak = np.full(len(rows), -np.inf)
        for chosen, heights in self._heights(rows, params):
            peak[chosen] = np.fmax(peak[chosen], np.fmax.reduce(heights, axis=1))
        return peak

    def _heights(self, rows: Index, params: Array) -> Iterator[tuple[Any, Array]]:
        """By blocks, the log-density at each exact time, less that of a law as wide as the data."""
        spread = self.batch.extent.spread[rows, None]
        for chosen, (x,), weight in self._observed.exact.blocks(rows):
            density = self.family.kernels.logpdf(x, *columns(params[chosen]))
            relative = density + np.log(np.minimum(np.abs(x), spread[chosen]))
            yield chosen, np.where(weight > 0, relative, -np.inf)

    def _limits(self, most: Index) -> Index:
        return np.where(self.batch.is_truncated, np.maximum(most, _FINEST), most)

    def _lines(self, rows: Index, params: Array, derivatives: bool) -> Array:
        seen = self._log_probability(self._observed, rows, params, derivatives)
        if not self._windows.present:
            return -seen
        windows = self._log_probability(self._windows, rows, params, derivatives)
        lines = windows - seen
        if derivatives:
            lines[0, windows[0] < -_MOST_CANCELLED * self.batch.n[rows]] = np.inf
        return lines

    def _log_probability(
        self, events: Events, rows: Index, params: Array, derivatives: bool
    ) -> Array:
        k = params.shape[1]
        lines = np.zeros(((k + 1) * (k + 2) // 2 if derivatives else 1, len(rows)))
        for kind, points in events.present:
            for chosen, ends, weight in points.blocks(rows):
                block = columns(params[chosen])
                law = LogProbabilities(self.family.kernels, block, derivatives)
                entries = getattr(law, kind)(*ends)
                # An infinite value must not turn into NaN in the padding.
                if not derivatives and not np.isfinite(entries[0][..., -1]).all():
                    entries = [np.where(weight > 0, entries[0], 0.0)]
                lines[:, chosen] += weighted_sums(entries, weight, block.shape[1])
        return lines
