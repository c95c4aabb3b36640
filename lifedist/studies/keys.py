"""The values of a study file, checked so that each complaint names its key."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from math import inf, isfinite
from numbers import Integral, Real
from typing import Any, NoReturn

import numpy as np

from lifedist.errors import LifedistError, unknown


class StudyError(LifedistError):
    """A design that cannot be run, or a folder that cannot take its results."""


@dataclass(frozen=True)
class Entry:
    """A value and its place in the file, such as methods[2].start. Lists count from 1."""

    value: Any
    key: str = ""

    def refuse(self, complaint: str) -> NoReturn:
        raise StudyError(f"In {self.key or 'the design'}: {complaint}") from None

    def expect(self, wanted: str) -> NoReturn:
        given = "it is missing" if self.value is None else f"not {self.value!r:.60}"
        self.refuse(f"Give {wanted}; {given}.")

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Put this key in front of any user's error that is raised within."""
        try:
            yield
        except StudyError:
            raise
        except ValueError as error:
            self.refuse(str(error))

    def __bool__(self) -> bool:
        return self.value is not None

    def __getitem__(self, name: str) -> "Entry":
        return Entry(self.value.get(name), f"{self.key}.{name}" if self.key else name)

    def otherwise(self, default: Any) -> "Entry":
        return self if self else Entry(default, self.key)

    @property
    def is_table(self) -> bool:
        return isinstance(self.value, Mapping)

    @property
    def is_list(self) -> bool:
        return isinstance(self.value, list | tuple | range) or (
            isinstance(self.value, np.ndarray) and self.value.ndim > 0
        )

    def table(self, names: Iterable[str], kind: str = "key") -> "Entry":
        names = list(names)
        if not self.is_table:
            self.expect(f"a table in braces, with keys from: {', '.join(names)}")
        for name in self.value:
            if name not in names:
                self.refuse(unknown(kind, name, names))
        return self

    def each(self, *, may_be_empty: bool = False) -> list["Entry"]:
        """The items of a list. A lone value counts as a list of one."""
        if not self.is_list:
            return [self]
        if not len(self.value) and not may_be_empty:
            self.refuse("The list is empty. Give at least one item.")
        return [Entry(item, f"{self.key}[{place}]") for place, item in enumerate(self.value, 1)]

    def whole(self, least: int) -> int:
        value = self.value
        is_whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
        if isinstance(value, bool) or not is_whole or value < least:
            self.expect(f"a whole number, {least} or more")
        return int(value)

    def number(self, above: float = -inf, below: float = inf) -> float:
        value = self.value
        if (
            isinstance(value, bool)
            or not isinstance(value, Real)
            or not above < float(value) < below
        ):
            limits = [f" {w} {x:g}" for w, x in (("above", above), ("below", below)) if isfinite(x)]
            self.expect(f"a finite number{' and'.join(limits)}")
        return float(value)

    def text(self) -> str:
        if not isinstance(self.value, str) or not self.value.strip():
            self.expect("text in quotes")
        return self.value

    def flag(self) -> bool:
        if not isinstance(self.value, bool):
            self.expect("true or false")
        return self.value

    def choice(self, kind: str, choices: Iterable[str]) -> str:
        choices = list(choices)
        if not self:
            self.expect(f"one of: {', '.join(choices)}")
        if not isinstance(self.value, str) or self.value not in choices:
            self.refuse(unknown(kind, self.value, choices))
        return self.value

    def one_of(self, *names: str) -> str:
        """Which of some rival keys this table has."""
        given = [name for name in names if self[name]]
        if len(given) != 1:
            self.refuse(f"Give exactly one of: {', '.join(names)}.")
        return given[0]

    def distinct(self, items: Iterable[Any], cure: str = "Remove one.") -> None:
        seen = set()
        for item in items:
            if item in seen:
                self.refuse(f"{item} is there twice. {cure}")
            seen.add(item)


def spelled(number: float) -> str:
    """A number for a label: short, and different for different numbers."""
    return repr(float(number)).removesuffix(".0")
