"""Integrals of a model's density, and the check that a formula for one must pass."""

import random
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import mpmath as mp
import sympy as sp

from derive.algebra.antiderivative import dummy_for
from derive.algebra.precise import holds, number
from derive.algebra.quadrature import integrate
from derive.declare.composed import Composed
from derive.declare.model import Model, at
from derive.declare.textbook import Values, quadrature_depth, support, textbook
from derive.errors import DeclarationError
from derive.properties.points import generic_values, times_at
from derive.symbols import Parameter, x

ONE = sp.S.One
r = sp.Symbol("r", real=True)  # the order of a moment
s = sp.Symbol("s", real=True)  # the argument of a generating function
c = sp.Symbol("rho", positive=True)  # the power of the density in an entropy
t1, t2 = sp.symbols("t_1 t_2", positive=True)  # the ends of a window
i, n = sp.symbols("i n", integer=True, positive=True)  # a rank and a sample size
j = sp.Symbol("j", integer=True, nonnegative=True)  # the index of a sum
# The density, cdf, survival function and quantile, left unexpanded.
f, F, S, Q = (sp.Function(name, positive=True) for name in "fFSQ")

_TRIAL_RANGES = {r: (-0.6, 1.6), s: (0.1, 0.6), c: (0.6, 1.9)}
_AGREEMENT = 1e-13


@dataclass(frozen=True)
class Quantity:
    """The integral of weight * f**power, times ln f if `logged`. None is an end of the support."""

    weight: sp.Expr = ONE
    power: sp.Expr = ONE
    logged: bool = False
    lower: sp.Expr | None = None
    upper: sp.Expr | None = None
    exists: sp.Basic = sp.true

    def limits(self, ends: tuple[Any, Any]) -> tuple[Any, Any]:
        return (
            ends[0] if self.lower is None else self.lower,
            ends[1] if self.upper is None else self.upper,
        )

    def at(self, values: Mapping[sp.Symbol, sp.Expr]) -> "Quantity":
        weight, power, exists = (e.xreplace(values) for e in (self.weight, self.power, self.exists))
        return replace(self, weight=weight, power=power, exists=exists)

    def integral(self, model: Model) -> sp.Expr:
        """Its definition, in terms of the density f."""
        t = dummy_for(sp.Tuple(model.forms.pdf, model.forms.cdf, self.weight))
        integrand = at(self.weight, t) * f(t) ** self.power * (sp.log(f(t)) if self.logged else 1)
        return sp.Integral(integrand, (t, *self.limits(model.support)))


def by_quadrature(model: Model, quantity: Quantity, values: Values) -> Any:
    """The quantity from the model's definition."""
    power = number(quantity.power, values)
    # Without a map of the cdf, the density alone is as exact and far quicker.
    mapped = quadrature_depth(model) or any(isinstance(m, Composed) for m in model.layers())

    def integrand(point: Any) -> list[Any]:
        at_point = {**values, x: point}
        density = (
            textbook(model, point, values).pdf if mapped else number(model.forms.pdf, at_point)
        )
        if not density > 0:
            return [mp.mpf(0)]
        log = mp.log(density) if quantity.logged else 1
        return [number(quantity.weight, at_point) * density**power * log]

    own = support(model, values)
    lower, upper = (number(sp.S(end), values) for end in quantity.limits(model.ends))
    return integrate(integrand, max(lower, own[0]), min(upper, own[1]))[0]


def trial(model: Model, quantity: Quantity, keep_constants: bool) -> dict[Any, Any] | None:
    """Values of the parameters, and of the quantity's own symbols, at which it exists."""
    rng = random.Random(1)
    strangers = sorted(quantity.weight.atoms(Parameter) - set(model.symbols), key=str)
    extras: dict[Any, Any] = {p: p.domain.at(rng.uniform(-0.5, 0.5)) for p in strangers}

    def suits(values: Values) -> bool:
        extras.update({symbol: rng.uniform(*span) for symbol, span in _TRIAL_RANGES.items()})
        return holds(quantity.exists, {**values, **extras})

    values = generic_values(model, 1, suits, keep_constants=keep_constants)
    if values is not None and (quantity.lower, quantity.upper) != (None, None):
        extras[t1], extras[t2] = times_at(model, values, [0.3, 0.8])
    return None if values is None else values | extras


@cache
def _truth(model: Model, quantity: Quantity, keep_constants: bool) -> tuple[Any, Any]:
    values = trial(model, quantity, keep_constants)
    return values, mp.nan if values is None else by_quadrature(model, quantity, values)


def agree(first: Any, second: Any) -> bool:
    with mp.workdps(30):
        return bool(abs(first - second) <= _AGREEMENT * abs(second))


def confirmed(model: Model, quantity: Quantity, formula: sp.Expr, keep_constants: bool) -> bool:
    """Whether the formula agrees with quadrature at a generic point."""
    values, truth = _truth(model, quantity, keep_constants)
    try:
        return values is not None and agree(number(formula, values), truth)
    except (DeclarationError, TypeError, ValueError):  # mpmath cannot evaluate it
        return False
