"""All the checks on a model, in order."""

from dataclasses import replace
from typing import Any

from derive.declare.model import Model, require_model
from derive.declare.textbook import quadrature_depth
from derive.declare.weighted import LengthBiased
from derive.emit.module import module_source, run
from derive.properties.tails import moment_range
from derive.text.models import model as parse
from derive.verification.declaration import check_formula, formulas
from derive.verification.kernels import check_kernels
from derive.verification.report import Report, Row


def _declaration_rows(model: Model) -> list[Row]:
    found = list(formulas(model))
    rows = [
        replace(row, check=f"{row.check} of {name}") if len(found) > 1 else row
        for formula, name, variable in found
        for row in check_formula(formula, variable)
    ]
    for layer in model.layers():
        high = moment_range(layer.inner)[1] if isinstance(layer, LengthBiased) else None
        if high is not None and (layer.bind(high) - 1).is_nonpositive:
            rows.append(Row("total mass", "failed", f"{layer.parts[0].label} has no finite mean."))
    return rows


def _nested_rows(model: Model, thorough: bool) -> list[Row]:
    """Integrals within integrals are beyond mpmath's speed, so the layers inside stand in."""
    if quadrature_depth(model) > 1:
        return [row for part in model.parts for row in _nested_rows(part, thorough)]
    rows = check_kernels(model, run(module_source(model)), thorough)
    return [replace(row, check=f"{row.check} of {model.label}") for row in rows]


def examine(model: Model, thorough: bool) -> tuple[Report, str]:
    """The report, and the module that it is about. No code is made from a failed declaration."""
    rows, source = _declaration_rows(model), ""
    if all(row.status != "failed" for row in rows):
        source = module_source(model)
        rows += check_kernels(model, run(source), thorough)
        rows += _nested_rows(model, thorough) if quadrature_depth(model) > 1 else []
    return Report(model.label, tuple(rows)), source


def verify(model: Any) -> Report:
    """Check that a model, or model text, is a distribution and that its generated code is right."""
    declared = parse(model) if isinstance(model, str) else require_model(model, "verify")
    return examine(declared, thorough=True)[0]
