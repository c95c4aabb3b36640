"""Slash and length bias, from partial moments of the inner law."""

import math

from derive.algebra.gamma_mixture import GammaMixture
from derive.declare.weighted import LengthBiased, Slash, as_gamma_mixture
from derive.lower.far_tails import through_density, with_asymptotic_tails
from derive.lower.graph import FALSE, INFINITY, ONE, TRUE, ZERO, Node, maximum, number, where
from derive.lower.layers import anywhere, layer, lower
from derive.lower.linear import Linear
from derive.lower.primitives import (
    exp,
    log,
    log1p,
    log_add,
    log_gamma,
    log_one_minus_decay,
    log_softplus,
    log_sum,
    softplus,
)
from derive.lower.rewrite import Rewriter
from derive.lower.slashed_gamma import SlashedMixture
from derive.lower.special import gamma_state
from derive.lower.state import Context, Point, State, Tails
from derive.lower.sums import RULES


def _below(model: Slash, point: Point, complement: bool, needed: Node, context: Context) -> Node:
    """ln E[w; X < x] by quadrature, for w = (X/x)**q or 1 - (X/x)**q."""
    q, ends = context.values[model.q], context.ends(model.inner.ends)
    inner = point.within(ends)
    bounded = ends[1] is not INFINITY
    beyond = ends[1] <= point.x
    position = where(beyond, ZERO, inner.position) if bounded else inner.position

    def integrand(s: Node) -> Linear:
        at, stretch = position - softplus(s), -softplus(-s)
        if bounded:
            at, stretch = where(beyond, s, at), where(beyond, ZERO, stretch)
        t = Point.at_position(at, ends)
        # ln((x - t) / t), from distances, since x and t may agree to the last digit.
        excess = s
        if ends != (ZERO, INFINITY):
            assert inner.above is not None
            apart = (inner.above - softplus(-s)).node
            if t.below is not None:
                apart += t.below.node - log(ends[1] - ends[0])
            past = maximum((point.log_x - t.log_x).node, number(1e-300))
            outside = past + log_one_minus_decay(log(past))
            excess = where(beyond if bounded else FALSE, outside, apart - t.log_x.node)
        gap, log_gap = softplus(excess), log_softplus(excess)
        weight = log_one_minus_decay(log(q) + log_gap) if complement else -q * gap
        return lower(model.inner, t, context).density + weight + stretch

    return context.integral(integrand, position, needed)


@layer.register
def _slash(model: Slash, point: Point, context: Context) -> State:
    mixture = as_gamma_mixture(model.inner)
    closed = None
    # A large shape cancels in the closed form, which a law's values cannot afford.
    if mixture and (not context.careful or all(shape.is_number for _, shape in mixture.terms)):
        closed = SlashedMixture(model, mixture, point, context)
    moved = closed.moved() if closed else _below(model, point, False, TRUE, context)
    cdf, sf, *_ = anywhere(model.inner, point, context)
    fixed = closed if closed and closed.has_fixed_rule else None
    share = fixed.largest_share if fixed else 1 / context.largest_loss
    cancels = ~(moved - cdf < math.log1p(-share)) & (cdf > -1e300)
    direct = where(cdf > -1e300, cdf + log1p(-exp(moved - cdf)), cdf)
    apart = fixed.stayed(cancels) if fixed else _below(model, point, True, cancels, context)
    stayed = where(cancels, apart, direct)
    density = point.jacobian - point.log_x + log(context.values[model.q]) + moved
    tails = Tails.of(Linear.of(stayed), Linear.of(log_add(sf, moved)))
    state = State(tails, density, (cdf < -1e300, FALSE))
    if mixture or not context.careful:
        return state
    # Under a steep enough left tail, slash changes the slope of ln F by less than rounding does.
    inner_point = point.within(context.ends(model.inner.ends))
    slope = lower(model.inner, point, context).logit_slope - inner_point.jacobian + point.jacobian
    return through_density(state, cdf < -1e8, FALSE, -slope.node)


@layer.register
def _length_biased(model: LengthBiased, point: Point, context: Context) -> State:
    def weighted(t: Point, under: Context = context) -> Linear:
        return lower(model.inner, t, under).density + t.log_x

    if mixture := as_gamma_mixture(model.inner):
        state = _biased_mixture(model, mixture, point, context)
        if len(mixture.terms) == 1:
            return state
    else:
        mean = context.integral(lambda s: weighted(Point.at_position(s, point.ends)), ZERO)
        below, above = (Linear.of(context.beyond(point, side, weighted)) - mean for side in (-1, 1))
        overflowed = lower(model.inner, point, context).overflowed
        state = State(Tails.of(below, above), weighted(point) - mean, overflowed)
    return with_asymptotic_tails(state, weighted, point, context)


def _biased_mixture(
    model: LengthBiased, mixture: GammaMixture, point: Point, context: Context
) -> State:
    """Length bias raises each shape by 1 / power, and reweights."""
    rewriter = Rewriter(context, model.inner.probes, point, RULES)
    power = rewriter.value(mixture.power)
    weights, states = [], []
    for weight, shape in mixture.terms:
        k = rewriter.value(shape)
        weights.append((rewriter.log(weight) + log_gamma(k + 1 / power) - log_gamma(k)).node)
        z = rewriter.log(mixture.z), rewriter.value(mixture.z)
        states.append(gamma_state(k + 1 / power, *z, context.careful))
    if len(states) == 1:
        return State(states[0].tails, states[0].density + log(power))
    total = log_sum([(ONE, weight) for weight in weights])

    def mixed(parts: list[Linear]) -> Linear:
        return (
            Linear.of(log_sum([(ONE, (p + w).node) for p, w in zip(parts, weights, strict=True)]))
            - total
        )

    tails = Tails.of(mixed([s.cdf for s in states]), mixed([s.sf for s in states]))
    return State(tails, mixed([s.density for s in states]) + log(power))
