"""The commands that work on a model's formulas."""

from dataclasses import asdict, dataclass
from math import isinf
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from lifedist.cli import console, values
from lifedist.cli.command import Session, declared
from lifedist.cli.guard import DISAGREES
from lifedist.cli.options import EntropyKind, Json, Model, Text, Texts
from lifedist.errors import LifedistError
from lifedist.tables import strict_json


def verify(session: Session, model: Model, json: Json = False) -> int:
    """Check a model, and its generated code.

    The exit status is 1 if any check fails.
    """
    from derive import verify

    report = verify(session.declaration(model))
    if json:
        rows = [asdict(row) for row in report.rows]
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
    from derive.build import write_modules

    session.definitions.update(declared(file))
    if not (models := session.own_models()):
        raise LifedistError(f"{file} declares no model. Apply your transformation to a base.")
    for path in write_modules(models, out):
        console.say(f"Wrote {path}")


def derive(
    session: Session,
    model: Model,
    latex: Annotated[bool, Option("--latex", help="Print a document for pdflatex.")] = False,
) -> None:
    """Print a model's formulas and properties."""
    report = session.declaration(model).report(latex=latex)
    if latex:
        console.document(report)
    else:
        print(report.rstrip("\n"))


def _formula(meaning: str) -> Any:
    return Option(metavar="FORMULA", help=meaning)


@dataclass(frozen=True)
class Claim:
    """A formula for one property."""

    pdf: Annotated[Text, _formula("The density, in x.")] = None
    cdf: Annotated[Text, _formula("The cdf, in x.")] = None
    sf: Annotated[Text, _formula("The survival function, in x.")] = None
    hazard: Annotated[Text, _formula("The hazard, in x.")] = None
    quantile: Annotated[Text, _formula("The quantile, in p.")] = None
    mean: Annotated[Text, _formula("The mean.")] = None
    variance: Annotated[Text, _formula("The variance.")] = None
    moment: Annotated[Text, _formula("The raw moment, in r.")] = None
    entropy: Annotated[Text, _formula("The entropy that --kind names.")] = None
    median: Annotated[Text, _formula("The median.")] = None
    mode: Annotated[Text, _formula("The mode.")] = None
    cv: Annotated[Text, _formula("The coefficient of variation.")] = None
    skewness: Annotated[Text, _formula("The skewness.")] = None
    kurtosis: Annotated[Text, _formula("The kurtosis: 3 for a normal law.")] = None
    excess_kurtosis: Annotated[Text, _formula("The kurtosis less 3.")] = None
    geometric_mean: Annotated[Text, _formula("The geometric mean.")] = None
    mean_residual_life: Annotated[Text, _formula("The mean residual life, in x.")] = None
    mgf: Annotated[Text, _formula("The moment generating function, in t.")] = None


def check(
    session: Session,
    model: Model,
    claim: Claim,
    *,
    where: Annotated[
        Texts, Option(metavar="NAME=FORMULA", help="What one of the formula's names means.")
    ] = None,
    order: Annotated[Text, Option(metavar="R", help="The order of the moment.")] = None,
    kind: EntropyKind,
    window: Annotated[Text, Option(metavar="A:B", help="The entropy's window.")] = None,
    json: Json = False,
) -> int:
    """Check somebody's formula against a model.

    Example: lifedist check weibull --mean "scale*gamma(1 + 1/shape)"

    The exit status is 0 if it agrees, and 1 if it differs.
    """
    from derive import check

    formulas = {name: text for name, text in asdict(claim).items() if text is not None}
    if len(formulas) != 1:
        raise LifedistError('Give one formula to check, as in --pdf "..." or --mean "...".')
    options = kind.keywords() | {"order": order and values.number(order, "--order")}
    if window:
        options["between"] = [None if isinf(t) else t for t in values.span(window, "--window")]
    meanings = values.assignments(where, "--where", values.verbatim)
    verdict = check(session.declaration(model), where=meanings, **formulas, **options)
    if json:
        print(strict_json(asdict(verdict)))
    else:
        console.say(str(verdict))
    return 0 if verdict.agrees else DISAGREES


def export(
    session: Session,
    model: Model,
    to: Annotated[str, Option(metavar="r|python", help="The language.")],
    name: Annotated[Text, Option("--name", metavar="NAME", help="As in dNAME and pNAME.")] = None,
) -> None:
    """Print stand-alone code for a model, in R or Python."""
    from derive import export

    console.document(export(session.declaration(model), to, name=name))
