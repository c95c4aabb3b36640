"""Where the header and the data lie in a grid, and whether the data are a table or one block."""

import re
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from lifedist.data.reading.cells import EMPTY, PLUS, TEXT
from lifedist.data.reading.grid import Cells, Grid
from lifedist.data.reading.names import (
    Meaning,
    exact_meaning,
    is_known,
    is_missing,
    is_remark,
    key,
    meaning,
    words,
)
from lifedist.data.reading.separators import Separator
from lifedist.data.rows import counted, list_rows
from lifedist.errors import DataError

# The header is looked for in this many rows.
TOP_ROWS = 100
# Full lines of this many numbers in running text are a wrapped list, not that many variables.
BLOCK_WIDTH = 5
# The same between tabs, commas or semicolons, where tables are more usual.
DELIMITED_BLOCK_WIDTH = 8
ROWS_TO_COMPARE = 10
MAX_COLUMNS = 16384
# A total or a mean is looked for in this many rows at the foot.
SUMMARY_ROWS = 6
_PROSE = {"of", "the", "in", "for", "and", "are", "table"}
_NAMES_TIMES = (Meaning.TIME, Meaning.UNIT, Meaning.STOP, Meaning.VALUE, Meaning.LOWER)


@dataclass(frozen=True)
class Layout:
    """The rows of data, a name for each column ("" if none), and what was passed over."""

    body: Grid
    names: list[str]
    remarks: list[str]
    is_block: bool = False
    # A title speaks of censoring, so a nameless column of 0 and 1 may be coded either way.
    title_mentions_censoring: bool = False


def find_layout(grid: Grid, separator: Separator, chosen: Collection[str], pool: bool) -> Layout:
    """`chosen` holds the columns that the user named; `pool` makes every number a time."""
    if not len(grid):
        raise DataError("The file is empty. Give at least one time.")
    header, first = _find_header(grid.select(slice(TOP_ROWS)), {key(name) for name in chosen})
    if first == len(grid):
        raise DataError("There are no rows of numbers. Give one time a row, as a plain number.")
    body, remarks = _clean(grid.select(slice(first, None)), grid.rows[first - 1] if first else 0)
    names = [] if header is None else grid.words(header)
    if names:
        names[0] = re.sub(r"^#\s+", "", names[0])
    width = int(body.widths.max())
    if (
        separator.is_running_text
        and 1 < width < len(names)
        and all(map(is_known, names[1 - width :]))
    ):
        names[: 1 - width] = [" ".join(names[: 1 - width])]  # Failure time | Status
    if names and _is_title(names, width, separator.is_running_text, body):
        if len(names) == 1 and exact_meaning(names[0]) in (Meaning.TIME, Meaning.UNIT):
            separator = Separator.WRAPPED  # one name for all the numbers
        header, names = None, []
    if titles := [i for i in range(first) if i != header]:
        remarks.insert(0, f"Skipped {list_rows(grid.rows[titles])} above the data.")

    if pool or (not names and not chosen and width > 1 and _is_block(body, separator)):
        return Layout(body.as_one_column(), [""], remarks, is_block=True)
    if width > MAX_COLUMNS:
        raise DataError(f"A row has over {MAX_COLUMNS} cells. If all are times, give --time all.")
    if names and width > len(names):
        names = _align(names, body)
    title_words = [word for i in titles for word in words(" ".join(grid.words(i)))]
    censoring = any(
        exact_meaning(word) in (Meaning.CENSORED, Meaning.CENSOR) for word in title_words
    )
    names += [""] * (width - len(names))
    return Layout(body, names, remarks, title_mentions_censoring=censoring)


def is_index(cells: Cells) -> bool:
    """Whether a column counts the rows."""
    steps_by_one = cells.is_number.all() and all(
        (values[1:] == values[:-1] + 1).all() for values in (cells.values[:100], cells.values)
    )
    start = cells.values[0]
    return bool(
        steps_by_one and len(cells) > 1 and (start in (0, 1) or (len(cells) > 3 and start % 1 == 0))
    )


def _find_header(top: Grid, chosen: set[str]) -> tuple[int | None, int]:
    """The position of the header, if there is one, and of the first row of data."""
    rows = [top.row(i) for i in range(len(top))]
    if _is_pandas_header(rows[0]) and len(rows) > 1:
        return 0, 1
    below = top.select(slice(len(top) // 2, None))
    width = int(np.median(below.widths))
    numeric = [i for i in range(min(width, TOP_ROWS)) if below.column(i).is_number.any()]

    def is_wordy(position: int) -> bool:
        texts = [text for text in top.words(position) if text]
        damaged = (
            is_missing(word) or re.fullmatch(r"[-+<>~]?\d\S*|#[A-Z]\S*[!?]", word) for word in texts
        )
        return not rows[position].is_number.any() and not all(damaged)

    def names_times(position: int) -> bool:
        names = top.words(position)
        fits = len(names) >= width - 1 and (len(names) > 1 or width == 1)
        meanings = map(meaning if len(names) > 1 else exact_meaning, names)
        named = any(found in _NAMES_TIMES for found in meanings) or chosen & set(map(key, names))
        return fits and bool(named) and is_wordy(position)

    def is_data(position: int) -> bool:
        row = rows[position]
        if not row.is_number.any():
            return not is_wordy(position) and not _is_rule(top.words(position))
        misplaced = any(row.styles[i] == TEXT for i in numeric if i < len(row))
        prose = bool((row.styles == TEXT).sum() > row.is_number.sum()) or row.text(0).startswith(
            "#"
        )
        return not (misplaced and prose) or len(row) == width

    first = next((i for i in range(len(top)) if is_data(i)), len(top))
    # Lines such as "Year: 2024" look like data, but a header that names the times ends them.
    bare = next((i for i, row in enumerate(rows) if TEXT not in row.styles), len(top))
    header = next((i for i in range(bare) if names_times(i)), None)
    if header is None:
        wordy = [i for i in range(first) if is_wordy(i)]
        return (wordy[-1] if wordy else None), first
    for later in range(header + 1, bare):
        if is_data(later) and len(rows[later]) >= width:
            break
        gap = top.rows[later] > top.rows[later - 1] + 1
        named = names_times(later) or Meaning.INDEX in map(exact_meaning, top.words(later))
        if is_wordy(later) and not _is_rule(top.words(later)) and (named or gap):
            header = later
    first = header + 1
    while first < len(top) and _is_rule(top.words(first)):
        first += 1
    return header, first


def _is_pandas_header(row: Cells) -> bool:
    """Whether a row is ",0,1", as pandas heads columns that have no names."""
    counts_up = np.array_equal(row.values[1:], np.arange(len(row) - 1))
    return bool(row.styles[0] == EMPTY and row.is_number[1:].all() and counts_up)


def _is_rule(texts: list[str]) -> bool:
    """Whether a row only underlines a header or gives its units."""
    marks = [bool(is_remark(text) or re.fullmatch(r"[-=_:+`~ ]{3,}", text)) for text in texts]
    return any(marks) and all(
        mark or text in ("", "-") for mark, text in zip(marks, texts, strict=True)
    )


def _is_title(names: list[str], width: int, running_text: bool, body: Grid) -> bool:
    """Whether the line above the data is a title rather than one name for each column."""
    prose = names[-1].endswith(":") or _PROSE & set(map(key, names))
    if running_text and (prose or len(names) not in (width - 1, width)):
        return True
    if running_text and width >= BLOCK_WIDTH and not any(map(exact_meaning, names)):
        return len(set(body.widths.tolist())) > 1
    return len(names) == 1 and int(np.median(body.widths)) > 1 and not _has_row_names(names, body)


def _has_row_names(names: list[str], body: Grid) -> bool:
    """R's write.table puts no name above its row names."""
    first = body.column(0)
    labels = is_index(first) or not first.is_number.any()
    return bool(labels and (body.widths == len(names) + 1).all())


def _align(names: list[str], body: Grid) -> list[str]:
    if _has_row_names(names, body):
        return ["", *names]
    extra = body.column(len(names))
    # A comma inside a number shifts the rest of its row; a remark beside the table does no harm.
    extra.refuse(
        extra.is_number,
        "There are more cells than the header has names",
        "Name every column, and put a number that holds a comma in quotation marks.",
    )
    return names


def _clean(body: Grid, row_above: int) -> tuple[Grid, list[str]]:
    """The body without comment lines, and remarks on the rows that are not data."""
    remarks = []
    if empty := body.height - int(row_above) - len(body):
        remarks.append(f"Skipped {counted(empty, 'empty row')}.")
    if footer := _footer(body):
        remarks.append(f"Skipped {list_rows(body.rows[-footer:])} below the data.")
        body = body.select(slice(-footer))
    comments = body.column(0).text_where(lambda text: re.match(r"#+(\s|$)", text))
    if comments.any() and not comments.all():
        remarks.append(f"Skipped the comment in {list_rows(body.rows[comments])}.")
        body = body.select(~comments)
    last = body.select(slice(-TOP_ROWS, None))
    for index in range(min(int(last.widths.max()), TOP_ROWS)):
        cells = last.column(index)
        totals = cells.text_where(lambda text: exact_meaning(text) is Meaning.TOTAL)
        # "average" may be a grade, which then occurs above the foot as well.
        if totals.any() and totals.argmax() >= max(1, len(cells) - SUMMARY_ROWS):
            cells.refuse(totals, "There is a summary, not an observation,", "Remove it.")
    return body, remarks


def _footer(body: Grid) -> int:
    """How many of the last rows are a rule, or sentences set off by an empty row."""
    for length in range(1, min(SUMMARY_ROWS, len(body))):
        texts = body.words(-length)
        if length == 1 and _is_rule(texts):
            return 1
        if len(texts) > 1 or not re.match(r"[^\W\d]\S* +[^\W\d]", texts[0]):
            break
        if body.rows[-length] > body.rows[-length - 1] + 1:
            return length
    return 0


def _is_block(body: Grid, separator: Separator) -> bool:
    """Whether rows without a header are one list of times, wrapped over several lines."""
    if len(body) == 1:
        return True
    width = int(body.widths.max())
    cells = body.select(slice(TOP_ROWS)).as_one_column().column(0)
    if cells.is_number.mean() < 0.8:
        return False
    if width > 2 and (cells.values[1:] >= cells.values[:-1]).all():
        return True
    columns = [body.column(i) for i in range(min(int(np.median(body.widths)), TOP_ROWS))]
    if len(body) >= width or len(body) >= BLOCK_WIDTH:
        for column in columns:
            codes = column.values[column.is_number]
            if is_index(column) or np.isin(codes, (0, 1, 2)).all():
                return False
    if separator is Separator.WRAPPED:
        return True
    if len(body) >= ROWS_TO_COMPARE and _on_different_scales(columns):
        return False
    short = body.widths < width
    if separator.is_running_text:
        censored_anywhere = sum(bool((column.styles & PLUS).any()) for column in columns) > 1
        return width >= BLOCK_WIDTH or censored_anywhere or (width > 2 and bool(short.any()))
    # Columns of unequal length leave gaps, or several short rows at the foot.
    gaps = len(body.as_one_column()) < body.widths.sum()
    tapers = short.sum() > 1 and (np.diff(body.widths) <= 0).all()
    wrapped = width >= DELIMITED_BLOCK_WIDTH or (width > 2 and short.any())
    return bool(wrapped and not gaps and not tapers)


def _on_different_scales(columns: list[Cells]) -> bool:
    """Whether one column lies wholly above another, as no two parts of one sample would."""
    numbers = [column.values[column.is_number] for column in columns if column.is_number.any()]
    return bool(numbers and max(map(np.min, numbers)) > min(map(np.max, numbers)))
