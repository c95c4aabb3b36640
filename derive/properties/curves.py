"""Properties that are functions: of a time, a probability, an argument or a rank."""

from dataclasses import replace

import sympy as sp

from derive.declare.model import Model, p
from derive.declare.textbook import quadrature_depth
from derive.declare.weighted import Slash
from derive.properties.cases import below
from derive.properties.moments import closed_moment, exists
from derive.properties.quantities import F, Q, Quantity, S, confirmed, f, i, j, n, r, s, t1, t2
from derive.properties.result import Result, best, closed
from derive.properties.summaries import moment
from derive.properties.tails import is_lifetime, mgf_bound, moment_range
from derive.properties.tidy import plain
from derive.symbols import Parameter, x

ONE = sp.S.One

_LARGEST_FOR_STRESS = 60  # operations in the density


def _partial_moment(model: Model, order: sp.Expr, point: sp.Expr, upper: bool) -> Result:
    """E[X**order; X > point] if `upper`, else E[X**order; X <= point], inside the support."""
    whole, (low, high) = exists(model, r), moment_range(model)
    window = Quantity(x**r, lower=t1) if upper else Quantity(x**r, upper=t2)
    values = {r: order, t1: point, t2: point}
    if whole is None:
        return Result(window.integral(model).xreplace(values), None)
    quantity = replace(window, exists=whole)
    condition = model.bind(below(order, high) if upper else below(low, order))
    formula = _slashed(model, quantity) if isinstance(model, Slash) else None
    formula = best(model, quantity, values) if formula is None else formula.xreplace(values)
    if formula.has(sp.nan, sp.zoo):
        formula = window.integral(model).xreplace(values)
    return Result(formula, condition)


def _slashed(model: Slash, quantity: Quantity) -> sp.Expr | None:
    """The inner partial moment, corrected for the mass that the slash moves across the point."""
    inner, q = model.inner, model.q
    condition = exists(inner, r)
    if condition is None or inner.ends[1] != sp.oo:
        return None
    own, head = (
        closed(inner, replace(each, exists=condition))
        for each in (quantity, Quantity(x**r, upper=t2))
    )
    if own is None or head is None:
        return None
    point, sign = (t2, -1) if quantity.lower is None else (t1, 1)
    moved = point ** (r - q) * head.xreplace({r: q, t2: point})
    formula = q / (q - r) * (own + sign * moved)
    agrees = quadrature_depth(model) or confirmed(model, quantity, formula, True)
    return model.bind(formula) if agrees else None


def incomplete_moment(model: Model) -> Result:
    """E[X**r; X <= x]."""
    return _partial_moment(model, r, x, upper=False)


def mean_residual_life(model: Model) -> Result:
    """E[X - x | X > x]."""
    above = _partial_moment(model, ONE, x, upper=True)
    return replace(above, formula=above.formula / S(x) - x)


def lorenz(model: Model) -> Result:
    """The share of the total time that the shortest-lived fraction p accounts for."""
    mean = moment(model, 1, series=False)
    share = _partial_moment(model, ONE, Q(p), upper=False).formula / mean.formula
    return Result(share, mean.exists, sp.nan)


def bonferroni(model: Model) -> Result:
    curve = lorenz(model)
    return replace(curve, formula=curve.formula / p)


def _closed_mgf(model: Model) -> sp.Expr | None:
    bound = mgf_bound(model)
    if bound is None or bound == 0 or not is_lifetime(model):
        return None
    return closed(model, Quantity(sp.exp(s * x), exists=below(s, bound)))


def mgf(model: Model) -> Result:
    """E exp(s X)."""
    bound, formula = mgf_bound(model), _closed_mgf(model)
    if formula is None:
        formula = Quantity(sp.exp(s * x)).integral(model)
    if bound is None or not is_lifetime(model):
        return Result(formula, None)
    inside = sp.false if bound == 0 else model.bind(below(s, bound))
    return Result(formula, inside if bound.is_positive else (s <= 0) | inside)


def mgf_series(model: Model) -> Result | None:
    """The mgf's power series, where the moments are closed and it has a radius of convergence."""
    bound, moments = mgf_bound(model), closed_moment(model)
    if bound is None or bound == 0 or moments is None:
        return None
    total = sp.Sum(model.bind(moments).xreplace({r: j}) * s**j / sp.factorial(j), (j, 0, sp.oo))
    return Result(total, model.bind(below(sp.Abs(s), bound)), sp.nan)


def characteristic_function(model: Model) -> Result:
    """E exp(i s X). Only an elementary mgf is continued: others have branches to choose."""
    formula = _closed_mgf(model)
    calls = set() if formula is None else {c.func for c in formula.atoms(sp.Function) if c.has(s)}
    if formula is None or calls - {sp.exp, sp.erfc}:
        formula = Quantity(sp.exp(s * x)).integral(model)
    return Result(formula.xreplace({s: sp.I * s}))


def order_statistic_pdf(model: Model) -> Result:
    """The density of the i-th smallest of n."""
    return Result(i * sp.binomial(n, i) * F(x) ** (i - 1) * S(x) ** (n - i) * f(x))


def order_statistic_cdf(model: Model) -> Result:
    return Result(sp.Sum(sp.binomial(n, j) * F(x) ** j * S(x) ** (n - j), (j, i, n)))


def _proportional(
    model: Model, differing: dict[Parameter, Parameter], quantity: Quantity
) -> sp.Expr | None:
    """Where the stress's survival function, or its cdf, is a power of the strength's."""
    for tail, sign in ((model.forms.sf, -1), (model.forms.cdf, 1)):
        log = sp.factor_terms(sp.expand_log(sp.log(tail), force=True))
        ratio = plain((log.xreplace(differing) / log) ** sign)
        if not ratio.has(x) and confirmed(model, quantity, 1 / (1 + ratio), False):
            return model.bind(1 / (1 + ratio))
    return None


def stress_strength(model: Model) -> Result:
    """P(Y < X), for a stress Y of the same family whose own parameters end in _Y.

    All the parameters differ, unless a closed form needs X and Y to share all but one.
    """
    own = {k: Parameter(f"{k.name}_Y", k.domain) for k in model.parameters}
    fixed_ends = [k for k in own if not any(end.has(k) for end in model.ends)]
    choices = [own] if len(fixed_ends) == len(own) else []
    if (
        not (model.defective or quadrature_depth(model))
        and sp.count_ops(model.pdf) <= _LARGEST_FOR_STRESS
    ):
        for differing in [*choices, *({k: own[k]} for k in reversed(fixed_ends))]:
            quantity = Quantity(model.forms.cdf.xreplace(differing))
            formula = _proportional(model, differing, quantity)
            formula = closed(model, quantity) if formula is None else formula
            if formula is not None and not formula.has(sp.Integral, sp.betainc):
                return Result(sp.factor(formula) if formula.is_rational_function() else formula)
    return Result(Quantity(sp.Function("F_Y")(x)).integral(model))
