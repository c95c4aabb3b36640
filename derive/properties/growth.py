"""How fast -ln P grows as a tail probability P vanishes.

The scale is closed under composition, so a layer's own growth acts on that of its inner model.
"""

from dataclasses import dataclass, replace
from enum import Enum

import sympy as sp

from derive.properties.cases import piecewise, possible_signs

ONE = sp.S.One


class Flat(Enum):
    STAYS = "the probability does not tend to 0"
    GONE = "the probability is exactly 0"


@dataclass(frozen=True)
class Growth:
    """exp(... exp(coefficient * ln(... ln(t))**power)), to first order inside."""

    coefficient: sp.Expr = ONE
    power: sp.Expr = ONE
    logs: int = 0
    exps: int = 0

    @property
    def rank(self) -> int:
        """A growth of higher rank is faster, whatever the coefficients and powers."""
        return self.exps - self.logs

    def exp(self, times: int = 1) -> "Growth":
        return replace(self, exps=self.exps + times)

    def log(self) -> "Growth":
        return self.exp(-1) if self.exps else Growth(self.power, ONE, self.logs + 1)

    def of(self, inner: "Growth") -> "Growth":
        """This growth, as a function of another."""
        for _ in range(self.logs):
            inner = inner.log()
        if inner.exps == 0:
            coefficient = self.coefficient * inner.coefficient**self.power
            inner = Growth(coefficient, inner.power * self.power, inner.logs)
        elif inner.exps == 1:
            inner = replace(inner, coefficient=inner.coefficient * self.power)
        return inner.exp(self.exps)

    def coarser(self, exps: int) -> "Growth":
        """The same growth under more exponentials, which forgets its coefficient."""
        if self.exps >= exps:
            return self
        return Growth(self.power, ONE, self.logs + 1, self.exps + 1).coarser(exps)

    def over(self, logs: int) -> sp.Expr:
        """The limit of its ratio to t (logs=0) or ln t (logs=1); NaN where that is not known."""
        if self.rank != -logs:
            return sp.oo if self.rank > -logs else sp.S.Zero
        level = _against_one(self.coefficient, sp.nan) if self.exps else self.coefficient
        return _against_one(self.power, level)


def _against_one(value: sp.Expr, level: sp.Expr) -> sp.Expr:
    return choose(value - 1, sp.S.Zero, level, sp.oo)


def choose(gap: sp.Expr, negative: sp.Expr, zero: sp.Expr, positive: sp.Expr) -> sp.Expr:
    """One of three values, by the sign of the gap."""
    right = -sp.Add(*(term for term in sp.Add.make_args(gap) if term.could_extract_minus_sign()))
    left = gap + right
    if left.is_Symbol and right.is_number:
        zero = zero.xreplace({left: right})
    tests = (sp.Gt(left, right), positive), (sp.Eq(left, right), zero), (sp.true, negative)
    return piecewise(list(tests))


def least(first: sp.Expr, second: sp.Expr) -> sp.Expr:
    if first.has(sp.Piecewise, sp.nan) or second.has(sp.Piecewise, sp.nan):
        return sp.Min(first, second, evaluate=False)
    if sp.oo in (first, second):
        return second if first == sp.oo else first
    signs = possible_signs(first - second)
    return first if 1 not in signs else second if -1 not in signs else sp.Min(first, second)


Decay = Growth | Flat


def of_sum(first: Decay, second: Decay) -> Decay:
    """The decay of a sum of two probabilities: the slower."""
    if isinstance(first, Flat) or isinstance(second, Flat):
        return first if first is Flat.STAYS or second is Flat.GONE else second
    if first.rank != second.rank:
        return min(first, second, key=lambda growth: growth.rank)
    a, b = first.coarser(second.exps), second.coarser(first.exps)
    level = least(a.coefficient, b.coefficient)
    coefficient = choose(a.power - b.power, a.coefficient, level, b.coefficient)
    return replace(a, coefficient=coefficient, power=least(a.power, b.power))


def of_product(first: Decay, second: Decay) -> Decay:
    """The decay of a product of two probabilities: the sum."""
    if isinstance(first, Flat) or isinstance(second, Flat):
        return first if first is Flat.GONE or second is Flat.STAYS else second
    if first.rank != second.rank:
        return max(first, second, key=lambda growth: growth.rank)
    a, b = first.coarser(second.exps), second.coarser(first.exps)
    level = sp.Max(a.coefficient, b.coefficient) if a.exps else a.coefficient + b.coefficient
    coefficient = choose(a.power - b.power, b.coefficient, level, a.coefficient)
    return replace(a, coefficient=coefficient, power=sp.Max(a.power, b.power))
