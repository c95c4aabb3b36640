"""What a generated module states about its model, as plain data."""

import math
from statistics import geometric_mean
from typing import Any

import sympy as sp

from derive.declare.model import Model
from derive.declare.systems import Mixture
from derive.declare.truncated import Truncated
from derive.declare.units import units
from derive.declare.weighted import LengthBiased
from derive.errors import DeclarationError
from derive.properties.tails import moment_range
from derive.symbols import Parameter, Region
from derive.text.models import model as parse


def regions(model: Model) -> tuple[Region, ...]:
    """The declared regions, and a finite mean under each length bias."""
    found = list(model.regions)
    for layer in model.layers():
        high = moment_range(layer.inner)[1] if isinstance(layer, LengthBiased) else None
        if high is not None and high != sp.oo and high.free_symbols:
            found.append(
                Region(tuple(sorted(high.free_symbols, key=str)), sp.Gt(high, 1, evaluate=False))
            )
    return tuple(found)


def _limits(layer: Model, parameter: Parameter) -> dict[str, str]:
    domain = parameter.domain
    limits = dict(domain.limits)
    if isinstance(layer, Mixture):
        return {"lower": layer.second.label, "upper": layer.first.label}
    alone = [symbol for symbol in layer.own_symbols if not symbol.is_fixed] == [parameter]
    for end, value in (("lower", domain.lower), ("upper", domain.upper)):
        if layer.parts and alone and domain.neutral == value:
            limits.setdefault(end, layer.parts[0].label)
    return limits


def _is_own(model: Model) -> bool:
    """Whether the model's text needs a user's declarations to mean this model."""
    try:
        return parse(model.text).digest != model.digest
    except DeclarationError:
        return True


def identity(model: Model) -> dict[str, Any]:
    """What may differ between models that share their code."""
    bounds = [
        abs(model.constants[bound])
        for layer in model.layers()
        if isinstance(layer, Truncated)
        for bound in layer.own_symbols
    ]
    limits = {
        parameter.name: _limits(layer, parameter)
        for layer in model.layers()
        for parameter in layer.own_symbols
    }
    return {
        "name": model.label,
        "text": model.text,
        "digest": model.digest,
        "own": _is_own(model),
        "reference": model.reference,
        "constants": {symbol.name: value for symbol, value in model.constants.items()},
        "time_unit": float(f"{geometric_mean([b for b in bounds if b] or [1.0]):.6g}"),
        "limits": {name: ends for name, ends in limits.items() if ends},
    }


def _depth(model: Model) -> int:
    """0 for a base, then counting outwards."""
    return 1 + max(map(_depth, model.parts), default=-1)


def parameter_facts(model: Model) -> list[dict[str, Any]]:
    found = units(model)
    layers = {symbol: layer for layer in model.layers() for symbol in layer.own_symbols}
    facts = []
    for parameter in model.parameters:
        domain, layer = parameter.domain, layers[parameter]
        ends = [
            name
            for name, end in zip(("lower", "upper"), model.ends, strict=True)
            if end == parameter
        ]
        facts.append(
            {
                "name": parameter.name,
                "lower": domain.lower,
                "upper": domain.upper,
                "lower_closed": domain.lower_closed,
                "upper_closed": domain.upper_closed,
                "role": found.role(parameter),
                "dimension": found.of[parameter].dimension if parameter in found.of else 0.0,
                "typical": tuple(
                    float(f"{domain.at(at):.4g}") for at in (-math.log(4), math.log(4))
                ),
                "layer": _depth(layer),
                "neutral": domain.neutral if layer.parts else None,
                "support_end": ends[0] if ends else None,
            }
        )
    return facts
