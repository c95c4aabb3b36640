"""Which parameters the distribution determines, from the rank of its derivatives in them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from functools import cache
from typing import Any

import mpmath as mp
import sympy as sp

from derive.algebra.precise import number
from derive.declare.formula import Formula
from derive.declare.model import Forms, Model, at
from derive.declare.systems import Pair, everywhere
from derive.declare.textbook import Values, quadrature_depth, support, textbook
from derive.declare.weighted import LengthBiased, Slash
from derive.properties.points import generic_values, times_at
from derive.symbols import Parameter, x

_STEP = mp.mpf(2) ** -80
# Derivatives are good to 24 digits, and an ill-conditioned model loses fewer than 12.
_NEGLIGIBLE = 1e-17
_MATCH = 1e-9
_NODES = 12
_POINTS_WHERE_KINKED = 6

Direction = dict[Parameter, Any]


@dataclass(frozen=True)
class Redundancy:
    """Parameters that matter only through the `combinations`, which may not be known."""

    parameters: tuple[str, ...]
    combinations: tuple[sp.Expr, ...] = ()

    @property
    def identified(self) -> str:
        return " and ".join(map(_written, self.combinations))


@dataclass(frozen=True)
class Identifiability:
    rank: int
    redundancies: tuple[Redundancy, ...] = ()


def _written(combination: sp.Expr) -> str:
    factors = sp.Mul.make_args(combination)
    if all(factor.is_Symbol or (factor.is_Pow and factor.exp.is_number) for factor in factors):
        return str(combination)
    return "*".join(map(str, sorted(factors, key=lambda factor: (factor.is_Pow, str(factor)))))


@cache
def identifiability(model: Model) -> Identifiability:
    """The number of identified parameters at a generic point, and the redundant groups."""
    # A parameter can be idle in part of its domain only, as Pareto's scale is below a window.
    kinked = any(end.has(sp.Min, sp.Max) for layer in model.layers() for end in layer.ends)
    best = _at_point(model, 0)
    for seed in range(1, _POINTS_WHERE_KINKED if kinked else 0):
        if best.redundancies:
            best = max(best, _at_point(model, seed), key=lambda found: found.rank)
    return best


def _at_point(model: Model, seed: int) -> Identifiability:
    values = generic_values(model, seed)
    if values is None or not model.parameters:
        return Identifiability(len(model.parameters))
    # The earlier columns are kept, so a combination reads as a corrected scale.
    order = sorted(model.parameters, key=lambda symbol: not symbol.name.startswith("scale"))
    with mp.workdps(60):
        rows = _derivatives(_without_quadrature(model), order, values)
        if len(rows) < len(order):
            return Identifiability(len(order))
        for end in (end for end in model.ends if end.free_symbols):
            moved = [number(end, {**values, p: values[p] + _STEP}) for p in order]
            rows.append([(there - number(end, values)) / _STEP for there in moved])
        idle = _idle_directions(rows, order)
        groups = tuple(_redundancy(model, group, values) for group in _connected(idle))
    return Identifiability(len(order) - len(idle), groups)


@dataclass(frozen=True, repr=False)
class _Smeared(Model):
    """`inner` stretched by one of two factors: a quick stand-in with a slash's symmetries."""

    inner: Model
    q: Parameter | None

    @property
    def parts(self) -> tuple[Model, ...]:
        return (self.inner,)

    @property
    def own_symbols(self) -> tuple[Parameter, ...]:
        return () if self.q is None else (self.q,)

    @property
    def ends(self) -> tuple[sp.Expr, sp.Expr]:
        return self.inner.ends[0], sp.oo

    @property
    def _shrink(self) -> sp.Expr:
        return sp.Rational(3, 5) ** (1 if self.q is None else 1 / self.q)

    def _forms(self) -> Forms:
        inner = everywhere(self.inner, (-sp.oo, sp.oo))
        cdf, sf = ((tail + at(tail, x * self._shrink)) / 2 for tail in (inner.cdf, inner.sf))
        return Forms(cdf, sf, sp.S.One)


def _midpoint_rule(integral: sp.Integral) -> sp.Expr:
    ((variable, lower, upper),) = integral.limits
    shares = [sp.Rational(2 * index + 1, 2 * _NODES) for index in range(_NODES)]
    if lower.is_infinite:
        nodes = [(upper + sp.log(share), 1 / share) for share in shares]
    else:
        nodes = [(lower + (upper - lower) * share, upper - lower) for share in shares]
    return sp.Add(*(w * integral.function.xreplace({variable: n}) for n, w in nodes)) / _NODES


def _without_quadrature(model: Model) -> Model:
    """The model with fixed nodes for its integrals. It ignores the same changes of parameters."""
    if not quadrature_depth(model):
        return model
    if isinstance(model, Formula):
        cdf = model.declared.cdf.replace(lambda e: isinstance(e, sp.Integral), _midpoint_rule)
        return replace(model, declared=Forms(cdf, 1 - cdf, sp.S.One))
    if isinstance(model, Slash | LengthBiased):
        q = model.q if isinstance(model, Slash) else None
        return _Smeared(_without_quadrature(model.inner), q, text=model.text)
    inside = {field.name: getattr(model, field.name) for field in fields(model)}
    changes: dict[str, Any] = {
        name: _without_quadrature(part) for name, part in inside.items() if isinstance(part, Model)
    }
    return replace(model, **changes)


def _derivatives(model: Model, order: Sequence[Parameter], values: Values) -> list[list[Any]]:
    """For several times, the derivatives of ln(F/S), which are integrals of the scores."""

    def logit(time: Any, point: Values) -> Any:
        cdf, sf, _ = textbook(model, time, point)
        return mp.log(cdf / sf) if cdf > 0 and sf > 0 else mp.nan

    count = len(order) + 3
    first, last = times_at(model, values, [0.03, 0.97])
    if not logit(last, values) - logit(first, values) > 1:
        return []  # times that miss the bulk would make every parameter look idle
    lower, _ = support(model, values)
    shares = [mp.mpf(index) / (count - 1) for index in range(count)]
    if mp.isinf(lower):
        times = [first + (last - first) * share for share in shares]
    else:
        times = [lower + (first - lower) ** (1 - u) * (last - lower) ** u for u in shares]
    times += _times_between_ends(model, values, len(order))
    rows = []
    for time in times:
        here = logit(time, values)
        row = [(logit(time, {**values, p: values[p] + _STEP}) - here) / _STEP for p in order]
        if all(map(mp.isfinite, row)):
            rows.append([entry / max(1, abs(here)) for entry in row])
    return rows


def _times_between_ends(model: Model, values: Values, count: int) -> list[Any]:
    """Where components have their own supports, a parameter may act on one stretch alone."""
    joins = [layer for layer in model.layers() if isinstance(layer, Pair | _Smeared)]
    parts = [part for join in joins for part in join.parts if part.ends != join.ends]
    ends = {end for part in parts for end in support(part, values)}
    steps = [1 + sign * mp.mpf(k) / (2 * count) for k in range(1, count) for sign in (-1, 1)]
    return [end * step for end in sorted(ends) if end and mp.isfinite(end) for step in steps]


def _idle_directions(
    rows: list[list[Any]], order: Sequence[Parameter]
) -> dict[Parameter, Direction]:
    """For each column that the earlier ones span, a direction in which the law stays the same."""
    basis: list[tuple[list[Any], Direction]] = []
    idle = {}
    for parameter, original in zip(order, zip(*rows, strict=True), strict=True):
        column, direction = list(original), {parameter: mp.mpf(1)}
        for unit, recipe in basis:
            share = mp.fdot(unit, column)
            column = [entry - share * u for entry, u in zip(column, unit, strict=True)]
            for symbol, amount in recipe.items():
                direction[symbol] = direction.get(symbol, 0) - share * amount
        length = mp.norm(column)
        if length < _NEGLIGIBLE * mp.norm(list(direction.values())):
            idle[parameter] = {s: v for s, v in direction.items() if abs(v) > _MATCH}
        else:
            recipe = {symbol: amount / length for symbol, amount in direction.items()}
            basis.append(([entry / length for entry in column], recipe))
    return idle


def _connected(idle: dict[Parameter, Direction]) -> list[dict[Parameter, Direction]]:
    groups: list[dict[Parameter, Direction]] = []
    for parameter, direction in idle.items():
        merged: dict[Parameter, Direction] = {}
        for group in [g for g in groups if any(d.keys() & direction.keys() for d in g.values())]:
            groups.remove(group)
            merged |= group
        groups.append(merged | {parameter: direction})
    return groups


def _forms_of(kept: sp.Expr, spare: Parameter, symbols: Sequence[Parameter]) -> Iterator[sp.Expr]:
    """The ways in which one parameter commonly absorbs another."""
    multiples = [sign * sp.Rational(n) for n in ("1", "2", "1/2") for sign in (1, -1)]
    others = [s**power for s in symbols if s != spare for power in (-1, 1)]
    for factor in (sp.S.One, *others):
        for multiple in multiples:
            yield kept * spare ** (multiple * factor)
    yield from (kept + spare, kept - spare, kept + sp.log(spare), kept - sp.log(spare))
    yield from (kept * sp.exp(spare), kept * sp.exp(-spare), 1 / kept + 1 / spare)
    yield from (kept**spare, kept ** (1 / spare), (1 - kept) * spare, spare / (1 - kept))
    yield from (kept * (1 - spare), kept / (1 - spare), (1 - kept) * (1 - spare))


def _redundancy(model: Model, group: dict[Parameter, Direction], values: Values) -> Redundancy:
    def is_constant(expr: sp.Expr, direction: Direction) -> bool:
        moved = {s: value + _STEP * direction.get(s, 0) for s, value in values.items()}
        before = number(expr, values)
        return bool(abs(number(expr, moved) - before) < _MATCH * _STEP * abs(before))

    involved = [p for p in model.parameters if any(p in d for d in group.values())]
    combinations = []
    for kept in (p for p in involved if p not in group):
        combination = kept
        for spare, direction in group.items():
            if not is_constant(combination, direction):
                candidates = _forms_of(combination, spare, model.symbols)
                combination = next((c for c in candidates if is_constant(c, direction)), kept)
        combinations.append(combination)
    found = all(is_constant(c, direction) for c in combinations for direction in group.values())
    return Redundancy(tuple(p.name for p in involved), tuple(combinations) if found else ())
