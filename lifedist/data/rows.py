"""Messages and errors that point at rows."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lifedist.errors import DataError

ROWS_NAMED = 5


def name_rows(mask: ArrayLike) -> str:
    """The rows where `mask` holds, counted from 1: "rows 3, 7, 8, 9, 12 and 2 more"."""
    return list_rows(np.flatnonzero(mask) + 1)


def list_rows(numbers: Sequence[int] | NDArray[np.integer]) -> str:
    """Row numbers in words."""
    words = [str(number) for number in numbers[:ROWS_NAMED]]
    if len(numbers) > ROWS_NAMED:
        words.append(f"{len(numbers) - ROWS_NAMED} more")
    if len(words) < 2:
        return f"row {words[0]}" if words else "no row"
    return f"rows {', '.join(words[:-1])} and {words[-1]}"


def counted(number: float, noun: str) -> str:
    """A number with its noun: "1 row", "2 rows"."""
    return f"{number} {noun}{'' if number == 1 else 's'}"


class RowError(DataError):
    """A fault in some rows. It keeps their positions, so that a reader can name a file's lines."""

    def __init__(self, fault: str, cure: str, positions: NDArray[np.integer]) -> None:
        super().__init__(fault, cure, positions)
        self.fault, self.cure, self.positions = fault, cure, positions

    def __str__(self) -> str:
        return f"{self.fault} in {list_rows(self.positions + 1)}. {self.cure}"


def refuse(mask: NDArray[np.bool_], fault: str, cure: str) -> None:
    """Raise if any row is at fault."""
    if mask.any():
        raise RowError(fault, cure, np.flatnonzero(mask))
