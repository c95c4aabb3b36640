"""The commands, gathered under `lifedist`."""

import sys
from collections.abc import Sequence
from typing import Annotated

import typer

import lifedist
from lifedist.cli import (
    bayesian,
    console,
    fitting,
    laws,
    listing,
    plotting,
    studying,
    symbolic,
    testing,
)
from lifedist.cli.command import Commands, Define, Session, group, note_definitions


def _version(asked: bool) -> None:
    if asked:
        print(f"lifedist {lifedist.__version__}")
        raise typer.Exit


def _root(
    context: typer.Context,
    define: Define = None,
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Declare, derive, verify, fit and study lifetime distributions.

    MODEL is a name from `lifedist list`, or quoted text such as "slash(lindley_g(rayleigh))".
    DATA is a file, - for standard input, or a bundled set. Try: lifedist fit weibull weaving1
    """
    note_definitions(context, define)


_COMMANDS: Commands = {
    "list": listing.catalogue,
    "summarize": fitting.summarize,
    "fit": fitting.fit,
    "show": fitting.show,
    "compare": fitting.compare,
    "posterior": bayesian.posterior,
    "law": laws.law,
    "entropy": laws.entropy,
    "study": studying.study,
    "derive": symbolic.derive,
    "verify": symbolic.verify,
    "check": symbolic.check,
    "generate": symbolic.generate,
    "export": symbolic.export,
}
_TESTS: Commands = {
    "ratio": testing.ratio,
    "chi-square": testing.chi_square,
    "counts": testing.counts,
}
_PLOTS: Commands = {
    "data": plotting.data,
    "law": plotting.law,
    "profile": plotting.profile,
    "surface": plotting.surface,
    "entropy": plotting.entropy,
}


def _application() -> typer.Typer:
    app = group(str(_root.__doc__), _COMMANDS)
    app.callback()(_root)
    app.add_typer(group("Test a hypothesis.", _TESTS), name="test")
    app.add_typer(group("Draw a picture, as PNG, PDF or SVG.", _PLOTS), name="plot")
    return app


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    words = list(sys.argv[1:] if arguments is None else arguments)
    console.tolerate_any_character()
    try:
        _application()(words, prog_name="lifedist", obj=Session(words))
    except SystemExit as stop:
        return int(stop.code or 0)
    return 0
