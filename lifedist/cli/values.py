"""Numbers, lists and NAME=VALUE pairs, as they are typed on a command line."""

import math
import os
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, TypeVar

from lifedist.errors import LifedistError

MOST_POINTS = 100_000

T = TypeVar("T")
_NEXT_PAIR = re.compile(r",\s*(?=[^\W\d][\w.]*\s*=)")
_WORDS = {"true": True, "false": False, "none": None}


def number(text: str, flag: str) -> float:
    try:
        value = float(text.replace("−", "-"))
    except ValueError:
        value = math.nan
    if math.isnan(value):
        hint = " Write decimals with a point." if "," in text else ""
        raise LifedistError(f"{flag}: {text!r} is not a number.{hint}")
    return value


def numbers(texts: str | Iterable[str] | None, flag: str) -> list[float]:
    """Lists such as 1,2.5,4, in which A:B:N stands for N even steps from A to B."""
    texts = [texts] if isinstance(texts, str) else texts or ()
    parts = [part for text in texts for part in text.split(",")]
    for part in parts:
        if len(parts) > 1 and re.fullmatch(r"0\d+", part.strip()):
            raise LifedistError(f"{flag}: commas separate numbers. Write decimals with a point.")
    return [
        v for part in parts for v in (_grid(part, flag) if ":" in part else [number(part, flag)])
    ]


def _grid(text: str, flag: str) -> list[float]:
    match [number(part, flag) for part in text.split(":")]:
        case [low, high, n] if math.isfinite(high - low) and 2 <= n <= MOST_POINTS and n % 1 == 0:
            # Rounding keeps 0.3 from being printed as 0.30000000000000004.
            return [float(f"{low + (high - low) * i / (n - 1):.15g}") for i in range(int(n))]
    raise LifedistError(
        f"{flag}: {text!r} is not a grid. Write FROM:TO:POINTS, such as 0:5:11, with 2 to "
        f"{MOST_POINTS} points."
    )


def span(text: str, flag: str) -> tuple[float, float]:
    """A:B or A,B. An end that is left out is open."""
    ends = text.strip("()[] ").split(":" if ":" in text else ",")
    if len(ends) != 2:
        raise LifedistError(f"{flag}: {text!r} is not a range. Write A:B, such as 0.5:2 or 1:")
    low, high = (end.strip() for end in ends)
    return number(low, flag) if low else -math.inf, number(high, flag) if high else math.inf


def assignments(
    texts: Iterable[str] | None, flag: str, read: Callable[[str, str], T]
) -> dict[str, T]:
    """NAME=VALUE, given one by one or joined by commas."""
    found: dict[str, T] = {}
    for pair in (pair for text in texts or () for pair in _split(text, _NEXT_PAIR)):
        name, equals, value = (part.strip() for part in pair.partition("="))
        if not (name and equals and value):
            raise LifedistError(f"{flag}: write NAME=VALUE with no spaces, not {pair!r}.")
        if name in found:
            raise LifedistError(f"{flag}: {name} is given twice.")
        found[name] = read(value, f"{flag} {name}")
    return found


def _split(text: str, separator: re.Pattern[str]) -> list[str]:
    """Split outside brackets."""
    parts, start = [], 0
    for match in separator.finditer(text):
        if text.count("(", 0, match.start()) == text.count(")", 0, match.start()):
            parts.append(text[start : match.start()])
            start = match.end()
    return [*parts, text[start:]]


def setting(text: str, flag: str) -> Any:
    """A whole number, a number, true, false, none, a list of these, or else the text itself."""
    if len(parts := _split(text, re.compile(","))) > 1:
        return [setting(part.strip(), flag) for part in parts]
    for read in (int, float):
        try:
            return read(text)
        except ValueError:
            continue
    return _WORDS.get(text.lower(), text)


def settings(texts: Iterable[str] | None, flag: str) -> dict[str, Any]:
    """Keyword arguments. guess.shape=2 stands for guess={"shape": 2}."""
    nested: dict[str, Any] = {}
    for path, value in assignments(texts, flag, setting).items():
        *outer, last = path.split(".")
        level = nested
        for name in outer:
            level = level.setdefault(name, {}) if isinstance(level, dict) else level
        if not isinstance(level, dict) or last in level:
            raise LifedistError(f"{flag}: {path} is given both whole and in parts.")
        level[last] = value
    return nested


def verbatim(text: str, flag: str) -> str:
    return text


def call(text: str, flag: str) -> tuple[str, dict[str, Any]]:
    """A name with its settings, as in linex(a=1)."""
    if not (match := re.fullmatch(r"\s*(\w+)\s*(?:\((.*)\))?\s*", text)):
        raise LifedistError(f'{flag}: cannot read {text!r}. Write it as in "linex(a=1)".')
    return match[1], settings([match[2]] if match[2] else [], flag)


def priors(texts: list[str] | None, flag: str) -> str | dict[str, str]:
    """One prior for every parameter, or NAME=PRIOR for each."""
    if texts and len(texts) == 1 and not re.match(r"\s*\w+\s*=", texts[0]):
        return texts[0]
    return assignments(texts, flag, verbatim)


def bins(text: str | None) -> int | list[float] | None:
    """A whole number of bins, or their edges."""
    if text is None:
        return None
    return int(text) if re.fullmatch(r"[0-9]{1,9}", text) else numbers(text, "--bins")


def destination(text: str | None, *inputs: str) -> Path | None:
    """A file to write, refused before any work is done if that would fail or destroy an input."""
    if text is None:
        return None
    path = Path(os.path.expanduser(text))
    if path.is_dir():
        raise LifedistError(f"Cannot write {text}: it is a folder. Name a file.")
    if not path.parent.is_dir():
        raise LifedistError(f"Cannot write {text}: there is no folder {path.parent}. Create it.")
    if not os.access(path if path.exists() else path.parent, os.W_OK):
        raise LifedistError(f"Cannot write {text}: permission is denied. Choose another place.")
    if path.exists() and any(os.path.exists(i) and path.samefile(i) for i in inputs):
        raise LifedistError(f"{text} is an input of this command. Write to another file.")
    return path
