"""Whatever holds a column of numbers, as a float array."""

from collections.abc import Iterator, ValuesView
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lifedist.data.rows import refuse
from lifedist.errors import DataError

Floats = NDArray[np.float64]


def as_column(values: Any, name: str, length: int | None = None, *, flags: bool = False) -> Floats:
    """A private float copy of `values`, with NaN where one is missing or masked.

    If `length` is given the column must have it, and a single number stands for every row.
    True and False count as numbers only in a column of `flags`.
    """
    if isinstance(values, Iterator | ValuesView):
        values = list(values)
    try:
        array = np.asarray(values)
    except ValueError:
        raise DataError(f"{name} has rows of unequal length. Give one number a row.") from None
    if array.ndim == 0 and length is not None:
        return constant(as_column(np.ravel(values), name, flags=flags)[0], length)
    _check_shape(array, type(values).__name__, name, length)

    kind = array.dtype.kind
    if kind in "fiu" or (kind == "b" and flags):
        column = array.astype(np.float64)
    elif kind in "OUST":
        column = _from_objects(array.tolist(), name, flags)
    elif kind in "mM":
        raise DataError(
            f"{name} holds dates or durations. Convert them to a number of units first, "
            "as in (end - start) / numpy.timedelta64(1, 'D')."
        )
    else:
        raise DataError(f"{name} holds {array.dtype} values. Give real numbers.")
    if type(values) is not np.ndarray and np.ma.isMaskedArray(values):  # numpy.ma loads lazily
        column[np.ma.getmaskarray(values)] = np.nan
    return column


def constant(value: float, length: int) -> Floats:
    """A read-only column of one value, which takes no memory."""
    return np.ndarray((length,), np.float64, np.float64(value).tobytes(), strides=(0,))


def stored(column: Floats) -> Floats:
    """The values that `column` holds in memory: just one if it is constant."""
    return column[:1] if column.strides == (0,) else column


def _check_shape(array: NDArray[Any], type_name: str, name: str, length: int | None) -> None:
    if array.ndim == 0:
        raise DataError(f"{name} is a single {type_name}. Give a list, an array or a column.")
    if array.ndim > 1:
        raise DataError(
            f"{name} has shape {array.shape}, but must be one-dimensional. "
            "Choose one column, or use fit_many to fit each row of an array."
        )
    if length is not None and len(array) != length:
        raise DataError(
            f"{name} has {len(array)} values for {length} times. Give one for each time."
        )


def _from_objects(items: list[Any], name: str, flags: bool) -> Floats:
    column = np.full(len(items), np.nan)
    bad = np.zeros(len(items), bool)
    for row, item in enumerate(items):
        if item is None or type(item).__name__ == "NAType":
            continue
        try:
            column[row] = float(item)
            bad[row] = isinstance(item, bool) and not flags
        except (TypeError, ValueError, OverflowError):
            bad[row] = True
    if bad.any():
        example = repr(items[int(bad.argmax())])[:40]
        refuse(bad, f"{name} is not a number ({example})", "Give numbers only.")
    return column
