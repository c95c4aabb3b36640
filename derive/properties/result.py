"""A derived formula, with the condition under which it holds."""

from collections.abc import Mapping
from dataclasses import dataclass

import sympy as sp

from derive.declare.model import Model, at, p
from derive.declare.truncated import Truncated
from derive.properties.closed import from_table
from derive.properties.quantities import F, Q, Quantity, S, f, t1, t2
from derive.properties.tidy import tidy


@dataclass(frozen=True)
class Result:
    formula: sp.Expr  # it may use f, F, S and Q for the model's own functions
    exists: sp.Basic | None = sp.true  # None where no rule settles it
    otherwise: sp.Expr = sp.oo

    @property
    def kind(self) -> str:
        if self.formula.has(sp.Sum):
            return "series"
        return "integral" if self.formula.has(sp.Integral) else "closed form"

    def expression(self, model: Model) -> sp.Expr:
        """One formula in the model's parameters alone, valid over their whole domain."""
        if self.exists == sp.false:
            return self.otherwise
        formula = explicit(model, self.formula)
        if self.exists in (None, sp.true):
            return formula
        return sp.Piecewise((formula, self.exists), (self.otherwise, True), evaluate=False)


def explicit(model: Model, expr: sp.Expr) -> sp.Expr:
    """The formula with the model's own functions written out."""
    for function, name in ((f, "pdf"), (F, "cdf"), (S, "sf")):
        if expr.has(function):
            form = getattr(model, name)
            expr = expr.xreplace({call: at(form, call.args[0]) for call in expr.atoms(function)})
    if expr.has(Q) and (quantile := model.quantile) is not None:
        expr = expr.xreplace({q: quantile.xreplace({p: q.args[0]}) for q in expr.atoms(Q)})
    return expr


def bindings(model: Model) -> list[bool]:
    """Whether to keep the constants' values, in the order to try: m = 3 can end a series."""
    windows = {s for m in model.layers() if isinstance(m, Truncated) for s in m.own_symbols}
    return [False, True] if model.constants.keys() - windows else [False]


def closed(model: Model, quantity: Quantity) -> sp.Expr | None:
    found = (from_table(model, quantity, keep) for keep in bindings(model))
    return next((model.bind(formula) for formula in found if formula is not None), None)


def best(model: Model, quantity: Quantity, values: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    """The quantity at these values of its own symbols: in closed form, or else as an integral."""
    orders = {s: value for s, value in values.items() if s not in (t1, t2)}
    numeric = bool(orders) and all(value.is_number for value in orders.values())
    for candidate in [quantity, *([quantity.at(orders)] if numeric else [])]:
        formula = closed(model, candidate)
        if formula is not None and not (formula := formula.xreplace(values)).has(sp.nan, sp.zoo):
            return tidy(formula) if numeric else formula
    return quantity.integral(model).xreplace(values)
