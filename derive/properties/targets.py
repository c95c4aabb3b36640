"""The properties that a formula can be checked against, each with its true value."""

import random
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import mpmath as mp
import sympy as sp

from derive.algebra.precise import number
from derive.declare.model import Model, p
from derive.declare.textbook import Values, quadrature_depth, support, textbook
from derive.errors import DeclarationError, nearest
from derive.properties import summaries
from derive.properties.entropy import ORDERS, entropy
from derive.properties.named import derived
from derive.properties.points import time_where
from derive.properties.quantities import r, s
from derive.properties.result import Result, explicit
from derive.symbols import x

_TIME = dict.fromkeys("xyt", x)
_ORDER = dict.fromkeys("rkn", r)
_POINTWISE: dict[str, Callable[[Any, Any, Any], Any]] = {
    "pdf": lambda cdf, sf, pdf: pdf,
    "cdf": lambda cdf, sf, pdf: cdf,
    "sf": lambda cdf, sf, pdf: sf,
    "hazard": lambda cdf, sf, pdf: pdf / sf if sf else mp.nan,
}
_NAMED = {
    "mode": {},
    "geometric_mean": {},
    "mean_residual_life": _TIME,
    "mgf": dict.fromkeys("st", s),
}
_OPTIONS = {"moment": ("order",), "entropy": ("kind", "alpha", "beta", "weighted", "between")}
CHECKABLE = (
    *_POINTWISE,
    "quantile",
    "median",
    "moment",
    *summaries.FROM_MOMENTS,
    "entropy",
    *_NAMED,
)


@dataclass(frozen=True)
class Target:
    what: str
    # The true value at a point. The second argument, the claimed value, may serve as a start.
    value: Callable[[Values, Any], Any]
    formula: sp.Expr | None
    variables: Mapping[str, sp.Expr] = field(default_factory=dict)
    draws: Mapping[sp.Symbol, Callable[[random.Random], float]] = field(default_factory=dict)
    exists: sp.Basic | None = sp.true
    is_slow: bool = False

    @property
    def testable(self) -> sp.Basic:
        return sp.true if self.exists in (None, sp.false) else self.exists


def target(model: Model, claim: Mapping[str, Any]) -> tuple[Target, Any]:
    """The one property that the keywords name, and the formula claimed for it."""
    claim = {key: value for key, value in claim.items() if value is not None}
    named = [key for key in claim if key in CHECKABLE]
    allowed = [*CHECKABLE, *(option for name in named for option in _OPTIONS.get(name, ()))]
    for key in claim.keys() - allowed:
        raise DeclarationError(
            f"check does not take {key!r} here.{nearest(key, allowed)} "
            f"It checks: {', '.join(CHECKABLE)}."
        )
    if len(named) != 1:
        raise DeclarationError(f"Give check one formula, for one of: {', '.join(CHECKABLE)}.")
    (name,) = named
    options = {key: value for key, value in claim.items() if key != name}
    what = f"the {name.replace('_', ' ')} of {model.label}"
    return _target(model, name, what, options), claim[name]


def _too_deep(what: str) -> DeclarationError:
    return DeclarationError(
        f"There is no quick way to {what}, which is an integral of integrals. "
        "Check the inner layers one at a time."
    )


def _target(model: Model, name: str, what: str, options: dict[str, Any]) -> Target:
    if name in (*_POINTWISE, "quantile", "median"):
        return _from_definition(model, name, what)
    if name == "entropy":
        return _entropy(model, what, options)
    if name == "moment" and not options:
        # Whole orders, since many published formulas are meant for those alone.
        draws = {r: lambda rng: rng.randint(1, 4)}
        return _from_result(model, what, summaries.moment(model, r, series=False), _ORDER, draws)
    if name == "moment":
        order = summaries.as_formula(options["order"], "order")
        result = summaries.moment(model, order, series=False)
        return _from_result(model, what, result, dict.fromkeys(_ORDER, order))
    if name in summaries.FROM_MOMENTS:
        return _from_result(model, what, summaries.summary(model, name, series=False))
    draws = {s: lambda rng: rng.uniform(-1, 1)} if name == "mgf" else {}
    return _from_result(model, what, derived(model, name), _NAMED[name], draws)


def _from_definition(model: Model, name: str, what: str) -> Target:
    depth = quadrature_depth(model)
    if depth > 1:
        raise _too_deep(what)
    if name in _POINTWISE:

        def pointwise(values: Values, claimed: Any) -> Any:
            return _POINTWISE[name](*textbook(model, values[x], values))

        return Target(what, pointwise, getattr(model, name), _TIME, is_slow=bool(depth))
    quantile = partial(_quantile, model)
    if name == "median":
        return Target(what, quantile, summaries.median(model).formula, is_slow=bool(depth))
    draws = {p: lambda rng: rng.uniform(0.02, 0.98)}
    return Target(
        what, quantile, model.quantile, dict.fromkeys("pu", p), draws, is_slow=bool(depth)
    )


def _quantile(model: Model, values: Values, claimed: Any) -> Any:
    level, (lower, upper) = values.get(p, mp.mpf(0.5)), support(model, values)
    if lower < claimed < upper:
        cdf, _, pdf = textbook(model, claimed, values)
        if pdf > 0 and abs(cdf - level) < 1e-17:  # then one step of Newton's is exact enough
            return claimed - (cdf - level) / pdf
    return time_where(model, values, level)


def _entropy(model: Model, what: str, options: dict[str, Any]) -> Target:
    """An order that is left out stays a symbol, which the formula calls alpha or beta."""
    kind = str(options.get("kind", "shannon")).lower().replace("é", "e")
    free = {n: sp.Symbol(n, positive=True) for n in ORDERS.get(kind, ()) if n not in options}
    for name in free.keys() & {symbol.name for symbol in model.symbols}:
        raise DeclarationError(
            f"{name} is a parameter of {model.label}: give the order {name} a value."
        )
    if len(free) == 1 and kind == "varma":
        raise DeclarationError("Give both of alpha and beta a value, or neither.")
    spans = {"alpha": (1.1, 1.5) if kind == "varma" else (0.4, 2.5), "beta": (1.6, 2.0)}
    draws = {symbol: partial(_between, spans[name]) for name, symbol in free.items()}
    result = entropy(model, **options, **free)
    fixed = {n: summaries.as_formula(options[n], n) for n in ORDERS[kind] if n in options}
    return _from_result(model, what, result, free | fixed, draws)


def _between(span: tuple[float, float], rng: random.Random) -> float:
    return rng.uniform(*span)


def _from_result(
    model: Model,
    what: str,
    result: Result | None,
    variables: Mapping[str, sp.Expr] | None = None,
    draws: Mapping[sp.Symbol, Callable[[random.Random], float]] | None = None,
) -> Target:
    """From a derived closed form, which quadrature has confirmed, or else from the integral."""
    if result is None:
        raise DeclarationError(f"No formula is known for {what}, so it cannot be checked.")
    formula = result.otherwise if result.exists == sp.false else explicit(model, result.formula)
    integrals = formula.atoms(sp.Integral)
    if any(integral.function.has(sp.Integral) for integral in integrals):
        raise _too_deep(what)
    return Target(
        what,
        lambda values, claimed: number(formula, values),
        None if integrals else formula,
        variables or {},
        draws or {},
        result.exists,
        bool(integrals),
    )
