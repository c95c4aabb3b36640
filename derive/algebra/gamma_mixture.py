"""Densities that are sums of terms c * x**e * exp(-z), with z a power of x.

Under such a density z is a mixture of gamma variables, so its tails, moments and slash transform
are incomplete gamma functions. Weibull, Fréchet, Lindley and their many relatives are of this kind.
"""

from dataclasses import dataclass
from functools import cache

import sympy as sp

from derive.algebra.factors import Polynomial, factored, factors
from derive.algebra.probes import Probes
from derive.symbols import x


@dataclass(frozen=True)
class GammaMixture:
    """z(X) is Gamma(shape) with the given weight, for each (weight, shape) of `terms`."""

    z: sp.Expr
    power: sp.Expr  # z is a multiple of x**power
    terms: tuple[tuple[sp.Expr, sp.Expr], ...]


def power_of_x(expr: sp.Expr) -> sp.Expr | None:
    """p, if the formula is a multiple of x**p."""
    if not expr.has(x):
        return sp.S.Zero
    if expr == x:
        return sp.S.One
    if expr.is_Pow and not expr.exp.has(x):
        inner = power_of_x(expr.base)
        return None if inner is None else inner * expr.exp
    powers = [power_of_x(factor) for factor in expr.args] if expr.is_Mul else [None]
    return None if None in powers else sp.Add(*powers)


def _without_exponential_bases(expr: sp.Expr) -> sp.Expr:
    """exp(-z)**theta as exp(-theta*z), and log(exp(-z)) as -z."""
    return expr.replace(
        lambda e: e.is_Pow and isinstance(e.base, sp.exp), lambda e: sp.exp(e.base.exp * e.exp)
    ).replace(
        lambda e: isinstance(e, sp.log) and isinstance(e.args[0], sp.exp), lambda e: e.args[0].exp
    )


@cache
def gamma_mixture(density: sp.Expr, probes: Probes) -> GammaMixture | None:
    """The mixture behind a density on (0, oo), if it is one and has no negative weight."""
    if density.has(sp.Integral):
        return None
    exponent, rest = sp.S.Zero, sp.S.One
    for factor, n in factors(_without_exponential_bases(density), probes):
        if isinstance(factor, sp.exp) and factor.has(x):
            exponent += n * factor.exp
        else:
            rest *= factor**n
    z = factored(-exponent, probes)
    power = power_of_x(z)
    if not power or probes.sign(z) <= 0 or not probes.sign(power):
        return None
    polynomial = Polynomial(rest * x, probes)
    numerator, denominator = sp.fraction(sp.together(polynomial.expr))
    weights: dict[sp.Expr, sp.Expr] = {}
    for masked in sp.Add.make_args(sp.expand(numerator)):
        term = polynomial.restore(masked / denominator)
        order = power_of_x(term)
        if order is None:
            return None
        shape = sp.cancel(order / power)
        # The ratio does not depend on x, so any x will do.
        weight = _at_one(term / z**shape) * sp.gamma(shape) / (power * probes.sign(power))
        weights[shape] = weights.get(shape, 0) + weight
    terms = tuple(
        (factored(weights[k], probes), k) for k in sorted(weights, key=sp.default_sort_key)
    )
    if any(probes.sign(weight) <= 0 or probes.sign(shape) <= 0 for weight, shape in terms):
        return None
    return GammaMixture(z, power, terms)


def _at_one(ratio: sp.Expr) -> sp.Expr:
    value = sp.expand_power_base(sp.powdenest(ratio.subs(x, 1), force=True), force=True)
    return sp.powsimp(sp.expand(value, multinomial=False), combine="exp")
