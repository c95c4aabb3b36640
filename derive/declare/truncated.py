"""A law restricted to a window."""

import math
from dataclasses import dataclass, replace

import sympy as sp

from derive.declare.model import Forms, Model, at, call_text, fresh, require_model
from derive.errors import DeclarationError
from derive.symbols import Parameter, Region, as_number, constant


@dataclass(frozen=True, repr=False)
class Truncated(Model):
    """`inner` given that it lies between two constants; None leaves that side open."""

    inner: Model
    lower: Parameter | None
    upper: Parameter | None

    @property
    def parts(self) -> tuple[Model, ...]:
        return (self.inner,)

    @property
    def own_symbols(self) -> tuple[Parameter, ...]:
        return tuple(bound for bound in (self.lower, self.upper) if bound is not None)

    @property
    def own_regions(self) -> tuple[Region, ...]:
        """Where the inner support moves with a parameter, it must still meet the window."""
        lower, upper = self.inner.ends
        pairs = [(lower, self.upper), (self.lower, upper)]
        conditions = [a < b for a, b in pairs if a is not None and b is not None]
        return tuple(
            Region(tuple(sorted(condition.free_symbols, key=str)), condition)
            for condition in conditions
            if any(not symbol.is_fixed for symbol in condition.free_symbols)
        )

    @property
    def ends(self) -> tuple[sp.Expr, sp.Expr]:
        lower, upper = self.inner.ends
        if self.lower is not None:
            lower = self.lower if lower.is_number else sp.Max(lower, self.lower)
        if self.upper is not None:
            upper = self.upper if upper.is_number else sp.Min(upper, self.upper)
        return lower, upper

    @property
    def defective(self) -> bool:
        return self.inner.defective and self.upper is None

    @property
    def cut(self) -> tuple[sp.Expr, sp.Expr, sp.Expr]:
        """The inner probability below the window, above it, and inside it."""
        inner = self.inner.forms
        lower, upper = self.ends
        below = sp.S.Zero if self.lower is None else at(inner.cdf, lower)
        above = sp.S.Zero if self.upper is None else at(inner.sf, upper)
        if self.lower is None:
            return below, above, at(inner.cdf, upper)
        return below, above, at(inner.sf, lower) - above

    def _forms(self) -> Forms:
        inner = self.inner.forms
        below, above, mass = self.cut
        return Forms((inner.cdf - below) / mass, (inner.sf - above) / mass, inner.pdf / mass)

    def inverse(self, level: sp.Expr) -> sp.Expr | None:
        below, _, mass = self.cut
        return self.inner.inverse(below + level * mass)


def truncated(model: Model, lower: float | None = None, upper: float | None = None) -> Model:
    """The model given that it lies between `lower` and `upper`. Either may be left open."""
    inner = require_model(model, "truncated")
    if lower is None and upper is None:
        raise DeclarationError("truncated needs a bound, as in truncated(weibull, 1, 5).")
    start = -math.inf if lower is None else as_number(lower, "The lower bound")
    stop = math.inf if upper is None else as_number(upper, "The upper bound")
    first, last = inner.support
    if start >= stop or (first - stop).is_nonnegative or (last - start).is_nonpositive:
        raise DeclarationError(
            f"The window ({start:g}, {stop:g}) holds none of the support of {inner.label}, "
            f"({first}, {last}). Give the lower bound first."
        )
    if first == -sp.oo and start == -math.inf and stop < math.inf:
        raise DeclarationError(f"{inner.label} has no lower end: give truncated a lower bound too.")

    def bound(name: str, value: float, cuts: bool) -> Parameter | None:
        symbol = constant(name, value, 0 if value > 0 else -math.inf, "location") if cuts else None
        return None if symbol is None else fresh(symbol, inner.symbols)

    left = bound("lower", start, start > -math.inf and not (first - start).is_nonnegative)
    right = bound("upper", stop, stop < math.inf and not (last - stop).is_nonpositive)
    text = call_text("truncated", inner, lower, upper)
    if left is None and right is None:
        return replace(inner, text=text, name="")
    return Truncated(inner, left, right, text=text)
