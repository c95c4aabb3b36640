"""Which column holds the times, the events and the rest. What is in doubt is asked, not guessed."""

from collections.abc import Mapping
from dataclasses import dataclass

from lifedist.data.reading import events
from lifedist.data.reading.layout import Layout, is_index
from lifedist.data.reading.names import Meaning, exact_meaning, is_known, is_tally, key, meaning
from lifedist.errors import DataError, unknown

Choice = str | int
COLUMNS_LISTED = 12
_BY_NAME = {
    "event": (Meaning.EVENT, Meaning.CENSORED, Meaning.CENSOR),
    "entry": (Meaning.ENTRY,),
    "cutoff": (Meaning.CUTOFF,),
    "count": (Meaning.COUNT,),
}
_NEVER_TIMES = (Meaning.INDEX, Meaning.LOWER, Meaning.UPPER)
_TIMES = (Meaning.TIME, Meaning.UNIT, Meaning.STOP)


@dataclass(frozen=True)
class Column:
    """What a column's name and content suggest."""

    index: int
    name: str
    meaning: Meaning | None
    numeric: bool
    counts_rows: bool
    codes: frozenset[str]  # empty if there are many

    @property
    def label(self) -> str:
        return repr(self.name[:60]) if self.name else str(self.index + 1)

    @property
    def argument(self) -> str:
        """The column as it is typed after a flag."""
        return self.name if self.name.isidentifier() else self.label

    @property
    def is_plainly_named(self) -> bool:
        return len(self.name) > 1 and is_known(self.name)

    @property
    def could_be_times(self) -> bool:
        return self.numeric and not self.counts_rows and self.meaning is not Meaning.INDEX


def describe_columns(layout: Layout) -> list[Column]:
    """The columns that hold anything."""
    columns = []
    for index, name in enumerate(layout.names):
        cells = layout.body.column(index)
        if cells.styles.any() or meaning(name):
            row_names = index == 0 and not name and any(layout.names)
            columns.append(
                Column(
                    index,
                    name,
                    Meaning.INDEX if row_names else meaning(name),
                    bool(cells.is_number.any()),
                    is_index(cells),
                    frozenset(events.codes(cells) or ()),
                )
            )
    return columns


def assign_roles(
    columns: list[Column], choices: Mapping[str, Choice], headed: bool
) -> dict[str, Column]:
    """A column for `time` or for `lower` and `upper`, and for each other role that has one.

    Only in a file that is not `headed` does a column of 0 and 1 mark failures without a name.
    """
    roles = {
        role: _find(columns, role, choice)
        for role, choice in choices.items()
        if role not in _BY_NAME or str(choice).lower() != "none"
    }
    if len(set(roles.values())) < len(roles):
        raise DataError(f"One column is chosen twice among --{', --'.join(roles)}.")
    if "time" in roles and roles.keys() & {"lower", "upper"}:
        raise DataError("Give either --time, or --lower and --upper.")
    if (
        len(columns) == 1
        and not roles
        and columns[0].meaning not in _NEVER_TIMES
        and columns[0].codes != {"0", "1"}
    ):
        return {"time": columns[0]}

    def free() -> list[Column]:
        return [column for column in columns if column not in roles.values()]

    for role, meanings in _BY_NAME.items():
        named = [column for column in free() if column.meaning in meanings]
        if role == "event":  # "failure mode" and "c" need the content to bear them out
            named = [c for c in named if c.is_plainly_named or events.are_usual(c.codes)]
        if role not in choices and named:
            roles[role] = _only(named, f"the {role}", f"--{role}")
    if "time" not in roles:
        roles |= _bounds(free(), roles)
    if "event" not in choices and "event" not in roles:
        roles |= _unnamed_event(free(), headed)
    if "time" not in roles and "lower" not in roles:
        roles["time"] = _times(free())
    if "entry" not in choices and "entry" not in roles:
        roles |= _start(free(), roles)
    _ask_about_the_rest(free(), roles.keys() | choices.keys())
    return roles


def _find(columns: list[Column], role: str, choice: Choice) -> Column:
    if isinstance(choice, str):
        for same in (str, key):
            if found := [c for c in columns if c.name and same(c.name) == same(choice)]:
                if len(found) > 1:
                    numbers = " and ".join(str(column.index + 1) for column in found)
                    raise DataError(
                        f"Columns {numbers} are all named {choice!r}. Give --{role} a number."
                    )
                return found[0]
    for column in columns:
        if str(column.index + 1) == str(choice).strip():
            return column
    names = [column.name or str(column.index + 1) for column in columns]
    raise DataError(
        f"{unknown('column', choice, names)} --{role} takes a name, or a number from 1."
    )


def listing(columns: list[Column]) -> str:
    """The columns' labels, as many as a message can bear."""
    more = ", ..." if len(columns) > COLUMNS_LISTED else ""
    return ", ".join(column.label for column in columns[:COLUMNS_LISTED]) + more


def _only(columns: list[Column], what: str, flag: str) -> Column:
    if len(columns) > 1:
        raise DataError(f"Columns {listing(columns)} could each hold {what}. Choose with {flag}.")
    return columns[0]


def _bounds(free: list[Column], roles: dict[str, Column]) -> dict[str, Column]:
    """The two bounds of an interval file; nothing for any other file."""
    named = {
        role: [roles[role]] if role in roles else [c for c in free if c.meaning is wanted]
        for role, wanted in (("lower", Meaning.LOWER), ("upper", Meaning.UPPER))
    }
    chosen = roles.keys() & named.keys()
    if not all(named.values()):
        if chosen:
            raise DataError("An interval needs both bounds. Give --lower and --upper.")
        return {}
    if not chosen and (times := [column for column in free if column.meaning is Meaning.TIME]):
        raise DataError(
            f"There are both times ({listing(times)}) and interval bounds. "
            "Choose with --time, or with --lower and --upper."
        )
    return {role: _only(found, f"the {role} bound", f"--{role}") for role, found in named.items()}


def _unnamed_event(free: list[Column], headed: bool) -> dict[str, Column]:
    """An event column known by its content alone."""
    found = [column for column in free if events.speaks_for_itself(column.codes)]
    if not found and not headed:
        found = [
            c
            for c in free
            if c.index and c.codes and c.codes <= events.YES | events.NO and c.codes != {"f"}
        ]
    return {"event": _only(found, "the event", "--event")} if found else {}


def _times(free: list[Column]) -> Column:
    candidates = [column for column in free if column.could_be_times]
    named = [column for column in free if column.meaning in _TIMES]
    named = [column for column in named if column.numeric] or named
    # A column headed "t" that runs 1, 2, 3 beside other numbers may be the index of a series.
    if len(named) == 1 and not (named[0].counts_rows and candidates):
        return named[0]
    if named:
        candidates = [column for column in free if column in named or column in candidates]
    if len(candidates) > 1:
        pool = "" if any(c.name for c in free) else " If every number is a time, give --time all."
        raise DataError(
            f"Several columns could hold the times: {listing(candidates)}. "
            f"Choose one with --time.{pool}"
        )
    if not candidates or candidates[0].meaning in (*_NEVER_TIMES, Meaning.GROUP):
        raise DataError(
            "No column looks like times: each is text, row numbers or named as something else. "
            "Choose one with --time."
        )
    return candidates[0]


def _start(free: list[Column], roles: dict[str, Column]) -> dict[str, Column]:
    """The entry of a counting-process file: start, stop, event."""
    starts = [column for column in free if column.meaning is Meaning.START]
    if len(starts) == 1 and "event" in roles and "time" in roles:
        return {"entry": starts[0]} if exact_meaning(roles["time"].name) is Meaning.STOP else {}
    return {}


def _ask_about_the_rest(free: list[Column], settled: set[str]) -> None:
    """Refuse to pass over a column that, if it is what it seems, changes every estimate."""
    for column in free:
        is_index = column.counts_rows and not (column.meaning and column.index)
        if column.meaning in (Meaning.GROUP, Meaning.INDEX) or (
            is_index and column.meaning is not Meaning.START
        ):
            continue
        if events.may_mark_failures(column.codes) and "event" not in settled:
            role, what = "event", "mark the failures"
        elif is_tally(column.name) and column.numeric and "count" not in settled:
            role, what = "count", "count the units in each row (censored ones need their own rows)"
        elif (
            column.meaning is Meaning.START and column.numeric and not settled & {"entry", "lower"}
        ):
            role, what = "entry", "hold the age at late entry"
        else:
            continue
        raise DataError(
            f"Column {column.label} may {what}. "
            f"Give --{role} {column.argument} if it does, or --{role} none if not."
        )
