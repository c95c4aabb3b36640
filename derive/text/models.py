"""Model text, such as "slash(lindley_g(rayleigh))", read against a whitelist."""

import ast
import inspect
import math
from collections.abc import Mapping
from typing import Any

from derive.catalogue.power_series import COUNTS
from derive.catalogue.registry import VOCABULARY
from derive.declare.model import Model
from derive.errors import DeclarationError, nearest
from derive.text.syntax import syntax_tree

MOST_LAYERS = 24

_WORDS = {"inf": math.inf, "Inf": math.inf, "oo": math.inf} | {name: name for name in COUNTS}


def model(text: str, definitions: Mapping[str, Any] | None = None) -> Model:
    """The model that the text describes. `definitions` adds a user's own names."""
    tree = syntax_tree(text, "model")
    layers = sum(isinstance(node, ast.Call) for node in ast.walk(tree))
    if layers > MOST_LAYERS:
        raise DeclarationError(f"The model has {layers} layers; the limit is {MOST_LAYERS}.")
    result = _read(tree, {**_WORDS, **VOCABULARY, **(definitions or {})})
    if not isinstance(result, Model):
        example = f", as in {text.strip()}(weibull)" if callable(result) else ""
        raise DeclarationError(f"{text!r} is not a model: name a base for it to act on{example}.")
    return result


def _read(node: ast.expr, names: Mapping[str, Any]) -> Any:
    match node:
        case ast.Constant(value=int() | float() | str() | None as value):
            return value
        case ast.UnaryOp(op=ast.USub()) if isinstance(
            value := _read(node.operand, names), int | float
        ):
            return -value
        case ast.Name(id=name):
            if name not in names:
                raise DeclarationError(
                    f"Unknown model or transformation {name!r}.{nearest(name, names)} "
                    "`lifedist list` shows the catalogue."
                )
            return names[name]
        case ast.Call(func=ast.Name() | ast.Call()) if all(word.arg for word in node.keywords):
            return _call(node, names)
    raise DeclarationError(
        f"{ast.unparse(node)[:80]!r} cannot be part of a model. Use names, calls, numbers and "
        "quoted words, as in power_series(weibull, 'poisson')."
    )


def _call(node: ast.Call, names: Mapping[str, Any]) -> Any:
    function, name = _read(node.func, names), ast.unparse(node.func)
    arguments = [_read(argument, names) for argument in node.args]
    options = {str(word.arg): _read(word.value, names) for word in node.keywords}
    if len(options) < len(node.keywords):
        raise DeclarationError(f"{name} is given the same option twice.")
    if isinstance(function, Model) and arguments:
        hint = f" Did you mean {name}_g?" if f"{name}_g" in names else ""
        example = "".join(f"{parameter}=2" for parameter in function.parameters[:1])
        raise DeclarationError(
            f"{name} is a model, not a transformation.{hint} To hold a parameter fixed, name it: "
            f"{name}({example})."
        )
    try:
        inspect.signature(function).bind(*arguments, **options)
    except TypeError as error:
        raise DeclarationError(f"Cannot apply {name}: {error}.") from None
    return function(*arguments, **options)
