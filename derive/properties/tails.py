"""The tails of a model, derived layer by layer: which moments exist, and the tail's class."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, singledispatch
from itertools import product
from typing import Any

import sympy as sp

from derive.declare.composed import Composed
from derive.declare.formula import Formula
from derive.declare.model import Model, at
from derive.declare.systems import Mixture, Pair, Series
from derive.declare.truncated import Truncated
from derive.declare.variable import Inverse, Powered, Scaled, Shifted
from derive.declare.weighted import LengthBiased, Slash
from derive.properties.cases import Case, Cases, Unknown, by_cases, piecewise, possible_signs
from derive.properties.growth import Decay, Flat, Growth, choose, least, of_product, of_sum
from derive.properties.leading import LOGS, Expansion, Term, in_logs, t

ZERO, ONE = sp.S.Zero, sp.S.One
# The ends at which a tail is studied, each with x as a function of t. Tails at 0 and -oo are lower.
_APPROACHES = {ZERO: 1 / t, ONE: 1 - 1 / t, sp.oo: t, -sp.oo: -t}
# For the inner lower and upper tail, the end of the outer law that the link reaches, and whether
# its t is 1/P (one exponential of -ln P) or -ln P itself.
_REACHED = {
    "cdf": ((ZERO, 1), (ONE, 1)),
    "cumulative_hazard": ((ZERO, 1), (sp.oo, 0)),
    "odds": ((ZERO, 1), (sp.oo, 1)),
    "minus_log_cdf": ((sp.oo, 0), (ZERO, 1)),
    "log_odds": ((-sp.oo, 0), (sp.oo, 0)),
}
_MOST_CASES = 64

Decays = Cases[Decay | None]
_UNKNOWN: Decays = [(sp.true, None)]
_GONE: Decays = [(sp.true, Flat.GONE)]


def moment_range(model: Model) -> tuple[sp.Expr | None, sp.Expr | None]:
    """(low, high) such that E|X|**r is finite for low < r < high and infinite beyond them.

    Either is None where no rule establishes it.
    """
    high = _ratio(decay(model, sp.oo), logs=1)
    if model.ends[0] == -sp.oo:
        left = _ratio(decay(model, -sp.oo), logs=1)
        return None, None if high is None or left is None else least(left, high)
    low = _ratio(decay(model, ZERO), logs=1) if is_lifetime(model) else None
    return None if low is None else -low, high


def mgf_bound(model: Model) -> sp.Expr | None:
    """The supremum of the s at which E exp(s X) is finite: 0 for a heavy tail."""
    return _ratio(decay(model, sp.oo), logs=0)


def is_lifetime(model: Model) -> bool:
    """Whether X is positive, whatever values the constants take."""
    return -1 not in possible_signs(model.ends[0])


def _ratio(decays: Decays, logs: int) -> sp.Expr | None:
    flat = {Flat.STAYS: ZERO, Flat.GONE: sp.oo, None: sp.nan}
    ratio = piecewise([(c, d.over(logs) if isinstance(d, Growth) else flat[d]) for c, d in decays])
    return None if ratio.has(sp.nan) else ratio


@cache
def decay(model: Model, end: sp.Expr) -> Decays:
    """How the probability beyond x vanishes as x approaches 0, 1, oo or -oo, in each case."""
    try:
        decays = _decay(model, end)
    except (TypeError, ValueError, RecursionError):  # sympy declines to compare or to evaluate
        return _UNKNOWN
    kinds = {(d.logs, d.exps) if isinstance(d, Growth) else d for _, d in decays}
    first = decays[0][1]
    if len(kinds) > 1:
        return decays if len(decays) <= _MOST_CASES else _UNKNOWN
    if isinstance(first, Growth):
        merged: dict[str, Any] = {
            name: piecewise([(test, getattr(growth, name)) for test, growth in decays])
            for name in ("coefficient", "power")
        }
        first = replace(first, **merged)
    return [(sp.true, first)]


def _each(rule: Callable[..., Decay | None], *operands: Decays) -> Decays:
    """The rule in every combination of its operands' cases."""
    combined: Decays = []
    for pairs in product(*operands):
        tests, values = zip(*pairs, strict=True)
        combined.append((sp.And(*tests), None if None in values else rule(*values)))
    return combined


def _acting(outer: Decay, inner: Decay) -> Decay:
    if isinstance(inner, Flat):
        return Flat.STAYS if outer is Flat.STAYS else inner
    return outer if isinstance(outer, Flat) else outer.of(inner)


def _when(test: sp.Basic, decays: Decays) -> Decays:
    return [(sp.And(test, inner), value) for inner, value in decays]


@singledispatch
def _decay(model: Model, end: sp.Expr) -> Decays:
    return _UNKNOWN


def _growth(expansion: Expansion, term: Term) -> Growth:
    if expansion.limit_of(term) != sp.oo:
        raise Unknown
    logs = in_logs(term.log)
    if logs is not None and len(logs) == 1 and 0 not in logs:
        ((depth, power),) = logs.items()
        return Growth(sp.factor(term.coefficient), sp.factor(power), depth - 1)
    return _growth(expansion, expansion.lead(term.log)).exp()


@_decay.register
def _formula(model: Formula, end: sp.Expr) -> Decays:
    upper, point = bool(end > 0), _APPROACHES[end]

    def in_case(case: Case) -> Decay:
        expansion, own = Expansion(case), case.apply(model.ends[upper])
        survival = case.apply(at(model.declared.sf, point))
        if upper and model.defective and not case.is_zero(expansion.limit(survival)):
            return Flat.STAYS
        if own != end:
            if case.sign(end - own) != (1 if upper else -1):
                raise Unknown
            return Flat.GONE
        # The density of ln t has the tail's own decay, unless that is as slow as a power of ln t.
        density = case.apply(at(model.declared.pdf, point)) * sp.diff(point, t) * t
        log = -expansion.lead(density).log
        if expansion.limit(sp.expand_mul(log / LOGS[2], deep=False)) != sp.oo:
            log -= LOGS[2]
        return _growth(expansion, expansion.lead(log))

    return by_cases(in_case)


@_decay.register
def _composed(model: Composed, end: sp.Expr) -> Decays:
    reached, exps = _REACHED[model.link][bool(end > 0)]
    inner = _each(lambda d: d.exp(exps) if isinstance(d, Growth) else d, decay(model.inner, end))
    outer = decay(model.outer, reached)
    if not model.outer.defective and all(isinstance(value, Flat) for _, value in inner):
        return inner
    return _each(_acting, outer, inner)


@_decay.register
def _truncated(model: Truncated, end: sp.Expr) -> Decays:
    bound = model.upper if end > 0 else model.lower
    if bound is None:
        return decay(model.inner, end)
    return _GONE if end.is_infinite or (end == 0 and bound.is_positive) else _UNKNOWN


def _changed(inner: Decays, change: Growth) -> Decays:
    return _each(lambda value: _acting(value, change), inner)


@_decay.register
def _scaled(model: Scaled, end: sp.Expr) -> Decays:
    factor = model.amount if end == 0 else 1 / model.amount
    return _UNKNOWN if end == 1 else _changed(decay(model.inner, end), Growth(factor))


@_decay.register
def _powered(model: Powered, end: sp.Expr) -> Decays:
    change = Growth(1 / model.amount) if end == 1 else Growth(power=model.amount)
    return _changed(decay(model.inner, end), change)


@_decay.register
def _shifted(model: Shifted, end: sp.Expr) -> Decays:
    if end.is_infinite:
        return decay(model.inner, end)
    if end == 1 or not is_lifetime(model.inner):
        return _UNKNOWN
    return [(model.amount > 0, Flat.GONE), *decay(model.inner, end)]


@_decay.register
def _inverse(model: Inverse, end: sp.Expr) -> Decays:
    return _UNKNOWN if end == 1 else decay(model.inner, sp.oo if end == 0 else ZERO)


@_decay.register
def _slash(model: Slash, end: sp.Expr) -> Decays:
    inner = decay(model.inner, end)
    return inner if end == 0 else _each(lambda d: of_sum(d, Growth(model.q, logs=1)), inner)


@_decay.register
def _length_biased(model: LengthBiased, end: sp.Expr) -> Decays:
    def weighted(inner: Decay) -> Decay | None:
        if isinstance(inner, Flat) or inner.rank >= 0 or end == 1:
            return inner
        if end == 0:
            return of_product(inner, Growth(logs=1))
        if (inner.logs, inner.exps) != (1, 0):
            return None
        c = inner.coefficient
        return replace(inner, coefficient=choose(inner.power - 1, c, c - 1, c))

    return _each(weighted, decay(model.inner, end))


@_decay.register
def _pair(model: Pair, end: sp.Expr) -> Decays:
    first, second = (decay(part, end) for part in model.parts)
    if isinstance(model, Mixture):
        alone = _when(sp.Eq(model.weight, 1), first) + _when(sp.Eq(model.weight, 0), second)
        return alone + _each(of_sum, first, second)
    both_needed = isinstance(model, Series) == bool(end > 0)
    return _each(of_product if both_needed else of_sum, first, second)
