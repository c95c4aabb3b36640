"""A model's cdf, survival and density in mpmath, layer by layer from the definitions.

This is the yardstick for generated code and closed forms, so it shares nothing with `lower`.
Formulas are good to 50 digits and quadratures to about 20. NaN marks a value that is out of reach.
"""

import math
from collections.abc import Mapping
from functools import singledispatch
from typing import Any, NamedTuple

import mpmath as mp
import sympy as sp

from derive.algebra.precise import Known, given, magnitude, number, precisely
from derive.algebra.quadrature import integrate
from derive.declare.composed import LINKS, Composed
from derive.declare.formula import Formula
from derive.declare.model import Model
from derive.declare.systems import Mixture, Pair, Series
from derive.declare.truncated import Truncated
from derive.declare.variable import Changed, Inverse
from derive.declare.weighted import LengthBiased, Slash, as_gamma_mixture
from derive.symbols import Parameter, x

Values = Mapping[Parameter, Any]
_WORKING_DIGITS = 70


class Point(NamedTuple):
    cdf: Any
    sf: Any
    pdf: Any


def textbook(model: Model, point: Any, values: Values) -> Point:
    """The model at any point, given its parameters' values. Constants default to their own."""
    with mp.workdps(_WORKING_DIGITS):
        values = {**model.constants, **values}
        return _anywhere(model, point if hasattr(point, "_mpf_") else mp.mpf(point), values)


def support(model: Model, values: Values) -> tuple[Any, Any]:
    lower, upper = (number(end, {**model.constants, **values}) for end in model.ends)
    return lower, upper


def quadrature_depth(model: Model) -> int:
    """How deeply numerical integrals nest in `textbook`. Beyond 1 it is too slow to use."""
    if isinstance(model, Formula):
        return int(model.declared.cdf.has(sp.Integral))
    inside = (*model.parts, *([model.outer] if isinstance(model, Composed) else []))
    integrates = isinstance(model, Slash | LengthBiased) and not as_gamma_mixture(model.inner)
    return max(map(quadrature_depth, inside)) + integrates


def _anywhere(model: Model, point: Any, values: Values) -> Point:
    lower, upper = support(model, values)
    if point <= lower or point >= upper:
        reached = mp.mpf(int(point > lower))
        return Point(reached, 1 - reached, mp.mpf(0))
    return _inside(model, point, values)


def _from_forms(model: Model, point: Any, values: Values, rest: Any = None) -> Point:
    """`rest` is 1 - point where that is the smaller and better known of the two."""

    def inputs() -> Known:
        if rest is None:
            return given(values) | {x: (point, -math.inf)}
        exact = {1 - x: (rest, -math.inf), x - 1: (mp.fneg(rest, exact=True), -math.inf)}
        return given(values) | exact | {x: (1 - rest, -float(mp.mp.prec))}

    forms = model.declared if isinstance(model, Formula) else model.forms
    return Point(*precisely([forms.cdf, forms.sf, forms.pdf], inputs))


@singledispatch
def _inside(model: Model, point: Any, values: Values) -> Point:
    return _from_forms(model, point, values)


def _minus_log(probability: Any, rest: Any) -> Any:
    return -mp.log1p(-rest) if rest < 0.5 else -mp.log(probability)


def _map(law: Model, cdf: Any, sf: Any, values: Values) -> Point:
    """A law on (0, 1) at a point known from both ends."""
    if isinstance(law, Composed):
        return _through(law, _map(law.inner, cdf, sf, values), values)
    if isinstance(law, Formula):
        return _from_forms(law, cdf, values, sf if sf < cdf else None)
    extra = min(-int(magnitude(sf)), 4000)
    return _anywhere(law, mp.fsub(1, sf, prec=mp.mp.prec + extra) if sf < cdf else cdf, values)


def _through(model: Composed, inner: Point, values: Values) -> Point:
    cdf, sf, pdf = inner
    if not (cdf > 0 and sf > 0):
        return Point(mp.nan, mp.nan, mp.nan)
    link = LINKS[model.link]
    if model.link == "cdf":
        outer = _map(model.outer, cdf, sf, values)
    else:
        point = {
            "cumulative_hazard": lambda: _minus_log(sf, cdf),
            "minus_log_cdf": lambda: _minus_log(cdf, sf),
            "odds": lambda: cdf / sf,
            "log_odds": lambda: mp.log(cdf / sf),
        }[model.link]()
        outer = _anywhere(model.outer, point, values)
    density = outer.pdf * link.slope(cdf, sf) * pdf
    return Point(*(outer[:2] if link.increasing else outer[1::-1]), density)


@_inside.register
def _composed(model: Composed, point: Any, values: Values) -> Point:
    return _through(model, _inside(model.inner, point, values), values)


@_inside.register
def _truncated(model: Truncated, point: Any, values: Values) -> Point:
    fewest_bits = 20 if quadrature_depth(model) else 100

    def between(left: Point, right: Point) -> Any:
        larger, smaller = (right.cdf, left.cdf) if left.cdf < 0.5 else (left.sf, right.sf)
        mass = larger - smaller
        return mass if magnitude(larger) - magnitude(mass) < fewest_bits else mp.nan

    lower, upper = support(model, values)
    first, here, last = (_anywhere(model.inner, at, values) for at in (lower, point, upper))
    mass = between(first, last)
    return Point(between(first, here) / mass, between(here, last) / mass, here.pdf / mass)


@_inside.register
def _changed(model: Changed, point: Any, values: Values) -> Point:
    inner_point = model.backward(x)
    at, slope = precisely(
        [inner_point, sp.diff(inner_point, x)], lambda: given(values) | {x: (point, -math.inf)}
    )
    inner = _anywhere(model.inner, at, values)
    return Point(inner.cdf, inner.sf, inner.pdf * slope)


@_inside.register
def _inverse(model: Inverse, point: Any, values: Values) -> Point:
    inner = _anywhere(model.inner, 1 / point, values)
    return Point(inner.sf, inner.cdf, inner.pdf / point**2)


@_inside.register
def _pair(model: Pair, point: Any, values: Values) -> Point:
    a, b = (_anywhere(part, point, values) for part in model.parts)
    if isinstance(model, Mixture):
        weight = mp.mpf(values[model.weight])
        return Point(*(weight * u + (1 - weight) * v for u, v in zip(a, b, strict=True)))
    if isinstance(model, Series):
        return Point(a.cdf + a.sf * b.cdf, a.sf * b.sf, a.pdf * b.sf + b.pdf * a.sf)
    return Point(a.cdf * b.cdf, a.sf + a.cdf * b.sf, a.pdf * b.cdf + b.pdf * a.cdf)


@_inside.register(Slash)
@_inside.register(LengthBiased)
def _weighted(model: Slash | LengthBiased, point: Any, values: Values) -> Point:
    closed = as_gamma_mixture(model.inner)
    return _from_forms(model, point, values) if closed else by_integration(model, point, values)


def by_integration(model: Slash | LengthBiased, point: Any, values: Values) -> Point:
    """The layer from its defining integrals, even where it has a closed form."""
    with mp.workdps(_WORKING_DIGITS):
        lower, upper = support(model.inner, values)

        def density(t: Any) -> Any:
            return _anywhere(model.inner, t, values).pdf

        if isinstance(model, LengthBiased):
            (below,), (above,) = (
                integrate(lambda t: [t * density(t)], *limits)
                for limits in ((lower, point), (point, upper))
            )
            mean = below + above
            return Point(below / mean, above / mean, point * density(point) / mean)

        q = mp.mpf(values[model.q])

        def shares(t: Any) -> list[Any]:
            exponent, f = q * mp.log(t / point), density(t)
            return [mp.exp(exponent) * f, -mp.expm1(exponent) * f]

        moved, stayed = integrate(shares, lower, min(point, upper))
        return Point(stayed, _anywhere(model.inner, point, values).sf + moved, q * moved / point)
