"""How cells read when a table is shown to a person."""

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

Cell = str | int | float | None

DIGITS = 6
# Log-likelihoods and information criteria are compared by difference, so decimals matter.
_ON_LOG_SCALE = re.compile(
    r"(max|best|delta|d|δ|-?2)?(loglik(elihood)?|logl|lnl|aicc?|caic|bic|hqic|dic|waic)"
)
_BIDI_CONTROLS = "\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069"


@dataclass(frozen=True)
class Shown:
    """A table whose cells have become text."""

    title: str
    header: list[str]
    rows: list[list[str]]
    numeric: list[bool]
    notes: list[str]


def show(
    title: str, columns: Sequence[str], rows: Sequence[Sequence[Cell]], notes: Sequence[str]
) -> Shown:
    """Round the numbers and clean the text."""
    by_column = [_on_log_scale(name) for name in columns]
    shown = []
    for row in rows:
        by_label = bool(row) and isinstance(row[0], str) and _on_log_scale(row[0])
        shown.append([_show(c, by_label or log) for c, log in zip(row, by_column, strict=True)])
    numeric = [any(isinstance(row[i], int | float) for row in rows) for i in range(len(columns))]
    header = [printable(name) for name in columns]
    return Shown(printable(title), header, shown, numeric, [printable(note) for note in notes])


def format_number(value: float) -> str:
    """Six significant digits, and every digit before the point up to a thousand million."""
    if isinstance(value, int):
        return str(value)
    if 10**DIGITS - 1 <= abs(value) < 1e9:
        return f"{value:.0f}"
    return f"{value + 0.0:.{DIGITS}g}"


def printable(text: str) -> str:
    """Text on one line, with the characters that would steer a terminal spelt out."""
    if text.isprintable():
        return text
    return "".join(
        ascii(char)[1:-1]
        if unicodedata.category(char) in ("Cc", "Cs") or char in _BIDI_CONTROLS
        else char
        for char in " ".join(text.split())
    )


def _on_log_scale(label: str) -> bool:
    return bool(_ON_LOG_SCALE.fullmatch(re.sub(r"[\s_.]|(?<=\w)-", "", label.lower())))


def _show(cell: Cell, on_log_scale: bool) -> str:
    if cell is None:
        return ""
    if isinstance(cell, str):
        return printable(cell)
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if on_log_scale and isinstance(cell, float) and math.fabs(cell) < 1e12:
        return f"{cell:z.3f}"
    return format_number(cell)
