"""One cell's text as a number, before it is known which mark the file uses for decimals."""

import re
from math import inf, nan

import numpy as np
from numpy.typing import NDArray

from lifedist.data.arrays import Floats

# A cell's style. The styles from PLAIN on are numbers.
EMPTY = 0
TEXT = 1
PLAIN = 2  # the same under either mark: 12, 1 200, ١٫٥
POINT = 3  # needs a decimal point: 1.5, 1,200.5
COMMA = 4  # needs a decimal comma: 1,5, 1.200,5
EITHER_POINT = 5  # 1.200, held as 1.2
EITHER_COMMA = 6  # 1,200, held as 1.2
PLUS = 8  # added to the style of a censored time: 23+

Styles = NDArray[np.uint8]

_INVISIBLE = "\u200b\u200c\u200d\u200e\u200f\u061c\u2060\ufeff\u202a\u202b\u202c\u202d\u202e"
_INVISIBLE += "\u2066\u2067\u2068\u2069"
_TIDY = str.maketrans(
    "٠١٢٣٤٥٦٧٨٩۰۱۲۳۴۵۶۷۸۹０１２３４５６７８９−–⁺＋،，．’\xa0\u202f\u2009",
    "0123456789" * 3 + "--++,,.'   ",
    _INVISIBLE,
)
_NUMBER = re.compile(
    r"(?P<above>> ?)?(?P<sign>[-+]?)(?P<digits>[\d.,٫][\d.,٫٬' ]*?)(?P<power>[eE][-+]?\d+)?"
    r"(?P<plus> ?\+)?"
)
_GROUPED = r"(\d*|[1-9]\d{0,2}(?P<gap>[%s٬' ])\d{3}(?:(?P=gap)\d{3})*)"
_WITH_POINT = re.compile(_GROUPED % "," + r"(?:[.٫](?P<fraction>\d*))?")
_WITH_COMMA = re.compile(_GROUPED % "." + r"(?:[,٫](?P<fraction>\d+))?")
_INFINITIES = {"inf": inf, "+inf": inf, "infinity": inf, "∞": inf, "-inf": -inf}


def tidy(text: str) -> str:
    """Text with Western digits and signs, and without invisible marks or outer space."""
    return (
        text if text.isascii() and text.isprintable() else text.translate(_TIDY).strip("\0\x1a")
    ).strip()


def parse(text: str) -> tuple[float, int]:
    """The value and the style of a cell."""
    text = tidy(text)
    if not text:
        return nan, EMPTY
    # Spreadsheets keep a number as text by writing '1.5 or ="1.5".
    text = text.removeprefix('="').strip("'\"")
    match = _NUMBER.fullmatch(text)
    if not match:
        return (_INFINITIES[text.lower()], PLAIN) if text.lower() in _INFINITIES else (nan, TEXT)
    point, comma = _read(match, _WITH_POINT), _read(match, _WITH_COMMA)
    plus = PLUS if match["plus"] or match["above"] else 0
    if point is None:
        return (nan, TEXT) if comma is None else (comma, COMMA + plus)
    if comma is None or comma == point:
        return point, (POINT if comma is None else PLAIN) + plus
    return (point, EITHER_POINT + plus) if "." in text else (comma, EITHER_COMMA + plus)


def is_number(text: str) -> bool:
    """Whether the text is one number."""
    return parse(text)[1] >= PLAIN


def _read(number: re.Match[str], convention: re.Pattern[str]) -> float | None:
    match = convention.fullmatch(number["digits"].rstrip())
    if not match or not (match[1] or match["fraction"]) or (match["gap"] and number["power"]):
        return None
    whole = match[1].replace(match["gap"] or " ", "")
    return float(f"{number['sign']}{whole}.{match['fraction'] or 0}{number['power'] or ''}")


def parse_simple(cells: list[str]) -> tuple[Floats, Styles]:
    """`parse` for many cells at once, as far as they are like 12, 1.5, 1,5 or 1.5e-3.

    Every other cell is given the style TEXT, and is left to `parse`.
    """
    values, styles = np.full(len(cells), nan), np.full(len(cells), TEXT, np.uint8)
    chars = np.frombuffer(("\n".join(cells) + "\n").encode("ascii", "replace"), np.uint8)
    ends = np.flatnonzero(chars == ord("\n"))
    if len(ends) != len(cells):  # a cell holds a line break
        return values, styles
    starts = np.concatenate([[0], ends[:-1] + 1])
    # The sum of the weights in a cell tells which characters it holds.
    weight = np.add.reduceat(_WEIGHTS[chars], starts)
    digit_at_ends = _IS_DIGIT[chars[starts]] & _IS_DIGIT[chars[ends - 1]]
    marks = weight % _SIGN
    simple = digit_at_ends & (weight < _OTHER) & ((marks <= _POINT) | (marks == _COMMA))
    digit = simple & (ends - starts == 1)  # most event codes
    values[digit] = chars[starts[digit]] - ord("0")
    longer = simple & ~digit
    numbers = chars[np.repeat(longer, ends - starts + 1)].tobytes().replace(b",", b".")
    try:
        values[longer] = np.fromiter(map(float, numbers.split()), np.float64)
    except ValueError:  # such as the date 2024-01-31
        return values, styles
    either = (weight < _SIGN) & (ends - starts <= 7) & (ends - starts >= 5)
    either &= (chars[starts] != ord("0")) & ~_IS_DIGIT[chars[np.maximum(ends - 4, 0)]]
    marked = np.where(marks == _POINT, POINT, COMMA) + either * (EITHER_POINT - POINT)
    styles[simple] = np.where(marks == 0, PLAIN, marked)[simple]
    return values, styles


_POINT, _COMMA, _SIGN, _OTHER = 1, 2**18, 2**36, 2**40
_WEIGHTS = np.full(128, _OTHER, np.int64)
_WEIGHTS[list(b"0123456789\n")] = 0
_WEIGHTS[list(b".,eE+-")] = _POINT, _COMMA, _SIGN, _SIGN, _SIGN, _SIGN
_IS_DIGIT = np.isin(np.arange(128), list(b"0123456789"))
