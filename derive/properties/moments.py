"""Moments in closed form, by rules on the layers and then from the table of integrals."""

from collections.abc import Callable
from functools import cache, partial

import sympy as sp

from derive.declare.model import Model
from derive.declare.systems import Mixture
from derive.declare.textbook import quadrature_depth
from derive.declare.variable import Inverse, Powered, Scaled, Shifted
from derive.declare.weighted import LengthBiased, Slash
from derive.properties.cases import below
from derive.properties.closed import from_table
from derive.properties.quantities import Quantity, confirmed, r
from derive.properties.tails import is_lifetime, moment_range
from derive.properties.tidy import tidy
from derive.symbols import x

__all__ = ["by_layer", "closed_moment", "exists", "r"]

_LARGEST_EXPANDED_ORDER = 12


def exists(model: Model, order: sp.Expr) -> sp.Basic | None:
    """The condition for a finite moment, or None if it is not known."""
    low, high = moment_range(model)
    if high is None or (low is None and not order.is_positive):
        return None
    return sp.And(sp.true if low is None else below(low, order), below(order, high))


def closed_moment(model: Model, order: sp.Expr = r, keep_constants: bool = False) -> sp.Expr | None:
    """E X**order in finite terms, for orders inside `moment_range`; None if no rule gives it."""
    return _closed_moment(model, sp.S(order), keep_constants)


@cache
def _closed_moment(model: Model, order: sp.Expr, keep_constants: bool) -> sp.Expr | None:
    condition = exists(model, order)
    if condition is None or not is_lifetime(model):
        return None
    general = None if order == r else closed_moment(model, r, keep_constants)
    special = None if general is None else tidy(general.xreplace({r: order}))
    if special is not None and special.has(sp.nan, sp.zoo):
        special = None
    # At a whole order, an incomplete beta function often gives way to complete ones.
    if special is not None and not (order.is_Integer and special.has(sp.betainc)):
        return special
    if order != r and not order.is_number:
        return None
    quantity = Quantity(x**order, exists=condition)
    formula = by_layer(model, order, partial(closed_moment, keep_constants=keep_constants))
    if formula is None:
        formula = from_table(model, quantity, keep_constants)
    # Where the model itself needs quadrature, the check of its inner moment has to do.
    elif not (quadrature_depth(model) or confirmed(model, quantity, formula, keep_constants)):
        formula = None
    return special if formula is None else formula


def by_layer(
    model: Model, order: sp.Expr, inner_moment: Callable[[Model, sp.Expr], sp.Expr | None]
) -> sp.Expr | None:
    """The moment from those of the outermost layer's parts, if the layer has such a rule."""

    def of(part: Model, inner_order: sp.Expr) -> sp.Expr:
        formula = inner_moment(part, inner_order)
        return sp.nan if formula is None else formula

    match model:
        case Slash():
            formula = model.q / (model.q - order) * of(model.inner, order)
        case Scaled():
            formula = model.amount**order * of(model.inner, order)
        case Powered():
            formula = of(model.inner, order / model.amount)
        case Inverse():
            formula = of(model.inner, -order)
        case LengthBiased():
            formula = of(model.inner, order + 1) / of(model.inner, sp.S.One)
        case Mixture():
            first, second = (of(part, order) for part in model.parts)
            formula = model.weight * first + (1 - model.weight) * second
        case Shifted() if order.is_Integer and 0 < order <= _LARGEST_EXPANDED_ORDER:
            formula = model.amount**order + sum(
                sp.binomial(order, k) * model.amount ** (order - k) * of(model.inner, sp.S(k))
                for k in range(1, order + 1)
            )
        case _:
            return None
    if formula.has(sp.nan):
        return None
    return tidy(formula) if formula.is_Mul and not formula.has(sp.Sum, sp.Integral) else formula
