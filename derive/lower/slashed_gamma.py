"""The partial moments that slash needs, for a gamma mixture.

Each term is a function of a shape k, the slash's exponent in z (the shift), and u = ln z.
"""

from collections.abc import Callable

import sympy as sp
from numpy.polynomial.legendre import leggauss

from derive.algebra.gamma_mixture import GammaMixture
from derive.declare.weighted import Slash
from derive.lower.graph import ONE, ZERO, Node, total, where
from derive.lower.primitives import (
    absolute,
    exp,
    expm1,
    gamma_log_density,
    gamma_tail,
    log,
    log1p,
    log_add,
    log_exprel,
    log_gamma,
    log_sum,
    polygamma,
)
from derive.lower.rewrite import Rewriter
from derive.lower.state import Context, Point
from derive.lower.sums import RULES

# At this share of the inner cdf, the midpoint rule and a subtraction are both good to about 1e-8.
_MIDPOINT_SHARE = 2e-4
# A larger shape lets a large shift cancel, and that moves the peak of the fixed rule's integrand.
_LARGEST_SHAPE = 8
# Rounded, so that the generated code is the same on every machine.
_GAUSS = [(round((1 + t) / 2, 15), round(w / 2, 15)) for t, w in zip(*leggauss(4), strict=True)]


def _is_complete(a: Node, u: Node) -> Node:
    """Where the upper tail of Gamma(a) at e^u is lost in rounding, and may overflow."""
    return (u > log(a) + 7) & (u > 4)


def _log_scaled_gamma(k: Node, shift: Node, u: Node) -> Node:
    """ln(z**-shift * lowergamma(k + shift, z)), with no loss for a large shift."""
    a = k + shift
    complete = _is_complete(a, u)
    left, ratio = gamma_tail(a, u, ~complete)
    rest = where(complete, ZERO, log1p(-exp(gamma_log_density(a, u) + ratio)))
    return where(left, k * u + ratio - exp(u), log_gamma(a) - shift * u + rest)


def _log_fall(k: Node, shift: Node, u: Node, needed: Node) -> Node:
    """ln of the scaled gamma function's mean rate of fall, as a small shift grows from 0."""
    complete = _is_complete(k, u)
    left, ratio = gamma_tail(
        k, u, needed & ~complete, lambda v: log(absolute(v)) + log_exprel(shift * v)
    )
    rest = where(complete, ZERO, exp(gamma_log_density(k, u) + ratio))
    # The mean slope of ln Gamma from k to k + shift.
    gauss = total(float(w) * polygamma(0, k + float(t) * shift) for t, w in _GAUSS)
    slope = where(16 * shift < k, gauss, (log_gamma(k + shift) - log_gamma(k)) / shift)
    whole = log_gamma(k) + log(rest - expm1(shift * (slope - u)) / shift)
    return where(left, k * u + ratio - exp(u), whole)


def _log_midpoint_fall(k: Node, shift: Node, u: Node, needed: Node) -> Node:
    """The same from the slope at half the shift, whose derivatives are far shorter."""
    half = 0.5 * shift
    a = k + half
    complete = _is_complete(a, u)
    left, ratio = gamma_tail(a, u, needed & ~complete, lambda v: log(absolute(v)))
    rest = where(complete, ZERO, exp(gamma_log_density(a, u) + ratio))
    whole = log_gamma(a) - half * u + log(u - polygamma(0, a) + rest)
    return where(left, k * u + ratio - exp(u), whole)


class SlashedMixture:
    def __init__(self, model: Slash, mixture: GammaMixture, point: Point, context: Context) -> None:
        self._terms = mixture.terms
        self._rewriter = Rewriter(context, model.inner.probes, point, RULES)
        self._u = self._rewriter.log(mixture.z).node
        self._shift = context.values[model.q] / self._rewriter.value(mixture.power)
        self._fall = _log_fall if context.careful else _log_midpoint_fall
        # Whether `stayed` may be used, and up to what share of the inner cdf.
        self.has_fixed_rule = not context.careful or all(
            shape.is_number and shape <= _LARGEST_SHAPE for _, shape in mixture.terms
        )
        self.largest_share = 1 / context.largest_loss if context.careful else _MIDPOINT_SHARE

    def moved(self) -> Node:
        """ln E[(X/x)**q; X < x]."""
        return self._mixed(self._scaled_gamma)

    def stayed(self, needed: Node) -> Node:
        """ln E[1 - (X/x)**q; X < x], where it is a small share of P(X < x)."""
        value, shift = self._rewriter.value, self._shift
        return log(shift) + self._mixed(lambda k: self._fall(value(k), shift, self._u, needed))

    def _mixed(self, part: Callable[[sp.Expr], Node]) -> Node:
        rewriter = self._rewriter
        return log_sum(
            [
                (ONE, (rewriter.log(weight) - log_gamma(rewriter.value(k)) + part(k)).node)
                for weight, k in self._terms
            ]
        )

    def _scaled_gamma(self, shape: sp.Expr) -> Node:
        """Shapes a whole number apart share one incomplete gamma function."""
        k, u = self._rewriter.value(shape), self._u
        if any((other - shape).is_Integer and other - shape > 0 for _, other in self._terms):
            return log_add(self._scaled_gamma(shape + 1), k * u - exp(u)) - log(k + self._shift)
        return _log_scaled_gamma(k, self._shift, u)
