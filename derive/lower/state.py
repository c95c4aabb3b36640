"""What flows between layers: a point going in, and a law's logs at that point coming out."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import reduce
from operator import and_, ge, gt, le, lt, or_

import sympy as sp

from derive.errors import DeclarationError
from derive.lower.graph import (
    FALSE,
    INFINITY,
    MINUS_INFINITY,
    ONE,
    TRUE,
    ZERO,
    Node,
    maximum,
    minimum,
    number,
    product,
    quadrature,
    total,
    where,
)
from derive.lower.linear import Linear
from derive.lower.primitives import (
    exp,
    expm1,
    log,
    log_decay_ratio,
    log_softplus_ratio,
    log_sum,
    sigmoid,
    softplus,
)

Ends = tuple[Node, Node]


@dataclass(frozen=True)
class Tail:
    """A probability P, three ways."""

    rough: Linear  # ln P, to a small absolute error; its terms cancel against the density's
    exact: Node  # ln P, to a small relative error even where P is near 1
    log_log: Linear  # ln(-ln P), which survives where ln P itself underflows
    shortcut: Node | None = None  # P, where there is a better way than exp(exact)

    @property
    def value(self) -> Node:
        return self.shortcut or exp(self.exact)


@dataclass(frozen=True)
class Tails:
    cdf: Tail
    sf: Tail

    @staticmethod
    def of(cdf: Linear, sf: Linear) -> "Tails":
        """From rough logs. Through their difference, the smaller tail decides the larger."""
        logit = (cdf - sf).signed_node
        return Tails(
            Tail(cdf, -softplus(-logit), sf + log_softplus_ratio(-logit)),
            Tail(sf, -softplus(logit), cdf + log_softplus_ratio(logit)),
        )

    @staticmethod
    def at_logit(logit: Node) -> "Tails":
        cdf, sf = Linear.of(-softplus(-logit)), Linear.of(-softplus(logit))
        return Tails(
            Tail(cdf, cdf.node, sf + log_softplus_ratio(-logit)),
            Tail(sf, sf.node, cdf + log_softplus_ratio(logit)),
        )

    @staticmethod
    def at_cumulative_hazard(log_hazard: Linear, hazard: Node) -> "Tails":
        rough = Tails.of(log_hazard + log_decay_ratio(log_hazard.node), Linear.of(-hazard))
        return rough.with_sf(-hazard, log_hazard)

    def with_sf(self, exact: Node, log_log: Linear) -> "Tails":
        """The same tails, given that ln S is known directly."""
        return Tails(replace(self.cdf, shortcut=-expm1(exact)), Tail(self.sf.rough, exact, log_log))

    @property
    def logit(self) -> Linear:
        return self.cdf.rough - self.sf.rough

    def swapped(self) -> "Tails":
        return Tails(self.sf, self.cdf)


@dataclass(frozen=True)
class State:
    """A law at a point."""

    tails: Tails
    density: Linear  # ln of the density of the point's position
    # Where an inner log probability has overflowed, on the left and on the right. The layers
    # above it may give NaN there, and the law is at its limit.
    overflowed: tuple[Node, Node] = (FALSE, FALSE)

    @property
    def cdf(self) -> Linear:
        return self.tails.cdf.rough

    @property
    def sf(self) -> Linear:
        return self.tails.sf.rough

    @property
    def logit_slope(self) -> Linear:
        """ln(d logit / d position), which is moderate in both tails."""
        return self.density - self.cdf - self.sf

    def swapped(self) -> "State":
        return State(self.tails.swapped(), self.density, self.overflowed[::-1])


@dataclass(frozen=True)
class Point:
    """A point of a support, with its distances from the ends in logs.

    Its position runs over the real line: ln(x - lower), less ln(upper - x) if that end is finite.
    """

    ends: Ends
    x: Node
    above: Linear | None  # ln(x - lower)
    below: Linear | None  # ln(upper - x)
    from_x: bool  # x is exact; otherwise the distances are, and x may have rounded to an end
    tails: Tails | None = None  # set where x is an inner law's cdf

    @staticmethod
    def at(x: Node, ends: Ends) -> "Point":
        lower, upper = ends
        above = None if lower is MINUS_INFINITY else Linear.of(log(x - lower))
        below = None if upper is INFINITY else Linear.of(log(upper - x))
        return Point(ends, x, above, below, from_x=True)

    @staticmethod
    def at_position(position: Node, ends: Ends) -> "Point":
        lower, upper = ends
        if lower is MINUS_INFINITY:
            return Point(ends, position, None, None, from_x=True)
        if upper is INFINITY:
            return Point(ends, lower + exp(position), Linear.of(position), None, from_x=False)
        width = upper - lower
        above, below = (Linear.of(log(width)) - softplus(v) for v in (-position, position))
        x = where(
            position < 0, lower + width * sigmoid(position), upper - width * sigmoid(-position)
        )
        return Point(ends, x, above, below, from_x=False)

    @property
    def position(self) -> Node:
        return self.x if self.above is None else (self.above - (self.below or Linear())).node

    @property
    def jacobian(self) -> Linear:
        """ln(dx / dposition)."""
        if self.above is None or self.below is None:
            return self.above or Linear()
        return self.above + self.below - log(self.ends[1] - self.ends[0])

    @property
    def log_x(self) -> Linear:
        return self.within((ZERO, INFINITY)).above or Linear()

    def within(self, ends: Ends) -> "Point":
        """The same point, measured from other ends."""
        if ends == self.ends:
            return self
        direct = Point.at(self.x, ends)

        def distance(own: Linear | None, extra: Node, plain: Linear | None) -> Linear | None:
            if own is None or plain is None or (self.from_x and extra is not ZERO):
                return plain
            return (
                Linear.of(log_sum([(ONE, own.node), (extra, ZERO)])) if extra is not ZERO else own
            )

        above = distance(self.above, self.ends[0] - ends[0], direct.above)
        below = distance(self.below, ends[1] - self.ends[1], direct.below)
        return Point(ends, self.x, above, below, self.from_x)

    def unit_tails(self) -> Tails:
        """The point's shares of a bounded support."""
        if self.tails is not None:
            return self.tails
        assert self.above is not None and self.below is not None
        log_width = log(self.ends[1] - self.ends[0])
        return Tails.of(self.above - log_width, self.below - log_width)


@dataclass(frozen=True)
class Context:
    """The parameters' nodes, and which of the two sets of kernels is being built.

    Careful kernels give a law's values. Quick ones are differentiated for the optimiser: they
    accept the loss of a few digits before they turn to quadrature.
    """

    values: Mapping[sp.Symbol, Node]
    careful: bool
    labels: dict[Node, str] = field(default_factory=dict)  # names for the emitted intermediates

    @property
    def largest_loss(self) -> float:
        """The factor by which a difference may magnify rounding errors."""
        return 16.0 if self.careful else 1e5

    def plain(self, expr: sp.Basic) -> Node:
        """A formula of the parameters that needs no care, operation by operation."""
        if expr.is_number and expr.is_extended_real:
            return number(float(expr))
        if expr in self.values:
            return self.values[expr]
        if expr in (sp.true, sp.false):
            return TRUE if expr else FALSE
        if isinstance(expr, sp.Piecewise):
            result = number(float("nan"))
            for piece, condition in reversed(expr.args):
                result = where(self.plain(condition), self.plain(piece), result)
            return result
        if isinstance(expr, sp.ITE):
            return self.plain(expr.to_nnf())
        args = [self.plain(argument) for argument in expr.args]
        if expr.is_Pow:
            return power(args[0], expr.exp) if expr.exp.is_Integer else exp(args[1] * log(args[0]))
        if expr.func not in _PLAIN:
            raise DeclarationError(f"A support or region cannot use {expr}: keep to arithmetic.")
        return _PLAIN[expr.func](args)

    def ends(self, ends: tuple[sp.Expr, sp.Expr]) -> Ends:
        return self.plain(ends[0]), self.plain(ends[1])

    def integral(
        self, integrand: Callable[[Node], Linear], point: Node, needed: Node = TRUE
    ) -> Node:
        """ln of the integral over the real line of exp(integrand), which may use `point`."""
        tolerance = number(1e-11 if self.careful else 1e-7)
        return quadrature("log_integral", lambda s: integrand(s).node, [point], needed, tolerance)

    def beyond(
        self, point: Point, side: int, density: Callable[[Point], Linear], needed: Node = TRUE
    ) -> Node:
        """ln of the integral of a density of position, below (-1) or above (1) the point."""
        position = point.position

        def integrand(s: Node) -> Linear:
            # On the whole line the position is x itself, and a power tail needs longer strides.
            step, stretch = (exp(s), s) if point.above is None else (softplus(s), -softplus(-s))
            return density(Point.at_position(position + side * step, point.ends)) + stretch

        return self.integral(integrand, position, needed)


def power(base: Node, exponent: int) -> Node:
    if exponent < 0:
        return 1 / power(base, -exponent)
    if exponent < 2:
        return base if exponent else ONE
    half = power(base, exponent // 2)
    return half * half * power(base, exponent % 2)


def _fold(operation: Callable[[Node, Node], Node]) -> Callable[[list[Node]], Node]:
    return lambda args: reduce(operation, args)


_PLAIN: dict[type, Callable[[list[Node]], Node]] = {
    sp.Add: total,
    sp.Mul: product,
    sp.Max: _fold(maximum),
    sp.Min: _fold(minimum),
    sp.And: _fold(and_),
    sp.Or: _fold(or_),
    sp.Not: lambda args: ~args[0],
    sp.Lt: _fold(lt),
    sp.Le: _fold(le),
    sp.Gt: _fold(gt),
    sp.Ge: _fold(ge),
    sp.Eq: lambda args: (args[0] <= args[1]) & (args[1] <= args[0]),
    sp.Ne: lambda args: (args[0] < args[1]) | (args[1] < args[0]),
    sp.exp: lambda args: exp(args[0]),
    sp.log: lambda args: log(args[0]),
}
