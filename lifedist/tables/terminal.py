"""Tables as plain text of a fixed width. Nothing is cut: text wraps and wide tables split."""

import re
import unicodedata
from dataclasses import dataclass
from itertools import zip_longest

from lifedist.tables.cells import Shown

WIDTH = 80
GAP = "  "
# Text is wrapped no narrower than this, unless its words are all shorter.
NARROWEST_TEXT = 24
# A line may end after a space, a comma or an opening bracket, but not inside a number.
_PIECE = re.compile(r".+?(?:\s+|[(,](?![\d\s])|$)")


@dataclass(frozen=True)
class _Column:
    name: str
    cells: list[str]
    numeric: bool
    narrowest: int
    widest: int


def to_text(table: Shown) -> str:
    """The title, one panel or more, and the notes."""
    columns = [
        _measure(name, [row[i] for row in table.rows], table.numeric[i])
        for i, name in enumerate(table.header)
    ]
    panels = "\n\n".join(_draw(panel) for panel in _panels(columns))
    notes = "\n".join(line for note in table.notes for line in wrap(note))
    title = "\n".join(wrap(table.title))
    return "\n\n".join(part for part in (title, panels, notes) if part)


def wrap(text: str, width: int = WIDTH) -> list[str]:
    """Lines of at most `width` terminal cells."""
    if _width(text) <= width:
        return [text]
    lines = [""]
    for piece in _PIECE.findall(text):
        for part in [piece] if _width(piece.rstrip()) <= width else piece:
            if lines[-1] and _width((lines[-1] + part).rstrip()) > width:
                lines.append("")
            lines[-1] += part
    return [line.rstrip() for line in lines]


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(
        2 if unicodedata.east_asian_width(char) in "WF" else 1
        for char in text
        if unicodedata.category(char) not in ("Mn", "Me", "Cf")
    )


def _measure(name: str, cells: list[str], numeric: bool) -> _Column:
    body = max(map(_width, cells), default=0)
    long_texts = [name, *(cell for cell in cells if _width(cell) > NARROWEST_TEXT)]
    pieces = [_width(piece.rstrip()) for text in long_texts for piece in _PIECE.findall(text)]
    # Any two columns must fit side by side.
    narrowest = min(max([1, min(body, NARROWEST_TEXT), *pieces]), (WIDTH - len(GAP)) // 2)
    return _Column(name, cells, numeric, narrowest, max(narrowest, body, _width(name)))


def _span(columns: list[_Column]) -> int:
    return sum(column.narrowest for column in columns) + len(GAP) * (len(columns) - 1)


def _panels(columns: list[_Column]) -> list[list[_Column]]:
    """Runs of columns that fit, each led by the columns that tell the rows apart."""
    if _span(columns) <= WIDTH:
        return [columns]
    keys = columns[:1]
    for column in columns[1:]:
        distinct = len(set(zip(*(key.cells for key in keys), strict=True))) == len(column.cells)
        label_after_rank = len(keys) == 1 and keys[0].numeric and not column.numeric
        if (distinct and not label_after_rank) or _span([*keys, column]) > WIDTH * 0.6:
            break
        keys.append(column)
    panels = [keys.copy()]
    for column in columns[len(keys) :]:
        if _span([*panels[-1], column]) > WIDTH:
            panels.append(keys.copy() if _span([*keys, column]) <= WIDTH else keys[:1])
        panels[-1].append(column)
    return panels


def _draw(columns: list[_Column]) -> str:
    widths = [column.narrowest for column in columns]
    for _ in range(WIDTH - _span(columns)):
        wanting = [i for i, column in enumerate(columns) if widths[i] < column.widest]
        if wanting:
            widths[min(wanting, key=lambda i: columns[i].widest - widths[i])] += 1
    rows = [
        [column.name for column in columns],
        ["-" * width for width in widths],
        *zip(*(column.cells for column in columns), strict=True),
    ]
    lines = []
    for row in rows:
        for parts in zip_longest(*map(wrap, row, widths), fillvalue=""):
            lines.append(GAP.join(map(_pad, parts, widths, columns)).rstrip())
    return "\n".join(lines)


def _pad(text: str, width: int, column: _Column) -> str:
    space = " " * (width - _width(text))
    return space + text if column.numeric else text + space
