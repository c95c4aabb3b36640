"""Reasoning that depends on the signs of formulas in the parameters, case by case."""

import math
import random
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cache
from typing import Any, TypeVar

import mpmath as mp
import sympy as sp

from derive.algebra.precise import evaluate, given, good_bits
from derive.symbols import Domain, exact

T = TypeVar("T")
Cases = list[tuple[sp.Basic, T]]

_POSITIONS = (-14.0, -2.3, -0.6, 0.37, 1.9, 14.0)
_TRIALS = 80
_MOST_SPLITS = 5


class Unknown(Exception):
    """No rule settles the question."""


class _Split(Exception):
    def __init__(self, expr: sp.Expr, outcomes: list[frozenset[int]]) -> None:
        self.expr, self.outcomes = expr, outcomes


def _trial_values(domain: Domain) -> list[float]:
    ends = [(domain.lower, domain.lower_closed), (domain.upper, domain.upper_closed)]
    return [*map(domain.at, _POSITIONS), *(end for end, closed in ends * 2 if closed)]


@cache
def possible_signs(expr: sp.Expr) -> frozenset[int]:
    """The signs that a formula takes over its parameters' domains, closed ends included."""
    if expr.is_zero or expr.is_extended_positive or expr.is_extended_negative:
        return frozenset({int(sp.sign(expr))})
    for cases in sorted(expr.atoms(sp.Piecewise), key=sp.default_sort_key):
        # A case may be too thin to be met by chance.
        branches = (expr.xreplace({cases: value}) for value, _ in cases.args)
        return frozenset().union(*map(possible_signs, branches))
    symbols = sorted(expr.free_symbols, key=str)
    choices = [
        _trial_values(getattr(s, "domain", Domain(0 if s.is_positive else -math.inf, math.inf)))
        for s in symbols
    ]
    rng, signs = random.Random(0), set()
    with mp.workprec(200):
        for _ in range(_TRIALS):
            point = given(dict(zip(symbols, map(rng.choice, choices), strict=True)))
            value, error = evaluate(expr, point)
            if not mp.isnan(value) and error < math.inf:
                signs.add(int(mp.sign(value)) if good_bits((value, error)) > 8 else 0)
    squares = [f.base for f in sp.Mul.make_args(expr) if f.is_Pow and f.exp.is_even and f.exp > 0]
    if signs >= {-1, 1} or any(0 in possible_signs(base) for base in squares):
        signs.add(0)
    return frozenset(signs or {-1, 0, 1})


@dataclass(frozen=True)
class Case:
    """What is assumed so far. A zero is kept as the value that it gives to one parameter."""

    signs: dict[sp.Expr, frozenset[int]] = field(default_factory=dict)
    values: tuple[tuple[sp.Symbol, sp.Expr], ...] = ()

    def apply(self, expr: sp.Expr) -> sp.Expr:
        for symbol, value in self.values:
            expr = expr.xreplace({symbol: value})
        return expr

    def _open(self, expr: sp.Expr) -> tuple[sp.Expr, frozenset[int]]:
        expr = sp.factor(expr) if expr.has(sp.Add) and expr.is_rational_function() else expr
        if -expr in self.signs:
            return expr, frozenset(-sign for sign in self.signs[-expr])
        return expr, self.signs.get(expr) or possible_signs(expr)

    def sign(self, expr: sp.Expr) -> int:
        expr, signs = self._open(expr)
        if len(signs) > 1:
            raise _Split(expr, [frozenset({sign}) for sign in sorted(signs, key=abs)])
        return min(signs)

    def is_zero(self, expr: sp.Expr) -> bool:
        expr, signs = self._open(expr)
        if 0 in signs and len(signs) > 1:
            raise _Split(expr, [frozenset({0}), signs - {0}])
        return 0 in signs


def _roots(expr: sp.Expr) -> Iterator[tuple[sp.Symbol, sp.Expr]]:
    """For each factor that can vanish, a parameter and the value at which it does."""
    for factor in sp.Mul.make_args(sp.numer(expr)):
        base = factor.as_base_exp()[0]
        if 0 not in possible_signs(base):
            continue
        base = base.args[0] - 1 if isinstance(base, sp.log) else base
        slopes = {symbol: sp.diff(base, symbol) for symbol in sorted(base.free_symbols, key=str)}
        linear = [s for s, k in slopes.items() if not k.has(s) and 0 not in possible_signs(k)]
        if not linear:
            raise Unknown
        yield linear[-1], sp.expand(-base.subs(linear[-1], 0) / slopes[linear[-1]])


def _excluded(symbol: Any, value: sp.Expr) -> bool:
    domain = symbol.domain
    gaps = [value - exact(domain.lower), exact(domain.upper) - value]
    closed = (domain.lower_closed, domain.upper_closed)
    return any(max(possible_signs(g)) < 1 - shut for g, shut in zip(gaps, closed, strict=True))


def by_cases(question: Callable[[Case], T], case: Case | None = None) -> Cases[T | None]:
    """The answer in each case, None where unknown. The first condition that holds applies."""
    case = case or Case()
    try:
        return [(sp.true, question(case))]
    except Unknown:
        return [(sp.true, None)]
    except _Split as split:
        expr, outcomes = split.expr, split.outcomes
    if len(case.signs) + len(case.values) >= _MOST_SPLITS:
        return [(sp.true, None)]
    branches = []
    for signs in outcomes:
        if signs == {0}:
            try:
                roots = [root for root in _roots(expr) if not _excluded(*root)]
            except Unknown:
                return [(sp.true, None)]
            branches += [(sp.Eq(*root), Case(case.signs, (*case.values, root))) for root in roots]
        else:
            test = sp.true if signs == outcomes[-1] else min(signs) * expr > 0
            branches.append((test, Case(case.signs | {expr: signs}, case.values)))
    return [
        (sp.And(test, inner), answer)
        for test, branch in branches
        for inner, answer in by_cases(question, branch)
    ]


def below(smaller: sp.Expr, larger: sp.Expr) -> sp.Basic:
    """The condition smaller < larger, decided where the domains decide it."""
    if smaller == -sp.oo or larger == sp.oo:
        return sp.true
    if isinstance(larger, sp.Min):
        return sp.And(*(below(smaller, bound) for bound in larger.args))
    if isinstance(larger, sp.Piecewise):
        cases = [(below(smaller, value), test) for value, test in reversed(larger.args)]
        if all(verdict in (sp.true, sp.false) for verdict, _ in cases):
            condition = sp.false
            for verdict, test in cases:
                condition = test | condition if verdict else sp.to_nnf(~test) & condition
            return condition
    signs = possible_signs(larger - smaller)
    if signs == {1} or 1 not in signs:
        return sp.S(1 in signs)
    if smaller.is_number or smaller.could_extract_minus_sign():
        offset, rest = larger.as_coeff_Add()
        return sp.Gt(rest, smaller - offset, evaluate=False)
    return sp.Lt(smaller, larger, evaluate=False)


def piecewise(cases: Cases[sp.Expr]) -> sp.Expr:
    """One formula from cases that cover the domain, less the branches that cannot occur."""
    kept = []
    for test, value in cases:
        if test.is_Relational:
            signs = possible_signs(test.lhs - test.rhs)
            verdicts = {bool(test.func(sign, 0)) for sign in signs}
            test = sp.S(verdicts.pop()) if len(verdicts) == 1 else test
        if test.has(sp.Piecewise):  # sympy would write this with ITE, which nothing here reads
            test = sp.to_nnf(sp.piecewise_fold(test).rewrite(sp.ITE), simplify=False)
        if test != sp.false:
            kept.append((value, test))
        if test == sp.true:
            break
    last = kept.pop()[0]
    while kept and kept[-1][0] == last:
        kept.pop()
    # Sympy's own tidying of conditions is slow, and can fail on nested cases.
    return sp.Piecewise(*kept, (last, True), evaluate=False) if kept else last
