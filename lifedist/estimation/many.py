"""Fitting many samples at once."""

import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lifedist.data.sample import Sample, as_sample
from lifedist.errors import DataError, LifedistWarning
from lifedist.estimation.criteria import Criteria
from lifedist.estimation.methods import find_method
from lifedist.estimation.running import estimate
from lifedist.fitting.batch import Batch
from lifedist.fitting.constraints import Constraints
from lifedist.fitting.identifiability import free_rank
from lifedist.fitting.points import Index
from lifedist.fitting.status import Estimates, Status
from lifedist.laws.family import Family
from lifedist.laws.family import family as find_family
from lifedist.models.domain import Array
from lifedist.tables import Table

# A batch has at most this many rows and elements, which bounds the memory in use.
_ROWS, _ELEMENTS = 1024, 2**20


@dataclass(frozen=True, eq=False, repr=False)
class Fits(Criteria):
    """The attributes of a Fit, as arrays with an entry for each sample; NaN where it failed."""

    family: Family
    method: str
    params: dict[str, Array]
    se: dict[str, Array]
    covariance: Array
    loglik: Array
    objective: Array
    status: NDArray[np.str_]
    message: NDArray[np.object_]
    n: Array
    rank: int

    def __len__(self) -> int:
        return len(self.status)

    @property
    def counts(self) -> dict[str, int]:
        """How many fits ended in each status."""
        return {status.value: int((self.status == status).sum()) for status in Status}

    def table(self) -> Table:
        """A row for each sample."""
        columns = [*self.params.values(), *self.se.values(), self.loglik, self.status]
        names = [*self.params, *(f"se_{name}" for name in self.se), "loglik", "status"]
        rows = zip(*(column.tolist() for column in columns), strict=True)
        return Table(names, rows, f"{self.family.name}, by {self.method}")

    def __repr__(self) -> str:
        tally = ", ".join(f"{count} {status}" for status, count in self.counts.items() if count)
        return f"<{len(self)} fits of {self.family.name} by {self.method}: {tally}>"


def fit_many(
    family: Any,
    rows: Any,
    method: str = "mle",
    *,
    event: ArrayLike | None = None,
    fixed: Mapping[str, ArrayLike] | None = None,
    start: Mapping[str, ArrayLike] | None = None,
    bounds: Mapping[str, tuple[float | None, float | None]] | None = None,
    starts: int | None = None,
    **options: Any,
) -> Fits:
    """`fit` for each row of a 2-D array of times, or for each sample in a list.

    `event` marks the failures in the array. A fixed or starting value may have an entry for each
    sample. A sample that cannot be fitted is marked failed, and one warning counts all those that
    did not converge.
    """
    estimator = find_method(method)
    estimator.check(options)
    family = find_family(family)
    samples = _Rows(rows, event)
    constraints = Constraints.checked(
        family, len(samples), fixed=fixed, start=start, bounds=bounds, starts=starts
    )
    found, n = Estimates.blank(len(samples), len(family.parameters)), np.full(len(samples), np.nan)
    found.message[list(samples.refused)] = list(samples.refused.values())
    for chosen, batch in samples.batches():
        found.put(chosen, estimate(family, batch, estimator, constraints.take(chosen), options)[0])
        n[chosen] = batch.n

    errors = np.sqrt(found.covariance.diagonal(0, 1, 2))
    fits = Fits(
        family,
        method,
        dict(zip(family.parameters, found.params.T, strict=True)),
        dict(zip(family.parameters, errors.T, strict=True)),
        found.covariance,
        found.loglik,
        found.objective,
        found.status,
        found.message,
        n,
        free_rank(family, constraints.free(family)),
    )
    if (found.status != Status.CONVERGED).any():
        text = f"{repr(fits)[1:-1]}. See .status and .message before using the estimates."
        warnings.warn(text, LifedistWarning, stacklevel=2)
    return fits


class _Rows:
    """A user's samples. Those that are not valid are set aside, with the reason."""

    def __init__(self, rows: Any, event: Any) -> None:
        self.refused: dict[int, str] = {}
        self._times = _table_of_numbers(rows)
        self._failed = None
        self._samples: dict[int, Sample] = {}
        if self._times is None:
            self._read_list(rows, event)
        else:
            self._read_array(self._times, event)
        if not len(self):
            raise DataError("There are no samples. Give a 2-D array, or a list of samples.")

    def __len__(self) -> int:
        return len(self._lengths)

    def batches(self) -> Iterator[tuple[Index, Batch]]:
        """The valid samples, in batches of like length."""
        order = np.delete(np.arange(len(self)), list(self.refused))
        order = order[np.argsort(-self._lengths[order], kind="stable")]
        while len(order):
            height = np.clip(_ELEMENTS // self._lengths[order[0]], 1, _ROWS)
            chosen, order = order[:height], order[height:]
            if self._times is None:
                yield chosen, Batch.of([self._samples[row] for row in chosen.tolist()])
            elif self._failed is None:
                yield chosen, Batch(self._times[chosen])
            else:
                times = self._times[chosen]
                yield chosen, Batch(times, np.where(self._failed[chosen], times, np.inf))

    def _read_array(self, times: Array, event: Any) -> None:
        self._lengths = np.full(len(times), times.shape[1])
        valid = (times.min(axis=1) >= 0) & (times.max(axis=1) < np.inf)
        codes = None
        if event is not None:
            try:
                codes = np.broadcast_to(np.asarray(event, dtype=float), times.shape)
            except (TypeError, ValueError):
                raise DataError(
                    f"event must hold 0 or 1 for each time, in the shape {times.shape}."
                ) from None
            self._failed = codes == 1
            valid &= (self._failed | (codes == 0)).all(axis=1)
        for row in np.flatnonzero(~valid).tolist():
            self._read(row, times[row], None if codes is None else codes[row])

    def _read_list(self, rows: Any, event: Any) -> None:
        if isinstance(rows, str | Mapping) or not isinstance(rows, Iterable):
            raise DataError("Give a 2-D array, or a list of samples. For one sample, use fit.")
        rows = list(rows)
        if any(isinstance(row, int | float | np.number) for row in rows):
            raise DataError("fit_many takes a row for each sample. For one sample, use fit.")
        if event is not None and not (isinstance(event, Sequence) and len(event) == len(rows)):
            raise DataError("event must be a list with the events of each sample.")
        self._lengths = np.zeros(len(rows), np.intp)
        for row, data in enumerate(rows):
            self._read(row, data, None if event is None else event[row])

    def _read(self, row: int, data: Any, event: Any) -> None:
        try:
            self._samples[row] = as_sample(data) if event is None else Sample(data, event)
            self._lengths[row] = len(self._samples[row])
        except DataError as error:
            self.refused[row] = str(error)


def _table_of_numbers(rows: Any) -> Array | None:
    """`rows` as a 2-D float array, with NaN where it is masked; None if it is not one."""
    try:
        array = np.asarray(rows)
        if array.ndim != 2 or not array.size or array.dtype.kind not in "fiuO":
            return None
        times = array.astype(float, copy=False)
    except (TypeError, ValueError):
        return None
    masked = isinstance(rows, np.ndarray) and hasattr(rows, "filled")
    return np.where(rows.mask, np.nan, times) if masked else times
