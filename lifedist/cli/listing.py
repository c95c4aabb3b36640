"""`lifedist list`."""

from enum import StrEnum
from inspect import Parameter
from typing import Annotated, Any

from typer import Argument

import lifedist
from lifedist.cli.command import Session
from lifedist.cli.options import Output
from lifedist.tables import Table


class Section(StrEnum):
    MODELS = "models"
    TRANSFORMATIONS = "transformations"
    DATA = "data"
    METHODS = "methods"


def catalogue(
    session: Session,
    section: Annotated[Section | None, Argument(help="One section alone, in more detail.")] = None,
    *,
    output: Output,
) -> None:
    """List the models, transformations, data sets and methods."""
    tables: dict[str, Table] = {}
    for each in [section] if section else Section:
        tables |= _SECTIONS[each](bool(section) or output.json)
    if session.definitions:
        tables["declarations"] = _declarations(session.definitions)
    output.show(tables)


def _entries(kind: str, title: str, columns: list[str], note: str) -> Table:
    from lifedist.models.catalogue import index

    rows = (
        [", ".join(entry[c]) if isinstance(entry[c], list) else entry[c] for c in columns]
        for entry in index()[kind]
    )
    return Table(columns, rows, title, [note])


def _models(detailed: bool) -> dict[str, Table]:
    columns = ["name", "parameters", *(["support", "definition", "reference"] if detailed else [])]
    note = "`lifedist derive MODEL` gives a model's formulas."
    return {"models": _entries("models", "Models", columns, note)}


def _transformations(detailed: bool) -> dict[str, Table]:
    return {
        "generators": _entries(
            "generators",
            "Generators, which map a cdf G and add parameters",
            ["name", "parameters", *(["definition", "reference"] if detailed else [])],
            'Apply one to any model, to any depth: "exponentiated(lindley_g(weibull))".',
        ),
        "layers": _entries(
            "layers",
            "Other transformations",
            ["name", "arguments", "definition"],
            """As in "truncated(weibull, 1, 4)" or "power_series(weibull, 'poisson')".""",
        ),
    }


def _data(detailed: bool) -> dict[str, Table]:
    table = lifedist.datasets()
    if not detailed:
        note = "Each set has known doubts: see `lifedist list data`."
        table = Table(table.columns[:4], (row[:4] for row in table.rows), table.title, [note])
    return {"data": table}


def _methods(detailed: bool) -> dict[str, Table]:
    from lifedist.estimation.methods import METHODS

    def options(method: Any) -> str:
        pairs = method.options.items()
        return ", ".join(n if v in (Parameter.empty, None) else f"{n}={v}" for n, v in pairs)

    rows = [(m.name, m.title, m.takes_censored, m.takes_truncated) for m in METHODS.values()]
    columns, note = ("name", "method", "censored", "truncated"), "Choose one with --method NAME."
    tables = {"methods": Table(columns, rows, "Methods, and the data that they take", [note])}
    if detailed:
        pairs = [(m.name, options(m)) for m in METHODS.values() if m.options]
        note = "Set one with --option NAME=VALUE."
        tables["options"] = Table(("name", "options"), pairs, "Options and defaults", [note])
    return tables


def _declarations(definitions: dict[str, Any]) -> Table:
    rows = [
        (name, type(value).__name__.lower(), "")
        if not hasattr(value, "parameters")
        else (name, "model", ", ".join(map(str, value.parameters)))
        for name, value in definitions.items()
    ]
    return Table(("name", "kind", "parameters"), rows, "Your declarations")


_SECTIONS = {
    Section.MODELS: _models,
    Section.TRANSFORMATIONS: _transformations,
    Section.DATA: _data,
    Section.METHODS: _methods,
}
