"""The errors that a declaration can cause."""

from collections.abc import Iterable
from difflib import get_close_matches


class DeclarationError(ValueError):
    """A model or formula that cannot be used. The message names the cause and the cure."""


class VerificationError(DeclarationError):
    """A declaration that is not a distribution, or whose code disagrees with it."""


def nearest(name: str, choices: Iterable[str]) -> str:
    """A sentence that suggests the choice closest to a mistyped name, or nothing."""
    matches = get_close_matches(name.lower(), list(choices), n=1)
    return f" Did you mean {matches[0]!r}?" if matches else ""
