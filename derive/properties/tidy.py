"""Results written as a paper would: powers merged and common factors in front."""

from collections.abc import Iterable, Iterator
from functools import cache
from itertools import product

import sympy as sp

Powers = tuple[tuple[sp.Expr, sp.Expr], ...]

_LARGEST_FACTORED = 150
_LARGEST_SHIFT = 8


def gathered(pairs: Iterable[tuple[sp.Expr, sp.Expr]]) -> Powers:
    """The amounts added up for each key, in a fixed order and without the zeros."""
    totals: dict[sp.Expr, sp.Expr] = {}
    for key, amount in pairs:
        totals[key] = totals.get(key, sp.S.Zero) + amount
    keys = sorted(totals, key=sp.default_sort_key)
    return tuple((key, total) for key in keys if (total := sp.expand_mul(totals[key])) != 0)


def _split(factor: sp.Expr, order: sp.Expr) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    base, exponent = factor.as_base_exp()
    if factor.is_Rational and 0 < max(abs(factor.p), factor.q) < 10**6:
        yield from ((sp.S(prime), n * order) for prime, n in sp.factorrat(factor).items())
    elif factor.is_Mul:
        unsure = [] if order.is_Integer else [p for p in factor.args if not p.is_positive]
        if len(unsure) > 1:  # two negative factors have no real roots of their own
            yield sp.Mul(*unsure), order
        for part in factor.args:
            if len(unsure) < 2 or part not in unsure:
                yield from _split(part, order)
    elif exponent.is_even and not order.is_Integer and base.is_Add and not base.is_positive:
        yield factor, order
    elif base == sp.E and exponent.has(sp.log):
        for term in sp.Add.make_args(exponent):
            logs = [part for part in sp.Mul.make_args(term) if isinstance(part, sp.log)]
            inner, share = (logs[0].args[0], term / logs[0]) if len(logs) == 1 else (base, term)
            yield from _split(inner, share * order)
    elif exponent != 1 and not factor.is_Rational:
        yield from _split(base, exponent * order)
    elif isinstance(factor, sp.beta):
        a, b = factor.args
        yield from _split(sp.gamma(a) * sp.gamma(b) / sp.gamma(a + b), order)
    elif factor != 1:
        yield factor, order


def powers(expr: sp.Expr, order: sp.Expr = sp.S.One) -> Powers:
    """expr**order as a product of powers of symbols, primes, sums and functions."""
    return gathered(_split(sp.S(expr), order))


def plain(expr: sp.Expr) -> sp.Expr:
    """A product with each base once."""
    return sp.Mul(*(base**order for base, order in powers(expr)))


def _aligned(expr: sp.Expr) -> sp.Expr:
    """Gamma functions whose arguments differ by whole numbers, in terms of the smallest."""
    arguments = {g.args[0] for g in expr.atoms(sp.gamma)}
    replacements = {}
    for argument in arguments:
        shift = max(gap for other in arguments if (gap := sp.expand(argument - other)).is_Integer)
        smallest = sp.expand(argument - shift)
        if shift <= _LARGEST_SHIFT:
            rising = sp.Mul(*(sp.together(smallest + step) for step in range(shift)))
            replacements[sp.gamma(argument)] = rising * sp.gamma(smallest)
    return expr.xreplace(replacements)


def _absorbed(pairs: dict[sp.Expr, sp.Expr]) -> dict[sp.Expr, sp.Expr]:
    """k / Gamma(k + 1) as 1 / Gamma(k), and a minus sign taken into a difference."""
    changes = []
    for base, order in pairs.items():
        less = base.args[0] - 1 if isinstance(base, sp.gamma) else None
        if less is not None and not less.is_number and pairs.get(less) == -order:
            changes += [(base, -order), (less, order), (sp.gamma(less), order)]
    if pairs.get(-1) == 1:
        sums = [b for b, n in pairs.items() if b.is_Add and n.is_odd]
        for base in [b for b in sums if any(t.could_extract_minus_sign() for t in b.args)][:1]:
            changes += [(sp.S(-1), -1), (base, -pairs[base]), (-base, pairs[base])]
    return dict(gathered([*pairs.items(), *changes]))


def _written(pairs: dict[sp.Expr, sp.Expr]) -> sp.Expr:
    """A product of powers, with the bases of one symbolic exponent under one bracket."""
    groups: dict[sp.Expr, sp.Expr] = {}
    loose = []
    for base, order in _absorbed(pairs).items():
        if order.is_number or base == sp.E or not base.is_positive:
            loose.append(base**order)
        else:
            flipped = -order in groups
            key = -order if flipped else order
            groups[key] = groups.get(key, 1) * base ** (-1 if flipped else 1)
    for order, base in groups.items():
        flip = base.is_Mul and order.could_extract_minus_sign()
        loose.append((1 / base) ** -order if flip else base**order)
    return sp.Mul(*loose)


def _is_rational(expr: sp.Expr) -> bool:
    whole = all(power.exp.is_Integer for power in expr.atoms(sp.Pow))
    return whole and not expr.has(sp.Function, sp.NumberSymbol, sp.Integral, sp.Max, sp.Min)


def _distributed(expr: sp.Expr) -> list[sp.Expr]:
    if _is_rational(expr):
        return [expr]
    if expr.is_Add:
        return [term for argument in expr.args for term in _distributed(argument)]
    return (
        [sp.Mul(*parts) for parts in product(*map(_distributed, expr.args))]
        if expr.is_Mul
        else [expr]
    )


def collected(expr: sp.Expr) -> sp.Expr:
    """A sum of logarithms, special functions and the like, each once, with rational weights."""
    weights: dict[sp.Expr, sp.Expr] = {}
    for term in _distributed(expr):
        rational, others = sp.sift(sp.Mul.make_args(term), _is_rational, binary=True)
        key = sp.Mul(*others)
        weights[key] = weights.get(key, 0) + sp.Mul(*rational)
    shortest = (min(weight, sp.factor(weight), key=sp.count_ops) for weight in weights.values())
    return sp.Add(*(key * weight for key, weight in zip(weights, shortest, strict=True)))


@cache
def tidy(expr: sp.Expr) -> sp.Expr:
    # Sympy turns Gamma(0, z) into Ei(-z); E1(z) is the usual name, and the one mpmath shares.
    expr = sp.S(expr).replace(sp.Ei, lambda z: -sp.expint(1, -z))
    terms = [dict(powers(term)) for term in sp.Add.make_args(_aligned(expr))]
    common = {}
    for base in terms[0]:
        gaps = [term.get(base, 0) - terms[0][base] for term in terms]
        if all(base in term for term in terms) and all(gap.is_Rational for gap in gaps):
            common[base] = terms[0][base] + min(gaps)
    divisors = [(base, -order) for base, order in common.items()]
    rest = sp.Add(*(_written(dict(gathered([*term.items(), *divisors]))) for term in terms))
    if rest.is_Add and sp.count_ops(rest) < _LARGEST_FACTORED and not rest.has(sp.Integral, sp.Sum):
        options = [rest, sp.factor_terms(rest)]
        options += [sp.factor(rest)] if _is_rational(rest) else [sp.expand_mul(rest)]
        rest = min([*options, collected(rest)], key=sp.count_ops)
    return _written(dict(gathered([*common.items(), *powers(rest)])))
