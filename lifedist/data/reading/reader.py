"""read_sample: a file's columns as a Sample, with a note on how they were read."""

from collections.abc import Sequence
from math import inf

import numpy as np

from lifedist.data.arrays import Floats
from lifedist.data.reading import decimals
from lifedist.data.reading.cells import EMPTY, PLUS, TEXT
from lifedist.data.reading.events import read_events
from lifedist.data.reading.grid import Cells, Grid, Mask
from lifedist.data.reading.layout import Layout, find_layout
from lifedist.data.reading.names import is_missing
from lifedist.data.reading.roles import Choice, Column, assign_roles, describe_columns, listing
from lifedist.data.reading.separators import Separator
from lifedist.data.reading.source import Source, load
from lifedist.data.reading.spreadsheet import is_workbook, read_workbook
from lifedist.data.reading.text import read_text
from lifedist.data.rows import RowError, counted, list_rows
from lifedist.data.sample import Sample
from lifedist.errors import DataError
from lifedist.tables.cells import printable

_DECIMALS = {".": ".", "point": ".", "dot": ".", ",": ",", "comma": ","}
# What an empty cell means, in the columns that may have one.
_IF_MISSING = {"lower": -inf, "upper": inf, "cutoff": inf}


def read_sample(
    source: Source,
    *,
    time: Choice | None = None,
    event: Choice | None = None,
    entry: Choice | None = None,
    cutoff: Choice | None = None,
    count: Choice | None = None,
    lower: Choice | None = None,
    upper: Choice | None = None,
    sheet: Choice | None = None,
    decimal: str | None = None,
    between: Sequence[float] | None = None,
) -> Sample:
    """Read a text file, a workbook, an open file, standard input ("-") or a bundled set.

    Columns are found by name and content, and the sample's `note` says how. Where the file is
    ambiguous, the error names the option that settles it; `--time` there is `time=` here.

    A column or sheet is chosen by name or by number, from 1. `time="all"` takes every number
    as a time. "none" turns off `event`, `entry`, `cutoff` or `count`. `event="status=2"` names
    the code of a failure. `decimal` is "." or ",". `between=(a, b)` keeps a <= time < b.
    """
    given = {"time": time, "event": event, "entry": entry, "cutoff": cutoff, "count": count}
    given |= {"lower": lower, "upper": upper}
    choices = {role: choice for role, choice in given.items() if choice is not None}
    if decimal is not None and (decimal := _DECIMALS.get(str(decimal).lower())) is None:
        raise DataError("--decimal must be . or , (or the word point or comma).")
    window = None if between is None else _window(between)

    content = load(source)
    label = content.label
    try:
        grid, separator, label = _cells(content.data, label, choices, sheet, decimal)
        del content  # the bytes of a large file
        sample, remarks = _interpret(grid, separator, choices, decimal)
        rows = counted(len(sample), "row")
        if window:
            sample = _keep_window(sample, *window, remarks)
            rows = f"{len(sample)} of {rows}"
    except DataError as error:
        raise DataError(printable(f"{label}: {error}")) from None
    units = "" if sample.n == len(sample) else f", {sample.n} units"
    return sample.with_note(
        printable(" ".join([f"Read {label}: {rows}{units}, {_outcomes(sample)}.", *remarks]))
    )


def _cells(
    data: bytes, label: str, choices: dict[str, Choice], sheet: Choice | None, decimal: str | None
) -> tuple[Grid, Separator, str]:
    if is_workbook(data):
        grid, name = read_workbook(data, sheet)
        return grid, Separator.NONE, f"{label}, sheet {name!r}"
    if sheet is not None:
        raise DataError("This is a text file, which has no sheets. Leave out --sheet.")
    wants_columns = any(str(choice).partition("=")[0] == "2" for choice in choices.values())
    return *read_text(data, decimal, wants_columns), label


def _interpret(
    grid: Grid, separator: Separator, choices: dict[str, Choice], decimal: str | None
) -> tuple[Sample, list[str]]:
    pool = choices.get("time") == "all" and "all" not in grid.texts
    if pool:
        choices = choices | {"time": 1}
    failure = None
    if isinstance(event := choices.get("event"), str) and "=" in event and event not in grid.texts:
        column, _, failure = event.rpartition("=")
        choices = choices | {"event": column}
    chosen = [str(choice) for choice in choices.values() if str(choice).lower() != "none"]
    layout = find_layout(grid, separator, chosen, pool)
    columns = describe_columns(layout)
    roles = assign_roles(columns, choices, any(layout.names) or layout.title_mentions_censoring)
    unused = [column for column in columns if column not in roles.values()]
    body, remarks = _own_rows(layout, roles, unused)

    cells = {role: body.column(column.index) for role, column in roles.items()}
    uses = [
        f"{role} from column {column.label}" for role, column in roles.items() if role != "event"
    ]
    if layout.is_block:
        uses = [f"every number in {list_rows(np.unique(body.rows))} as a time"]
    failed = None
    if column_of_events := roles.get("event"):
        name, label = column_of_events.name, column_of_events.label
        failed, coding = read_events(cells.pop("event"), name, column_of_events.argument, failure)
        uses.append(f"event from column {label} ({coding})")
    used = list(cells.values())
    decimal = decimal or decimals.find_decimal(
        used, (body.column(column.index) for column in unused), separator is Separator.SEMICOLON
    )
    sample = _build(cells, failed, decimal)
    if sample.note:
        remarks.append(f"Left out {counted(len(body) - len(sample), 'row')} with a count of 0.")
    uses.sort(key=lambda use: not use.startswith(("time", "lower", "upper")))
    not_used = [f"Columns not used: {listing(unused)}."] if unused else []
    return sample, [
        f"Took {', '.join(uses)}.",
        *decimals.describe(used, decimal),
        *not_used,
        *remarks,
    ]


def _own_rows(
    layout: Layout, roles: dict[str, Column], unused: list[Column]
) -> tuple[Grid, list[str]]:
    """The body, less the foot of a sheet whose samples stand side by side in unequal columns."""
    body, remarks = layout.body, list(layout.remarks)
    if roles.keys() == {"time"} and any(column.could_be_times for column in unused):
        filled = np.flatnonzero(body.column(roles["time"].index).styles)
        if len(filled) and filled[-1] + 1 < len(body):
            remarks.append(f"The column is empty in {list_rows(body.rows[filled[-1] + 1 :])}.")
            body = body.select(slice(filled[-1] + 1))
    return body, remarks


def _build(cells: dict[str, Cells], failed: Mask | None, decimal: str) -> Sample:
    values = {role: _values(role, column, decimal) for role, column in cells.items()}
    first = cells["time" if "time" in cells else "lower"]
    try:
        if "time" not in cells:
            if failed is not None:
                _apply_events(first, values["lower"], values["upper"], failed)
            return Sample.intervals(**values)
        plus = (first.styles & PLUS) > 0
        if failed is not None:
            first.refuse(
                plus & failed, "A time is marked + but its event is a failure", "Correct one."
            )
        elif plus.any():
            failed = ~plus
        return Sample(event=failed, **values)
    except RowError as error:
        rows = list_rows(np.unique(first.rows[error.positions]))
        raise DataError(f"{error.fault} in {rows}. {error.cure}") from None


def _values(role: str, cells: Cells, decimal: str) -> Floats:
    what = f"The {role} bound" if role in ("lower", "upper") else f"The {role}"
    missing = (cells.styles == EMPTY) | cells.text_where(is_missing)
    bad = (cells.styles == TEXT) & ~missing
    if role != "time":
        bad |= (cells.styles & PLUS) > 0
    cells.refuse(bad, f"{what} is not a number", "Give a plain number, with no unit or date.")
    values = decimals.numbers(cells, decimal)
    if role in _IF_MISSING:
        values[missing] = _IF_MISSING[role]
    else:
        cells.refuse(missing, f"{what} is missing", "Fill it in or remove the row.")
    return values


def _apply_events(cells: Cells, lower: Floats, upper: Floats, failed: Mask) -> None:
    """Open the upper bound of a censored row that repeats its time there."""
    upper[~failed & (upper == lower)] = inf
    cells.refuse(
        failed != (upper < inf),
        "The event disagrees with the bounds",
        "Give --event none to go by the bounds alone.",
    )


def _window(between: Sequence[float]) -> tuple[float, float]:
    try:
        low, high = () if isinstance(between, str) else map(float, between)
    except (TypeError, ValueError):
        raise DataError("--between takes two numbers, such as 1 and 4.") from None
    if not low < high:
        raise DataError(f"--between needs its first number below its second, not {low} and {high}.")
    return low, high


def _keep_window(sample: Sample, low: float, high: float, remarks: list[str]) -> Sample:
    first = np.maximum(sample.lower, 0)
    inside = (first >= low) & (first < high) & ((sample.upper <= high) | (sample.upper == inf))
    window = f"{low:g} <= time < {high:g}"
    if not inside.any():
        raise DataError(f"No row has {window}. Widen --between.")
    left_out = len(sample) - int(inside.sum())
    remarks.append(f"Kept {window}, and left out {counted(left_out, 'row')}.")
    return sample.select(inside)


def _outcomes(sample: Sample) -> str:
    tally = sample.tally()
    if tally["left-censored"] or tally["interval-censored"]:
        exact = counted(tally.pop("exact"), "exact failure")
        return ", ".join([exact, *(f"{units} {kind}" for kind, units in tally.items())])
    return f"{counted(sample.failures, 'failure')}, {tally['right-censored']} censored"
