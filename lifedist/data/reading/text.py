"""The cells of a text file: delimited, aligned with spaces, or pasted from a paper or from R."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import zip_longest
from typing import Any

import numpy as np

from lifedist.data.reading.cells import tidy
from lifedist.data.reading.encoding import detect_encoding
from lifedist.data.reading.grid import Batch, Grid, build_grid, join_batches
from lifedist.data.reading.separators import Separator, find_separator
from lifedist.errors import DataError

HEAD_CHARACTERS = 2**16
HEAD_LINES = 500

_EXCEL_HINT = re.compile(r'"?sep=([,;\t|])"?\s*$', re.IGNORECASE)
_R_COMMENT = re.compile(r"#.*")
_R_VECTOR = re.compile(r"(?:([\w.]{1,100})\s*(?:<-|=)\s*)?(?:\bc\(([^()]*)\)|\[([^\[\]]*)\])")
_STARTS_AS_VECTOR = re.compile(r"\s*(?:>\s*)?(?:[\w.]+\s*(?:<-|=)\s*)?(?:c\(|\[[^\]\n]*,)")
# R prints "[12]" before each line of a vector.
_R_POSITION = re.compile(r"^\s*\[\d+\](?=\s)")


def read_text(data: bytes, decimal: str | None, wants_columns: bool) -> tuple[Grid, Separator]:
    """The cells, and what separated them."""
    encoding = detect_encoding(data)

    def lines() -> io.TextIOWrapper:
        return io.TextIOWrapper(io.BytesIO(data), encoding)

    head = lines().read(HEAD_CHARACTERS)
    if _STARTS_AS_VECTOR.match(_R_COMMENT.sub("", head)):
        return build_grid(_vectors(lines().read())), Separator.COMMA
    first = head.split("\n")[:HEAD_LINES]
    if hint := _EXCEL_HINT.match(first[0]):
        separator = Separator(hint[1])
    elif _R_POSITION.match(first[0]):
        separator = Separator.WRAPPED
    else:
        separator = find_separator(first, decimal, wants_columns)
    if separator in (Separator.LOOSE, Separator.WRAPPED):
        return build_grid(map(_split_loosely, lines())), separator
    arabic_commas = separator is Separator.COMMA and "،" in head

    def reader(strict: bool) -> Any:
        prepared: Iterable[str] = lines()
        if separator is Separator.SPACE:
            prepared = map(_single_spaced, prepared)
        elif arabic_commas:
            prepared = (line.replace("،", ",") for line in prepared)
        return csv.reader(prepared, delimiter=separator, skipinitialspace=True, strict=strict)

    if b'"' not in data and separator.isascii() and separator != " " and not arabic_commas:
        return join_batches(_split_unquoted(lines(), separator)), separator
    rows = reader(strict=False)
    try:
        grid = build_grid(rows)
    except csv.Error:
        raise _quote_error(_first_runaway(reader(strict=True), separator)) from None
    if rows.line_num > grid.height and (row := _first_runaway(reader(strict=True), separator)):
        raise _quote_error(row)
    return grid, separator


def _split_unquoted(stream: io.TextIOWrapper, separator: Separator) -> Iterator[Batch]:
    """What csv.reader gives where nothing is quoted, without a Python step for each row."""
    while block := stream.read(HEAD_CHARACTERS) + stream.readline():
        block = block.removesuffix("\n").replace(f"{separator} ", separator)
        chars = np.frombuffer(f"{block}\n".encode(), np.uint8)
        breaks = chars[(chars == ord(separator)) | (chars == ord("\n"))]
        yield block.replace(separator, "\n").split("\n"), np.flatnonzero(breaks == ord("\n")) + 1


def _first_runaway(rows: Iterator[list[str]], separator: Separator) -> int | None:
    """The first row in which a stray quotation mark swallows the rows after it into one cell."""
    row_of_data = re.compile(rf"\n[\d.,]+{re.escape(separator)}")
    number = 0
    try:
        for number, row in enumerate(rows, 1):
            if any(map(row_of_data.search, row)):
                return number
    except csv.Error:
        return number + 1
    return None


def _quote_error(row: int | None) -> DataError:
    return DataError(
        f"Row {row} has a quotation mark that is not closed, or a cell of more than "
        f"{csv.field_size_limit():,} characters. Correct that row."
    )


def _single_spaced(line: str) -> str:
    line = " ".join(tidy(line).split())
    if "(" in line or "[" in line:
        line = re.sub(r" (?=[(\[]\D)", "\xa0", line)  # a unit stays with its name
    if " +" in line:
        line = re.sub(r" \+(?![\d.])", "+", line)
    return _without_full_stop(line.replace(", ", " ").rstrip(",")) + "\n"


def _split_loosely(line: str) -> list[str]:
    line = _without_full_stop(tidy(_R_POSITION.sub("", line)))
    return re.split(r"\s*[,;]\s*(?:and\s+)?|\s+(?:and\s+|(?![+\s]))", line.strip())


def _without_full_stop(line: str) -> str:
    return line[:-1] if line.endswith(".") and line[-2:-1] not in (" ", ",", "") else line


def _vectors(text: str) -> list[Sequence[str]]:
    """R's `x <- c(1, 2)` or Python's `x = [1, 2]`: one column for each vector."""
    text = _R_COMMENT.sub("", text)
    if rest := _R_VECTOR.sub("", text).strip("; \t\n>"):
        raise DataError(
            f"Cannot read {rest[:40]!r}. Give only vectors of plain numbers, such as c(1.5, 2, 7)."
        )
    names, columns = [], []
    for name, in_r, in_python in _R_VECTOR.findall(text):
        items = tidy(in_r or in_python).rstrip(",").split(",")
        names.append(name)
        columns.append([re.sub(r"(?<=\d)L$", "", item.strip()) or "NA" for item in items])
    header = [names] if len(names) > 1 and all(names) else []
    return [*header, *zip_longest(*columns, fillvalue="")]
