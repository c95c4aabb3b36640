"""Each kind of layer at a point, from its inner layers' logs."""

from dataclasses import replace
from functools import singledispatch
from typing import NamedTuple

from derive.declare.composed import LINKS, Composed
from derive.declare.formula import Formula
from derive.declare.model import Model
from derive.declare.systems import Mixture, Pair, Series
from derive.declare.truncated import Truncated
from derive.declare.variable import Inverse, Powered, Scaled, Shifted
from derive.lower.formula import lower_formula, unit_point
from derive.lower.graph import (
    INFINITY,
    MINUS_INFINITY,
    ONE,
    ZERO,
    Node,
    maximum,
    minimum,
    node,
    number,
    where,
)
from derive.lower.linear import Linear
from derive.lower.primitives import (
    exp,
    expm1,
    log,
    log_add,
    log_one_minus_decay,
    log_softplus,
    log_sum,
    refine,
)
from derive.lower.state import Context, Point, State, Tails

_OVERFLOW = -1e300


class Logs(NamedTuple):
    """A `State` as plain nodes, which hold outside the support too."""

    cdf: Node
    sf: Node
    density: Node
    slope: Node


def lower(model: Model, point: Point, context: Context) -> State:
    """The model at a point strictly inside its support."""
    state = layer(model, point.within(context.ends(model.ends)), context)
    name = model.text.partition("(")[0]
    for kind, item in (
        ("log_cdf", state.tails.cdf.exact),
        ("log_sf", state.tails.sf.exact),
        ("logit", state.tails.logit.signed_node),
    ):
        context.labels.setdefault(item, f"{kind}_{name}")
    left, right = state.overflowed
    # Past an inner overflow this layer's own logs mean nothing.
    overflowed = (
        left | (~right & (state.cdf.node < _OVERFLOW)),
        right | (~left & (state.sf.node < _OVERFLOW)),
    )
    return replace(state, overflowed=overflowed)


@singledispatch
def layer(model: Model, point: Point, context: Context) -> State:
    raise NotImplementedError(f"no rule lowers {type(model).__name__}")


layer.register(Formula, lower_formula)


def final_logit(model: Model, context: Context) -> Node:
    """ln(F/S) at the upper end: infinite, unless some units never fail."""
    if not model.defective:
        return INFINITY
    if isinstance(model, Formula):
        end = unit_point(Tails.at_logit(number(1e3)))  # to the last digit, this is 1
        logit = lower(model, end, context).tails.logit.signed_node
        return where(logit < 900, logit, INFINITY)
    ends = [Tails.at_logit(final_logit(part, context)) for part in model.parts]
    if isinstance(model, Composed):
        if not model.inner.defective:
            return final_logit(model.outer, context)
        inner = final_logit(model.inner, context)
        reached = through(model, Tails.at_logit(minimum(inner, number(1e3))), context)
        return where(
            inner < INFINITY, reached.tails.logit.signed_node, final_logit(model.outer, context)
        )
    if isinstance(model, Pair):
        a, b = (Logs(end.cdf.exact, end.sf.exact, ZERO, ZERO) for end in ends)
        return _combine(model, a, b, context).tails.logit.node
    if isinstance(model, Truncated):
        start = Point.at(context.ends(model.ends)[0], (MINUS_INFINITY, INFINITY))
        sf = ends[0].sf.exact - anywhere(model.inner, start, context).sf
        return log(-expm1(sf)) - sf
    return final_logit(model.parts[0], context)


def anywhere(model: Model, point: Point, context: Context) -> Logs:
    """The model at a point that may lie outside its support."""
    lower_end, upper_end = context.ends(model.ends)
    state = lower(model, point, context)
    before, after = state.overflowed
    if lower_end is not point.ends[0]:
        before |= (point.x <= lower_end) & (point.ends[0] < lower_end)
    if upper_end is not point.ends[1]:
        after |= (upper_end <= point.x) & (upper_end < point.ends[1])
    end = Tails.at_logit(final_logit(model, context))
    stretch = point.jacobian - point.within((lower_end, upper_end)).jacobian
    return Logs(
        where(before, MINUS_INFINITY, where(after, end.cdf.exact, state.tails.cdf.exact)),
        where(before, ZERO, where(after, end.sf.exact, state.tails.sf.exact)),
        where(before | after, MINUS_INFINITY, (state.density + stretch).node),
        where(before | after, MINUS_INFINITY, (state.logit_slope + stretch).node),
    )


def through(model: Composed, inner: Tails, context: Context) -> State:
    """The outer law at the link of the inner tails, with the density of the inner logit."""
    ends, stretch = context.ends(model.outer.ends), Linear()
    if model.link == "cdf":
        point = unit_point(inner)
    elif model.link == "log_odds":
        point = Point.at(inner.logit.signed_node, ends)
    elif model.link == "odds":
        point = Point(ends, exp(inner.logit.signed_node), inner.logit, None, from_x=False)
    else:
        tails = inner if model.link == "cumulative_hazard" else inner.swapped()
        point = Point(ends, -tails.sf.exact, tails.sf.log_log, None, from_x=False)
        stretch = tails.cdf.rough - tails.sf.log_log
    state = lower(model.outer, point, context)
    state = replace(state, density=state.density + stretch)
    return state if LINKS[model.link].increasing else state.swapped()


@layer.register
def _composed(model: Composed, point: Point, context: Context) -> State:
    inner = lower(model.inner, point, context)
    outer = through(model, inner.tails, context)
    left, right = inner.overflowed
    overflowed = left | (~right & outer.overflowed[0]), right | (~left & outer.overflowed[1])
    return State(outer.tails, outer.density + inner.logit_slope, overflowed)


def _minus(distance: Linear | None, amount: Node) -> Linear | None:
    return None if distance is None else distance - amount


@layer.register
def _scaled(model: Scaled, point: Point, context: Context) -> State:
    scale, ends = context.values[model.amount], context.ends(model.inner.ends)
    above, below = (_minus(distance, log(scale)) for distance in (point.above, point.below))
    exact = point.from_x and ends[0] in (ZERO, MINUS_INFINITY) and below is None
    state = lower(model.inner, Point(ends, point.x / scale, above, below, exact), context)
    return replace(state, density=state.density - log(scale)) if above is None else state


@layer.register
def _shifted(model: Shifted, point: Point, context: Context) -> State:
    ends = context.ends(model.inner.ends)
    if point.above is None or (point.from_x and ends == (ZERO, INFINITY)):
        inner = Point.at(point.x - context.values[model.amount], ends)
    else:
        inner = Point(ends, ends[0] + exp(point.above.node), point.above, point.below, False)
    return lower(model.inner, inner, context)


def _raised(
    model: Model, point: Point, exponent: Node, increasing: bool, context: Context
) -> State:
    """The inner model at x**exponent, or at x**-exponent."""
    log_x, (lower_end, upper_end) = point.log_x, point.ends
    size = log_x if exponent is ONE else Linear.of(exponent * log_x.node)
    size = size if increasing else -size

    def distance(gap: Linear | None, smaller: Node, larger: Linear) -> Linear:
        """ln |x**p - end**p|, from the larger power and ln |ln(x / end)|."""
        assert gap is not None
        return larger + log_one_minus_decay(log(exponent) + log_softplus(gap.node - smaller))

    def power_of(end: Node) -> Linear:
        return Linear.of(exponent * log(end)) * (1 if increasing else -1)

    # The images of the distances from the lower and the upper end. An end at 0 or infinity
    # goes to 0, from which the distance is the power itself, or to infinity.
    first: Linear | None = size if increasing else None
    second: Linear | None = None if increasing else size
    if lower_end is not ZERO:
        first = distance(point.above, log(lower_end), size if increasing else power_of(lower_end))
    if upper_end is not INFINITY:
        second = distance(point.below, log_x.node, power_of(upper_end) if increasing else size)
    above, below = (first, second) if increasing else (second, first)
    value = exp(size.node)
    if context.careful:
        value = refine(node("power", point.x, exponent if increasing else -exponent), value)
    inner = Point(context.ends(model.ends), value, above, below, from_x=False)
    state = lower(model, inner, context)
    stretch = size - log_x + log(exponent) + point.jacobian - inner.jacobian
    state = replace(state, density=state.density + stretch)
    return state if increasing else state.swapped()


@layer.register
def _powered(model: Powered, point: Point, context: Context) -> State:
    return _raised(model.inner, point, context.values[model.amount], True, context)


@layer.register
def _inverse(model: Inverse, point: Point, context: Context) -> State:
    return _raised(model.inner, point, ONE, False, context)


def _relative(first: Node, second: Node) -> tuple[Node, Node, Node]:
    """The larger of two logs, and each less it. The larger is kept apart so that it can cancel."""
    top = maximum(first, second)
    return (
        top,
        where(first < second, first - second, ZERO),
        where(second < first, second - first, ZERO),
    )


def _first_failure(a: Logs, b: Logs) -> State:
    top, share_a, share_b = _relative(a.cdf, b.cdf)
    sf = Linear.of(a.sf) + b.sf
    cdf = Linear.of(top) + log_add(share_a, a.sf + share_b)
    return State(Tails.of(cdf, sf), sf + top + log_add(a.slope + share_a, b.slope + share_b))


def _mixed(a: Logs, b: Logs, weight: Node, careful: bool) -> State:
    def mix(first: Node, second: Node) -> Linear:
        return Linear.of(log_sum([(weight, first), (1 - weight, second)]))

    if not careful:  # the density then needs neither tail
        return State(Tails.of(mix(a.cdf, b.cdf), mix(a.sf, b.sf)), mix(a.density, b.density))
    (left, cdf_a, cdf_b), (right, sf_a, sf_b) = (
        _relative(
            where(weight > 0, first, MINUS_INFINITY), where(weight < 1, second, MINUS_INFINITY)
        )
        for first, second in ((a.cdf, b.cdf), (a.sf, b.sf))
    )
    density = mix(a.slope + cdf_a + sf_a, b.slope + cdf_b + sf_b) + left + right
    return State(Tails.of(mix(cdf_a, cdf_b) + left, mix(sf_a, sf_b) + right), density)


def _combine(model: Pair, a: Logs, b: Logs, context: Context) -> State:
    if isinstance(model, Mixture):
        return _mixed(a, b, context.values[model.weight], context.careful)
    if isinstance(model, Series):
        return _first_failure(a, b)
    return _first_failure(*(Logs(p.sf, p.cdf, p.density, p.slope) for p in (a, b))).swapped()


@layer.register
def _pair(model: Pair, point: Point, context: Context) -> State:
    a, b = (anywhere(part, point, context) for part in model.parts)
    return _combine(model, a, b, context)
