"""Checking somebody's formula against a model's definition."""

import random
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import mpmath as mp
import sympy as sp

from derive.algebra.precise import holds, number
from derive.algebra.probes import draw
from derive.declare.model import Model, p
from derive.declare.textbook import quadrature_depth, textbook
from derive.errors import DeclarationError
from derive.properties.cases import Unknown
from derive.properties.points import times_at
from derive.properties.products import as_product, products
from derive.properties.targets import Target, target
from derive.properties.tidy import tidy
from derive.properties.verdict import Verdict
from derive.symbols import exact, x
from derive.text import formulas, models

_SHOWN_DIGITS = 4  # points are rounded, so that a reader can repeat the comparison
_ATTEMPTS = 400
_LARGEST_PROVED = 300  # operations
_SPREADS = (0.7, 1.5, 1.0, 2.2)


class Comparison(NamedTuple):
    values: dict[Any, Any]
    given: Any
    expected: Any

    @property
    def error(self) -> Any:
        if self.given == self.expected:
            return mp.mpf(0)
        error = abs(self.given - self.expected) / (abs(self.expected) or 1)
        return mp.inf if mp.isnan(error) else error


def check(
    model: Model | str, /, *, where: Mapping[str, Any] | None = None, **claim: Any
) -> Verdict:
    """Whether a formula, in text or sympy, is the model's: `check(model, pdf="...")`.

    The keyword names the property. `where` gives meanings to the formula's own names, in order.
    A moment takes `order=`, and an entropy `kind=`, `alpha=`, `beta=`, `weighted=`, `between=`.
    """
    model = models.model(model) if isinstance(model, str) else model
    if not isinstance(model, Model):
        raise DeclarationError(f"check needs a model or model text first, not {model!r}.")
    goal, written = target(model, claim)
    given = _read(written, _names(model, goal, where or {}))
    with mp.workdps(60):
        found = list(_comparisons(model, goal, given))
        if not found:
            reason = f" It exists only where {goal.exists}." * (goal.testable != sp.true)
            raise DeclarationError(f"No point was found at which to evaluate {goal.what}.{reason}")
        return _verdict(model, goal, given, found)


def _names(model: Model, goal: Target, where: Mapping[str, Any]) -> dict[str, sp.Expr]:
    own = {symbol.name: model.bind(symbol) for symbol in model.symbols}
    taken = set(map(formulas.spelled, own))
    names = own | {name: value for name, value in goal.variables.items() if name not in taken}
    for name, meaning in where.items():
        # The parameters keep their meanings within `where`, so that two of them can be swapped.
        names[str(name)] = _read(meaning, names | own)
    return names


def _read(written: Any, names: Mapping[str, sp.Expr]) -> sp.Expr:
    if isinstance(written, str):
        return formulas.formula(written, names)
    if isinstance(written, int | float) and not isinstance(written, bool) and written == written:
        return exact(written)
    if not isinstance(written, sp.Expr):
        raise DeclarationError(f"A formula must be text or a sympy expression, not {written!r}.")
    meanings = {symbol: formulas.lookup(symbol.name, names) for symbol in written.free_symbols}
    return written.xreplace(meanings | {n: exact(float(n)) for n in written.atoms(sp.Float)})


def _rounded(value: Any) -> Any:
    return mp.mpf(mp.nstr(mp.mpf(value), _SHOWN_DIGITS))


def _points(model: Model, goal: Target) -> Iterator[dict[Any, Any]]:
    """Seeded points at which the property exists, spread over the domain and over both tails."""
    rng = random.Random(0)
    for attempt in range(_ATTEMPTS):
        spread = _SPREADS[attempt % len(_SPREADS)] + attempt / 100
        drawn = draw(model.symbols, model.regions, rng, spread)
        values = {symbol: _rounded(drawn[symbol]) for symbol in model.parameters}
        values |= {symbol: _rounded(pick(rng)) for symbol, pick in goal.draws.items()}
        inside = all(symbol.domain.contains(values[symbol]) for symbol in model.parameters)
        conditions = [*(region.condition for region in model.regions), goal.testable]
        if not inside or not all(holds(test, values | model.constants) for test in conditions):
            continue
        level = rng.choice((0.03, 0.2, 0.4, 0.6, 0.8, 0.97))
        if x in goal.variables.values():
            (time,) = times_at(model, values, [level])
            kept = textbook(model, _rounded(time), values).pdf > 0
            values[x] = _rounded(time) if kept else time
        yield values


def _comparisons(model: Model, goal: Target, given: sp.Expr) -> Iterator[Comparison]:
    wanted = 3 if goal.is_slow or given.has(sp.Integral) else 16
    points = _points(model, goal)
    found = 0
    for _, values in zip(range(2 * wanted), points, strict=False):
        claimed = number(given, values)
        expected = goal.value(values, claimed)
        if not mp.isnan(expected):
            yield Comparison(values, claimed, expected)
            found += 1
        if found == wanted:
            return


def _verdict(model: Model, goal: Target, given: sp.Expr, found: list[Comparison]) -> Verdict:
    worst = max(found, key=lambda comparison: comparison.error)
    by_quadrature = goal.is_slow or given.has(sp.Integral) or quadrature_depth(model)
    most = 15 if by_quadrature else 30
    digits = most if worst.error == 0 else int(min(max(-mp.log10(worst.error), 0), most))
    shared: dict[str, Any] = {"what": goal.what, "points": len(found), "digits": digits}
    shared["condition"] = "" if goal.exists in (None, sp.true, sp.false) else str(goal.exists)
    if digits == most:
        return Verdict(True, proved=_proved(given, goal.formula), **shared)
    # The first clear difference lies at more ordinary values than the largest one does.
    shown = next((each for each in found if each.error > 1e-3), worst)
    return Verdict(
        False,
        point={str(symbol): float(value) for symbol, value in shown.values.items()},
        given=float(shown.given),
        expected=float(shown.expected),
        hint=_hint(model, goal, given, found, digits),
        **shared,
    )


def _ratio(given: sp.Expr, formula: sp.Expr | None) -> sp.Expr | None:
    """given / formula, with whatever cancels by the rules for powers taken out."""
    if formula is None or sp.count_ops(given) + sp.count_ops(formula) > _LARGEST_PROVED:
        return None
    if given.has(sp.Float, sp.Integral, sp.Piecewise, sp.oo):
        return None
    try:
        if not products(given - formula) or tidy(given - formula) == 0:
            return sp.S.One
        ratio = as_product(given / formula)
        return tidy(sp.factor(tidy(ratio.coefficient))) * ratio.shape
    except (Unknown, DeclarationError, TypeError, ValueError, sp.PolynomialError):
        return None


def _proved(given: sp.Expr, formula: sp.Expr | None) -> bool:
    return given == formula or _ratio(given, formula) == 1


def _constant(values: list[Any]) -> bool:
    first = values[0]
    close = all(abs(value - first) <= 1e-13 * abs(first) for value in values)
    return len(values) > 1 and first != 0 and mp.isfinite(first) and close


def _hint(model: Model, goal: Target, given: sp.Expr, found: list[Comparison], digits: int) -> str:
    if digits >= 3:
        return f"They agree to {digits} digits only: is a constant rounded?"
    if agreeing := sum(each.error < 1e-15 for each in found):
        return f"They agree at {agreeing} of {len(found)} points."
    ratios = [each.given / each.expected if each.expected else mp.nan for each in found]
    if _constant(ratios):
        return f"The formula is {_named(ratios[0])} times the correct one at every point."
    if _constant([each.given - each.expected for each in found]):
        gap = found[0].given - found[0].expected
        return f"The formula is off by {_named(gap)} at every point."
    ratio = _ratio(given, goal.formula)
    if ratio is not None and not ratio.has(x, p) and 2 * sp.count_ops(ratio) < sp.count_ops(given):
        return f"The formula is {ratio} times the correct one."
    if x in found[0].values and _steady_in_time(model, goal, given, found[0]):
        return "Their ratio does not depend on x: look for a wrong normalising constant."
    return ""


def _steady_in_time(model: Model, goal: Target, given: sp.Expr, first: Comparison) -> bool:
    ratios = []
    for time in times_at(model, first.values, (0.3, 0.7)):
        values = first.values | {x: time}
        expected = goal.value(values, mp.nan)
        ratios.append(number(given, values) / expected if expected else mp.nan)
    return _constant(ratios)


def _named(value: Any) -> str:
    """A number, as a simple multiple of a root or of pi where it is one."""
    for unit in (
        sp.S.One,
        sp.sqrt(2),
        sp.sqrt(3),
        sp.pi,
        1 / sp.pi,
        sp.sqrt(sp.pi),
        1 / sp.sqrt(sp.pi),
    ):
        multiple = sp.Rational(str(value / number(unit, {}))).limit_denominator(200)
        if abs(multiple.p) < 1000 and abs(number(multiple * unit, {}) - value) < 1e-13 * abs(value):
            return str(multiple * unit)
    return mp.nstr(value, 10)
