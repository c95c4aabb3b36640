"""Truncation, through the rise of the inner logit.

G(b) - G(a) = G(b) S(a) (1 - exp(-rise)), where rise = logit G(b) - logit G(a). This holds in both
tails at once. Where a and b are close, the rise is the integral of the logit's slope.
"""

import math
from dataclasses import dataclass

from derive.declare.model import Model
from derive.declare.systems import Pair
from derive.declare.truncated import Truncated
from derive.lower.graph import (
    FALSE,
    INFINITY,
    MINUS_INFINITY,
    ONE,
    ZERO,
    Node,
    maximum,
    minimum,
    quadrature,
    where,
)
from derive.lower.layers import layer, lower
from derive.lower.linear import Linear
from derive.lower.primitives import (
    absolute,
    exp,
    expm1,
    log,
    log_add,
    log_one_minus_decay,
    log_softplus,
    sigmoid,
    softplus,
)
from derive.lower.quantile import invert
from derive.lower.state import Context, Point, State, Tails


@dataclass(frozen=True)
class _Stop:
    """The inner law at a point. A bound that the inner support has moved past `is_idle`."""

    point: Point
    state: State
    is_idle: Node = FALSE

    @property
    def logit(self) -> Node:
        return self.state.tails.logit.signed_node


def _log_rise(inner: Model, a: _Stop, b: _Stop, log_width: Node, context: Context) -> Node:
    """ln(rise) between two points that are exp(log_width) apart."""
    rise = b.logit - a.logit
    idle = a.is_idle | b.is_idle
    close = (rise * (0.5 * context.largest_loss) < 1 + absolute(a.logit)) & ~idle
    log_span = log_width
    if a.point.above is not None:
        log_span = log_softplus(log_width - a.point.above.node)
    if b.point.below is not None:
        log_span = log_add(log_span, log_softplus(log_width - b.point.below.node))
    start, span = a.point.position, exp(log_span)

    def slope(share: Node) -> Linear:
        point = Point.at_position(start + span * share, a.point.ends)
        return lower(inner, point, context).logit_slope

    # Over a short and even stretch a fixed rule is exact, and far quicker than an adaptive one.
    level = a.state.logit_slope.node
    even = (span < 1) & (absolute(b.state.logit_slope.node - level) < 1)
    even = FALSE if any(isinstance(part, Pair) for part in inner.layers()) else even
    fixed = level + quadrature(
        "log_tail_integral",
        lambda w: (slope(-expm1(-w)) - level - w).node,
        [start + span],
        close & even,
        ONE,
        FALSE,
    )
    adaptive = context.integral(
        lambda s: slope(sigmoid(s)) - softplus(s) - softplus(-s), start + span, close & ~even
    )
    integral = log_span + where(even, fixed, adaptive)
    return where(idle, INFINITY, where(close, integral, log(rise)))


def _log_share(log_near: Node, log_far: Linear, near_logit: Node, log_rise: Node) -> Linear:
    """ln(S(x) / S(a)) from ln S(a), ln S(x) and logit G(a); mirrored, ln(G(x) / G(b))."""
    by_rise = -softplus(exp(log_rise) + log_one_minus_decay(log_rise) - softplus(-near_logit))
    return Linear.of(where(near_logit > 0, by_rise, (log_far - log_near).node))


def _bounds(model: Truncated, context: Context) -> tuple[_Stop | None, _Stop | None]:
    inner_ends = context.ends(model.inner.ends)
    stops = []
    for side, (bound, end) in enumerate(
        zip((model.lower, model.upper), context.ends(model.ends), strict=True)
    ):
        point = Point.at(end, inner_ends)
        idle = end <= inner_ends[0] if side == 0 else inner_ends[1] <= end
        idle = FALSE if model.inner.ends[side].is_number else idle
        stops.append(
            None if bound is None else _Stop(point, lower(model.inner, point, context), idle)
        )
    return stops[0], stops[1]


def _whole_rise(model: Truncated, a: _Stop | None, b: _Stop | None, context: Context) -> Node:
    """ln(1 - exp(-rise)) across the window."""
    if a is None or b is None:
        return ZERO
    return log_one_minus_decay(_log_rise(model.inner, a, b, log(b.point.x - a.point.x), context))


@layer.register
def _truncated(model: Truncated, point: Point, context: Context) -> State:
    inner_point = point.within(context.ends(model.inner.ends))
    here = _Stop(inner_point, lower(model.inner, inner_point, context))
    a, b = _bounds(model, context)
    whole = _whole_rise(model, a, b, context)
    cdf, sf = here.state.cdf, here.state.sf
    cdf_rise = sf_rise = ZERO
    if a is not None and point.above is not None:
        rise = _log_rise(model.inner, a, here, point.above.node, context)
        _, start = _cut(a, mirrored=False)
        logit = where(a.is_idle, MINUS_INFINITY, a.logit)
        sf = _log_share(start, sf, logit, rise) if context.careful else sf - start
        cdf_rise = log_one_minus_decay(rise)
    if b is not None and point.below is not None:
        rise = _log_rise(model.inner, here, b, point.below.node, context)
        _, stop = _cut(b, mirrored=True)
        logit = where(b.is_idle, MINUS_INFINITY, -b.logit)
        cdf = _log_share(stop, cdf, logit, rise) if context.careful else cdf - stop
        sf_rise = log_one_minus_decay(rise)
    density = here.state.logit_slope + cdf + sf - whole + point.jacobian - inner_point.jacobian
    tails = Tails.of(cdf + cdf_rise - whole, sf + sf_rise - whole)
    return State(tails, density, here.state.overflowed)


@invert.register
def _quantile(model: Truncated, level: Tails, context: Context) -> Node | None:
    a, b = _bounds(model, context)
    (below, from_a), (above, to_b) = _cut(a, mirrored=False), _cut(b, mirrored=True)
    mass = from_a + to_b + _whole_rise(model, a, b, context)
    cdf, sf = log_add(below, mass + level.cdf.exact), log_add(above, mass + level.sf.exact)
    position = invert(model.inner, Tails.at_logit(cdf - sf), context)
    if position is None:
        return None
    ends = context.ends(model.ends)
    inner = Point.at_position(position, context.ends(model.inner.ends))
    result = Point.at(minimum(maximum(inner.x, ends[0]), ends[1]), ends).position
    # Where the inner logit hardly moves with x, its rounding shows: leave that to Newton.
    slope = exp(lower(model.inner, inner, context).logit_slope.node)
    return where(absolute(cdf - sf) + 1 < 200 * slope, result, math.nan)


def _cut(stop: _Stop | None, mirrored: bool) -> tuple[Node, Node]:
    """The logs of the inner probability that a bound cuts off, and of what it leaves."""
    if stop is None:
        return MINUS_INFINITY, ZERO
    tails = stop.state.tails.swapped() if mirrored else stop.state.tails
    return (
        where(stop.is_idle, MINUS_INFINITY, tails.cdf.exact),
        where(stop.is_idle, ZERO, tails.sf.exact),
    )
