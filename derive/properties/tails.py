"""The tails of a model, derived layer by layer: which moments exist, and the tail's class."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, singledispatch
from itertools import product
from typing import Any, NamedTuple

import sympy as sp

from derive.declare.composed import Composed
from derive.declare.formula import Formula
from derive.declare.model import Model, at
from derive.declare.systems import Mixture, Pair, Series
from derive.declare.truncated import Truncated
from derive.declare.variable import Changed, Inverse, Powered, Shifted
from derive.declare.weighted import LengthBiased, Slash
from derive.properties.cases import Case, Cases, Unknown, by_cases, piecewise, possible_signs
from derive.properties.growth import Decay, Flat, Growth, choose, least, of_product, of_sum
from derive.properties.leading import LOGS, Expansion, Term, in_logs, t
from derive.symbols import x


class End(NamedTuple):
    """A point approached from below (an upper tail) or from above."""

    point: sp.Expr
    upper: bool

    @property
    def approach(self) -> sp.Expr:
        """x as a function of t, which grows without bound."""
        direction = 1 if self.upper else -1
        return direction * t if self.point.is_infinite else self.point - direction / t


ZERO = sp.S.Zero
ORIGIN, UNITY = End(ZERO, False), End(sp.S.One, True)
INFINITY, MINUS_INFINITY = End(sp.oo, True), End(-sp.oo, False)
# For the inner lower and upper tail, the end of the outer law that the link reaches, and whether
# its t is 1/P (one exponential of -ln P) or -ln P itself.
_REACHED = {
    "cdf": ((ORIGIN, 1), (UNITY, 1)),
    "cumulative_hazard": ((ORIGIN, 1), (INFINITY, 0)),
    "odds": ((ORIGIN, 1), (INFINITY, 1)),
    "minus_log_cdf": ((INFINITY, 0), (ORIGIN, 1)),
    "log_odds": ((MINUS_INFINITY, 0), (INFINITY, 0)),
}
_MOST_CASES = 64

Decays = Cases[Decay | None]
_UNKNOWN: Decays = [(sp.true, None)]
_GONE: Decays = [(sp.true, Flat.GONE)]


def moment_range(model: Model) -> tuple[sp.Expr | None, sp.Expr | None]:
    """(low, high) such that E|X|**r is finite for low < r < high and infinite beyond them.

    Either is None where no rule establishes it.
    """
    high = _ratio(decay(model, INFINITY), logs=1)
    if model.ends[0] == -sp.oo:
        left = _ratio(decay(model, MINUS_INFINITY), logs=1)
        return None, None if high is None or left is None else least(left, high)
    low = _ratio(decay(model, ORIGIN), logs=1) if is_lifetime(model) else None
    return None if low is None else -low, high


def mgf_bound(model: Model) -> sp.Expr | None:
    """The supremum of the s at which E exp(s X) is finite: 0 for a heavy tail."""
    return _ratio(decay(model, INFINITY), logs=0)


def own_end(model: Model, upper: bool) -> End:
    return End(model.ends[upper], upper)


def end_index(model: Model, upper: bool) -> sp.Expr | None:
    """k, where the tail is like distance**k at a finite end of the support, or like |x|**-k."""
    return _ratio(decay(model, own_end(model, upper)), logs=1)


def is_lifetime(model: Model) -> bool:
    """Whether X is positive, whatever values the constants take."""
    return -1 not in possible_signs(model.ends[0])


def _ratio(decays: Decays, logs: int) -> sp.Expr | None:
    flat = {Flat.STAYS: ZERO, Flat.GONE: sp.oo, None: sp.nan}
    ratio = piecewise([(c, d.over(logs) if isinstance(d, Growth) else flat[d]) for c, d in decays])
    return None if ratio.has(sp.nan) else ratio


@cache
def decay(model: Model, end: End) -> Decays:
    """How the probability beyond x vanishes as x approaches the end, in each case."""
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
def _decay(model: Model, end: End) -> Decays:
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
def _formula(model: Formula, end: End) -> Decays:
    upper, point = end.upper, end.approach

    def in_case(case: Case) -> Decay:
        expansion, own = Expansion(case), case.apply(model.ends[upper])
        survival = case.apply(at(model.declared.sf, point))
        if upper and model.defective and not case.is_zero(expansion.limit(survival)):
            return Flat.STAYS
        if own != case.apply(end.point):
            if case.sign(case.apply(end.point) - own) != (1 if upper else -1):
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
def _composed(model: Composed, end: End) -> Decays:
    reached, exps = _REACHED[model.link][end.upper]
    inner = _each(lambda d: d.exp(exps) if isinstance(d, Growth) else d, decay(model.inner, end))
    outer = decay(model.outer, reached)
    if not model.outer.defective and all(isinstance(value, Flat) for _, value in inner):
        return inner
    return _each(_acting, outer, inner)


@_decay.register
def _truncated(model: Truncated, end: End) -> Decays:
    bound = model.upper if end.upper else model.lower
    if bound is None:
        return decay(model.inner, end)
    if end.point.is_infinite or (end == ORIGIN and bound.is_positive):
        return _GONE
    if end != own_end(model, end.upper):
        return _UNKNOWN
    cut, inner = Growth(logs=1), own_end(model.inner, end.upper)
    if end.point == bound:
        return [(sp.true, cut)]
    inside = bound < inner.point if end.upper else bound > inner.point
    return [(inside, cut), *decay(model.inner, inner)]


def _moved(model: Changed | Inverse, end: End, inner: End, slope: sp.Expr) -> Decays:
    """At a finite end of the support, where the change of variable is locally a stretch."""
    if end != own_end(model, end.upper):
        return _UNKNOWN
    stretch = Growth(at(slope, inner.point))
    return _each(lambda value: _acting(value, stretch), decay(model.inner, inner))


@_decay.register
def _changed(model: Changed, end: End) -> Decays:
    if isinstance(model, Shifted) and end == ORIGIN and is_lifetime(model.inner):
        return [(model.amount > 0, Flat.GONE), *decay(model.inner, end)]
    slope = sp.diff(model.forward(x), x)
    if end != ORIGIN and not end.point.is_infinite:
        return _moved(model, end, own_end(model.inner, end.upper), slope)
    if isinstance(model, Powered):
        change = Growth(power=model.amount)
    else:
        change = Growth(slope if end == ORIGIN else 1 / slope)
    return _each(lambda value: _acting(value, change), decay(model.inner, end))


@_decay.register
def _inverse(model: Inverse, end: End) -> Decays:
    if end in (ORIGIN, INFINITY):
        return decay(model.inner, INFINITY if end == ORIGIN else ORIGIN)
    return _moved(model, end, own_end(model.inner, not end.upper), x**-2)


@_decay.register
def _slash(model: Slash, end: End) -> Decays:
    inner = decay(model.inner, end)
    if end.upper:
        power = Growth(model.q, logs=1)
        return _each(lambda value: of_sum(value, power), inner) if end == INFINITY else _UNKNOWN
    if end == ORIGIN:
        return inner
    # Next to a positive lower end, U must be near 1 as well.
    return (
        _each(lambda value: of_product(value, Growth(logs=1)), inner)
        if end.point.is_positive
        else _UNKNOWN
    )


@_decay.register
def _length_biased(model: LengthBiased, end: End) -> Decays:
    def weighted(inner: Decay) -> Decay | None:
        if isinstance(inner, Flat) or inner.rank >= 0 or end not in (ORIGIN, INFINITY):
            return inner
        if end == ORIGIN:
            return of_product(inner, Growth(logs=1))
        if (inner.logs, inner.exps) != (1, 0):
            return None
        c = inner.coefficient
        return replace(inner, coefficient=choose(inner.power - 1, c, c - 1, c))

    return _each(weighted, decay(model.inner, end))


@_decay.register
def _pair(model: Pair, end: End) -> Decays:
    first, second = (decay(part, end) for part in model.parts)
    if isinstance(model, Mixture):
        alone = _when(sp.Eq(model.weight, 1), first) + _when(sp.Eq(model.weight, 0), second)
        return alone + _each(of_sum, first, second)
    both_needed = isinstance(model, Series) == end.upper
    return _each(of_product if both_needed else of_sum, first, second)
