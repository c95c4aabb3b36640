"""A quantity in closed form: the table of integrals, tried in x and through the quantile."""

from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import Any

import sympy as sp

from derive.algebra.factors import factored
from derive.declare.model import Model, at
from derive.declare.textbook import quadrature_depth
from derive.properties.cases import Unknown
from derive.properties.integrals import Limits, definite
from derive.properties.products import ONE, ZERO, as_product, products, times
from derive.properties.quantities import Quantity, confirmed
from derive.symbols import x

# In operations. A longer formula is slow to work on, and a longer result tells a reader nothing.
_LARGEST_INPUT = 120
_LARGEST_RESULT = 700

Binding = Callable[[Any], Any]


def in_table(quantity: Quantity, density: sp.Expr, limits: Limits) -> sp.Expr:
    """The quantity for this density, unchecked."""
    power = quantity.power
    terms = products(density**power) if power.is_Integer else [as_product(density) ** power]
    if quantity.logged:
        terms = times(terms, as_product(density).log())
    return definite(times(terms, products(quantity.weight)), limits)


def _substituted(quantity: Quantity, quantile: sp.Expr, level: sp.Expr, end: sp.Expr) -> sp.Expr:
    """The integral after x = quantile(level), where the density is a ratio of two slopes."""
    stretch = as_product(sp.diff(quantile, x))
    density = as_product(sp.diff(level, x)) * stretch ** (-ONE)
    terms = times([density**quantity.power * stretch], products(at(quantity.weight, quantile)))
    return definite(times(terms, density.log()) if quantity.logged else terms, (ZERO, end))


def _by_parts(weight: sp.Expr, quantile: sp.Expr, start: sp.Expr) -> sp.Expr:
    """An expectation from the survival function, in the cumulative hazard."""
    slope = sp.diff(at(weight, quantile), x)
    return at(weight, start) + definite(products(slope * sp.exp(-x)), (ZERO, sp.oo))


def rationalised(expr: sp.Expr) -> sp.Expr:
    """1 / (a + b*sqrt(d)) with the root in the numerator, where the table can reach it."""

    def conjugated(power: sp.Expr) -> sp.Expr:
        first, second = power.base.args
        return (first - second) / sp.expand_mul(first**2 - second**2)

    def has_root(power: sp.Basic) -> bool:
        pair = power.is_Pow and power.exp == -1 and power.base.is_Add and len(power.base.args) == 2
        factors = [f for term in power.base.args for f in sp.Mul.make_args(term)] if pair else []
        return any(f.is_Pow and f.exp == sp.S.Half and f.has(x) for f in factors)

    return expr.replace(has_root, conjugated)


def _attempts(model: Model, quantity: Quantity, bind: Binding) -> Iterator[Callable[[], sp.Expr]]:
    limits, density = tuple(map(bind, quantity.limits(model.ends))), bind(model.forms.pdf)
    yield partial(in_table, quantity, density, limits)
    if sp.count_ops(density) > _LARGEST_INPUT or density.has(sp.Piecewise):
        return
    yield lambda: in_table(quantity, factored(density, model.probes), limits)
    whole = (quantity.lower, quantity.upper) == (None, None) and not model.defective
    quantile = model.inverse(x) if whole else None
    if quantile is not None and sp.count_ops(quantile) <= _LARGEST_INPUT:
        quantile = rationalised(bind(quantile))
        yield partial(_substituted, quantity, quantile, x, ONE)
        level = 1 - sp.exp(-x)
        in_hazard = at(quantile, level)
        if quantity.power == 1 and not quantity.logged:
            yield partial(_by_parts, quantity.weight, in_hazard, limits[0])
        yield partial(_substituted, quantity, in_hazard, level, sp.oo)


def attempted(attempt: Callable[[], sp.Expr]) -> sp.Expr | None:
    """The attempt's result, unless it fails or is too long to be of use."""
    try:
        formula = attempt()
    except (Unknown, TypeError, ValueError, RecursionError, sp.PolynomialError):
        return None
    unusable = formula.has(sp.nan, sp.zoo, sp.I) or sp.count_ops(formula) > _LARGEST_RESULT
    return None if unusable else formula


@cache
def from_table(model: Model, quantity: Quantity, keep_constants: bool = False) -> sp.Expr | None:
    """A confirmed closed form, with the constants as symbols unless their values are kept."""
    if quadrature_depth(model):
        return None
    unwieldy = []
    for attempt in _attempts(model, quantity, model.bind if keep_constants else lambda e: e):
        formula = attempted(attempt)
        if formula is not None and formula.has(sp.Integral, sp.betainc):
            unwieldy.append(formula)
        elif formula is not None and confirmed(model, quantity, formula, keep_constants):
            return formula
    return next((f for f in unwieldy if confirmed(model, quantity, f, keep_constants)), None)
