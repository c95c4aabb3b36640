"""Means and medians, with their Monte Carlo errors, of values that arrive chunk by chunk."""

from typing import Any

import numpy as np

from lifedist.models.domain import Array

# Medians need the values themselves, so they stop here and memory does not grow any further.
MOST_FOR_MEDIANS = 50_000


class Mean:
    """Along the last axis, passing over NaN."""

    def __init__(self) -> None:
        self.count: Any = 0
        self._mean: Any = 0.0
        self._spread: Any = 0.0  # the root of the sum of squares, which itself could underflow

    def add(self, values: Array) -> None:
        present = ~np.isnan(values)
        count = present.sum(axis=-1)
        mean = np.where(present, values, 0).sum(axis=-1) / np.maximum(count, 1)
        spread = np.hypot.reduce(np.where(present, values - mean[..., None], 0), axis=-1)
        share, shift = count / np.maximum(self.count + count, 1), mean - self._mean
        infinite = np.isinf(self._mean) | np.isinf(mean)
        self._spread = np.hypot(np.hypot(self._spread, spread), shift * np.sqrt(share * self.count))
        self._mean = np.where(infinite, self._mean + mean, self._mean + shift * share)
        self.count = self.count + count

    @property
    def value(self) -> Array:
        return np.where(self.count > 0, self._mean, np.nan)

    @property
    def sd(self) -> Array:
        return self._spread / np.sqrt(np.where(self.count > 1, self.count - 1, np.nan))

    @property
    def se(self) -> Array:
        return self.sd / np.sqrt(self.count)


def median(values: Array) -> tuple[float, float]:
    """The median of what is not NaN, and its error from the order statistics around it."""
    ordered = np.sort(values[~np.isnan(values)])
    count = len(ordered)
    if not count:
        return np.nan, np.nan
    middle = (ordered[(count - 1) // 2] + ordered[count // 2]) / 2
    # The number of values below the true median has standard deviation sqrt(count) / 2.
    low = int(count / 2 - np.sqrt(count))
    high = count - 1 - low
    if count < 5:
        return middle, np.nan
    return middle, (ordered[high] - ordered[low]) * np.sqrt(count) / (2 * (high - low))
