"""A declared formula at a point, and its quantile."""

from dataclasses import replace
from functools import cache

import sympy as sp

from derive.algebra.inverse import solve
from derive.algebra.probes import Probes, probes
from derive.declare.formula import HALF_LINE, REAL_LINE, UNIT_INTERVAL, Formula
from derive.declare.model import Forms
from derive.errors import DeclarationError
from derive.lower.far_tails import with_asymptotic_tails
from derive.lower.graph import INFINITY, ONE, ZERO, Node
from derive.lower.linear import Linear
from derive.lower.primitives import exp
from derive.lower.rewrite import CircularRuleError, Rewriter
from derive.lower.special import BetaCdf, GammaCdf, Special, regularise
from derive.lower.state import Context, Point, State, Tails
from derive.lower.sums import RULES, repair
from derive.symbols import x


@cache
def _standard(model: Formula) -> tuple[Forms, Probes]:
    """The formulas with the support moved onto (0, 1), (0, oo) or the real line."""
    lower, upper = model.ends
    if lower == -sp.oo:
        ends, start, width = REAL_LINE, 0, 1
    else:
        ends = HALF_LINE if upper == sp.oo else UNIT_INTERVAL
        start, width = lower, 1 if upper == sp.oo else upper - lower
    points = probes(model.symbols, model.regions, ends)

    def moved(expr: sp.Expr) -> sp.Expr:
        integrals = {
            whole: sp.Integral(
                regularise(
                    whole.function.xreplace({t: start + width * x}) * width, points
                ).xreplace({x: t}),
                (t, *(x if limit == x else end for limit, end in zip(limits, ends, strict=True))),
            )
            for whole in expr.atoms(sp.Integral)
            for t, *limits in whole.limits
        }
        return regularise(expr.xreplace({x: start + width * x} | integrals), points)

    forms = model.declared
    cdf = moved(forms.cdf)
    sf = moved(forms.sf) if isinstance(cdf, sp.Integral) else 1 - cdf
    return Forms(cdf, sf, moved(forms.pdf) * width), points


def unit_point(tails: Tails) -> Point:
    return Point((ZERO, ONE), tails.cdf.value, tails.cdf.rough, tails.sf.rough, False, tails)


def _standard_point(point: Point) -> Point:
    if point.above is None:
        return point
    if point.below is not None:
        return unit_point(point.unit_tails())
    gap = (
        point.x - point.ends[0] if point.from_x or point.ends[0] is ZERO else exp(point.above.node)
    )
    return Point((ZERO, INFINITY), gap, point.above, None, point.from_x)


def _special_state(rewriter: Rewriter, forms: Forms) -> State | None:
    """A special function of a monotone argument, whose density then matches its tails exactly."""
    for tail in (forms.cdf, forms.sf):
        ((cdf, power), *others) = rewriter.factors(tail)
        if isinstance(cdf, Special) and power == 1 and not others:
            z = cdf.args[-1]
            stretch = (
                z if isinstance(cdf, GammaCdf) else z * (1 - z) if isinstance(cdf, BetaCdf) else 1
            )
            state = rewriter.special(cdf)
            slope = rewriter.log(sp.diff(z, x) * rewriter.jacobian() / stretch)
            state = replace(state, density=state.density + slope)
            return state if tail is forms.cdf else state.swapped()
    return None


def lower_formula(model: Formula, point: Point, context: Context) -> State:
    forms, points = _standard(model)
    rewriter = Rewriter(context, points, _standard_point(point), RULES)
    if state := _special_state(rewriter, forms):
        return state
    cdf = repair(rewriter, rewriter.log(forms.cdf), forms.pdf, -1)
    sf = rewriter.log(forms.sf)
    tails = Tails.of(cdf, sf if model.defective else repair(rewriter, sf, forms.pdf, 1))
    for expr in (forms.sf, forms.cdf):
        if rewriter.has_direct_log(expr) or rewriter.known_tail(expr):
            tails = tails.with_sf(rewriter.exact_log(expr), rewriter.log_log(expr))
        tails = tails.swapped()

    def density(at: Point, under: Context) -> Linear:
        return Rewriter(under, points, at, RULES).log(forms.pdf * rewriter.jacobian())

    state = State(tails, rewriter.log(forms.pdf * rewriter.jacobian()))
    # These hide their large terms, which then cannot cancel against the density's.
    opaque = any(
        term.op in ("log_sum", "log_integral", "where") for term in state.logit_slope.terms
    )
    if opaque and not rewriter.is_unit:
        return with_asymptotic_tails(state, density, rewriter.point, context)
    return state


def invert_formula(model: Formula, level: Tails, context: Context) -> Node | None:
    """The position of the quantile, if it has a closed form that keeps its digits."""
    forms, points = _standard(model)
    if model.defective or forms.cdf.has(sp.Integral):
        return None
    probability = sp.Dummy(positive=True)
    quantile = solve(forms.cdf, probability, points)
    if quantile is None:
        return None
    quantile = quantile.xreplace({probability: x})
    unit = probes(model.symbols, model.regions, UNIT_INTERVAL)
    rewriter = Rewriter(context, unit, unit_point(level), RULES)
    try:
        if model.ends[0] == -sp.oo:
            position = Linear.of(rewriter.value(quantile))
        else:
            position = rewriter.log(quantile)
            position -= Linear() if model.ends[1] == sp.oo else rewriter.log(1 - quantile)
    except (DeclarationError, CircularRuleError):
        return None
    return None if rewriter.is_doubtful(position) else position.node
