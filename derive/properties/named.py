"""Every property that can be asked for by name."""

from collections.abc import Callable
from functools import partial

import sympy as sp

from derive.declare.model import Model, require_positive_support
from derive.errors import DeclarationError, nearest
from derive.properties import curves, summaries
from derive.properties.quantities import Q
from derive.properties.result import Result

_OF_LIFETIMES: dict[str, Callable[[Model], Result | None]] = {
    "geometric_mean": summaries.geometric_mean,
    "length_biased_moment": summaries.length_biased_moment,
    "incomplete_moment": curves.incomplete_moment,
    "lorenz": curves.lorenz,
    "bonferroni": curves.bonferroni,
}
PROPERTIES: dict[str, Callable[[Model], Result | None]] = {
    **{name: partial(summaries.summary, name=name) for name in summaries.FROM_MOMENTS},
    "median": summaries.median,
    "mode": summaries.mode,
    **_OF_LIFETIMES,
    "mean_residual_life": curves.mean_residual_life,
    "mgf": curves.mgf,
    "characteristic_function": curves.characteristic_function,
    "order_statistic_pdf": curves.order_statistic_pdf,
    "order_statistic_cdf": curves.order_statistic_cdf,
    "stress_strength": curves.stress_strength,
}


def derived(model: Model, name: str) -> Result | None:
    if name not in PROPERTIES:
        raise DeclarationError(
            f"Unknown property {name!r}.{nearest(str(name), PROPERTIES)} "
            f"Choose from: {', '.join(PROPERTIES)}."
        )
    if name in _OF_LIFETIMES:
        require_positive_support(model, name)
    return PROPERTIES[name](model)


def formula(model: Model, name: str) -> sp.Expr | None:
    """The property as one sympy expression, or None if it is only the root of an equation."""
    result = derived(model, name)
    expression = None if result is None else result.expression(model)
    return None if expression is None or expression.has(Q) else expression
