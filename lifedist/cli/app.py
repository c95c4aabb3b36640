"""The commands, gathered under `lifedist`."""

import sys
from collections.abc import Sequence
from typing import Annotated

import typer

import lifedist
from lifedist.cli import console, fitting, listing, symbolic
from lifedist.cli.command import Define, Session, group, register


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
    context.obj.files += define or []


def _application() -> typer.Typer:
    app = group(str(_root.__doc__))
    app.callback()(_root)
    register(
        app,
        {
            "list": listing.catalogue,
            "fit": fitting.fit,
            "show": fitting.show,
            "verify": symbolic.verify,
            "generate": symbolic.generate,
        },
    )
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
