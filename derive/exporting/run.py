"""Verify a model, then print it in the chosen language."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

from derive.build import verified_source
from derive.declare.model import Model, require_model
from derive.emit.module import run
from derive.errors import DeclarationError
from derive.exporting.interface import FUNCTIONS
from derive.exporting.python_file import TAKEN, is_python_name, python_source
from derive.exporting.r_file import is_r_name, r_source
from derive.exporting.r_printer import KEYWORDS, ascii_name
from derive.text.models import model as parse


@dataclass(frozen=True)
class _Language:
    title: str
    is_name: Callable[[str], bool]
    taken: Collection[str]  # names that no exported function may have
    source: Callable[[Model, str, Sequence[str]], str]

    def check(self, name: str) -> None:
        if not isinstance(name, str) or not self.is_name(name):
            raise DeclarationError(
                f"{name!r} is not a name in {self.title}. Use the letters a to z, digits and "
                "underscores, start with a letter, and avoid the language's keywords."
            )
        for function in FUNCTIONS:
            if function.prefix + name in self.taken:
                raise DeclarationError(
                    f"The name {name!r} gives a function called {function.prefix + name}, which "
                    f"{self.title} needs for itself. Choose another name."
                )


_LANGUAGES = {
    "r": _Language("R", is_r_name, KEYWORDS, r_source),
    "python": _Language("Python", is_python_name, TAKEN, python_source),
}


def _verified_notes(model: Model) -> list[str]:
    """What the file's reader should know. Raises if the model fails verification."""
    module = run(verified_source(model))
    return [
        *(f"Less accurate than 1e-12 in {note}" for note in getattr(module, "LOST_DIGITS", ())),
        *(
            f"Data cannot determine all of {', '.join(parameters)}: hold one fixed in a fit."
            for parameters, _ in module.REDUNDANCIES
        ),
    ]


def export(model: Model | str, to: str = "r", *, name: str | None = None) -> str:
    """The source of dNAME, pNAME, qNAME, rNAME and hNAME, in "r" or "python".

    The name defaults to the model's own, or to the words of its text joined by underscores.
    """
    language = _LANGUAGES.get(str(to).lower())
    if language is None:
        raise DeclarationError(f"Cannot export to {to!r}. Choose from: {', '.join(_LANGUAGES)}.")
    declared = parse(model) if isinstance(model, str) else require_model(model, "export")
    if name is None:
        name = ascii_name("_".join(re.findall(r"\w+", declared.label)))
    language.check(name)
    return language.source(declared, name, _verified_notes(declared))
