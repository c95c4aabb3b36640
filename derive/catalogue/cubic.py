"""The published cubic transmutations, each on the exact region where it is a distribution."""

from dataclasses import replace

import sympy as sp

from derive.declare.composed import Transformation, transformation
from derive.declare.model import Model, call_text, require_model
from derive.errors import DeclarationError, nearest
from derive.symbols import G, Parameter, Region, interval, region

_along, _inward = sp.symbols("along inward", nonnegative=True)


def _cubic(first: sp.Expr, second: sp.Expr) -> sp.Expr:
    return first * G + (second - first) * G**2 + (1 - second) * G**3


def _region(first: Parameter, second: Parameter, offset: int) -> Region:
    """A triangle joined to an ellipse, in Granzotto's parameters less `offset`.

    The chart runs along the ellipse's arc, where the density has a double root, and from there
    inward to the triangle's far corner.
    """
    u, v = first + offset, second + offset
    triangle = sp.And(u >= 0, v >= 0, u + v <= 3)
    ellipse = sp.expand(u**2 + u * v + v**2 - 3 * u) <= 0
    size = 3 * (1 - _inward) * (1 - _along) / (1 - 3 * _along * (1 - _along))
    chart = {first: size * (1 - _along) - offset, second: 3 * _inward - size * _along - offset}
    return region(sp.Or(triangle, ellipse), chart=chart, coordinates=[_along, _inward])


def _two_parameter_form(names: str, offset: int, reference: str) -> Transformation:
    first, second = (
        interval(name, lower - offset, upper - offset, closed=True, neutral=1 - offset)
        for name, (lower, upper) in zip(names.split(), [(0, 4), (-3, 3)], strict=True)
    )
    return transformation(
        "cubic_transmuted",
        _cubic(first + offset, second + offset),
        [first, second],
        region=_region(first, second, offset),
        reference=reference,
    )


def _one_parameter_form(
    slopes: tuple[int, int], ends: tuple[int, int], reference: str
) -> Transformation:
    lam = interval("lam", *ends, closed=True, neutral=0)
    cdf = _cubic(1 + slopes[0] * lam, 1 + slopes[1] * lam)
    return transformation("cubic_transmuted", cdf, [lam], reference=reference)


FORMS = {
    "granzotto": _two_parameter_form(
        "lambda1 lambda2", 0, "Granzotto, Louzada and Balakrishnan (2017)"
    ),
    "rahman2018": _two_parameter_form(
        "lambda1 lambda2", 1, "Rahman, Al-Zahrani and Shahbaz (2018)"
    ),
    "rahman2019": _one_parameter_form((-1, 2), (-2, 1), "Rahman and others (2019)"),
    "al_kadim": _one_parameter_form((1, -1), (-1, 3), "AL-Kadim and Mohammed (2017)"),
    "shaw_buckley": _one_parameter_form((1, 0), (-1, 1), "Shaw and Buckley (2009)"),
}


def cubic_transmuted(model: Model, form: str = "granzotto", **fixed: float) -> Model:
    """A cubic in G. `form` picks one of the published parametrisations."""
    inner = require_model(model, "cubic_transmuted")
    spelled = {name.replace("_", ""): name for name in FORMS}
    key = spelled.get("".join(filter(str.isalnum, str(form).lower())))
    if key is None:
        raise DeclarationError(
            f"Unknown form {form!r}.{nearest(str(form), FORMS)} Choose from: {', '.join(FORMS)}."
        )
    options = fixed if key == "granzotto" else {"form": key, **fixed}
    return replace(FORMS[key](inner, **fixed), text=call_text("cubic_transmuted", inner, **options))
