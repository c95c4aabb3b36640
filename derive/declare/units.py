"""How each parameter responds to a change in the unit of time."""

import random
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from itertools import combinations

import mpmath as mp
import numpy as np
import sympy as sp

from derive.algebra.precise import number
from derive.algebra.probes import draw
from derive.algebra.quadrature import at_position
from derive.declare.formula import Formula
from derive.declare.model import Model
from derive.declare.truncated import Truncated
from derive.declare.variable import Inverse, Powered, Scaled, Shifted
from derive.symbols import Parameter, x

_DECLARED = {"scale": 1.0, "rate": -1.0, "location": 1.0, "log_scale": 1.0}


@dataclass(frozen=True)
class Unit:
    """Multiplying time by c multiplies the parameter by c**dimension, or adds dimension * ln c."""

    dimension: float
    additive: bool = False


@dataclass(frozen=True)
class Units:
    of: dict[Parameter, Unit]  # a parameter that is not listed has no dimension
    scalable: bool  # whether the parameters absorb a change of unit exactly

    def role(self, parameter: Parameter) -> str:
        unit, domain = self.of.get(parameter), parameter.domain
        if unit is None:
            return "probability" if (domain.lower, domain.upper) == (0, 1) else "shape"
        if unit.additive or not parameter.is_positive:
            return "log_scale" if unit.additive else "location"
        return "scale" if unit.dimension > 0 else "rate"


def units(model: Model) -> Units:
    if isinstance(model, Formula):
        return _formula_units(model)
    parts = [units(part) for part in model.parts]
    of = {parameter: unit for part in parts for parameter, unit in part.of.items()}
    scalable = all(part.scalable for part in parts)
    if isinstance(model, Scaled) and not model.amount.is_fixed:
        return Units({model.amount: Unit(1.0)}, True)
    if isinstance(model, Shifted):
        return Units(of | {model.amount: Unit(1.0)}, scalable and not model.amount.is_fixed)
    if isinstance(model, Inverse):
        of = {parameter: Unit(-unit.dimension, unit.additive) for parameter, unit in of.items()}
    return Units(of, scalable and not isinstance(model, Truncated | Powered))


@cache
def _formula_units(model: Formula) -> Units:
    """Solve x f(x) unchanged under a change of unit, with as few parameters as will do."""
    unbounded = [p for p in model.parameters if p.domain.upper == np.inf and p.domain.lower <= 0]
    candidates = [(p, False) for p in unbounded] + [
        (p, True) for p in unbounded if p.domain.lower < 0
    ]
    rng, rows = random.Random(0), []
    for _ in range(len(candidates) + 3):
        rows.append(
            _responses(model, candidates, draw(model.symbols, model.regions, rng, 0.7), rng)
        )
    table = np.array(rows, dtype=float)
    usable = np.isfinite(table).all() and _support_scales(model)
    for size in range(1, min(len(unbounded), 4) + 1 if usable else 0):
        for chosen in reversed(list(combinations(range(len(candidates)), size))):
            columns = table[:, [1 + index for index in chosen]]
            dimensions = np.linalg.lstsq(columns, -table[:, 0], rcond=None)[0]
            if np.abs(columns @ dimensions + table[:, 0]).max() < 1e-9 * np.abs(table[:, 0]).max():
                rounded = [float(Fraction(d).limit_denominator(100)) for d in dimensions]
                pairs = zip((candidates[index] for index in chosen), rounded, strict=True)
                return Units({p: Unit(d, additive) for (p, additive), d in pairs}, True)
    declared = [p for p in model.parameters if p.domain.role in _DECLARED]
    return Units(
        {p: Unit(_DECLARED[str(p.domain.role)], p.domain.role == "log_scale") for p in declared},
        False,
    )


def _support_scales(model: Formula) -> bool:
    return not any(end.is_number and end.is_finite and end != 0 for end in model.support)


def _responses(
    model: Formula,
    candidates: list[tuple[Parameter, bool]],
    values: dict[Parameter, float],
    rng: random.Random,
) -> list[float]:
    """The slopes of ln(x f) in ln x and in each candidate, at one point."""
    # A hazard given without a closed integral is slow to evaluate, and scales as x f does.
    density = sp.Mul(*(f for f in sp.Mul.make_args(model.declared.pdf) if not f.has(sp.Integral)))
    with mp.workdps(50):
        step = mp.mpf(10) ** -20
        point = at_position(rng.uniform(-1, 1), *(number(end, values) for end in model.ends))[0]
        at = {symbol: mp.mpf(value) for symbol, value in values.items()} | {x: point}
        centre = number(x * density, at)
        moves = [
            {s: at[s] + step * (1 if additive else at[s])}
            for s, additive in [(x, False), *candidates]
        ]
        return [
            float((number(x * density, at | move) / centre - 1) / step) if centre else np.nan
            for move in moves
        ]
