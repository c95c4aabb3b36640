"""What the search minimises."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cache
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from lifedist.fitting.batch import Batch
from lifedist.fitting.points import Index, Mask
from lifedist.models.domain import Array

if TYPE_CHECKING:
    from lifedist.laws.family import Family

Quadratic = tuple[Array, Array, Array]  # values (m,), gradients (m, k) and Hessians (m, k, k)

_LONGEST_DOT = 8192  # BLAS shares a longer one among threads, whose number would change the sum


class Objective(ABC):
    """A function of a family's parameters, for each row of a batch.

    Methods take `rows`, which may repeat, and `params` with a line for each. They are called with
    numpy's warnings off, and answer inf or NaN where the function is not defined.
    """

    name = "objective"  # for messages

    def __init__(self, family: "Family", batch: Batch) -> None:
        self.family, self.batch = family, batch

    @property
    def size(self) -> Array:
        """Each row's unit of the objective, in which tolerances are stated.

        Divided by it, the objective should rise by about 1 when the law moves by its own spread.
        """
        return self.batch.failures

    @abstractmethod
    def derivatives(self, rows: Index, params: Array) -> Quadratic:
        """The value with its derivatives in all the natural parameters, from the quick kernels."""

    def value(self, rows: Index, params: Array) -> Array:
        """The value to rank by and to report."""
        return self.derivatives(rows, params)[0]

    def condensed(self, most: Index) -> Self:
        """A cheaper likeness, on about `most` points a row, on which to try many starts.

        Rows with no more points than that must keep their values.
        """
        return self

    def is_condensed(self, most: Index) -> Mask:
        """The rows whose values `condensed` changes."""
        return np.zeros(len(self.batch), bool)

    def spikes(self, rows: Index, params: Array) -> Mask:
        """Where the law has collapsed onto an observation, so that the value falls without end."""
        return np.zeros(len(rows), bool)

    def needles(self, rows: Index, params: Array) -> Mask:
        """Where the law has a peak on so few observations that it is all but a spike."""
        return np.zeros(len(rows), bool)


def columns(params: Array) -> Array:
    """Lines of parameters as one column for each, to unpack into a kernel."""
    return params.T[:, :, None]


def weighted_sums(entries: Sequence[Any], weight: Array, height: int) -> Array:
    """The weighted sum along the last axis of each entry, as the lines of one array."""
    sums = np.empty((len(entries), height))
    width = weight.shape[1:]
    for line, entry in enumerate(entries):
        if getattr(entry, "shape", ())[-1:] == width:
            sums[line] = _dot(entry, weight)
        else:
            sums[line] = (entry * weight.sum(axis=1, keepdims=True))[:, 0]
    return sums


def _dot(values: Array, weight: Array) -> Array:
    if weight.shape[1] <= _LONGEST_DOT:
        return np.vecdot(values, weight)
    head, tail = (..., slice(_LONGEST_DOT)), (..., slice(_LONGEST_DOT, None))
    return np.vecdot(values[head], weight[head]) + _dot(values[tail], weight[tail])


def unpack(lines: Array, k: int) -> Quadratic:
    """Lines that hold a value, a gradient and a Hessian's upper triangle, as full arrays."""
    return lines[0], lines[1 : k + 1].T, lines.T[:, _triangle(k)]


@cache
def _triangle(k: int) -> Index:
    lines = np.empty((k, k), np.intp)
    upper = np.triu_indices(k)
    lines[upper] = lines.T[upper] = np.arange(len(upper[0])) + k + 1
    return lines
