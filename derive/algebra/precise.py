"""Formulas evaluated in mpmath, with a running bound on the rounding error.

The bound tells when a textbook form has cancelled, so the precision is raised just where needed.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cache, lru_cache
from operator import eq, ge, gt, le, lt, ne
from typing import Any

import mpmath as mp
import sympy as sp

from derive.algebra.quadrature import integrate
from derive.errors import DeclarationError

# A value, and log2 of a bound on its absolute error.
Bounded = tuple[Any, float]
Known = dict[sp.Basic, Bounded]

DIGITS = 50
MOST_BITS = 4000
_UNKNOWN: Bounded = (mp.nan, math.inf)
# Beyond this an exponential is 0 or infinite for any purpose, and mpmath would take for ever.
_LARGEST_EXPONENT = 1e15
_COMPARISONS = {"<": lt, "<=": le, ">": gt, ">=": ge, "==": eq, "!=": ne}


def magnitude(value: Any) -> float:
    """log2 |value|, rounded up."""
    _, mantissa, exponent, bits = value._mpf_
    if mantissa:
        return float(exponent + bits)
    return math.inf if exponent else -math.inf


def good_bits(number: Bounded) -> float:
    value, error = number
    if error == -math.inf:
        return math.inf
    bits = magnitude(value) - error
    return -math.inf if math.isnan(bits) else bits


def given(values: Mapping[Any, Any]) -> Known:
    return {symbol: (mp.mpf(value), -math.inf) for symbol, value in values.items()}


def evaluate(expr: sp.Basic, known: Known) -> Bounded:
    """The formula at the working precision. `known` holds the symbols, and gathers the rest."""
    result = known.get(expr)
    if result is None:
        try:
            result = _evaluate(expr, known)
        except (ZeroDivisionError, OverflowError, mp.libmp.NoConvergence):
            result = _UNKNOWN
        if not isinstance(result[0], mp.mpf) or math.isnan(result[1]):
            result = _UNKNOWN
        known[expr] = result
    return result


def precisely(exprs: Sequence[sp.Basic], inputs: Callable[[], Known]) -> list[Any]:
    """Each formula to 50 digits, or NaN where `MOST_BITS` do not resolve it.

    `inputs` is called again at each precision, so that it can form 1 - S exactly.
    """
    wanted = DIGITS * 10 // 3
    results = [mp.nan] * len(exprs)
    open_ = list(range(len(exprs)))
    bits = wanted + 40
    while open_ and bits <= MOST_BITS:
        with mp.workprec(bits):
            known = inputs()
            found = {index: evaluate(exprs[index], known) for index in open_}
        for index, number in found.items():
            if good_bits(number) >= wanted:
                results[index] = number[0]
                open_.remove(index)
        worst = min((good_bits(found[index]) for index in open_), default=0)
        bits = int(bits + wanted - worst + 40) if worst > 8 else bits * 4
    return results


def number(expr: sp.Basic, values: Mapping[Any, Any]) -> Any:
    """One formula to 50 digits; a difference that is zero to `MOST_BITS` counts as zero."""
    (value,) = precisely([expr], lambda: given(values))
    if mp.isnan(value) and evaluate(expr, given(values))[1] < math.inf:
        return mp.mpf(0)
    return value


def holds(condition: sp.Basic, values: Mapping[Any, Any]) -> bool:
    with mp.workprec(400):
        return _is_true(condition, given(values))


def _rounded(value: Any, bits: float) -> Bounded:
    """A result whose inputs leave it `bits` good bits."""
    if not isinstance(value, mp.mpf):
        return _UNKNOWN
    if bits < 4:
        return value, math.inf
    if mp.isinf(value):
        return value, -math.inf
    return value, magnitude(value) - min(bits, mp.mp.prec)


def _sum(terms: Sequence[Bounded]) -> Bounded:
    total = mp.fsum(value for value, _ in terms)
    if mp.isinf(total):
        return total, -math.inf
    return total, max(max(error, magnitude(value) - mp.mp.prec) for value, error in terms) + 1


def _product(factors: Sequence[Bounded]) -> Bounded:
    total = mp.fprod(value for value, _ in factors)
    bits = min(map(good_bits, factors))
    if bits >= 4:
        return _rounded(total, bits - 1)
    # A factor that has cancelled still has a bounded size.
    return total, sum(max(magnitude(value), error) for value, error in factors)


def _exp(argument: Bounded) -> Bounded:
    value, error = argument
    if abs(value) > _LARGEST_EXPONENT and good_bits(argument) > 4:
        return (mp.inf if value > 0 else mp.mpf(0)), -math.inf
    return _rounded(mp.exp(value), -error) if error < 0 else _UNKNOWN


def _log(argument: Bounded) -> Bounded:
    if good_bits(argument) < 4 or argument[0] < 0:
        return _UNKNOWN
    value = mp.log(argument[0])
    if mp.isinf(value):
        return value, -math.inf
    return value, max(-good_bits(argument), magnitude(value) - mp.mp.prec)


def _log_of(expr: sp.Expr, known: Known) -> Bounded:
    """ln(expr). Near 1 it comes from the distance to 1, which spares thousands of digits."""
    if isinstance(expr, sp.exp):
        return evaluate(expr.exp, known)
    if expr.is_Pow and not expr.exp.is_Integer:
        return _product([evaluate(expr.exp, known), _log_of(expr.base, known)])
    value = evaluate(expr, known)
    if (expr.is_Add or _rest(expr) in known) and abs(value[0] - 1) < 1e-6:
        rest = evaluate(_rest(expr), known)
        if good_bits(rest) > 4:
            return _rounded(mp.log1p(-rest[0]), good_bits(rest) - 1)
    return _log(value)


@cache
def _rest(expr: sp.Expr) -> sp.Expr:
    return 1 - expr


def _near_one(expr: sp.Add, known: Known) -> Bounded | None:
    """±(power - 1), from the power's logarithm."""
    one, (sign, power) = expr.args[0], expr.args[-1].as_coeff_Mul()
    exponential = isinstance(power, sp.exp) or (power.is_Pow and not power.exp.is_Integer)
    if len(expr.args) != 2 or one != -sign or not exponential:
        return None
    exponent = _log_of(power, known)
    if not abs(exponent[0]) < 1:
        return None
    return _rounded(evaluate(sign, known)[0] * mp.expm1(exponent[0]), good_bits(exponent) - 2)


def _power(expr: sp.Pow, known: Known) -> Bounded:
    if not expr.exp.is_Integer:
        return _exp(_log_of(expr, known))
    base = evaluate(expr.base, known)
    if 0 < expr.exp <= 8 and good_bits(base) < 4:
        return _product([base] * int(expr.exp))
    return _rounded(base[0] ** int(expr.exp), good_bits(base) - math.log2(abs(int(expr.exp))))


def _incomplete_beta(expr: sp.Basic, known: Known) -> Bounded:
    if expr.args[2] != 0:
        raise DeclarationError(f"Write {expr} as a difference of integrals that start at 0.")
    a, b, upper, rest = (
        evaluate(e, known) for e in (*expr.args[:2], expr.args[3], _rest(expr.args[3]))
    )
    # mpmath's series crawls above the mean, where the mirror image is quick.
    mirrored = upper[0] > (a[0] + 1) / (a[0] + b[0] + 2)
    a, b, limit = (b, a, rest) if mirrored else (a, b, upper)
    if good_bits(limit) < 4:
        return (mp.mpf(1), limit[1] * float(a[0])) if mirrored else _UNKNOWN
    part = _rounded(mp.betainc(a[0], b[0], 0, limit[0], regularized=True), good_bits(limit) - 16)
    return _sum([(mp.mpf(1), -math.inf), (-part[0], part[1])]) if mirrored else part


@lru_cache(maxsize=64)
def _quadrature(expr: sp.Integral, values: tuple[tuple[sp.Symbol, Any], ...]) -> Any:
    """Remembered, since more working precision would not improve it."""
    ((variable, *limits),) = expr.limits
    known = {symbol: (value, -math.inf) for symbol, value in values}

    def integrand(t: Any) -> list[Any]:
        return precisely([expr.function], lambda: known | {variable: (t, -math.inf)})

    return integrate(integrand, *(evaluate(limit, dict(known))[0] for limit in limits))[0]


def _integral(expr: sp.Integral, known: Known) -> Bounded:
    values = tuple((symbol, known[symbol][0]) for symbol in sorted(expr.free_symbols, key=str))
    return _rounded(_quadrature(expr, values), math.inf)


def _is_true(test: sp.Basic, known: Known) -> bool:
    if isinstance(test, sp.And | sp.Or):
        return (all if isinstance(test, sp.And) else any)(_is_true(t, known) for t in test.args)
    if isinstance(test, sp.ITE | sp.Not):
        return _is_true(test.to_nnf(), known)
    if not test.args:
        return bool(test)
    return bool(_COMPARISONS[test.rel_op](*(evaluate(side, known)[0] for side in test.args)))


def _upper_gamma(a: Any, z: Any) -> Any:
    if z < 1 and a > 1e-12:  # mpmath crawls on a tiny z
        with mp.extraprec(60):
            return mp.gamma(a) - mp.gammainc(a, 0, z)
    return mp.mpf(0) if z > _LARGEST_EXPONENT else mp.gammainc(a, z)


def _lower_gamma(a: Any, z: Any) -> Any:
    return mp.gamma(a) - _upper_gamma(a, z) if z > 2 * a + 50 else mp.gammainc(a, 0, z)


def _erfc(z: Any) -> Any:
    return mp.erfc(z) if z * z < _LARGEST_EXPONENT else mp.mpf(0 if z > 0 else 2)


_FUNCTIONS: dict[Any, Callable[..., Any]] = {
    sp.lowergamma: _lower_gamma,
    sp.uppergamma: _upper_gamma,
    sp.erfc: _erfc,
    sp.Abs: abs,
    sp.Max: max,
    sp.Min: min,
    sp.polygamma: lambda order, z: mp.psi(int(order), z),
}
# mpmath would reduce or exponentiate an astronomical argument of these digit by digit.
_SLOW, _LARGEST_BITS = (sp.sin, sp.cos, sp.tan, sp.cot, sp.sinh, sp.cosh, sp.gamma), 2000
_BOUNDED_ERROR = (sp.sin, sp.cos, sp.tan, sp.cot, sp.acos, sp.loggamma)


def _evaluate(expr: sp.Basic, known: Known) -> Bounded:
    if expr.is_Rational:
        return _rounded(mp.mpf(expr.p) / expr.q, math.inf)
    if expr.is_Atom and expr.is_infinite:
        return mp.mpf(float(expr)) if expr.is_extended_real else mp.nan, -math.inf
    if expr.is_Atom and expr.is_number:
        return _rounded(expr._to_mpmath(mp.mp.prec), math.inf)
    if expr.is_Pow:
        return _power(expr, known)
    if hasattr(expr, "mpmath_form"):
        return evaluate(expr.mpmath_form(), known)
    if isinstance(expr, sp.Piecewise):
        return next(evaluate(piece, known) for piece, test in expr.args if _is_true(test, known))
    if isinstance(expr, sp.Integral):
        return _integral(expr, known)
    if isinstance(expr, sp.betainc_regularized):
        return _incomplete_beta(expr, known)
    arguments = [evaluate(argument, known) for argument in expr.args]
    if expr.is_Add:
        total = _sum(arguments)
        return (good_bits(total) < mp.mp.prec - 20 and _near_one(expr, known)) or total
    if expr.is_Mul:
        return _product(arguments)
    if isinstance(expr, sp.exp | sp.log):
        return _exp(arguments[0]) if isinstance(expr, sp.exp) else _log_of(expr.args[0], known)
    function = _FUNCTIONS.get(expr.func) or getattr(mp, expr.func.__name__, None)
    if function is None or not arguments:
        raise DeclarationError(f"The formula uses {expr}, which cannot be evaluated.")
    if any(mp.isnan(value) for value, _ in arguments):
        return _UNKNOWN
    if max(magnitude(value) for value, _ in arguments) > _LARGEST_BITS and expr.func in _SLOW:
        return (mp.mpf(0), 0.0) if isinstance(expr, sp.sin | sp.cos) else _UNKNOWN
    try:
        value = function(*(value for value, _ in arguments))
    except ValueError:  # a pole
        return _UNKNOWN
    if isinstance(expr, _BOUNDED_ERROR) and isinstance(value, mp.mpf):
        # These pass through zero, where they keep only the argument's absolute accuracy.
        steepness = 2 * max(0.0, magnitude(value))
        return value, max(arguments[0][1] + steepness, magnitude(value) - mp.mp.prec) + 4
    return _rounded(value, min(map(good_bits, arguments)) - 24)
