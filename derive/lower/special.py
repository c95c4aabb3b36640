"""The incomplete gamma and beta functions and the normal cdf, as laws at a point."""

import math
from collections.abc import Callable

import sympy as sp

from derive.algebra.probes import Probes
from derive.lower.far_tails import through_density
from derive.lower.graph import FALSE, MINUS_INFINITY, ONE, ZERO, Node, minimum, node, number, where
from derive.lower.linear import Linear
from derive.lower.primitives import (
    absolute,
    beta_log_density,
    beta_tail,
    expm1,
    gamma_log_density,
    gamma_tail,
    log,
    log_mills_ratio,
    normal_logit,
    sigmoid,
    softplus,
)
from derive.lower.state import State, Tails

# Below this log density, a tail is the density times a ratio that is computed by itself.
_FAR = -20.0
_UNDERFLOW = 600.0


class Special(sp.Function):
    """A cdf of its last argument. `regularise` writes each function and its twin with one."""


class GammaCdf(Special):
    def fdiff(self, argindex: int = 2) -> sp.Expr:
        a, z = self.args
        return z ** (a - 1) * sp.exp(-z) / sp.gamma(a)

    def mpmath_form(self) -> sp.Expr:
        return sp.lowergamma(*self.args, evaluate=False) / sp.gamma(self.args[0])


class BetaCdf(Special):
    def fdiff(self, argindex: int = 3) -> sp.Expr:
        a, b, z = self.args
        return z ** (a - 1) * (1 - z) ** (b - 1) / sp.beta(a, b)

    def mpmath_form(self) -> sp.Expr:
        return sp.betainc_regularized(*self.args[:2], 0, self.args[2])


class NormalCdf(Special):
    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return sp.exp(-(self.args[0] ** 2) / 2) / sp.sqrt(2 * sp.pi)

    def mpmath_form(self) -> sp.Expr:
        return sp.erfc(-self.args[0] / sp.sqrt(2), evaluate=False) / 2


def regularise(expr: sp.Expr, probes: Probes) -> sp.Expr:
    """The formula with as few kinds of function as will do, so that twins cancel."""

    def erf(z: sp.Expr) -> sp.Expr:
        # Near 0, erf is small, and 2 Phi - 1 would lose it.
        sign = probes.sign(z) if probes.vanishing_end(z) else 0
        return sign * GammaCdf(sp.S.Half, z**2) if sign else 2 * NormalCdf(z * sp.sqrt(2)) - 1

    def erfc(z: sp.Expr) -> sp.Expr:
        return (
            1 - erf(z)
            if probes.sign(z) and probes.vanishing_end(z)
            else 2 * NormalCdf(-z * sp.sqrt(2))
        )

    rules: dict[type, Callable[..., sp.Expr]] = {
        sp.lowergamma: lambda a, z: sp.gamma(a) * GammaCdf(a, z),
        sp.uppergamma: lambda a, z: sp.gamma(a) * (1 - GammaCdf(a, z)),
        sp.betainc_regularized: lambda a, b, _, z: BetaCdf(a, b, z),
        sp.erf: erf,
        sp.erfc: erfc,
        sp.sinh: lambda v: (sp.exp(v) - sp.exp(-v)) / 2,
        sp.cosh: lambda v: (sp.exp(v) + sp.exp(-v)) / 2,
        sp.tanh: lambda v: (1 - sp.exp(-2 * v)) / (1 + sp.exp(-2 * v)),
        sp.tan: lambda v: sp.sin(v) * sp.Pow(sp.cos(v), -1),
        sp.cot: lambda v: sp.cos(v) * sp.Pow(sp.sin(v), -1),
    }
    return expr.replace(lambda e: e.func in rules, lambda e: rules[e.func](*e.args))


def _state(logit: Node, density: Node, far: Node, left: Node, ratio: Node, careful: bool) -> State:
    """Where `far`, the tail on the point's side is the density times exp(ratio)."""
    ratio = where(density > MINUS_INFINITY, ratio, ZERO)  # it overflows where the density does
    log_tail = density + ratio
    odds = log_tail - log(-expm1(log_tail))
    plain = Tails.at_logit(where(far, where(left, odds, -odds), logit))
    state = State(plain, Linear.of(density))
    if not careful:
        return state
    # A tiny shape leaves a tail near 1 where the density is low: only a small tail is far.
    small = far & (log_tail < -50)
    return through_density(state, small & left, small & ~left, ratio)


def _saddle_point_density(a: Node, u: Node, z: Node) -> Node:
    """`gamma_log_density` about its mode, where terms of size a ln a would cancel."""
    offset, square = where(absolute(u) < _UNDERFLOW, log(z / a), u - log(a)), 1 / (a * a)
    stirling = (1 / 12 - square * (1 / 360 - square * (1 / 1260 - square * (1 / 1680)))) / a
    about_mode = 0.5 * log(a / (2 * math.pi)) - stirling - a * (expm1(offset) - offset)
    return where(a > 25, about_mode, gamma_log_density(a, u, z))


def gamma_state(a: Node, log_z: Linear, z: Node, careful: bool) -> State:
    """Gamma(a) at z, with the density of ln z."""
    u = log_z.node
    if a is ONE:
        return State(Tails.at_cumulative_hazard(log_z, z), log_z - z)
    density = _saddle_point_density(a, u, z) if careful else gamma_log_density(a, u, z)
    far = (density < log(minimum(a, ONE)) + _FAR) | (u < -_UNDERFLOW)
    return _state(node("gamma_logit", a, u), density, far, *gamma_tail(a, u, far), careful)


def beta_state(a: Node, b: Node, y: Node, careful: bool) -> State:
    """Beta(a, b) at the logit y, with the density of y."""
    density = beta_log_density(a, b, y)
    if careful:
        n = a + b
        density = (
            _saddle_point_density(a, log(n) - softplus(-y), n * sigmoid(y))
            + _saddle_point_density(b, log(n) - softplus(y), n * sigmoid(-y))
            - _saddle_point_density(n, log(n), n)
        )
    far = (density < log(minimum(minimum(a, b), ONE)) + _FAR) | (absolute(y) > _UNDERFLOW)
    return _state(node("beta_logit", a, b, y), density, far, *beta_tail(a, b, y, far), careful)


def normal_state(z: Node, careful: bool) -> State:
    density = number(-0.5 * math.log(2 * math.pi)) - 0.5 * (z * z)
    far = density < _FAR if careful else FALSE
    return _state(normal_logit(z), density, far, z < 0, log_mills_ratio(z), careful)
