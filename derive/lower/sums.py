"""Rules for the logarithm of a sum. They are tried in the order of `RULES`.

Each returns ln |sum|, or None if the sum is not of its kind.
"""

import math
from dataclasses import replace
from functools import reduce
from itertools import product as combinations
from operator import or_

import sympy as sp

from derive.algebra.factors import Polynomial, generators
from derive.algebra.gamma_mixture import gamma_mixture
from derive.lower.graph import ONE, Node, maximum, number, product, total, where
from derive.lower.linear import Linear
from derive.lower.primitives import (
    absolute,
    expm1,
    log,
    log_decay_ratio,
    log_exprel,
    log_sum,
    softplus,
)
from derive.lower.rewrite import Rewriter, is_exponential
from derive.lower.special import GammaCdf, Special
from derive.lower.state import power
from derive.symbols import x

_MOST_BERNSTEIN_TERMS = 40


def _terms(expr: sp.Expr) -> list[sp.Expr]:
    """The sum's terms, gathered by the most complicated kind of thing that varies in it."""
    varying = [g for g in generators(expr) if g.has(x)]
    if varying:
        keys = set(varying)
    else:
        keys = {x} if expr.has(x) else {g for g in generators(expr) if not g.is_number}
    groups: dict[sp.Expr, sp.Expr] = {}
    for term in expr.args:
        inside = [f for f in sp.Mul.make_args(term) if f in keys or f.as_base_exp()[0] in keys]
        key = sp.Mul(*inside)
        groups[key] = groups.get(key, sp.S.Zero) + term / key
    return [sp.Mul(key, groups[key]) for key in sorted(groups, key=sp.default_sort_key)]


def _can_vanish(expr: sp.Expr) -> bool:
    closed = (s.domain.lower_closed or s.domain.upper_closed for s in expr.free_symbols - {x})
    return any(closed)


def _weighted_sum(rewriter: Rewriter, terms: list[sp.Expr], sign: int) -> Node | None:
    """ln |sum|, with each term's polynomial coefficient kept out of the logs: it may be zero."""
    pairs = []
    for term in terms:
        parts = rewriter.factors(term)
        kept = sp.Mul(*(f**n for f, n in parts if not f.has(x) and not any(generators(f))))
        logged = sp.Mul(*(f**n for f, n in parts if f.has(x) or any(generators(f))))
        if not rewriter.probes.sign(logged):
            return None
        coefficient = rewriter.value(kept * rewriter.probes.sign(logged) * (sign or 1))
        pairs.append((coefficient, rewriter.log(logged).node))
    return log_sum(pairs)


def polynomial_of_parameters(rewriter: Rewriter, expr: sp.Expr) -> Linear | None:
    """1 + theta: nothing to gain."""
    if expr.has(x) or not all(g.is_number for g in generators(expr)):
        return None
    return rewriter.log_of_value(expr)


def _bernstein(rewriter: Rewriter, expr: sp.Expr, plain: bool) -> Linear | None:
    probes = rewriter.probes
    polynomial = Polynomial(expr, probes)
    found = {s: polynomial.restore(s) for s in sorted(polynomial.expr.free_symbols, key=str)}
    found = {symbol: meaning for symbol, meaning in found.items() if meaning.has(x)}
    if plain != (list(found) == [x]):
        return None
    varying = [s for s, m in found.items() if isinstance(m, Special) or probes.is_probability(m)]
    meanings = [found[symbol] for symbol in varying]
    if not varying or not polynomial.expr.is_polynomial(*varying):
        return None
    poly = sp.Poly(polynomial.expr, *varying)
    degrees = poly.degree_list()
    if math.prod(degree + 1 for degree in degrees) > _MOST_BERNSTEIN_TERMS:
        return None
    terms = {}
    for orders in combinations(*(range(degree + 1) for degree in degrees)):
        coefficient = sp.Add(
            *(
                c
                * sp.prod(
                    sp.binomial(n - j, i - j)
                    for n, i, j in zip(degrees, orders, powers, strict=True)
                )
                for powers, c in poly.terms()
            )
        )
        if (coefficient := polynomial.restore(sp.expand(coefficient))) != 0:
            terms[orders] = coefficient
    signs = set(map(probes.sign, terms.values()))
    steady = not any(coefficient.has(x) for coefficient in terms.values())
    if signs not in ({1}, {-1}) and (
        not steady or ({1, -1} <= signs and probes.vanishing_end(expr))
    ):
        return None

    def monomial(orders: tuple[int, ...]) -> list[tuple[sp.Expr, int]]:
        pairs = zip(meanings, orders, degrees, strict=True)
        return [part for m, i, n in pairs for part in ((m, i), (1 - m, n - i)) if part[1]]

    if rewriter.context.careful or not steady or any(map(any, map(generators, terms.values()))):
        whole = [c * sp.Mul(*(p**k for p, k in monomial(o))) for o, c in terms.items()]
        result = _weighted_sum(rewriter, whole, 1)
        return None if result is None else Linear.of(result)
    value = total(
        rewriter.value(c) * product(power(rewriter.value(p), k) for p, k in monomial(orders))
        for orders, c in terms.items()
    )
    return Linear.of(log(value if probes.sign(expr) else absolute(value)))


def bernstein_in_cdf(rewriter: Rewriter, expr: sp.Expr) -> Linear | None:
    """b + (1 - b) G is b S + G: in powers of G and S together, one term leads at either end."""
    return _bernstein(rewriter, expr, plain=True) if rewriter.is_unit else None


def same_signs(rewriter: Rewriter, expr: sp.Expr) -> Linear | None:
    """1 + z**shape: nothing cancels, but a term may overflow."""
    terms = _terms(expr)
    signs = set(map(rewriter.probes.sign, terms))
    if signs not in ({1}, {-1}) or len(terms) < 2:
        return None
    steady, other = sorted(terms[:2], key=lambda term: term.has(x))
    if len(terms) == 2 and not steady.has(x) and not _can_vanish(expr):
        return rewriter.log(steady) + softplus((rewriter.log(other) - rewriter.log(steady)).node)
    result = _weighted_sum(rewriter, terms, signs.pop())
    return None if result is None else Linear.of(result)


def exponential_ratio(rewriter: Rewriter, expr: sp.Expr) -> Linear | None:
    """A - B is A (1 - exp(-v)), where v = ln(A / B) is known without subtracting: 1 - G**a."""
    terms, probes = _terms(expr), rewriter.probes
    if len(terms) != 2 or probes.sign(terms[0]) * probes.sign(terms[1]) >= 0:
        return None
    larger, smaller = terms if probes.sign(expr) == probes.sign(terms[0]) else terms[::-1]
    if not probes.sign(expr):
        larger, smaller = sorted(terms, key=lambda term: term.has(x))
    ratio = -smaller / larger
    if not any(is_exponential(factor) for factor, _ in rewriter.factors(ratio)):
        return None
    size = rewriter.log_log(ratio)
    if rewriter.is_doubtful(size):
        return None
    rest = (
        log_decay_ratio(size.node) if probes.sign(expr) else log_exprel(rewriter.exact_log(ratio))
    )
    return rewriter.log(larger) + size + rest


def merged_logarithms(rewriter: Rewriter, expr: sp.Expr) -> Linear | None:
    """ln(1 - lam S) - ln(1 - lam) is the log of one ratio, whose distance from 1 factors."""
    logs = sorted({g for g in generators(expr) if isinstance(g, sp.log)}, key=sp.default_sort_key)
    weight = expr.coeff(logs[0]) if logs else sp.S.Zero
    if weight == 0 or weight.has(x):
        return None
    whole = sp.S.One
    for term in expr.args:
        multiple, rest = (term / weight).as_coeff_Mul()
        if rest not in logs and (rest.has(x) or rest.has(sp.log)):
            return None
        whole *= rest.args[0] ** multiple if rest in logs else sp.exp(multiple * rest)
    if not rewriter.probes.sign(expr):
        return None
    result = rewriter.log(weight) + rewriter.log_log_by_complement(whole)
    return None if rewriter.is_doubtful(result) else result


def half_angle(rewriter: Rewriter, expr: sp.Expr) -> Linear | None:
    """1 - cos v is 2 sin(v/2)**2, and 1 - sin v likewise."""
    wave = 1 - expr
    if not isinstance(wave, sp.sin | sp.cos):
        return None
    angle = wave.args[0] if isinstance(wave, sp.cos) else sp.pi / 2 - wave.args[0]
    return rewriter.log(sp.sin(angle / 2, evaluate=False)) * 2 + number(math.log(2))


def bernstein_in_probabilities(rewriter: Rewriter, expr: sp.Expr) -> Linear | None:
    """The Bernstein form in inner probabilities, such as exp(-z) in a transmuted Weibull."""
    return _bernstein(rewriter, expr, plain=False)


def closed_integral(rewriter: Rewriter, slope: sp.Expr, side: int) -> Linear | None:
    """ln of the integral of a gamma mixture, below (-1) or above (1) the point."""
    on_half_line = rewriter.point.above is not None and not rewriter.is_unit
    mixture = gamma_mixture(slope, rewriter.probes) if on_half_line else None
    if mixture is None:
        return None
    below = side * rewriter.probes.sign(mixture.power) < 0
    parts = [
        rewriter.log(weight * (GammaCdf(k, mixture.z) if below else 1 - GammaCdf(k, mixture.z)))
        for weight, k in mixture.terms
    ]
    return parts[0] if len(parts) == 1 else Linear.of(log_sum([(ONE, p.node) for p in parts]))


def _cancels(rewriter: Rewriter, expr: sp.Expr) -> bool:
    """Whether a factor is anywhere much smaller than its terms; 2 + sin x never is."""
    sums = [factor for factor, _ in rewriter.factors(expr) if factor.is_Add]
    shares = (term / whole for whole in sums for term in whole.args)
    return any(abs(value) > 8 for share in shares for value in rewriter.probes.values(share))


def repair(rewriter: Rewriter, direct: Linear, slope: sp.Expr, side: int) -> Linear:
    """A quantity that vanishes on one side, as the integral of its slope wherever it cancels."""
    losses = rewriter.loss_in(direct)
    if not losses or slope.has(sp.Integral) or not rewriter.may_repair:
        return direct
    if closed := closed_integral(rewriter, slope, side):
        return closed
    # The slope may be a difference too, and its slope, without end.
    inside = replace(rewriter, may_repair=False, memory={})
    if inside.loss_in(inside.log(slope)) and _cancels(rewriter, slope):
        return direct
    limit = math.log(8 * rewriter.context.largest_loss)
    needed = reduce(or_, (loss > limit for loss in losses))
    result = where(needed, inside.integral(slope, side, needed), direct.node)
    rewriter.repaired.add(result)
    return Linear.of(result)


def difference(rewriter: Rewriter, expr: sp.Expr) -> Linear | None:
    """The last resort: subtract, note the loss, and integrate the derivative where it is large."""
    terms, probes = _terms(expr), rewriter.probes
    result = _weighted_sum(rewriter, terms, 1) if len(terms) > 1 and probes.sign(expr) else None
    if result is None:
        result = rewriter.log_of_value(expr).node
        largest = log(total(absolute(rewriter.value(term)) for term in expr.args))
    else:
        pairs = zip(result.args[::2], result.args[1::2], strict=True)
        largest = log_sum([(absolute(c), term) for c, term in pairs])
    # The terms' own errors grow with their logarithms.
    rewriter.losses[result] = log(expm1(largest - result) * maximum(ONE, 0.125 * absolute(largest)))
    slope = sp.diff(expr, x)
    side = probes.vanishing_end(expr) if expr.has(x) and probes.sign(slope) else 0
    if not side:
        return Linear.of(result)
    return repair(rewriter, Linear.of(result), slope * probes.sign(slope), side)


RULES = (
    polynomial_of_parameters,
    bernstein_in_cdf,
    same_signs,
    half_angle,
    exponential_ratio,
    merged_logarithms,
    bernstein_in_probabilities,
    difference,
)
