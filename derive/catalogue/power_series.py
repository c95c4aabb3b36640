"""Compounding with a zero-truncated power-series count."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import sympy as sp

from derive.declare.composed import compose, unit_law
from derive.declare.model import Model, call_text, fixing, require_model
from derive.errors import DeclarationError, nearest
from derive.symbols import G, Parameter, check_name, positive, probability


@dataclass(frozen=True)
class Count:
    """A count N >= 1 with P(N = n) proportional to the term in lam**n of C(lam)."""

    name: str
    series: sp.Expr
    lam: Parameter
    extras: tuple[Parameter, ...] = ()

    def __repr__(self) -> str:
        return self.name


def count(name: str, series: sp.Expr, parameters: Any) -> Count:
    """A count from its power series C. The first parameter is the argument of C."""
    check_name(name, "count")
    lam, *extras = parameters if isinstance(parameters, list | tuple) else [parameters]
    if not isinstance(series, sp.Expr) or not isinstance(lam, Parameter) or not series.has(lam):
        raise DeclarationError(
            f"Declare the count {name} by a sympy formula and its parameter, as in "
            f'count("{name}", exp(lam) - 1, [lam]) with lam = positive("lam").'
        )
    at_zero = series.subs(lam, 0)
    if at_zero != 0:
        raise DeclarationError(
            f"C(0) is {at_zero} for the count {name}, but a system has at least one component. "
            "Subtract C(0)."
        )
    return Count(name, series, lam, tuple(extras))


_odds, _share = positive("lam", neutral=0), probability("lam", neutral=0)
_m, _k = positive("m k")
COUNTS = {
    "poisson": count("poisson", sp.exp(_odds) - 1, [_odds]),
    "geometric": count("geometric", _share / (1 - _share), [_share]),
    "logarithmic": count("logarithmic", -sp.log(1 - _share), [_share]),
    "binomial": count("binomial", (1 + _odds) ** _m - 1, [_odds, _m]),
    "negative_binomial": count("negative_binomial", (1 - _share) ** -_k - 1, [_share, _k]),
}


@cache
def _map(count: Count, system: str) -> Model:
    def share(probability: sp.Expr) -> sp.Expr:
        return count.series.xreplace({count.lam: count.lam * probability}) / count.series

    cdf = 1 - share(1 - G) if system == "series" else share(G)
    return unit_law(count.name, cdf, [count.lam, *count.extras])


def power_series(model: Model, count: Any, system: str = "series", **fixed: float) -> Model:
    """The first ("series") or last ("parallel") failure among a random number of components.

    `count` is a name in `COUNTS` or a user's own. "binomial" needs `m=`, "negative_binomial" `k=`.
    """
    inner = require_model(model, "power_series")
    text = call_text(
        "power_series", inner, count, *([] if system == "series" else [system]), **fixed
    )
    if isinstance(count, str) and count in COUNTS:
        count = COUNTS[count]
        for extra in count.extras:
            if extra.name not in fixed:
                raise DeclarationError(
                    f"The {count.name} count needs {extra.name}, as in "
                    f"power_series({inner.label}, {count.name!r}, {extra.name}=3)."
                )
    if not isinstance(count, Count):
        raise DeclarationError(
            f"Unknown count {count!r}.{nearest(str(count), COUNTS)} "
            f"Choose from: {', '.join(COUNTS)}; or declare one with count(name, C, [lam])."
        )
    if system not in ("series", "parallel"):
        raise DeclarationError(f"system must be 'series' or 'parallel', not {system!r}.")
    outer = _map(count, system)
    outer = outer.replacing(fixing(outer.parameters, fixed, "power_series"))
    if count is COUNTS["binomial"] and fixed["m"] != int(fixed["m"]):
        raise DeclarationError(f"m counts components, so it cannot be {fixed['m']}.")
    return compose(inner, outer, "cdf", text, "Chahkandi and Ganjali (2009)")
