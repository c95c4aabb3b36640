"""Signs and ranges of subexpressions, read from seeded points of the domain.

Sympy's assumptions cannot tell that 1 - G**a is positive. Probing can, and what it leads to is
checked against the textbook form before any code is kept.
"""

import random
from collections.abc import Sequence
from functools import cache
from typing import Any

import mpmath as mp
import sympy as sp

from derive.algebra.precise import Known, evaluate, given, good_bits, holds, number
from derive.algebra.quadrature import at_position
from derive.errors import DeclarationError
from derive.symbols import Parameter, Region, x

_BITS = 240


def draw(
    parameters: Sequence[Parameter], regions: Sequence[Region], rng: random.Random, spread: float
) -> dict[Parameter, float]:
    """Parameter values in the domain, at positions within ±spread. Constants keep their value."""
    for attempt in range(2000):
        width = spread + attempt / 200
        values = {
            p: p.domain.at(rng.uniform(-width, width)) if p.domain.value is None else p.domain.value
            for p in parameters
        }
        if all(holds(region.condition, values) for region in regions):
            return values
    conditions = " and ".join(str(region.condition) for region in regions)
    raise DeclarationError(f"No parameter values were found that satisfy {conditions}.")


class Probes:
    """Points of a support, each with its own parameter values."""

    def __init__(
        self,
        parameters: Sequence[Parameter],
        regions: Sequence[Region],
        support: tuple[sp.Expr, sp.Expr],
    ) -> None:
        self._support = support
        self._signs: dict[sp.Basic, int] = {}
        rng = random.Random(0)

        def values(spread: float) -> dict[Parameter, float]:
            # Constants vary too: the code is reused for other values of them.
            varied = draw([p.released() for p in parameters], (), rng, spread)
            fixed = {p: varied[p.released()] for p in parameters if p.is_fixed}
            bound = {p for region in regions for p in region.parameters}
            bound |= {p for p in fixed if p.domain.role == "location"}  # they must stay in order
            free = draw(parameters, regions, rng, spread)
            return free | {p: value for p, value in fixed.items() if p not in bound}

        self._typical = values(0.4)
        self._points = [
            self._point(values(spread), rng.uniform(-reach, reach))
            for spread, reach in [(1.0, 1.0), (2.0, 4.0), (9.0, 2.0), (1.0, 14.0)] * 6
        ]

    def _point(self, values: dict[Parameter, float], position: float) -> Known:
        with mp.workprec(_BITS):
            lower, upper = (number(end, values) for end in self._support)
            return given(values) | {x: (at_position(position, lower, upper)[0], -float("inf"))}

    def values(self, expr: sp.Basic) -> list[Any]:
        """The formula at every probe where it can be told from zero."""
        with mp.workprec(_BITS):
            found = [evaluate(expr, point) for point in self._points]
        return [n[0] for n in found if good_bits(n) > 20 and mp.isfinite(n[0]) and n[0] != 0]

    def sign(self, expr: sp.Basic) -> int:
        """1 or -1 if the formula keeps that sign, else 0."""
        if expr not in self._signs:
            if isinstance(expr, sp.Integral):  # of a density or a hazard, and slow to probe
                signs = {1}
            elif expr.is_Mul and all(map(self.sign, expr.args)):
                signs = {int(sp.prod(map(self.sign, expr.args)))}
            else:
                signs = {1 if value > 0 else -1 for value in self.values(expr)}
            self._signs[expr] = signs.pop() if len(signs) == 1 else 0
        return self._signs[expr]

    def is_probability(self, expr: sp.Basic) -> bool:
        if isinstance(expr, sp.exp):
            return self.sign(expr.args[0]) < 0
        return self.sign(expr) > 0 and self.sign(1 - expr) > 0

    def vanishing_end(self, expr: sp.Basic) -> int:
        """-1 or 1 if the formula tends to 0 at the lower or upper end of the support, else 0."""
        with mp.workprec(_BITS):
            far = 1e40 if self._support[0] == -sp.oo else 120.0
            middle, low, high = (
                abs(evaluate(expr, self._point(self._typical, position))[0])
                for position in (0.0, -far, far)
            )
            return -1 if low < middle * 1e-12 else 1 if high < middle * 1e-12 else 0


@cache
def probes(
    parameters: tuple[Parameter, ...], regions: tuple[Region, ...], support: tuple[sp.Expr, sp.Expr]
) -> Probes:
    return Probes(parameters, regions, support)
