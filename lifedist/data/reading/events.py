"""Which codes in an event column mean a failure."""

from collections.abc import Iterable

import numpy as np

from lifedist.data.reading.cells import EMPTY, TEXT, parse
from lifedist.data.reading.grid import Cells, Mask
from lifedist.data.reading.names import Meaning, is_missing, key, meaning
from lifedist.errors import DataError

MAX_CODES = 50


def _keys(words: str) -> frozenset[str]:
    return frozenset(key(word) for word in words.split())


# These answer the question in the column's name.
YES = _keys("1 true t yes y wahr ja vrai oui verdadero sí sim نعم صح بله")
NO = _keys("0 false f no n falsch nein faux non falso não لا خطأ خیر")
# These speak for themselves.
FAILED = _keys(
    """f failed fail failure d dead death died deceased event observed uncensored exact broken
    ausfall ausgefallen défaillance panne fallo فشل عطل وفاة متوفى"""
)
CENSORED = _keys(
    """s c censored censor cens rightcensored suspended suspension alive running working survived
    survivor zensiert censuré censurado مراقب مراقبة حي"""
)


def codes(cells: Cells) -> dict[str, Mask] | None:
    """The rows that hold each code; None if there are too many codes for an event column."""
    found: dict[str, Mask] = {}
    left, is_text = cells.styles != EMPTY, cells.styles == TEXT
    if len(np.unique(cells.values[:1000][left[:1000]])) > MAX_CODES:
        return None
    labels = cells.values
    if is_text.any():  # one word is stored many times over
        ids, inverse = np.unique(cells.values[is_text], return_inverse=True)
        seen: dict[str, float] = {}
        labels = labels.copy()
        labels[is_text] = np.array([seen.setdefault(key(cells.texts[int(i)]), i) for i in ids])[
            inverse
        ]
    while left.any():
        if len(found) == MAX_CODES:
            return None
        first = int(left.argmax())
        rows = left & (labels == labels[first]) & (is_text == is_text[first])
        left &= ~rows
        if not is_missing(cells.text(first)):
            found[_code(cells.text(first))] = rows
    return found


def speaks_for_itself(found: Iterable[str]) -> bool:
    """Whether the codes are words such as failed and censored, or the pair F and S."""
    found = set(found)
    clear = any(len(code) > 1 for code in found) or found in ({"f", "s"}, {"f", "c"})
    return clear and found <= FAILED | CENSORED


def are_usual(found: frozenset[str]) -> bool:
    """Whether every code belongs to some coding of events."""
    return bool(found) and found <= YES | NO | FAILED | CENSORED | {"2"}


def may_mark_failures(found: frozenset[str]) -> bool:
    """Whether the codes are yes and no in some spelling, or 1 and 2, or speak of censoring."""
    if any(len(code) > 1 for code in found & CENSORED):
        return True
    return found == {"1", "2"} or bool(found <= YES | NO and found & YES and found & NO)


def read_events(cells: Cells, name: str, label: str, failure: str | None) -> tuple[Mask, str]:
    """Which rows are failures, and the coding in words. `failure` lists the codes, if given."""
    flag = f"--event {label}=CODE"
    found = codes(cells)
    if found is None:
        raise DataError(
            f"Column {label} has too many different values to mark failures. "
            "Choose another with --event, or give --event none."
        )
    cells.refuse(
        ~_rows_of(found, found, len(cells)),
        "The event is missing",
        "Say whether the unit failed, or remove the row.",
    )
    if failure is not None:
        failing = {_code(code) for code in failure.split(",")}
        if absent := failing - found.keys():
            raise DataError(
                f"No row of column {label} holds {min(absent)!r}. It holds {', '.join(found)}."
            )
    else:
        failing = _usual_coding(cells, found, meaning(name), flag)
    sides = {
        "failure": [code for code in found if code in failing],
        "censored": [code for code in found if code not in failing],
    }
    coding = ", ".join(f"{'/'.join(sorted(side))} = {what}" for what, side in sides.items() if side)
    return _rows_of(found, failing, len(cells)), coding


def _usual_coding(
    cells: Cells, found: dict[str, Mask], named: Meaning | None, flag: str
) -> set[str]:
    present = set(found)
    cure = f"Name the code of a failure with {flag}."
    if speaks_for_itself(present) or present <= CENSORED:
        return present & FAILED
    if present == {"f"}:
        raise DataError(f"Every event is F, which may mean failed or false. {cure}")
    if named is Meaning.CENSOR or (named is Meaning.CENSORED and present == {"1", "2"}):
        raise DataError(
            f"The column's name leaves it unclear which of its codes ({', '.join(found)}) "
            f"is a failure. {cure}"
        )
    if present <= YES | NO:
        return present & (NO if named is Meaning.CENSORED else YES)
    if present == {"1", "2"}:
        return {"2"}
    nearest = max(YES | NO, FAILED | CENSORED, key=lambda coding: len(present & coding))
    strange = _rows_of(found, present - nearest or present, len(cells))
    raise cells.error(
        strange,
        f"The event code is unclear (the column holds {', '.join(sorted(found))})",
        f"Correct any slip, or name the code of a failure with {flag}.",
    )


def _code(text: str) -> str:
    value, style = parse(text)
    return f"{value:.15g}" if style > TEXT else key(text)


def _rows_of(found: dict[str, Mask], wanted: Iterable[str], length: int) -> Mask:
    rows = np.zeros(length, bool)
    for code in wanted:
        rows |= found[code]
    return rows
