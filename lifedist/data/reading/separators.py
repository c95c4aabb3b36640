"""What divides the cells of a text file, judged from its first lines."""

import re
from enum import StrEnum

from lifedist.data.reading.cells import COMMA, PLUS, is_number, parse, tidy
from lifedist.data.reading.names import Meaning, is_known, is_remark, meaning
from lifedist.errors import DataError

# With this many rows, digits after the comma that are all 0 or 1 are events, not tenths.
ROWS_TO_TRUST_EVENTS = 6


class Separator(StrEnum):
    """The value is the character between cells, once a line is prepared."""

    NONE = "\x1f"
    TAB = "\t"
    SEMICOLON = ";"
    ARABIC_SEMICOLON = "؛"
    BAR = "|"
    COMMA = ","
    SPACE = " "
    LOOSE = "\x1e"  # commas, semicolons and spaces alike, as in running text
    WRAPPED = "\x1d"  # the same, where the lines themselves show that they are one list

    @property
    def is_running_text(self) -> bool:
        return self in (Separator.SPACE, Separator.LOOSE, Separator.WRAPPED)


def find_separator(lines: list[str], decimal: str | None, wants_columns: bool) -> Separator:
    """The separator. `wants_columns` says that the user has chosen a column beyond the first."""
    heading, data = _divide(lines)
    unquoted = [re.sub(r'"[^"]*"', "0", line) for line in data]
    for mark in (Separator.SEMICOLON, Separator.ARABIC_SEMICOLON, Separator.TAB, Separator.BAR):
        # A tab at either end of a line may be mere padding.
        holding = sum(mark in line.strip() for line in unquoted)
        if holding > len(data) / 2 or (
            mark in heading.strip() and any(mark in u for u in unquoted)
        ):
            return mark
    data = [tidy(line) for line in unquoted]
    commas, spaces = (any(re.search(mark, line) for line in data) for mark in (",", r"\s"))
    names = [name for name in tidy(heading).split(",") if name.strip()]
    is_title = ", " in heading and (heading.rstrip().endswith(":") or not any(map(is_known, names)))
    if len(names) > 1 and commas and not is_title and not _is_name_and_unit(names, data):
        return Separator.COMMA
    if not (commas or spaces):
        return Separator.NONE
    if _mostly([is_number(line) for line in data]):
        return _within_numbers(heading, data, decimal, wants_columns)
    if not commas or (decimal != "." and _has_spaced_decimal_commas(data)):
        return Separator.SPACE
    if decimal == ",":
        raise DataError("Commas divide the cells here, so --decimal , cannot hold. Leave it out.")

    tokens = [
        token for line in data for token in re.split(r"[\s,;]+|and", line.rstrip(".")) if token
    ]
    if not _mostly([is_number(token) for token in tokens]):
        return Separator.COMMA
    continued = [line.endswith(",") for line in data]
    if data[0].count(",") > 1 and all(continued[:-1]) and not continued[-1]:
        return Separator.WRAPPED
    return Separator.LOOSE if spaces else Separator.COMMA


def _divide(lines: list[str]) -> tuple[str, list[str]]:
    """The line above the data, and the lines of data."""
    lines = [line.rstrip("\n") for line in lines if re.search(r"\w", line)]
    shapes = [_shape(line) for line in lines]
    # Titles hold numbers too, so the data begin where lines look as they mostly do.
    numbered = sorted(words for words, numbers in shapes if numbers)
    usual = numbered[(len(numbered) - 1) // 2] if numbered else 0
    first = next(
        (i for i, (words, numbers) in enumerate(shapes) if numbers and words <= usual), len(lines)
    )
    above = [line for line in lines[:first] if not is_remark(line)]
    data = [line for line in lines[first:] if not line.startswith("# ")]
    return (above[-1] if above else ""), data


def _shape(line: str) -> tuple[int, int]:
    """How many words and how many numbers a line holds."""
    tokens = re.findall(r"[\w.]+", line[:1000])
    numbers = sum(token.lstrip(".")[:1].isdigit() for token in tokens)
    return len(tokens) - numbers, numbers


def _mostly(flags: list[bool]) -> bool:
    """True in spite of a few bad cells, which are named later."""
    return sum(flags) >= 0.8 * len(flags) or (len(flags) > 3 and sum(flags) == len(flags) - 1)


def _is_name_and_unit(names: list[str], data: list[str]) -> bool:
    """Whether a header such as "Life, h" stands over one column with decimal commas."""
    return (
        len(names) == 2
        and meaning(names[0]) is Meaning.TIME
        and is_remark(names[1])
        and _mostly([is_number(line) for line in data])
    )


def _has_spaced_decimal_commas(data: list[str]) -> bool:
    """Whether lines are like "1,5 2,25" or "1,5, 2,25", with commas inside the numbers."""
    tokens = [token for line in data for token in re.split(r",?\s+", line.rstrip(",.")) if token]
    inside = [token for token in tokens if "," in token]
    spaced = _mostly([len(line.split()) > 1 for line in data[:-1] or data])
    return spaced and bool(inside) and all(map(is_number, inside))


def _within_numbers(
    heading: str, data: list[str], decimal: str | None, wants_columns: bool
) -> Separator:
    """Decide lines such as "10,1" and "1 234", each of which may be one number or two."""
    numbers = [line for line in data if is_number(line)]
    mark = Separator.SPACE if any(" " in line for line in numbers) else Separator.COMMA
    split = [line.split(mark) for line in numbers if mark in line]
    if mark is Separator.SPACE:
        names = heading.split()
        if len(names) > 1 and all(map(is_known, names)) and meaning(names[0]) is Meaning.INDEX:
            return mark
    elif decimal and not wants_columns:
        needs_comma = any(parse(line)[1] & ~PLUS == COMMA for line in numbers)
        return mark if decimal == "." and needs_comma else Separator.NONE
    if wants_columns:
        return mark
    if not split or any("." in line and "," in line for line in numbers):
        return Separator.NONE
    tails = {parts[-1] for parts in split}
    like_events = tails <= {"0", "1"} or tails <= {"1", "2"}
    like_events &= _mostly([mark in line for line in numbers])
    like_index = len(split) > 1 and all(parts[0] == str(i) for i, parts in enumerate(split, 1))
    padded = any(re.match(r"0\d", tail) for tail in tails)
    lone = bool(heading) or len(split) < len(numbers)  # something has no partner beside it
    if like_events and len(split) >= ROWS_TO_TRUST_EVENTS:
        if "2" not in tails and not is_known(heading):
            return mark
    elif is_known(heading) or padded or (lone and not (like_events or like_index)):
        return Separator.NONE
    cure = (
        "Give --decimal , if the comma is the decimal mark, or --decimal . if it is not."
        if mark is Separator.COMMA
        else "Put a header above the data, with one name for each column."
    )
    raise DataError(f"A line such as {mark.join(split[0])!r} may be one number or two. {cure}")
