"""Integrals from the lower end of a support, by a few rules that always finish."""

from collections.abc import Iterator

import sympy as sp

from derive.algebra.factors import factored, factors
from derive.algebra.gamma_mixture import gamma_mixture
from derive.algebra.probes import Probes
from derive.symbols import x

_MOST_TERMS = 12


def dummy_for(expr: sp.Expr) -> sp.Symbol:
    """A variable of integration that the formula does not use yet."""
    taken = {symbol.name for symbol in expr.atoms(sp.Symbol)}
    names = ("t", "u", "v", "w", *(f"t_{index}" for index in range(2, len(taken) + 3)))
    return sp.Symbol(next(name for name in names if name not in taken), positive=True)


def integral(integrand: sp.Expr, lower: sp.Expr, upper: sp.Expr) -> sp.Expr:
    """The unevaluated integral of a formula in x."""
    t = dummy_for(sp.Tuple(integrand, lower, upper))
    return sp.Integral(integrand.xreplace({x: t}), (t, lower, upper))


def mixture_tails(density: sp.Expr, probes: Probes) -> tuple[sp.Expr, sp.Expr] | None:
    """The integrals of a gamma mixture below and above x."""
    mixture = gamma_mixture(density, probes)
    if mixture is None:
        return None
    below, above = (
        sp.Add(*(w * part(k, mixture.z) / sp.gamma(k) for w, k in mixture.terms))
        for part in (sp.lowergamma, sp.uppergamma)
    )
    return (below, above) if probes.sign(mixture.power) > 0 else (above, below)


def _candidates(term: sp.Expr, probes: Probes) -> Iterator[sp.Expr]:
    """What the term may be the derivative of, up to a constant."""
    varying = [(factor, power) for factor, power in factors(term, probes) if factor.has(x)]
    yield sp.powsimp(term * x)
    yield term
    for factor, power in varying:
        base, exponent = factor.as_base_exp()
        if isinstance(factor, sp.sin | sp.cos):
            yield (sp.cos if isinstance(factor, sp.sin) else sp.sin)(*factor.args)
        if exponent.has(x):
            yield factor**power
        else:
            total = sum(f.as_base_exp()[1] * n for f, n in varying if f.as_base_exp()[0] == base)
            yield base ** (exponent * power + 1)
            yield base ** (exponent * power)
            yield sp.log(base) if total == -1 else base ** (total + 1)


def _term_antiderivative(term: sp.Expr, probes: Probes) -> sp.Expr | None:
    for candidate in _candidates(term, probes):
        slope = sp.diff(candidate, x)
        ratio = factored(term / slope, probes) if slope != 0 else x
        # A divisor that can vanish, such as shape - 1, would leave a hole in the domain.
        if not ratio.has(x) and probes.sign(sp.denom(ratio)):
            return sp.powsimp(ratio * candidate, combine="exp")
    return None


def _value_at(expr: sp.Expr, end: sp.Expr) -> sp.Expr | None:
    value = expr.subs(x, end)
    if value.has(sp.nan, sp.zoo):  # 0**shape / 0, where the powers have not been merged
        value = sp.powsimp(sp.expand_power_base(expr)).subs(x, end)
    unusable = value.has(sp.nan, sp.zoo, sp.oo, -sp.oo)
    return None if unusable or any(p.base == 0 for p in value.atoms(sp.Pow)) else value


def integral_from(lower: sp.Expr, integrand: sp.Expr, probes: Probes) -> sp.Expr | None:
    """The integral from `lower` to x in closed form, if substitution finds it term by term."""
    expanded = sp.expand_mul(sp.expand_multinomial(integrand, deep=False), deep=False)
    for terms in (sp.Add.make_args(expanded), [integrand]):
        if len(terms) > _MOST_TERMS:
            continue
        parts = [_term_antiderivative(term, probes) for term in terms]
        if None not in parts:
            antiderivative = sp.Add(*parts)
            start = _value_at(antiderivative, lower)
            if start is not None:
                return antiderivative - start
    return None
