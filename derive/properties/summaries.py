"""Moments, and the single numbers that sum a distribution up."""

import random
from collections.abc import Callable
from functools import cache
from typing import Any

import mpmath as mp
import sympy as sp

from derive.algebra.precise import number
from derive.algebra.probes import draw
from derive.algebra.quadrature import at_position
from derive.declare.model import Model
from derive.declare.textbook import quadrature_depth, support, textbook
from derive.errors import DeclarationError
from derive.properties.cases import below
from derive.properties.closed import attempted
from derive.properties.derivatives import slope
from derive.properties.moments import by_layer, closed_moment, exists
from derive.properties.quantities import Q, Quantity, confirmed, r
from derive.properties.result import Result, best, bindings, explicit
from derive.properties.roots import roots
from derive.properties.series import series_moment
from derive.properties.tails import end_index, is_lifetime, moment_range
from derive.properties.tidy import collected, tidy
from derive.symbols import exact, x

ZERO, ONE = sp.S.Zero, sp.S.One
Moments = Callable[[int], sp.Expr]

_LARGEST_FOR_MODE = 60  # operations in the density
_MODE_SPREADS = (1.0, 2.0, 5.0) * 8


def as_formula(value: Any, name: str) -> sp.Expr:
    """A user's number or sympy formula. Text is refused, since sympy would run it."""
    if isinstance(value, sp.Expr) and not value.is_Float:
        if value.is_extended_real is not False and value is not sp.nan:
            return value
    elif hasattr(value, "__float__") and not isinstance(value, bool) and value == value:
        return exact(float(value))
    raise DeclarationError(f"{name} must be a number or a sympy symbol, not {value!r}.")


def _moment_formula(model: Model, order: sp.Expr, series: bool) -> sp.Expr:
    for keep_constants in bindings(model):
        if (formula := closed_moment(model, order, keep_constants)) is not None:
            return model.bind(formula)
    formula = by_layer(
        model, order, lambda part, k: explicit(part, _moment_formula(part, k, series))
    )
    if formula is not None and is_lifetime(model):
        return model.bind(formula)
    definition = Quantity(x**order).integral(model)
    found = series_moment(model) if series and exists(model, order) is not None else None
    if found is None:
        return definition
    total, condition = (model.bind(part.xreplace({r: order})) for part in found)
    implied = sp.And.make_args(model.bind(exists(model, order)))
    condition = sp.And(*(part for part in sp.And.make_args(condition) if part not in implied))
    if condition in (sp.true, sp.false):
        return total if condition else definition
    return sp.Piecewise((total, condition), (definition, True), evaluate=False)


def moment(model: Model, order: Any = r, *, series: bool = True) -> Result:
    """E X**order: in closed form, else as a series if that is allowed, else as an integral."""
    order = as_formula(order, "The order of a moment")
    if order.is_infinite:
        raise DeclarationError("The order of a moment must be finite.")
    if order == 0:
        return Result(ONE)
    lifetime = is_lifetime(model)
    if not lifetime and order.is_number and not (order.is_Integer and order > 0):
        raise DeclarationError(
            f"{model.label} can be negative, so it has moments of positive whole order only."
        )
    condition = exists(model, order)
    otherwise = sp.oo if lifetime or order.is_even else sp.nan
    if condition == sp.false:
        return Result(otherwise, sp.false, otherwise)
    bound = None if condition is None else model.bind(condition)
    return Result(_moment_formula(model, order, series), bound, otherwise)


def central(m: Moments, order: int) -> sp.Expr:
    terms = (sp.binomial(order, k) * (-m(1)) ** (order - k) * m(k) for k in range(1, order + 1))
    return (-m(1)) ** order + sp.Add(*terms)


# Each summary in terms of the raw moments, with the highest order that it needs.
FROM_MOMENTS: dict[str, tuple[int, Callable[[Moments], sp.Expr]]] = {
    "mean": (1, lambda m: m(1)),
    "variance": (2, lambda m: central(m, 2)),
    "cv": (2, lambda m: sp.sqrt(central(m, 2)) / m(1)),
    "skewness": (3, lambda m: central(m, 3) / central(m, 2) ** sp.Rational(3, 2)),
    "kurtosis": (4, lambda m: central(m, 4) / central(m, 2) ** 2),
    "excess_kurtosis": (4, lambda m: central(m, 4) / central(m, 2) ** 2 - 3),
}


def _cancelled(expr: sp.Expr) -> sp.Expr:
    """Common factors, such as the scale, taken out of each sum and cancelled."""
    if expr.is_Mul or expr.is_Pow:
        parts = [factor.as_base_exp() for factor in sp.Mul.make_args(expr)]
        expr = sp.Mul(*(tidy(base) ** order for base, order in parts))
    return tidy(expr)


def summary(model: Model, name: str, *, series: bool = True) -> Result:
    """One of `FROM_MOMENTS`. It is infinite without its highest moment, and undefined if the
    mean or variance that it is measured against is infinite too."""
    order, combine = FROM_MOMENTS[name]
    moments = {k: moment(model, k, series=series) for k in range(1, order + 1)}
    highest, reference = moments[order], moments[(order + 1) // 2].exists
    otherwise = highest.otherwise
    if order > 1 and reference not in (None, sp.true):
        otherwise = sp.Piecewise((otherwise, reference), (sp.nan, True))
    if highest.exists == sp.false:
        return Result(otherwise, sp.false, otherwise)
    formula = combine(lambda k: moments[k].formula)
    if all(each.kind == "closed form" for each in moments.values()):
        excess = 3 * (name == "excess_kurtosis")
        formula = _cancelled(formula + excess) - excess
    return Result(formula, highest.exists, otherwise)


def length_biased_moment(model: Model) -> Result:
    above, mean = moment(model, r + 1), moment(model, 1)
    formula = above.formula / mean.formula
    known = above.exists is not None and mean.exists is not None
    condition = sp.And(above.exists, mean.exists) if known else None
    return Result(tidy(formula) if above.kind == "closed form" else formula, condition, sp.nan)


def geometric_mean(model: Model) -> Result:
    """exp(E ln X), which is the slope of the moments at order 0."""
    low, high = moment_range(model)
    condition = None if low is None or high is None else below(low, ZERO) & below(ZERO, high)
    quantity = Quantity(sp.log(x), exists=sp.true if condition is None else condition)
    if condition != sp.true:  # a tail like a power of ln x may go either way
        return Result(sp.exp(quantity.integral(model)), None)
    moments = closed_moment(model)
    if moments is not None and not moments.has(sp.betainc):
        log = attempted(lambda: sp.expand_mul(slope(moments, r).xreplace({r: ZERO})))
        if log is not None and (quadrature_depth(model) or confirmed(model, quantity, log, False)):
            return Result(_exponential(model.bind(log)))
    return Result(_exponential(best(model, quantity, {})))


def _exponential(log: sp.Expr) -> sp.Expr:
    if log.has(sp.Integral):
        return sp.exp(log)
    terms = sp.Add.make_args(collected(log))
    logs, others = sp.sift(terms, lambda term: term.has(sp.log), binary=True)
    return tidy(sp.exp(sp.Add(*logs))) * sp.exp(sp.Add(*others))


def median(model: Model) -> Result:
    """Q(1/2), written out where the quantile has a closed form."""
    half = Q(sp.S.Half)
    return Result(half if model.defective else explicit(model, half))


@cache
def mode(model: Model) -> Result | None:
    """The highest point of the density, if one formula gives it over the whole domain."""
    if model.pdf.has(sp.Integral, sp.Piecewise) or sp.count_ops(model.pdf) > _LARGEST_FOR_MODE:
        return None
    stationary = roots(sp.diff(model.logpdf, x))
    if stationary is None:
        return None
    lower, upper = model.support
    candidates = [end for end in (lower, upper) if not end.is_infinite]
    index = end_index(model, upper=False)
    for value, power in stationary:
        peak = tidy(value ** (1 / power))
        if index is not None:  # a density that vanishes at the lower end peaks further in
            candidates.append(sp.Piecewise((peak, below(ONE, model.bind(index))), (lower, True)))
        if any(
            not root.base.is_positive for root in value.atoms(sp.Pow) if not root.exp.is_Integer
        ):
            continue
        peak = peak if lower == 0 and upper == sp.oo else sp.Min(sp.Max(peak, lower), upper)
        positive = below(ZERO, sp.Mul(*(k for k in sp.Mul.make_args(value) if not k.is_positive)))
        candidates.append(sp.Piecewise((peak, positive), (lower, True)))
    return next((Result(point) for point in candidates if _is_highest(model, point)), None)


def _is_highest(model: Model, candidate: sp.Expr) -> bool:
    rng = random.Random(0)
    for spread in _MODE_SPREADS:
        values = draw(model.symbols, model.regions, rng, spread)
        with mp.workdps(60):
            ends = support(model, values)
            first, last = (at_position(position, *ends)[0] for position in (-90, 90))
            point = number(candidate, values)
            if mp.isnan(point):
                return False
            point = min(max(point, first), last)
            rivals = [at_position(mp.sinh(k / 3), *ends)[0] for k in range(-12, 13)]
            rivals += [point * (1 + step) for step in (-1e-4, 1e-4) if first < point < last]
            height = textbook(model, point, values).pdf * (1 + mp.mpf(10) ** -30)
            heights = (number(model.pdf, {**values, x: at}) for at in rivals if first < at < last)
            if not height > 0 or any(other > height for other in heights):
                return False
    return True
