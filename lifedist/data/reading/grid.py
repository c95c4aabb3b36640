"""The cells of a file, at nine bytes each."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from lifedist.data.arrays import Floats
from lifedist.data.reading.cells import (
    COMMA,
    EITHER_COMMA,
    EITHER_POINT,
    EMPTY,
    PLAIN,
    PLUS,
    TEXT,
    Styles,
    parse,
    parse_simple,
    tidy,
)
from lifedist.data.rows import list_rows
from lifedist.errors import DataError

ROWS_AT_ONCE = 8192
Mask = NDArray[np.bool_]
Positions = NDArray[np.int32]
# The cells of some rows, and the position at which each row ends.
Batch = tuple[list[Any], NDArray[np.intp]]


@dataclass(frozen=True)
class Cells:
    """A run of cells. The value of a TEXT cell is its position in `texts`."""

    values: Floats
    styles: Styles
    rows: Positions  # as a spreadsheet numbers them
    texts: list[str]

    def __len__(self) -> int:
        return len(self.values)

    @property
    def is_number(self) -> Mask:
        return self.styles >= PLAIN

    def text(self, position: int) -> str:
        """A cell as a message shows it."""
        value, style = self.values[position], self.styles[position]
        if style < PLAIN:
            return self.texts[int(value)] if style == TEXT else ""
        mark = style & ~np.uint8(PLUS)
        digits = f"{value:.3f}" if mark >= EITHER_POINT else f"{value:.15g}"
        digits = digits.replace(".", ",") if mark in (COMMA, EITHER_COMMA) else digits
        return digits + ("+" if style & PLUS else "")

    def text_where(self, test: Callable[[str], Any]) -> Mask:
        """The TEXT cells that pass a test."""
        mask = self.styles == TEXT
        distinct, inverse = np.unique(self.values[mask], return_inverse=True)
        mask[mask] = np.array([bool(test(self.texts[int(i)])) for i in distinct], bool)[inverse]
        return mask

    def refuse(self, mask: Mask, fault: str, cure: str) -> None:
        """Raise if any cell is at fault."""
        if mask.any():
            raise self.error(mask, fault, cure)

    def error(self, mask: Mask, fault: str, cure: str) -> DataError:
        """An error that names the rows at fault and quotes the first."""
        first = self.text(int(mask.argmax()))
        example = f" ({first[:40]!r})" if first else ""
        return DataError(f"{fault} in {list_rows(np.unique(self.rows[mask]))}{example}. {cure}")


@dataclass(frozen=True)
class Grid:
    """Rows that are not empty. A row's width runs to its last cell that is not empty."""

    values: Floats
    styles: Styles
    texts: list[str]
    starts: Positions
    widths: Positions
    rows: Positions
    height: int  # of the file, with its empty rows

    def __len__(self) -> int:
        return len(self.rows)

    def select(self, which: slice | Mask) -> Self:
        """Some of the rows."""
        return replace(
            self, starts=self.starts[which], widths=self.widths[which], rows=self.rows[which]
        )

    def row(self, position: int) -> Cells:
        """The cells of one row."""
        span = slice(self.starts[position], self.starts[position] + self.widths[position])
        rows = np.broadcast_to(self.rows[position], self.widths[position])
        return Cells(self.values[span], self.styles[span], rows, self.texts)

    def words(self, position: int) -> list[str]:
        """The text of each cell of one row."""
        row = self.row(position)
        return [row.text(i) for i in range(len(row))]

    def column(self, index: int) -> Cells:
        """One cell from each row: an empty one if the row is too short."""
        if self._stride and index < self.widths[0]:
            cells = slice(self.starts[0] + index, self.starts[-1] + index + 1, self._stride)
            return Cells(self.values[cells], self.styles[cells], self.rows, self.texts)
        present = self.widths > index
        where = np.where(present, self.starts + index, 0)
        return Cells(self.values[where], self.styles[where] * present, self.rows, self.texts)

    @cached_property
    def _stride(self) -> int:
        """The step between rows if they are all alike, so that a column is a view; else 0."""
        steps = np.diff(self.starts)
        regular = len(steps) and not np.ptp(steps) and not np.ptp(self.widths)
        return int(steps[0]) if regular else 0

    def as_one_column(self) -> Self:
        """Every cell that is not empty as a row of its own, in reading order."""
        shift = np.repeat(self.starts - (np.cumsum(self.widths) - self.widths), self.widths)
        where = (np.arange(len(shift)) + shift).astype(np.int32)
        rows = np.repeat(self.rows, self.widths)
        column = replace(self, starts=where, widths=np.ones_like(where), rows=rows)
        return column.select(self.styles[where] != EMPTY)


def build_grid(rows: Iterable[Sequence[Any]], *, typed: bool = False) -> Grid:
    """A grid from rows of text; or, if `typed`, of text and floats."""
    return join_batches(_batches(iter(rows)), typed=typed)


def join_batches(batches: Iterable[Batch], *, typed: bool = False) -> Grid:
    """A grid from rows that are already in batches."""
    texts: list[str] = []
    parts: list[list[NDArray[Any]]] = [[], [], [], [], []]
    cells_before = rows_before = 0
    for cells, ends in batches:
        values, styles = _encode(cells, texts, typed)
        starts = np.append(0, ends[:-1])
        filled_to = np.maximum.accumulate(np.arange(len(styles) + 1) * np.append(0, styles > EMPTY))
        widths = filled_to[ends] - starts
        kept = np.flatnonzero(widths > 0)
        positions = (starts[kept] + cells_before, widths[kept], kept + rows_before + 1)
        arrays = (values, styles, *(array.astype(np.int32) for array in positions))
        for part, array in zip(parts, arrays, strict=True):
            part.append(array)
        cells_before += len(values)
        rows_before += len(ends)
    joined = [np.concatenate(parts.pop(0) or [np.empty(0)]) for _ in range(len(parts))]
    values, styles, starts, widths, numbers = joined
    return Grid(values, styles, texts, starts, widths, numbers, rows_before)


def _batches(rows: Iterator[Sequence[Any]]) -> Iterator[Batch]:
    while True:
        cells: list[Any] = []
        ends = []
        # Keeping the rows' own lists alive would set off the garbage collector again and again.
        for row in islice(rows, ROWS_AT_ONCE):
            cells += row
            ends.append(len(cells))
        if not ends:
            return
        yield cells, np.array(ends)


def _encode(cells: list[Any], texts: list[str], typed: bool) -> tuple[Floats, Styles]:
    if typed:
        values, styles = np.empty(len(cells)), np.full(len(cells), TEXT, np.uint8)
    else:
        values, styles = parse_simple(cells)
    rest = np.flatnonzero(styles == TEXT)
    others = [cells[position] for position in rest.tolist()]
    parsed = {cell: _encode_one(cell, texts) for cell in set(others)}
    values[rest] = [parsed[cell][0] for cell in others]
    styles[rest] = [parsed[cell][1] for cell in others]
    return values, styles


def _encode_one(cell: str | float, texts: list[str]) -> tuple[float, int]:
    if not isinstance(cell, str):
        return cell, PLAIN
    value, style = parse(cell)
    if style != TEXT:
        return value, style
    texts.append(tidy(cell))
    return len(texts) - 1, TEXT
