"""Moments as sums: a map of the cdf expands in powers of G or of S, a quantile binomially."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import sympy as sp

from derive.algebra.precise import number
from derive.declare.composed import Composed
from derive.declare.model import Model, at
from derive.declare.textbook import quadrature_depth
from derive.properties.cases import Unknown, below
from derive.properties.closed import attempted, from_table, rationalised
from derive.properties.integrals import definite
from derive.properties.moments import exists
from derive.properties.points import generic_values
from derive.properties.products import ONE, ZERO, as_product, products, rest_of
from derive.properties.quantities import Quantity, agree, c, confirmed, j, n, r
from derive.properties.tails import moment_range
from derive.properties.tidy import tidy
from derive.symbols import x

_TRIAL_POINT = sp.Rational(1, 10**9)
_TRIAL_TERMS = 16


@dataclass(frozen=True)
class Expanded:
    """The density is the inner one times the sum over j of weight * tail**exponent."""

    tail: str  # "sf" or "cdf"
    weight: sp.Expr
    exponent: sp.Expr
    converges: sp.Basic


def _expanded(density: sp.Expr, tail: str) -> Expanded:
    term = as_product(density)
    if len(term.exponent) + len(term.brackets) != 1:
        raise Unknown
    if term.exponent:
        ((key, multiple),) = term.exponent
        w, share, converges = as_product(key * multiple), 1 / sp.factorial(j), sp.true
    else:
        ((bracket, order),) = term.brackets
        w, share = rest_of(bracket), sp.binomial(order, j)
        ratio = sp.together(w.coefficient)
        converges = sp.true if ratio == -1 else below(-ONE, ratio) & below(ratio, ONE)
    if not w.is_monomial or not w.power.is_positive or converges == sp.false:
        raise Unknown
    weight = tidy(term.coefficient) * share * sp.together(w.coefficient) ** j
    return Expanded(tail, weight, term.power + w.power * j, converges)


def expansions(model: Model) -> Iterator[Expanded]:
    """The outermost map's density as a power series in S, then in G, each checked near 0."""
    if not isinstance(model, Composed) or model.link != "cdf" or model.defective:
        return
    values = generic_values(model)
    for tail, point in (("sf", 1 - x), ("cdf", x)):
        density = at(model.outer.forms.pdf, point)
        try:
            series = _expanded(density, tail)
        except Unknown:
            continue
        term = series.weight * x**series.exponent
        total = sp.Add(*(term.xreplace({j: sp.S(k)}) for k in range(_TRIAL_TERMS)))
        if values and agree(*(number(at(e, _TRIAL_POINT), values) for e in (total, density))):
            yield series


@cache
def series_moment(model: Model) -> tuple[sp.Expr, sp.Basic] | None:
    """E X**r as a series with closed terms, and the condition for it beyond the moment's own."""
    if quadrature_depth(model):
        return None
    for series in expansions(model):
        inner = model.parts[0]
        condition, (low, high) = exists(inner, r), moment_range(inner)
        if condition is None or low is None:
            return None
        weight = x**r * getattr(inner.forms, series.tail) ** c
        closed = from_table(inner, Quantity(weight, exists=condition))
        if closed is not None and not closed.has(sp.betainc):
            term = closed.xreplace({c: series.exponent})
            front, term = (series.weight * tidy(term)).as_independent(j, as_Add=False)
            # Each term must be finite at the other end too, where the powers do not help.
            finite = below(low, r) if series.tail == "sf" else below(r, high)
            return front * sp.Sum(term, (j, 0, sp.oo)), series.converges & finite
    return None


def whole_moment(model: Model) -> sp.Expr | None:
    """E X**n as a finite sum, where the quantile is a constant plus one product."""
    quantile, condition = model.inverse(x), exists(model, sp.S(3))
    if quantile is None or condition is None or quadrature_depth(model):
        return None

    def binomial_sum() -> sp.Expr:
        terms = sorted(products(rationalised(quantile)), key=lambda term: term.shape != 1)
        if len(terms) != 2 or terms[0].shape != 1:
            raise Unknown
        start, rest = terms
        part = definite([as_product(rest.shape) ** j], (ZERO, ONE))
        return sp.binomial(n, j) * start.coefficient ** (n - j) * rest.coefficient**j * part

    term = attempted(binomial_sum)
    if term is None:
        return None
    third = sp.Add(*(term.xreplace({n: sp.S(3), j: sp.S(k)}) for k in range(4)))
    agrees = confirmed(model, Quantity(x**3, exists=condition), third, False)
    return sp.Sum(term, (j, 0, n)) if agrees else None
