"""Candidate roots of an equation that is linear or quadratic in a power or the log of x."""

import sympy as sp

from derive.properties.cases import Unknown, possible_signs
from derive.properties.products import Product, as_product, products
from derive.properties.tidy import tidy
from derive.symbols import x


def _shortest(first: sp.Expr, second: sp.Expr) -> sp.Expr:
    return min(tidy(first) + tidy(second), sp.together(first + second), key=sp.count_ops)


def _of_polynomial(terms: list[Product]) -> list[tuple[sp.Expr, sp.Expr]]:
    by_shape = {term.shape: term.coefficient for term in terms}
    if by_shape.keys() == {1, sp.log(x)}:
        return [(sp.exp(sp.expand(-by_shape[1] / by_shape[sp.log(x)])), sp.S.One)]
    if len(terms) not in (2, 3) or not all(term.is_monomial for term in terms):
        raise Unknown
    if len(terms) == 2:
        first, second = sorted(terms, key=lambda term: term.power != 0)
        return [(tidy(-first.coefficient / second.coefficient), second.power - first.power)]
    for middle in terms:
        low, high = sorted((t for t in terms if t is not middle), key=lambda t: t.power != 0)
        if sp.expand(low.power + high.power - 2 * middle.power) == 0:
            factors = [
                sp.factor(term.coefficient / high.coefficient) for term in (high, middle, low)
            ]
            common = sp.lcm_list([sp.denom(factor) for factor in factors])
            a, b, c = (sp.factor(factor * common) for factor in factors)
            root = sp.sqrt(tidy(sp.expand(b**2 - 4 * a * c)))
            step = middle.power - low.power
            return [(_shortest(-b / (2 * a), sign * root / (2 * a)), step) for sign in (1, -1)]
    raise Unknown


def roots(expr: sp.Expr) -> list[tuple[sp.Expr, sp.Expr]] | None:
    """Pairs (value, power) such that every root has x**power = value; None if some may be missed.

    A pair need not give a root for all parameter values, so callers check them.
    """
    found = []
    try:
        for bracket in (base for base, order in as_product(expr).brackets if order.is_positive):
            terms = products(bracket)
            if all(term.is_monomial and possible_signs(term.coefficient) == {1} for term in terms):
                continue
            found += _of_polynomial(terms)
    except (Unknown, sp.PolynomialError):
        return None
    return found
