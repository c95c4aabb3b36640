"""Which moments exist, and their closed form where it keeps its digits."""

import math
from functools import reduce
from operator import and_

import sympy as sp

from derive.algebra.probes import probes
from derive.declare.formula import HALF_LINE
from derive.declare.model import Model
from derive.errors import DeclarationError
from derive.lower.graph import INFINITY, ONE, TRUE, ZERO, Node, number, parameter, where
from derive.lower.program import Kernel, arguments, context_for
from derive.lower.rewrite import CircularRuleError, Rewriter
from derive.lower.special import regularise
from derive.lower.state import Context, Point
from derive.lower.sums import RULES
from derive.properties import moments
from derive.properties.tails import moment_range
from derive.symbols import Domain, Parameter

_UNKNOWN = number(math.nan)
_LARGEST_LOSS = math.log(1000)


def _log_moment(model: Model, order: Node) -> Node:
    closed = moments.closed_moment(model)
    if closed is None or not model.support[0].is_nonnegative:
        return _UNKNOWN
    # Signs are probed at orders of both signs, so the rules assume nothing about it.
    r = Parameter("_order", Domain(-0.5, 0.5))
    points = probes((*model.symbols, r), model.regions, HALF_LINE)
    context = Context({**context_for(model, True).values, r: order}, careful=True)
    rewriter = Rewriter(context, points, Point.at(ONE, (ZERO, INFINITY)), RULES)
    try:
        result = rewriter.log(regularise(closed.xreplace({moments.r: r}), points))
    except (DeclarationError, CircularRuleError):
        return _UNKNOWN
    # Each term brings a rounding error in proportion to its size.
    sizes = (term * term < 1e8 for term in result.terms)
    losses = (loss < _LARGEST_LOSS for loss in rewriter.loss_in(result))
    return where(reduce(and_, (*sizes, *losses), TRUE), result.node, _UNKNOWN)


def _limit(end: sp.Expr | None, context: Context) -> Node:
    try:
        return _UNKNOWN if end is None else context.plain(end)
    except DeclarationError:
        return _UNKNOWN


def moment_kernels(model: Model) -> list[Kernel]:
    context, args, order = context_for(model, careful=True), arguments(model), parameter("_order")
    limits = tuple(_limit(end, context) for end in moment_range(model))
    return [
        Kernel(
            "moment_range", "E X**r is finite for r between these; NaN if unknown.", args, limits
        ),
        Kernel(
            "log_moment",
            "ln E X**order, within `moment_range`; NaN where it has no accurate closed form.",
            (order, *args),
            _log_moment(model, order),
        ),
    ]
