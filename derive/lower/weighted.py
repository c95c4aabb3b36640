"""Slash and length bias, from partial moments of the inner law."""

import math

import sympy as sp

from derive.algebra.gamma_mixture import GammaMixture
from derive.declare.weighted import LengthBiased, Slash, as_gamma_mixture
from derive.lower.graph import FALSE, INFINITY, ONE, TRUE, ZERO, Node, where
from derive.lower.layers import anywhere, layer, lower
from derive.lower.linear import Linear
from derive.lower.primitives import (
    exp,
    gamma_log_density,
    gamma_tail,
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
from derive.lower.special import gamma_state
from derive.lower.state import Context, Point, State, Tails
from derive.lower.sums import RULES


def _log_scaled_gamma(a: Node, u: Node) -> Node:
    """ln(z**-a * lowergamma(a, z)) at z = e^u, with no loss for a large a."""
    left, ratio = gamma_tail(a, u)
    right = log_gamma(a) - a * u + log1p(-exp(gamma_log_density(a, u) + ratio))
    complete = u > log(a) + 7  # the upper tail is lost in rounding, and may overflow on the way
    return where(left, ratio - exp(u), where(complete & (u > 4), log_gamma(a) - a * u, right))


def _closed_moment(model: Slash, mixture: GammaMixture, point: Point, context: Context) -> Node:
    """ln E[(X/x)**q; X < x]. Shapes a whole number apart share one incomplete gamma function."""
    rewriter = Rewriter(context, model.inner.probes, point, RULES)
    u = rewriter.log(mixture.z).node
    shift = context.values[model.q] / rewriter.value(mixture.power)
    scaled: dict[sp.Expr, Node] = {}

    def scaled_gamma(shape: sp.Expr) -> Node:
        if shape not in scaled:
            order = shift + rewriter.value(shape)
            if any((k - shape).is_Integer and k - shape > 0 for _, k in mixture.terms):
                scaled[shape] = log_add(u + scaled_gamma(shape + 1), -exp(u)) - log(order)
            else:
                scaled[shape] = _log_scaled_gamma(order, u)
        return scaled[shape]

    terms = []
    for weight, shape in mixture.terms:
        k = rewriter.value(shape)
        terms.append(
            (ONE, (rewriter.log(weight) - log_gamma(k) + k * u + scaled_gamma(shape)).node)
        )
    return log_sum(terms)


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
        log_gap = log_softplus(s)
        if ends != (ZERO, INFINITY):
            gap = (point.log_x - t.log_x).node
            log_gap = log(where(gap > 0, gap, ZERO))
        gap = softplus(s) if ends == (ZERO, INFINITY) else gap
        weight = log_one_minus_decay(log(q) + log_gap) if complement else -q * gap
        return lower(model.inner, t, context).density + weight + stretch

    return context.integral(integrand, position, needed)


@layer.register
def _slash(model: Slash, point: Point, context: Context) -> State:
    mixture = as_gamma_mixture(model.inner)
    # A large shape cancels in the closed form, which a law's values cannot afford.
    if mixture and (not context.careful or all(shape.is_number for _, shape in mixture.terms)):
        moved = _closed_moment(model, mixture, point, context)
    else:
        moved = _below(model, point, False, TRUE, context)
    cdf, sf, _ = anywhere(model.inner, point, context)
    cancels = ~(moved - cdf < math.log1p(-1 / context.largest_loss)) & (cdf > -1e300)
    direct = where(cdf > -1e300, cdf + log1p(-exp(moved - cdf)), cdf)
    stayed = where(cancels, _below(model, point, True, cancels, context), direct)
    density = point.jacobian - point.log_x + log(context.values[model.q]) + moved
    tails = Tails.of(Linear.of(stayed), Linear.of(log_add(sf, moved)))
    return State(tails, density, (cdf < -1e300, FALSE))


@layer.register
def _length_biased(model: LengthBiased, point: Point, context: Context) -> State:
    def weighted(t: Point) -> Linear:
        return lower(model.inner, t, context).density + t.log_x

    if mixture := as_gamma_mixture(model.inner):
        return _biased_mixture(model, mixture, point, context)
    mean = context.integral(lambda s: weighted(Point.at_position(s, point.ends)), ZERO)
    below, above = (Linear.of(context.beyond(point, side, weighted)) - mean for side in (-1, 1))
    overflowed = lower(model.inner, point, context).overflowed
    return State(Tails.of(below, above), weighted(point) - mean, overflowed)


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
