"""Is each declared formula a distribution? The layers keep it one, so only formulas can fail."""

import math
import random
from collections.abc import Iterator
from functools import cache
from itertools import islice, product
from typing import Any

import mpmath as mp
import sympy as sp

from derive.algebra.factors import factors
from derive.algebra.precise import evaluate, given, good_bits, holds, number
from derive.algebra.probes import draw
from derive.algebra.quadrature import at_position, integrate
from derive.declare.composed import Composed
from derive.declare.formula import UNIT_INTERVAL, Formula
from derive.declare.model import Model
from derive.declare.textbook import support, textbook
from derive.symbols import Parameter, x
from derive.verification.report import Finding, Row, place, summarise

Values = dict[Parameter, float]
_TOLERANCE = 1e-14
_SCAN = [math.sinh(step / 8) for step in range(-26, 27)]


def formulas(model: Model, variable: str = "x") -> Iterator[tuple[Formula, str, str]]:
    """Every declared formula in the model, with its name and the name of its variable."""
    for layer in model.layers():
        if isinstance(layer, Formula):
            yield layer, layer.label, variable
        elif isinstance(layer, Composed):
            for formula, _, _ in formulas(layer.outer):
                yield (
                    formula,
                    layer.text.partition("(")[0],
                    "G" if formula.ends == UNIT_INTERVAL else "x",
                )


def edges(model: Model, values: Values) -> Iterator[Values]:
    """`values` with parameters moved to the closed ends of their domains, and to regions' rims."""
    options = [
        [
            values[p],
            *(
                end
                for end, closed in (
                    (p.domain.lower, p.domain.lower_closed),
                    (p.domain.upper, p.domain.upper_closed),
                )
                if closed
            ),
        ]
        for p in model.parameters
    ]
    for chosen in islice(product(*options), 1, 81):
        yield values | dict(zip(model.parameters, chosen, strict=True))
    for region in model.regions:
        if region.chart and not any(p.is_fixed for p in region.parameters):
            for corner in product((0, 0.5, 1), repeat=len(region.coordinates)):
                at = dict(zip(region.coordinates, map(sp.Rational, corner), strict=True))
                yield values | {
                    p: float(f.subs(at))
                    for p, f in zip(region.parameters, region.chart, strict=True)
                }


def _draws(model: Formula, spreads: list[float]) -> list[Values]:
    rng = random.Random(1)
    return [draw(model.symbols, model.regions, rng, spread) for spread in spreads]


def _point(model: Formula, values: Values, position: float) -> Any:
    with mp.workdps(60):
        return at_position(mp.mpf(position), *support(model, values))[0]


def _approach(model: Formula, values: Values, side: int) -> list[Any]:
    """The cdf ever nearer to an end, as far as it can be evaluated or until it has arrived."""
    end, reached = model.ends[side > 0], [mp.nan]
    positions = [8.0, 30.0, 200.0, 1500.0]
    positions += [] if end.is_finite and end != 0 else [1e5, 1e9, 1e14]
    for position in [*positions, 1e60] if model.ends[0] == -sp.oo else positions:
        cdf, sf, _ = textbook(model, _point(model, values, side * position), values)
        value = 1 - sf if mp.isnan(cdf) else cdf
        reached += [] if mp.isnan(value) else [value]
        if abs(value - (side > 0)) < _TOLERANCE / 100:
            break
    return reached


def _limit(model: Formula, values: Values, side: int) -> Any:
    return _approach(model, values, side)[-1]


def _limits(model: Formula, variable: str) -> Row:
    targets = [(-1, 0)] if model.defective else [(-1, 0), (1, 1)]
    cdf = model.declared.cdf
    slow = cdf.has(sp.Integral)
    if not slow and all(cdf.subs(x, model.ends[side > 0]) == value for side, value in targets):
        return Row("cdf limits", "proved", "By substituting the ends of the support.")
    draws, findings = _draws(model, [0.3] if slow else [0.3, *[1.5, 3.0] * 4]), []
    for values, (side, target) in product(draws, targets):
        *earlier, reached = _approach(model, values, side)
        # With tiny shapes the cdf may still be on its way; typical ones must have arrived.
        moving = earlier and abs(reached - target) < abs(earlier[-1] - target) - 1e-9
        if values is draws[0] or not (moving or mp.isnan(reached)):
            tails = f"F = {mp.nstr(reached, 6)} and S = {mp.nstr(1 - reached, 6)}"
            where = f"{variable} -> {model.support[side > 0]}, where {tails} ({place(values)})"
            findings.append(Finding(float(abs(reached - target)), where, 1e-7))
    return summarise("cdf limits", "0 and 1", findings)


def _mass(model: Formula, limits: Row, slope: Row) -> Row:
    if limits.status == slope.status == "proved":
        return Row("total mass", "proved", "From the cdf's limits and its derivative.")
    (values,) = _draws(model, [0.5])
    (mass,) = (
        integrate(lambda t: [number(model.declared.pdf, values | {x: t})], *support(model, values))
        if not model.declared.pdf.has(sp.Integral)
        else (_limit(model, values, 1),)
    )
    expected = _limit(model, values, 1) if model.defective else 1
    where = f"{place(values) or 'any point'}, where the mass is {mp.nstr(mass, 8)}"
    return summarise("total mass", "1", [Finding(float(abs(mass - expected)), where, 1e-9)])


def _slope(model: Formula, variable: str) -> Row:
    forms = model.declared
    excess = sp.diff(forms.cdf, x) - forms.pdf
    if excess == 0 or (not excess.has(sp.Integral) and factors(excess, model.probes) == ((0, 1),)):
        return Row("pdf = cdf'", "proved", "By differentiation.")
    findings = []
    for values, position in product(_draws(model, [0.5, 1.0]), (-2.0, -0.3, 0.9)):
        at = values | {x: _point(model, values, position)}
        pdf = number(forms.pdf, at)
        if pdf:
            error = abs(number(sp.diff(forms.cdf, x), at) / pdf - 1)
            findings.append(Finding(float(error), place(values, at[x], variable), _TOLERANCE))
    return summarise("pdf = cdf'", "the cdf's derivative", findings)


def _unsigned_part(model: Formula) -> sp.Expr:
    """The density without the factors that are positive on their face."""
    lower, upper = model.ends
    inside = lower + x if upper == sp.oo else lower + (upper - lower) * x / (1 + x)
    if lower == -sp.oo:
        inside = sp.log(x)
    kept = sp.S.One
    for factor in sp.Mul.make_args(model.forms.pdf):
        base, exponent = factor.as_base_exp()
        moved = sp.together(base.xreplace({x: inside}))
        if not (isinstance(factor, sp.exp) or moved.is_positive or exponent.is_even):
            kept *= factor
    return kept


def _sign(model: Formula, variable: str) -> Row:
    check, doubtful = "non-negative density", _unsigned_part(model)
    if doubtful == 1:
        return Row(check, "proved", "Every factor is positive.")
    draws = _draws(model, [1.0, 3.0, 6.0] * (6 if model.parameters else 1))
    draws += [
        v for v in edges(model, draws[0]) if all(holds(r.condition, v) for r in model.regions)
    ]
    with mp.workprec(120):
        for values in draws:
            ends = support(model, values)
            for position in _SCAN:
                point = at_position(mp.mpf(position), *ends)[0]
                found = evaluate(doubtful, given(values) | {x: (point, -math.inf)})
                if found[0] < 0 and good_bits(found) > 10:
                    pdf = mp.nstr(textbook(model, point, values).pdf, 4)
                    return Row(
                        check,
                        "failed",
                        f"The density is {pdf} at {place(values, point, variable)}.",
                    )
    count = len(draws) * len(_SCAN)
    return Row(check, "checked", f"At {count} points across the domain and its edges.")


@cache
def check_formula(model: Formula, variable: str) -> tuple[Row, ...]:
    limits, slope = _limits(model, variable), _slope(model, variable)
    return limits, _mass(model, limits, slope), _sign(model, variable), slope
