"""The errors and warnings that a user can cause."""

from collections.abc import Iterable
from difflib import get_close_matches


class LifedistError(ValueError):
    """A mistake in what was asked. The message names the cause and the cure."""


class ModelError(LifedistError):
    """A model that cannot be found or loaded, or a parameter outside its domain."""


class DataError(LifedistError):
    """Data that cannot be read, or that the model cannot have produced."""


class FitError(LifedistError):
    """An estimate that cannot be computed."""


class LifedistWarning(UserWarning):
    """A result that needs care before it is reported."""


def unknown(kind: str, name: object, choices: Iterable[str]) -> str:
    """The message for a mistyped name: the nearest choice, and all of them if they are few."""
    names = list(choices)
    nearest = get_close_matches(str(name).lower(), names, n=1)
    hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
    listing = f" Choose from: {', '.join(names)}." if len(names) <= 30 else ""
    return f"Unknown {kind} {name!r}.{hint}{listing}"
