"""What every command shares: groups of options, --define, and the handling of errors."""

import dataclasses
import inspect
import re
import shlex
import sys
from collections.abc import Callable, Mapping
from contextlib import redirect_stdout
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Any

import typer

import lifedist
from lifedist.cli.guard import guarded
from lifedist.errors import LifedistError

if TYPE_CHECKING:
    from lifedist.data.sample import Sample
    from lifedist.estimation.result import Fit
    from lifedist.laws.family import Family

Commands = Mapping[str, Callable[..., int | None]]
Define = Annotated[
    list[str] | None,
    typer.Option("--define", metavar="FILE.py", help="Run a file of your own declarations."),
]


def declared(file: str) -> dict[str, Any]:
    """What a file declares. Whatever it prints is kept out of the results."""
    from derive.text.definitions import read_definitions

    try:
        with redirect_stdout(sys.stderr):
            return read_definitions(file)
    except SystemExit:
        raise LifedistError(
            f"{file} calls exit(). A file of declarations must run through."
        ) from None


class Session:
    """One run of the program: its words, its files of declarations, and its warnings so far."""

    def __init__(self, words: list[str]) -> None:
        self.words = words
        self.files: list[str] = []
        self.warned: list[str] = []

    @cached_property
    def definitions(self) -> dict[str, Any]:
        """By name. A later file's come before an earlier one's."""
        return {name: value for file in self.files for name, value in declared(file).items()}

    def family(self, text: str) -> "Family":
        if self.is_saved_fit(text):
            raise LifedistError(f"This command takes a model, not a saved fit such as {text}.")
        return lifedist.family(text, definitions=self.definitions)

    def declaration(self, text: str) -> Any:
        import derive

        if text.endswith(".py"):
            raise LifedistError(
                f"This command takes a model's name. For one that is declared in {text}, give "
                f"its name and --define {text}."
            )
        return derive.model(text, self.definitions)

    def own_models(self) -> list[Any]:
        """The models among the definitions, each once."""
        if not self.definitions:
            return []
        from derive import Model

        return list({m.name: m for m in self.definitions.values() if isinstance(m, Model)}.values())

    @staticmethod
    def is_saved_fit(text: str) -> bool:
        return text.lower().endswith(".json")

    def saved_fit(self, path: str) -> "Fit":
        """A saved fit. Its model is joined to its declaration, if that was given."""
        from lifedist.estimation import saving

        match saved := saving.parse(saving.read(path)):
            case {"family": {"own": True, "text": str(text), "digest": digest}} if self.files:
                if (family := self.family(text)).digest != digest:
                    raise LifedistError(
                        f"The declaration of {text} has changed since {path} was saved. "
                        "Fit it again."
                    )
                return lifedist.Fit.from_dict(saved, family=family)
        return lifedist.Fit.from_dict(saved)

    def fitted(self, model: str, sample: "Sample", **keywords: Any) -> "Fit":
        """The model fitted to the sample; or the saved fit of that sample which it names."""
        if not self.is_saved_fit(model):
            return lifedist.fit(self.family(model), sample, **keywords)
        if any(value not in ("mle", {}) for value in keywords.values()):
            raise LifedistError(f"{model} is already fitted. Drop the options that say how to fit.")
        if (fit := self.saved_fit(model)).data != sample:
            raise LifedistError(f"{model} is a fit to other data. Give those, or a model's name.")
        return fit

    @property
    def command_line(self) -> str:
        return " ".join(["lifedist", *map(_quoted, self.words)])


def _quoted(word: str) -> str:
    """In double quotes where that is safe, since Windows shells know no others."""
    posix = shlex.quote(word)
    return posix if posix == word or re.search(r'["$`!]|\\(\\|$)', word) else f'"{word}"'


def note_definitions(context: typer.Context, define: Define = None) -> None:
    context.obj.files += define or []


def group(summary: str, commands: Commands) -> typer.Typer:
    """A set of commands. Without rich, no word of the user's can be taken for markup."""
    app = typer.Typer(
        help=summary,
        callback=note_definitions,
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    for name, function in commands.items():
        app.command(name)(_command(function))
    return app


def _command(function: Callable[..., int | None]) -> Callable[..., None]:
    """The function as typer must see it.

    An argument annotated with a dataclass stands for the options that are its fields, and one
    annotated with Session receives the session. The function may return an exit status.
    """
    arguments = inspect.signature(function).parameters.values()

    def fields(argument: inspect.Parameter) -> list[inspect.Parameter]:
        if dataclasses.is_dataclass(argument.annotation):
            return list(inspect.signature(argument.annotation).parameters.values())  # type: ignore[arg-type]
        return [] if argument.annotation is Session else [argument]

    def run(context: typer.Context, define: Define = None, **given: Any) -> None:
        note_definitions(context, define)
        session: Session = context.obj

        def value(argument: inspect.Parameter) -> Any:
            if dataclasses.is_dataclass(kind := argument.annotation):
                return kind(**{f.name: given[f.name] for f in fields(argument)})  # type: ignore[operator]
            return session if kind is Session else given[argument.name]

        def call() -> int:
            _ = session.definitions  # a faulty file is reported by every command
            return function(**{argument.name: value(argument) for argument in arguments}) or 0

        raise typer.Exit(guarded(call, session.warned))

    context, define, _ = inspect.signature(run).parameters.values()
    spread = [context, *(field for argument in arguments for field in fields(argument)), define]
    run.__signature__ = inspect.Signature(  # type: ignore[attr-defined]
        [field.replace(kind=field.KEYWORD_ONLY) for field in spread]
    )
    run.__annotations__ = {field.name: field.annotation for field in spread}
    run.__doc__ = function.__doc__
    return run
