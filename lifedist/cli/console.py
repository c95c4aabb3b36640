"""Writing to a terminal or a pipe, whatever characters it can take."""

import codecs
import io
import sys
import time
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TextIO

from lifedist.tables import Table
from lifedist.tables.cells import printable
from lifedist.tables.terminal import WIDTH, wrap

_SECONDS_BETWEEN_LOG_LINES = 2
_HANDLER = "lifedist.spell"
_SIGNS = {"≤": "<=", "≥": ">=", "≠": "!=", "≈": "~", "→": "->", "∞": "inf", "−": "-", "–": "-"}
_SIGNS |= {"×": "x", "·": "*", "±": "+/-", "²": "^2", "³": "^3", "√": "sqrt", "λ": "lambda"}


def _in_ascii(char: str) -> str:
    if char in _SIGNS:
        return _SIGNS[char]
    match unicodedata.name(char, "").split():
        case ["GREEK", case, "LETTER", name]:
            return name.lower() if case == "SMALL" else name.capitalize()
    bare = "".join(c for c in unicodedata.normalize("NFKD", char) if not unicodedata.combining(c))
    return bare if bare.isascii() else ascii(char)[1:-1]


def _spell(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return "".join(map(_in_ascii, error.object[error.start : error.end])), error.end


codecs.register_error(_HANDLER, _spell)


def tolerate_any_character() -> None:
    """Spell out what the streams cannot encode: θ becomes theta."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_HANDLER)


def _legible(text: str, stream: TextIO) -> str:
    """The text as it will be printed, so that its width can be measured."""
    encoding = stream.encoding or "utf-8"
    return text.encode(encoding, _HANDLER).decode(encoding)


def _write_wrapped(text: str, stream: TextIO, width: int) -> None:
    for line in _legible(text, stream).split("\n"):
        print(*wrap(printable(line), width), sep="\n", file=stream)


def say(text: str = "") -> None:
    """Prose on standard output."""
    _write_wrapped(text, sys.stdout, WIDTH)


def remark(text: str) -> None:
    """Prose on standard error. In a log it stays on one line, where a search will find it."""
    _write_wrapped(text, sys.stderr, WIDTH if sys.stderr.isatty() else sys.maxsize)


def tabulate(table: Table) -> None:
    def legible(cells: tuple[object, ...]) -> list:
        return [_legible(cell, sys.stdout) if isinstance(cell, str) else cell for cell in cells]

    title, *notes = legible((table.title, *table.notes))
    print(Table(legible(table.columns), map(legible, table.rows), title, notes))


def document(text: str) -> None:
    """The content of a file, unwrapped; in UTF-8 unless a person is reading it."""
    if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
        sys.stdout.reconfigure(encoding="utf-8", errors=_HANDLER)
    print(text.rstrip("\n"))


@contextmanager
def progress() -> Iterator[Callable[[int, int, str], None]]:
    """A function of (done, total, step). A terminal gets a bar, and a log a line now and then."""
    if not sys.stderr.isatty():
        last = -float("inf")

        def log(done: int, total: int, step: str) -> None:
            nonlocal last
            if done < total and time.monotonic() - last > _SECONDS_BETWEEN_LOG_LINES:
                last = time.monotonic()
                remark(f"Step {done + 1} of {total}: {step}")

        yield log
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn

    columns = BarColumn(20), MofNCompleteColumn(), TextColumn("{task.description}", markup=False)
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("")
        yield lambda done, total, step: bar.update(
            task, completed=done, total=total, description=printable(step)
        )
