"""Weighted times of one kind, for many samples at once."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from lifedist.models.domain import Array

Index = NDArray[np.intp]
Mask = NDArray[np.bool_]

BLOCK = 16_384  # elements that a kernel works on at once, so that they stay in cache

# glibc hands a kernel's intermediates back to the system after every call, and mapping them afresh
# took a fifth of a costly fit. Once it has seen a large block freed, it keeps twice that much.
np.empty(30 * 2**20, np.uint8)


@dataclass(frozen=True)
class Points:
    """One row for each sample: its distinct times, ascending, with ties folded into weights.

    A row's first `size` entries are real. The rest repeat its last entry, with weight 0.
    """

    ends: tuple[Array, ...]  # the times; or the lower and the upper ends of intervals
    weight: Array
    size: Index

    @classmethod
    def pack(cls, chosen: Mask, weight: Array, *ends: Array) -> Self:
        """The chosen entries of each row, from arrays that have the shape of `chosen`."""
        size = chosen.sum(axis=1)
        longest = int(size.max())
        if not longest:
            return cls.none(len(size))
        if len(ends) == 1 and not any(weight.strides):
            times = (
                np.compress(chosen[0], ends[0], 1)
                if len(size) == 1
                else np.where(chosen, ends[0], np.inf)
            )
            times.sort(axis=1)
            return cls._folded((times[:, :longest],), weight[:, :longest], size)
        order = np.lexsort((*ends[::-1], ~chosen), axis=1)[:, :longest]
        weight, *ordered = (np.take_along_axis(array, order, 1) for array in (weight, *ends))
        return cls._folded(tuple(ordered), weight, size)

    @classmethod
    def none(cls, rows: int) -> Self:
        empty = np.empty((rows, 0))
        return cls((empty,), empty, np.zeros(rows, np.intp))

    def __bool__(self) -> bool:
        return self.weight.shape[1] > 0

    @property
    def x(self) -> Array:
        return self.ends[0]

    @cached_property
    def total(self) -> Array:
        """Each row's weight."""
        total = np.zeros(len(self.size))
        for chosen, _, weight in self.blocks(np.arange(len(total))):
            total[chosen] += weight.sum(axis=1)
        return total

    def blocks(self, rows: Index) -> Iterator[tuple[Any, list[Array], Array]]:
        """Cache-sized pieces of some rows, as (positions in `rows`, ends, weight).

        The arrays broadcast against a column with an entry for each position. A row is always
        padded and cut in the same way, so that its sums never depend on its neighbours.
        """
        for width, positions in self._by_width(rows):
            height = max(1, BLOCK // min(width, BLOCK))
            count = len(rows) if positions is None else len(positions)
            for top in range(0, count, height):
                band = slice(top, top + height)
                chosen = band if positions is None else positions[band]
                source = slice(None) if len(self.size) == 1 else rows[chosen]
                for left in range(0, width, BLOCK):
                    piece = source, slice(left, min(width, left + BLOCK))
                    yield chosen, [end[piece] for end in self.ends], self.weight[piece]

    @cached_property
    def _widths(self) -> list[tuple[int, Mask]]:
        widths = _width(self.size)
        return [(width, widths == width) for width in sorted(set(widths.tolist()))]

    def _by_width(self, rows: Index) -> list[tuple[int, Index | None]]:
        """The positions in `rows` that share each padded width; None stands for all."""
        if len(self._widths) == 1:
            return [(self._widths[0][0], None)] if self else []
        return [(width, np.flatnonzero(has[rows])) for width, has in self._widths if width]

    @classmethod
    def _folded(cls, ends: tuple[Array, ...], weight: Array, size: Index) -> Self:
        tied = reduce(np.logical_and, [end[:, 1:] == end[:, :-1] for end in ends])
        if len(size) > 1:  # what lies beyond a short row's end is no tie
            tied &= np.arange(1, weight.shape[1]) < size[:, None]
        if not np.count_nonzero(tied):
            return cls.padded(ends, weight, size)
        real = np.arange(weight.shape[1]) < size[:, None]
        first = real.copy()
        first[:, 1:] &= ~tied
        size = first.sum(axis=1)
        kept = np.arange(size.max()) < size[:, None]

        def spread(values: Array) -> Array:
            rows = np.zeros(kept.shape)
            rows[kept] = values
            return rows

        totals = np.add.reduceat(weight[real], np.flatnonzero(first[real]))
        return cls.padded(tuple(spread(end[first]) for end in ends), spread(totals), size)

    @classmethod
    def padded(cls, ends: tuple[Array, ...], weight: Array, size: Index) -> Self:
        """From rows whose first `size` entries are real."""
        shortest, longest = int(size.min()), int(size.max())
        shape = len(size), int(_width(longest))
        spare = np.arange(shortest, shape[1]) >= size[:, None]

        def widened(values: Array, filler: Any) -> Array:
            rows = np.empty(shape)
            rows[:, :longest] = values[:, :longest]
            np.copyto(rows[:, shortest:], filler, where=spare)
            return rows

        last = np.arange(len(size)), size - 1
        wide = tuple(widened(end, end[last][:, None]) for end in ends)
        return cls(wide, widened(weight, 0.0), size)


def _width(size: Any) -> Any:
    """The padded length of a row: one of a few values, and always beyond its last point."""
    unit = 2 ** np.minimum(np.maximum(np.frexp(size)[1] - 4, 2), 10)
    return (size // unit + (size > 0)) * unit
