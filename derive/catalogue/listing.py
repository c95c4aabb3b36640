"""The catalogue as plain data, for `lifedist list` and the manual."""

import inspect
from typing import Any

import sympy as sp

from derive.catalogue.registry import BASES, GENERATORS, LAYERS, MODELS
from derive.declare.formula import UNIT_INTERVAL, from_cdf
from derive.declare.model import Model
from derive.symbols import G, x


def _plain(expr: Any) -> str:
    return str(expr).replace("**", "^")


def _definition(model: Model, variable: sp.Symbol = x) -> str:
    """The shorter of the two tails."""
    forms = [("F", model.cdf), ("S", model.sf)]
    name, formula = min(forms, key=lambda form: sp.count_ops(form[1]))
    return f"{name} = {_plain(formula.xreplace({x: variable}))}"


def listing() -> dict[str, list[dict[str, Any]]]:
    models = [
        {
            "name": name,
            "text": model.text,
            "digest": model.digest,
            "parameters": [parameter.name for parameter in model.parameters],
            "support": _plain(model.support),
            "definition": _definition(model) if name in BASES else model.text,
            "reference": model.reference,
        }
        for name, model in MODELS.items()
    ]
    uniform = from_cdf("uniform", x, [], UNIT_INTERVAL)
    generators = [
        {
            "name": name,
            "parameters": [parameter.name for parameter in generator.outer.parameters],
            "definition": _definition(generator(uniform), G),
            "reference": generator.reference,
        }
        for name, generator in GENERATORS.items()
    ]
    layers = [
        {
            "name": name,
            "arguments": [a for a in inspect.signature(layer).parameters if a != "fixed"],
            "definition": str(layer.__doc__).partition("\n")[0].replace("`", ""),
        }
        for name, layer in LAYERS.items()
    ]
    return {"models": models, "generators": generators, "layers": layers}
