"""Solving cdf(x) = p by undoing one operation at a time."""

import sympy as sp

from derive.algebra.factors import Polynomial
from derive.algebra.probes import Probes
from derive.symbols import x

_INVERSES = {
    sp.exp: sp.log,
    sp.log: sp.exp,
    sp.erf: sp.erfinv,
    sp.erfc: lambda value: sp.erfinv(1 - value),
    sp.sin: sp.asin,
    sp.cos: sp.acos,
    sp.tan: sp.atan,
    sp.atan: sp.tan,
    sp.asin: sp.sin,
    sp.tanh: sp.atanh,
    sp.sinh: sp.asinh,
}


def solve(expr: sp.Expr, target: sp.Expr, probes: Probes) -> sp.Expr | None:
    """x where the monotone formula equals the target, or None if no rule undoes it."""
    if expr == x:
        return target
    varying = [argument for argument in expr.args if argument.has(x)]
    if len(varying) != 1:
        return _solve_rational(expr, target, probes) if expr.is_Add or expr.is_Mul else None
    (inner,) = varying
    if expr.is_Add or expr.is_Mul:
        rest = expr.func(*(argument for argument in expr.args if argument != inner))
        return solve(inner, target - rest if expr.is_Add else target / rest, probes)
    if expr.is_Pow and inner == expr.exp:
        return solve(inner, sp.log(target) / sp.log(expr.base), probes)
    if expr.is_Pow:
        sign = 1 if expr.exp == -1 else probes.sign(inner)
        root = (target * (sign**expr.exp if sign < 0 else 1)) ** (1 / expr.exp)
        return solve(inner, sign * root, probes) if sign else None
    inverse = _INVERSES.get(expr.func)
    return None if inverse is None else solve(inner, inverse(target), probes)


def _solve_rational(expr: sp.Expr, target: sp.Expr, probes: Probes) -> sp.Expr | None:
    """Undo a ratio of linear functions, or a quadratic, of one subexpression."""
    polynomial = Polynomial(expr, probes)
    unknowns = [s for s in polynomial.expr.free_symbols if polynomial.restore(s).has(x)]
    if len(unknowns) != 1:
        return None
    (unknown,) = unknowns
    inner = polynomial.restore(unknown)
    level = sp.Dummy()
    numerator, denominator = sp.fraction(sp.cancel(polynomial.expr))
    equation = sp.Poly(numerator - level * denominator, unknown)
    coefficients = [polynomial.restore(c) for c in equation.all_coeffs()]
    if equation.degree() == 1:
        root = -coefficients[1] / coefficients[0]
    elif equation.degree() == 2:
        a, b, c = coefficients
        # The branch is the sign of the quadratic's slope at the root. This form of the root
        # stays finite where a parameter makes the leading coefficient vanish.
        branch = probes.sign((2 * a * inner + b).xreplace({level: expr}))
        if not branch:
            return None
        root = -2 * c / (b + branch * sp.sqrt(sp.factor_terms(sp.expand(b**2 - 4 * a * c))))
    else:
        return None
    return solve(inner, root.xreplace({level: target}), probes)
