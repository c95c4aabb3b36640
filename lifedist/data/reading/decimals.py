"""Whether a file's decimal mark is the point or the comma, and its numbers under that mark."""

from collections.abc import Iterable

import numpy as np

from lifedist.data.arrays import Floats
from lifedist.data.reading.cells import (
    COMMA,
    EITHER_COMMA,
    EITHER_POINT,
    PLAIN,
    PLUS,
    POINT,
    Styles,
)
from lifedist.data.reading.grid import Cells
from lifedist.errors import DataError

_NAME = {".": "point", ",": "comma"}
_NEEDS = {".": POINT, ",": COMMA}
_OTHER = {".": ",", ",": "."}
# The style whose mark separates thousands, given the decimal mark.
_THOUSANDS = {".": EITHER_COMMA, ",": EITHER_POINT}


def find_decimal(used: list[Cells], others: Iterable[Cells], semicolons: bool) -> str:
    """The decimal mark of the `used` columns. The `others` are consulted if those leave it open."""
    tally = _tally(used)
    if tally[POINT] or tally[COMMA]:
        mark = "." if tally[POINT] >= tally[COMMA] else ","
        # One mistyped mark must not multiply the rest of the column by a thousand.
        decisive = any(
            (cells.values[_marks(cells) == _NEEDS[mark]] >= 1000).any() for cells in used
        )
        if decisive or tally[_NEEDS[mark]] >= tally[_THOUSANDS[mark]]:
            return mark
        raise _ambiguous(used, _THOUSANDS[mark])
    if not (tally[EITHER_POINT] or tally[EITHER_COMMA]):
        return "."
    elsewhere = _tally(others)
    if bool(elsewhere[POINT]) != bool(elsewhere[COMMA]):
        mark = "." if elsewhere[POINT] else ","
        if not tally[_THOUSANDS[mark]]:
            return mark
        raise _ambiguous(used, _THOUSANDS[mark])
    if tally[EITHER_COMMA]:
        raise _ambiguous(used, EITHER_COMMA)
    if semicolons or any(map(_looks_grouped, used)):
        raise _ambiguous(used, EITHER_POINT)
    return "."


def numbers(cells: Cells, decimal: str) -> Floats:
    """The values under a decimal mark, with NaN for a cell that is not a number."""
    marks = _marks(cells)
    cells.refuse(
        marks == _NEEDS[_OTHER[decimal]],
        f"The decimal mark is a {_NAME[decimal]}, but a number is written otherwise",
        "Use one mark throughout; --decimal says which.",
    )
    values = np.where(cells.is_number, cells.values, np.nan)
    grouped = marks == _THOUSANDS[decimal]
    values[grouped] = np.rint(values[grouped] * 1000)
    return values


def describe(used: list[Cells], decimal: str) -> list[str]:
    """Remarks on how marks were read, where another reading is possible."""
    tally = _tally(used)
    if tally[_THOUSANDS[decimal]]:
        return [f"The {_NAME[_OTHER[decimal]]} separates thousands."]
    if decimal == "," and (tally[COMMA] or tally[EITHER_COMMA]):
        return ["The decimal mark is the comma."]
    if tally[EITHER_POINT] and not tally[POINT]:
        return ["The decimal mark is the point; give --decimal , if it separates thousands."]
    return []


def _marks(cells: Cells) -> Styles:
    return cells.styles & ~np.uint8(PLUS)


def _tally(columns: Iterable[Cells]) -> dict[int, int]:
    tally = dict.fromkeys((POINT, COMMA, EITHER_POINT, EITHER_COMMA), 0)
    for marks in map(_marks, columns):
        for style in tally:
            tally[style] += int(np.count_nonzero(marks == style))
    return tally


def _looks_grouped(cells: Cells) -> bool:
    """Whether a column is like 450, 980, 1.150: whole numbers below 1000 beside marked ones."""
    marks = _marks(cells)
    whole = cells.values[(marks == PLAIN) & (cells.values > 0) & (cells.values < np.inf)]
    marked = cells.values[marks == EITHER_POINT]
    if not (len(whole) and len(marked)) or whole.max() >= 1000 or (whole % 1).any():
        return False
    # Whoever writes 450 without decimals would not write 1.150 with a spare zero.
    return bool(whole.max() > marked.max() * 2 or (np.rint(marked * 1000) % 10 == 0).any())


def _ambiguous(used: list[Cells], style: int) -> DataError:
    cells = next(cells for cells in used if (_marks(cells) == style).any())
    mark = "." if style == EITHER_POINT else ","
    return cells.error(
        _marks(cells) == style,
        f"The {_NAME[mark]} may mark decimals or thousands",
        f"Give --decimal {mark} if it marks decimals, or --decimal {_OTHER[mark]} if thousands.",
    )
