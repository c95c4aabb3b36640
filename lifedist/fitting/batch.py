"""Many samples, laid out so that one call of a kernel serves them all."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any, NamedTuple, Self

import numpy as np

from lifedist.data.sample import Sample
from lifedist.fitting.condensing import condensed
from lifedist.fitting.points import Index, Mask, Points
from lifedist.models.domain import Array

_BLANKS = {"lower": 1.0, "upper": 1.0, "entry": -np.inf, "cutoff": np.inf, "count": 0.0}


class Events(NamedTuple):
    """What is known of some lifetimes, sorted by the probability that it calls for."""

    exact: Points
    right: Points  # beyond x
    left: Points  # at or before x
    between: Points

    @property
    def present(self) -> list[tuple[str, Points]]:
        """The kinds that any row has, by name."""
        return [pair for pair in zip(self._fields, self, strict=True) if pair[1].weight.size]

    def condensed(self, most: int | Index) -> "Events":
        return self._replace(**{kind: condensed(points, most) for kind, points in self.present})

    @property
    def longest(self) -> Index:
        """For each row, the most points of any one kind."""
        return reduce(np.maximum, [points.size for _, points in self.present], self.exact.size)

    @property
    def total(self) -> Any:
        return sum(points.total for _, points in self.present)


class Extent(NamedTuple):
    """Where each row's data lie. Everything scales with the unit of time."""

    middle: Array  # a typical time, above 0
    spread: Array  # the range of the times, above 0
    first: Array  # no support can begin later than this
    last: Array  # no support can end before this


@dataclass(frozen=True, init=False, eq=False)
class Batch:
    """Samples as the rows of 2-D arrays, which mean what they mean in a Sample.

    The arguments broadcast, and are taken to be valid. An entry with count 0 is padding, so
    resamples of one sample need only a 2-D `count`.
    """

    lower: Array
    upper: Array
    entry: Array
    cutoff: Array
    count: Array

    def __init__(
        self,
        lower: Any,
        upper: Any = None,
        entry: Any = -np.inf,
        cutoff: Any = np.inf,
        count: Any = 1.0,
    ) -> None:
        given = lower, lower if upper is None else upper, entry, cutoff, count
        arrays = [np.asarray(column, dtype=float) for column in given]
        shape = np.broadcast(*arrays).shape
        shape = (1, *shape) if len(shape) == 1 else shape
        for name, array in zip(_BLANKS, arrays, strict=True):
            self.__dict__[name] = _spread(array, shape)

    @classmethod
    def of(cls, samples: Sequence[Sample]) -> Self:
        """A row for each sample."""
        if len(samples) == 1:
            return cls(*(getattr(samples[0], name) for name in _BLANKS))
        lengths = np.array([len(sample) for sample in samples])
        real = np.arange(lengths.max()) < lengths[:, None]
        columns = [np.full(real.shape, blank) for blank in _BLANKS.values()]
        for name, column in zip(_BLANKS, columns, strict=True):
            column[real] = np.concatenate([getattr(sample, name) for sample in samples])
        return cls(*columns)

    def __len__(self) -> int:
        return len(self.lower)

    def take(self, rows: Index | slice) -> Self:
        """The batch of some rows, which may repeat."""
        lower, upper, *rest = (getattr(self, name) for name in _BLANKS)
        return type(self)(
            lower[rows], upper[rows], *(_stored(c) if _flat(c) else c[rows] for c in rest)
        )

    @cached_property
    def observed(self) -> Events:
        """The observations, each narrowed to its unit's window of truncation."""
        lower, upper = self.lower, self.upper
        if self._has_windows:
            lower, upper = np.maximum(lower, self.entry), np.minimum(upper, self.cutoff)
        return self._events(lower, upper)

    @cached_property
    def windows(self) -> Events:
        """The events that units had to meet to be in the sample."""
        if self._has_windows:
            return self._events(self.entry, self.cutoff)
        return Events(*[Points.none(len(self))] * 4)

    @property
    def exact(self) -> Points:
        """The exact times: all there is to a complete sample."""
        return self.observed.exact

    @cached_property
    def n(self) -> Array:
        """The number of units in each row."""
        return np.zeros(len(self)) + self.observed.total

    @cached_property
    def failures(self) -> Array:
        """The number of units in each row that are known to have failed."""
        exact, _, left, between = self.observed
        return sum((p.total for p in (left, between) if p), exact.total)

    @property
    def is_censored(self) -> Mask:
        _, right, left, between = self.observed
        return right.size + left.size + between.size > 0

    @cached_property
    def is_truncated(self) -> Mask:
        return self.windows.longest > 0

    @cached_property
    def extent(self) -> Extent:
        rows = np.arange(len(self))
        least, most, first, last, middle = np.full((5, len(self)), np.nan)
        exact, right, left, between = self.observed
        # The middle comes from the last of these that a row has.
        for points in filter(None, (right, left, between, exact)):
            has = np.where(points.size > 0, 1.0, np.nan)
            begin, end = points.ends[0], points.ends[-1]
            soonest = end.min(axis=1) if points is between else end[:, 0]
            latest = end.max(axis=1) if points is between else end[:, -1]
            least, most = np.fmin(least, has * begin[:, 0]), np.fmax(most, has * latest)
            if points is not right:
                first = np.fmin(first, has * soonest)
            if points is not left:
                last = np.fmax(last, has * begin[:, -1])
            middle = np.where(points.size > 0, np.abs(end[rows, points.size // 2]), middle)
        middle = np.where(middle > 0, middle, np.where(most > 0, most, 1.0))
        spread = np.where(most > least, most - least, middle)
        return Extent(middle, spread, np.fmin(first, np.inf), np.fmax(last, -np.inf))

    @cached_property
    def _has_windows(self) -> bool:
        return bool(_stored(self.entry).max() > -np.inf or _stored(self.cutoff).min() < np.inf)

    def _events(self, lower: Array, upper: Array) -> Events:
        counted = _stored(self.count) > 0
        exact = (lower == upper) & counted
        none = Points.none(len(self))
        if exact.all():
            return Events(Points.pack(exact, self.count, lower), none, none, none)
        begins, ends = (lower > -np.inf) & counted, (upper < np.inf) & counted
        return Events(
            Points.pack(exact, self.count, lower),
            Points.pack(begins & ~ends, self.count, lower),
            Points.pack(ends & ~begins, self.count, upper),
            Points.pack(begins & ends & ~exact, self.count, lower, upper),
        )


def _spread(array: Array, shape: tuple[int, ...]) -> Array:
    """`array` in `shape`, without copying. A constant has no strides, which marks it as one."""
    if _flat(array):
        return np.ndarray(shape, float, np.float64(array.flat[0]).tobytes(), strides=(0, 0))
    return (
        array.reshape(shape) if array.size == shape[0] * shape[1] else np.broadcast_to(array, shape)
    )


def _flat(array: Array) -> bool:
    return not any(array.strides)


def _stored(array: Array) -> Array:
    return array[:1, :1] if _flat(array) else array
