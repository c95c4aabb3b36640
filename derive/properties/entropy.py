"""Shannon's, Rényi's, Tsallis's and Varma's entropies, plain or weighted, on any window."""

from dataclasses import replace
from typing import Any

import sympy as sp

from derive.declare.model import Model
from derive.declare.systems import Pair
from derive.errors import DeclarationError, nearest
from derive.properties.cases import below
from derive.properties.quantities import F, Quantity, S, c, t1, t2
from derive.properties.result import Result, best
from derive.properties.summaries import as_formula
from derive.properties.tails import end_index, is_lifetime
from derive.symbols import x

ZERO, ONE = sp.S.Zero, sp.S.One
ORDERS = {"shannon": (), "renyi": ("alpha",), "tsallis": ("alpha",), "varma": ("alpha", "beta")}

Window = tuple[sp.Expr | None, sp.Expr | None]


def entropy(
    model: Model,
    kind: str = "shannon",
    *,
    alpha: Any = None,
    beta: Any = None,
    weighted: bool = False,
    between: Any = None,
) -> Result:
    """The entropy of the model, or of the model given that it lies `between` two times."""
    kind, a, b = _orders(kind, {"alpha": alpha, "beta": beta})
    window = _window(model, between)
    if weighted and not is_lifetime(model):
        raise DeclarationError(f"{model.label} can be negative, so x cannot weight its entropy.")
    if model.defective and window[1] is None:
        raise DeclarationError(
            f"Some units of {model.label} never fail, so it has an entropy only on a window "
            "with an upper end. Give between=(lower, upper)."
        )
    if kind == "shannon":
        return _shannon(model, weighted, window)
    total = power_integral(model, a + b - 1, weighted, window)
    formula = from_power_integral(kind, total.formula, a, b)
    return Result(formula, total.exists, sp.oo * sp.sign(b - a))


def from_power_integral(kind: str, total: sp.Expr, alpha: sp.Expr, beta: sp.Expr) -> sp.Expr:
    """Rényi's and Tsallis's take beta = 1."""
    return (total - 1 if kind == "tsallis" else sp.log(total)) / (beta - alpha)


def _orders(kind: str, given: dict[str, Any]) -> tuple[str, sp.Expr, sp.Expr]:
    name = str(kind).lower().replace("é", "e")
    if name not in ORDERS:
        raise DeclarationError(
            f"Unknown entropy {kind!r}.{nearest(name, ORDERS)} Choose from: {', '.join(ORDERS)}."
        )
    if tuple(order for order, value in given.items() if value is not None) != ORDERS[name]:
        needs = " and ".join(ORDERS[name]) or "no order"
        raise DeclarationError(f"The {name} entropy takes {needs}.")
    a, b = (ONE if value is None else as_formula(value, order) for order, value in given.items())
    faults = [a.is_infinite, b.is_infinite, (a + b - 2).is_zero, (a + b - 1).is_nonpositive]
    if name == "varma" and any(
        [*faults, (b - 1).is_negative, (b - a).is_nonpositive, (a - b + 1).is_nonpositive]
    ):
        raise DeclarationError(
            "Varma's entropy needs beta >= 1, beta - 1 < alpha < beta and alpha + beta != 2, "
            f"but got alpha = {given['alpha']}, beta = {given['beta']}."
        )
    if name in ("renyi", "tsallis") and any(faults):
        raise DeclarationError(
            f"The {name} entropy needs a finite alpha > 0 other than 1, but got {given['alpha']}. "
            "Its limit at 1 is the shannon entropy."
        )
    return name, a, b


def _window(model: Model, between: Any) -> Window:
    """The bounds that cut the support; None for a side that is left open."""
    if between is None:
        return None, None
    if not isinstance(between, tuple | list) or len(between) != 2:
        raise DeclarationError(f"between must be a pair (lower, upper), not {between!r}.")
    first, last = model.support
    lower, upper = (
        end if bound is None else as_formula(bound, "Each end of between")
        for bound, end in zip(between, (-sp.oo, sp.oo), strict=True)
    )
    gaps = (upper - lower, upper - first, last - lower)
    if any(gap.is_extended_nonpositive or gap is sp.nan for gap in gaps):
        raise DeclarationError(
            f"The window {tuple(between)} holds none of the support of {model.label}, "
            f"({first}, {last}). Give the lower end first."
        )
    open_below = lower == -sp.oo or (first - lower).is_nonnegative
    open_above = upper == sp.oo or (upper - last).is_nonnegative
    return None if open_below else lower, None if open_above else upper


def _on(model: Model, window: Window, quantity: Quantity) -> tuple[Quantity, dict[Any, Any], Any]:
    """The quantity on the window, the values of its ends, and the window's probability."""
    (lower, upper), (first, last) = window, model.support
    values = {}
    # A number may lie outside a support that moves with the parameters; a symbol is taken inside.
    if lower is not None:
        values[t1] = sp.Max(lower, first) if lower.is_number else lower
    if upper is not None:
        values[t2] = sp.Min(upper, last) if upper.is_number else upper
    if lower is None:
        mass = ONE if upper is None else F(values[t2])
    else:
        mass = S(values[t1]) - (0 if upper is None else S(values[t2]))
    limits = {"lower": t1, "upper": t2}
    cuts: dict[str, Any] = {side: end for side, end in limits.items() if end in values}
    return replace(quantity, **cuts), values, mass


def _converges(model: Model, window: Window, order: sp.Expr, power: sp.Expr) -> sp.Basic | None:
    """When x**order * f**power has a finite integral over the window."""
    if any(isinstance(m, Pair) and m.first.ends != m.second.ends for m in model.layers()):
        return None  # a component may have a pole inside the support
    conditions = []
    for upper, bound, end in zip((False, True), window, model.support, strict=True):
        if bound is not None and (end.is_number or not bound.is_number):
            continue
        index = end_index(model, upper)
        if index is None:
            return None
        if end.is_infinite:
            condition = below(order + 1, power * (index + 1))
        else:
            condition = below(ZERO, (order if end == 0 else 0) + power * (index - 1) + 1)
        cut = sp.false if bound is None else bound < end if upper else bound > end
        conditions.append(condition | cut)
    return sp.And(*conditions)


def power_integral(model: Model, power: sp.Expr, weighted: bool, window: Window) -> Result:
    """The integral of g**power, or of (x g)**power, for the density g within the window."""
    general = _converges(model, window, c * int(weighted), c)
    quantity, values, mass = _on(model, window, Quantity(x ** (c * int(weighted)), c))
    values[c] = power
    if general is None:
        return Result(quantity.integral(model).xreplace(values) / mass**power, None)
    condition = model.bind(_converges(model, window, power * int(weighted), power))
    everywhere = _converges(model, (None, None), c * int(weighted), c)
    quantity = replace(quantity, exists=general if everywhere in (None, sp.false) else everywhere)
    return Result(best(model, quantity, values) / mass**power, condition)


def _shannon(model: Model, weighted: bool, window: Window) -> Result:
    weight = x if weighted else ONE
    quantity, values, mass = _on(model, window, Quantity(weight, logged=True))
    # With a tail no heavier than a power, ln f is too slow to affect convergence.
    if _converges(model, window, ZERO, ONE) != sp.true:
        condition = None
    else:
        condition = _converges(model, window, sp.S(int(weighted)), ONE)

    def total(each: Quantity) -> sp.Expr:
        if condition is None:
            return each.integral(model).xreplace(values)
        return best(model, replace(each, exists=condition), values)

    formula = -total(quantity) / mass
    if mass != 1:
        formula += sp.log(mass) * (total(replace(quantity, logged=False)) / mass if weighted else 1)
    return Result(formula, None if condition is None else model.bind(condition))
