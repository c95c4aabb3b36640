"""The commands that work on a model's formulas."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from lifedist.cli import console
from lifedist.cli.command import Session
from lifedist.cli.guard import DISAGREES
from lifedist.cli.options import Model
from lifedist.errors import LifedistError
from lifedist.tables import strict_json

Json = Annotated[bool, Option("--json", help="Print strict JSON, and nothing else.")]


def verify(session: Session, model: Model, json: Json = False) -> int:
    """Check a model, and its generated code.

    The exit status is 1 if any check fails.
    """
    import derive

    report = derive.verify(session.declaration(model))
    if json:
        rows = [vars(row) for row in report.rows]
        print(strict_json({"model": report.model, "ok": report.ok, "checks": rows}))
    else:
        console.say(str(report))
    return 0 if report.ok else DISAGREES


def generate(
    session: Session,
    file: Annotated[str, Argument(metavar="FILE.py", help="A file of declarations.")],
    out: Annotated[Path, Option(metavar="DIR", help="The folder to write to.")],
) -> None:
    """Write a verified module for each model in a file.

    If any model fails verification, nothing is written.
    """
    import derive
    from derive.build import write_modules
    from derive.text.definitions import read_definitions

    declared = (session.definitions | read_definitions(file)).values()
    models = {model.name: model for model in declared if isinstance(model, derive.Model)}
    if not models:
        raise LifedistError(f"{file} declares no model. Apply your transformation to a base.")
    for path in write_modules(models.values(), out):
        console.say(f"Wrote {path}")
