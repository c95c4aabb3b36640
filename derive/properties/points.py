"""Seeded parameter values and times at which formulas are compared with the definitions."""

import random
from collections.abc import Callable, Sequence
from typing import Any

import mpmath as mp

from derive.algebra.precise import holds
from derive.algebra.quadrature import at_position
from derive.declare.model import Model
from derive.declare.textbook import Values, support, textbook
from derive.declare.truncated import Truncated
from derive.symbols import Parameter

_ATTEMPTS = 300
_NEWTON_STEPS = 60


def generic_values(
    model: Model,
    seed: int = 0,
    suits: Callable[[Values], bool] = lambda values: True,
    *,
    keep_constants: bool = False,
) -> dict[Parameter, Any] | None:
    """Moderate values with no special relation among them, widened until they suit.

    Constants are drawn too unless kept, so that the outcome holds for every value of them.
    """
    rng = random.Random(seed)
    windows = [layer for layer in model.layers() if isinstance(layer, Truncated)]
    for attempt in range(_ATTEMPTS):
        width = 0.6 + attempt / 40
        values = {s: s.domain.at(rng.uniform(-width, width) + 0.2) for s in model.symbols}
        values |= model.constants if keep_constants else {}
        ends = (support(window, values) for window in windows)
        valid = all(holds(region.condition, values) for region in model.regions)
        if (
            valid
            and all(keep_constants or upper - lower > 0.2 for lower, upper in ends)
            and suits(values)
        ):
            return {symbol: mp.mpf(value) for symbol, value in values.items()}
    return None


def times_at(model: Model, values: Values, levels: Sequence[float]) -> list[Any]:
    """Times at which the cdf is roughly at these shares of its range."""
    lower, upper = support(model, values)
    seen: dict[float, Any] = {}

    def cdf(position: float) -> Any:
        if position not in seen:
            seen[position] = textbook(
                model, at_position(mp.sinh(position), lower, upper)[0], values
            ).cdf
        return seen[position]

    reachable = (value for value in map(cdf, (4.0, 3.0, 2.0, 1.5, 1.0, 0.5, 0.0)) if value > 0)
    top = next(reachable, 1) if model.defective else 1
    times = []
    for level in levels:
        left, right = -8.0, 8.0
        for _ in range(40):
            middle = (left + right) / 2
            reached = cdf(middle) / top
            if abs(reached - level) < 0.15 * min(level, 1 - level):
                break
            too_early = middle < 0 if mp.isnan(reached) else reached < level
            left, right = (middle, right) if too_early else (left, middle)
        times.append(at_position(mp.sinh(middle), lower, upper)[0])
    return times


def time_where(model: Model, values: Values, level: Any) -> Any:
    """The quantile, by Newton's method from a rough one; NaN if that does not settle."""
    (time,) = times_at(model, values, [level])
    lower, upper = support(model, values)
    for _ in range(_NEWTON_STEPS):
        cdf, _, pdf = textbook(model, time, values)
        if not pdf > 0:
            break
        target = time - (cdf - level) / pdf
        if abs(cdf - level) < 1e-18:
            return target
        lower, upper = (time, upper) if cdf < level else (lower, time)
        time = target if lower < target < upper else (lower + upper) / 2
    return mp.nan
