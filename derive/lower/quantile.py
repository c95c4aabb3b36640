"""The position of a quantile, where every layer inverts."""

from functools import singledispatch

from derive.declare.composed import LINKS, Composed
from derive.declare.formula import Formula
from derive.declare.model import Model
from derive.declare.variable import Inverse, Powered, Scaled, Shifted
from derive.lower.formula import invert_formula
from derive.lower.graph import INFINITY, MINUS_INFINITY, ZERO, Node
from derive.lower.linear import Linear
from derive.lower.primitives import exp, log
from derive.lower.state import Context, Tails


@singledispatch
def invert(model: Model, level: Tails, context: Context) -> Node | None:
    """None leaves the quantile to Newton's method."""
    return None


invert.register(Formula, invert_formula)


@invert.register
def _composed(model: Composed, level: Tails, context: Context) -> Node | None:
    position = invert(
        model.outer, level if LINKS[model.link].increasing else level.swapped(), context
    )
    if position is None:
        return None
    if model.link not in ("cumulative_hazard", "minus_log_cdf"):
        return invert(model.inner, Tails.at_logit(position), context)
    inner = Tails.at_cumulative_hazard(Linear.of(position), exp(position))
    return invert(model.inner, inner if LINKS[model.link].increasing else inner.swapped(), context)


@invert.register(Scaled)
@invert.register(Shifted)
@invert.register(Powered)
@invert.register(Inverse)
def _changed(
    model: Scaled | Shifted | Powered | Inverse, level: Tails, context: Context
) -> Node | None:
    ends = context.ends(model.inner.ends)
    position = invert(
        model.inner, level.swapped() if isinstance(model, Inverse) else level, context
    )
    if position is None or ends[0] is MINUS_INFINITY:
        return None
    if isinstance(model, Shifted):
        return position
    if isinstance(model, Scaled):
        return position + log(context.values[model.amount]) if ends[1] is INFINITY else position
    if ends != (ZERO, INFINITY):
        return None
    return -position if isinstance(model, Inverse) else position / context.values[model.amount]
