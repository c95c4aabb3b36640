"""Observed lifetimes: exact, censored, truncated and counted."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from math import inf
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lifedist.data.arrays import Floats, as_column, constant, stored
from lifedist.data.rows import list_rows, name_rows, refuse
from lifedist.errors import DataError

__all__ = ["Sample", "as_sample", "name_rows"]

FORMAT_VERSION = 1
COLUMNS = ("lower", "upper", "entry", "cutoff", "count")
# What a column holds where it has nothing to say; saved as null, since JSON has no infinity.
_BLANK = {"lower": -inf, "upper": inf, "entry": -inf, "cutoff": inf, "count": 1.0}


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Sample:
    """Lifetimes, each known to lie between `lower` and `upper`.

    `Sample(time, event)` takes times, with event 1 for a failure and 0 for a unit still
    running. A unit is in the sample only because it outlived `entry` (left truncation) and
    failed by `cutoff` (right truncation). A row stands for `count` units.

    The attributes are read-only arrays in the order given. Equal bounds are an exact time,
    `upper` inf is right censoring, and `lower` -inf is left censoring. `entry` is -inf for a
    unit watched from new, and `cutoff` is inf if there is none. `note` says where the data came
    from and what was left out.
    """

    lower: Floats
    upper: Floats
    entry: Floats
    cutoff: Floats
    count: Floats
    note: str

    def __init__(
        self,
        time: ArrayLike,
        event: ArrayLike | None = None,
        entry: ArrayLike | None = None,
        cutoff: ArrayLike | None = None,
        count: ArrayLike | None = None,
    ) -> None:
        times = _times(time)
        upper = times if event is None else np.where(_events(event, len(times)), times, inf)
        self._complete(times, upper, entry, cutoff, count)

    @classmethod
    def intervals(
        cls,
        lower: ArrayLike,
        upper: ArrayLike,
        *,
        entry: ArrayLike | None = None,
        cutoff: ArrayLike | None = None,
        count: ArrayLike | None = None,
    ) -> Self:
        """Failures in (lower, upper].

        A lower bound that is 0 or missing means left-censored, an upper bound that is infinite
        or missing means right-censored, and equal bounds are an exact time.
        """
        sample = cls.__new__(cls)
        sample._complete(*_bounds(lower, upper), entry, cutoff, count)
        return sample

    @classmethod
    def progressive(cls, time: ArrayLike, removed: ArrayLike) -> Self:
        """Progressive type II censoring: `removed[i]` units leave the test at failure i."""
        times = _times(time)
        left = as_column(removed, "removed", len(times))
        refuse(
            ~(np.isfinite(left) & (left >= 0) & (left == np.floor(left))),
            "removed is not a whole number, 0 or more,",
            "Give the number of units withdrawn at each failure.",
        )
        some = left > 0
        return cls(
            np.concatenate([times, times[some]]),
            event=np.arange(len(times) + some.sum()) < len(times),
            count=np.concatenate([np.ones(len(times)), left[some]]),
        )

    def __len__(self) -> int:
        """The number of rows; `n` is the number of units."""
        return len(self.lower)

    @cached_property
    def n(self) -> int | float:
        """The number of units: the sum of the counts."""
        return _plain(self.count.sum())

    @cached_property
    def failures(self) -> int | float:
        """The number of units known to have failed, at an exact time or not."""
        return _plain(self.count.sum(where=self.upper < inf))

    @cached_property
    def is_censored(self) -> bool:
        """Whether any time is not exact."""
        return self.lower is not self.upper and bool((self.lower != self.upper).any())

    @cached_property
    def is_truncated(self) -> bool:
        """Whether any row has a late entry or a cutoff."""
        return bool(stored(self.entry).max() > -inf or stored(self.cutoff).min() < inf)

    @property
    def is_complete(self) -> bool:
        """Whether every time is exact and none is truncated. Rows may still have counts."""
        return not (self.is_censored or self.is_truncated)

    def tally(self) -> dict[str, int | float]:
        """The number of units by what is known of their time."""
        exact, left, right = self.lower == self.upper, self.lower == -inf, self.upper == inf
        kinds = {
            "exact": exact,
            "right-censored": right,
            "left-censored": left,
            "interval-censored": ~(exact | left | right),
        }
        return {kind: _plain(self.count.sum(where=rows)) for kind, rows in kinds.items()}

    def select(self, rows: NDArray[Any]) -> Self:
        """The sample of some rows, given by a mask or by positions."""
        return self._of(self._columns_at(rows), self.note)

    def with_note(self, note: str) -> Self:
        """The same data under another note."""
        return self._of([getattr(self, name) for name in COLUMNS], note)

    def to_dict(self) -> dict[str, Any]:
        """Plain data for JSON, with None for an open bound. Blank columns are left out."""
        saved: dict[str, Any] = {"format": FORMAT_VERSION, "note": self.note}
        for name in COLUMNS:
            column = getattr(self, name)
            if name in ("lower", "upper") or (stored(column) != _BLANK[name]).any():
                saved[name] = [None if abs(value) == inf else value for value in column.tolist()]
        return saved

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> Self:
        """The sample that `to_dict` described, checked like any other."""
        if not isinstance(saved, Mapping) or not {"format", "lower", "upper"} <= saved.keys():
            raise DataError("This is not a saved sample: it needs format, lower and upper.")
        if saved["format"] != FORMAT_VERSION:
            raise DataError(
                f"The sample is saved in format {saved['format']!r}, and this version reads "
                f"format {FORMAT_VERSION}. Upgrade lifedist."
            )
        columns = {name: as_column(saved[name], name) for name in COLUMNS if name in saved}
        for name in columns.keys() & {"entry", "cutoff"}:
            columns[name][np.isnan(columns[name])] = _BLANK[name]
        return cls.intervals(**columns).with_note(str(saved.get("note", "")))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Sample):
            return NotImplemented
        return all(np.array_equal(getattr(self, name), getattr(other, name)) for name in COLUMNS)

    def __hash__(self) -> int:
        return hash((len(self), self.lower[0], self.upper[-1]))

    def __reduce__(self) -> tuple[Any, ...]:
        return self._of, ([getattr(self, name) for name in COLUMNS], self.note)

    def __repr__(self) -> str:
        kinds = ", ".join(f"{units} {kind}" for kind, units in self.tally().items() if units)
        return f"<Sample of {self.n}: {kinds}{', truncated' if self.is_truncated else ''}>"

    @classmethod
    def _of(cls, columns: list[Floats], note: str) -> Self:
        """A sample of columns that are known to be valid."""
        sample = cls.__new__(cls)
        sample._store(columns, note)
        return sample

    def _store(self, columns: list[Floats], note: str) -> None:
        for column in columns:
            column.setflags(write=False)
        self.__dict__.update(zip(COLUMNS, columns, strict=True), note=note)

    def _columns_at(self, rows: NDArray[Any]) -> list[Floats]:
        lower = self.lower[rows]
        _refuse_empty(lower)
        return [
            lower,
            lower if self.upper is self.lower else self.upper[rows],
            *(
                constant(column[0], len(lower)) if column.strides == (0,) else column[rows]
                for column in (self.entry, self.cutoff, self.count)
            ),
        ]

    def _complete(self, lower: Floats, upper: Floats, entry: Any, cutoff: Any, count: Any) -> None:
        """Check the optional columns against valid bounds, and store them all."""
        length = len(lower)
        entry = constant(-inf, length) if entry is None else _entries(entry, lower, upper)
        cutoff = constant(inf, length) if cutoff is None else _cutoffs(cutoff, lower, upper, entry)
        counts = constant(1.0, length) if count is None else _counts(count, length)
        self._store([lower, upper, entry, cutoff, counts], "")
        if count is not None and not counts.all():
            # Such a row holds no unit, and would put 0 × ln 0 into a likelihood.
            empty = list_rows(np.flatnonzero(counts == 0) + 1)
            self._store(self._columns_at(counts > 0), f"Left out {empty}: the count is 0.")


def as_sample(data: Any) -> Sample:
    """A Sample, from a column of times, scipy's CensoredData, a file or a bundled set's name."""
    if isinstance(data, Sample):
        return data
    if isinstance(data, str | os.PathLike):
        from lifedist.data.reading import read_sample

        return read_sample(data)
    if type(data).__name__ == "CensoredData":
        # scipy offers no public way to see the observations.
        exact, left, right, between = data._uncensored, data._left, data._right, data._interval
        return Sample.intervals(
            np.concatenate([exact, np.full(len(left), -inf), right, between[:, 0]]),
            np.concatenate([exact, left, np.full(len(right), inf), between[:, 1]]),
        )
    return Sample(data)


def _plain(total: float) -> int | float:
    return int(total) if float(total).is_integer() else float(total)


def _refuse_empty(column: Floats) -> None:
    if not len(column):
        raise DataError("The sample is empty. Give at least one time.")


def _times(values: ArrayLike) -> Floats:
    times = as_column(values, "time")
    _refuse_empty(times)
    if not (times.min() >= 0 and times.max() < inf):
        refuse(np.isnan(times), "The time is missing (NaN)", "Fill it in or remove the row.")
        refuse(times < 0, "The time is negative", "A lifetime is 0 or more.")
        refuse(
            times == inf,
            "The time is infinite",
            "For a unit that did not fail, give the time it was last seen, with event 0.",
        )
    return times


def _events(values: ArrayLike, length: int) -> NDArray[np.bool_]:
    codes = as_column(values, "event", length, flags=True)
    failed = codes == 1
    if np.count_nonzero(failed) != np.count_nonzero(codes):
        cure = "Give 1 or True for a failure, and 0 or False for a censored time."
        refuse(np.isnan(codes), "The event is missing (NaN)", cure)
        refuse(
            ~failed & (codes != 0),
            "The event is neither 0 nor 1",
            f"{cure} For R's coding, where 2 is a failure, pass `event == 2`.",
        )
    return failed


def _bounds(lower_values: ArrayLike, upper_values: ArrayLike) -> tuple[Floats, Floats]:
    lower = as_column(lower_values, "lower")
    _refuse_empty(lower)
    upper = np.fmin(as_column(upper_values, "upper", len(lower)), inf)
    np.fmax(lower, -inf, out=lower)
    no_lower = lower == -inf
    refuse(no_lower & (upper == inf), "Both bounds are missing", "Give one, or remove the row.")
    refuse((lower < 0) & ~no_lower | (upper < 0), "A bound is negative", "A lifetime is 0 or more.")
    refuse(lower == inf, "The lower bound is infinite", "Give the time the unit was last seen.")
    refuse(lower > upper, "The lower bound is above the upper", "Are the two swapped?")
    refuse(no_lower & (upper == 0), "A failure lies before time 0", "Give a positive upper bound.")
    lower[(lower == 0) & (upper > 0) & (upper < inf)] = -inf
    return lower, upper


def _entries(values: ArrayLike, lower: Floats, upper: Floats) -> Floats:
    entry = as_column(values, "entry", len(lower))
    cure = "Give the age at which observation began, or 0 for a unit watched from new."
    refuse(np.isnan(entry), "The entry is missing (NaN)", cure)
    refuse((entry < 0) & (entry > -inf), "The entry is negative", cure)
    late = np.where(lower == -inf, entry >= upper, entry > lower)
    refuse(late, "The entry is after the time", cure)
    return np.where(entry == 0, -inf, entry)


def _cutoffs(values: ArrayLike, lower: Floats, upper: Floats, entry: Floats) -> Floats:
    cutoff = as_column(values, "cutoff", len(lower))
    cure = "Give the age by which a unit had to fail to be in the sample, or inf for none."
    refuse(np.isnan(cutoff), "The cutoff is missing (NaN)", cure)
    early = np.where(upper == inf, cutoff <= lower, cutoff < upper)
    refuse(early, "The cutoff is before the time", cure)
    refuse(cutoff <= np.maximum(entry, 0), "The cutoff is not after the entry", cure)
    return cutoff


def _counts(values: ArrayLike, length: int) -> Floats:
    count = as_column(values, "count", length)
    cure = "Give the number of units that the row stands for."
    refuse(np.isnan(count), "The count is missing (NaN)", cure)
    refuse((count < 0) | (count == inf), "The count is negative or infinite", cure)
    if not count.any():
        raise DataError(f"Every count is 0, so the sample is empty. {cure}")
    return count
