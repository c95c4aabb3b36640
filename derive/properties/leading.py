"""The leading term of a formula as t grows without bound, by rules that always finish."""

from dataclasses import dataclass

import sympy as sp

from derive.properties.cases import Case, Unknown

t = sp.Dummy("t", positive=True)
# t, ln t, ln ln t, ...: each is negligible beside the one before.
LOGS = [t]
for _ in range(6):
    LOGS.append(sp.log(LOGS[-1]))

_MOST_STEPS = 1500
_MOST_CANCELLATIONS = 6
_REWRITES = {
    sp.sinh: lambda u: (sp.exp(u) - sp.exp(-u)) / 2,
    sp.cosh: lambda u: (sp.exp(u) + sp.exp(-u)) / 2,
    sp.tanh: lambda u: 1 - 2 / (sp.exp(2 * u) + 1),
    sp.tan: lambda u: sp.sin(u) / sp.cos(u),
    sp.cot: lambda u: sp.cos(u) / sp.sin(u),
    sp.asinh: lambda u: sp.log(u + sp.sqrt(u**2 + 1)),
}


@dataclass(frozen=True)
class Term:
    """coefficient * exp(log). The log is 0 or unbounded."""

    coefficient: sp.Expr
    log: sp.Expr = sp.S.Zero


def in_logs(expr: sp.Expr) -> dict[int, sp.Expr] | None:
    """The coefficients of a linear combination of `LOGS`, by depth, if the formula is one."""
    found: dict[int, sp.Expr] = {}
    for term in sp.Add.make_args(expr):
        coefficient, rest = term.as_independent(t, as_Add=False)
        if rest not in LOGS:
            return None
        found[LOGS.index(rest)] = found.get(LOGS.index(rest), 0) + coefficient
    return dict(sorted(found.items()))


def _combine(*multiples: tuple[sp.Expr, sp.Expr]) -> sp.Expr:
    """A linear combination of formulas, with like terms gathered."""
    gathered: dict[sp.Expr, sp.Expr] = {}
    for multiple, expr in multiples:
        for term in sp.Add.make_args(expr):
            coefficient, rest = term.as_independent(t, as_Add=False)
            gathered[rest] = gathered.get(rest, 0) + multiple * coefficient
    return sp.Add(*(sp.expand_mul(sp.S(c)) * rest for rest, c in gathered.items()))


class Expansion:
    """Leading terms under the assumptions of one case."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self._known: dict[sp.Expr, Term] = {}
        self._steps = self._cancellations = 0

    def limit(self, expr: sp.Expr) -> sp.Expr:
        if not expr.has(t):
            return expr
        term = self.lead(expr)
        if term.coefficient != 0 and in_logs(expr) is not None:
            return self.case.sign(term.coefficient) * sp.oo
        return self.limit_of(term)

    def limit_of(self, term: Term) -> sp.Expr:
        exponent = self.limit(term.log)
        if exponent == sp.oo:
            sign = self.case.sign(term.coefficient)
            return sign * sp.oo if sign else sp.S.Zero
        return term.coefficient * sp.exp(exponent)

    def lead(self, expr: sp.Expr) -> Term:
        if expr not in self._known:
            self._steps += 1
            if self._steps > _MOST_STEPS or expr.has(sp.nan, sp.zoo, sp.Piecewise):
                raise Unknown
            self._known[expr] = self._lead(expr)
        return self._known[expr]

    def _term(self, coefficient: sp.Expr, log: sp.Expr) -> Term:
        bound = self.limit(log)
        return Term(coefficient, log) if bound.is_infinite else Term(coefficient * sp.exp(bound))

    def _lead(self, expr: sp.Expr) -> Term:
        if not expr.has(t):
            return Term(expr)
        if (logs := in_logs(expr)) is not None:
            for depth, coefficient in logs.items():
                if not self.case.is_zero(coefficient):
                    return Term(coefficient, sp.log(LOGS[depth]))
            return Term(sp.S.Zero)
        if expr.is_Add:
            return self._sum(expr)
        if expr.is_Mul:
            terms = [self.lead(factor) for factor in expr.args]
            log = _combine(*((sp.S.One, term.log) for term in terms))
            return Term(sp.Mul(*(term.coefficient for term in terms)), log)
        if isinstance(expr, sp.exp):
            return self._term(sp.S.One, expr.exp)
        if expr.is_Pow and expr.exp.has(t):
            return self._term(sp.S.One, expr.exp * sp.log(expr.base))
        if expr.is_Pow:
            base = self.lead(expr.base)
            return Term(base.coefficient**expr.exp, _combine((expr.exp, base.log)))
        if isinstance(expr, sp.log):
            return self._logarithm(expr.args[0])
        if expr.func in _REWRITES:
            return self.lead(_REWRITES[expr.func](*expr.args))
        return self._integral(expr) if isinstance(expr, sp.Integral) else self._function(expr)

    def _logarithm(self, argument: sp.Expr) -> Term:
        inner = self.lead(argument)
        if self.limit(inner.log).is_infinite:
            return self.lead(inner.log)
        value = self.limit_of(inner)
        return self.lead(argument - 1) if self.case.is_zero(value - 1) else Term(sp.log(value))

    def _function(self, expr: sp.Expr) -> Term:
        *fixed, argument = expr.args
        if any(other.has(t) for other in fixed):
            raise Unknown
        point = self.limit(argument)
        if isinstance(expr, sp.lowergamma | sp.uppergamma) and point in (0, sp.oo):
            whole = isinstance(expr, sp.lowergamma) == (point == sp.oo)
            value = sp.gamma(*fixed) if whole else sp.S.Zero
        elif isinstance(expr, sp.betainc_regularized) and point in (0, 1):
            value = point
        else:
            value = expr.func(*fixed, point)
        if value.has(sp.AccumBounds, sp.oo, -sp.oo, sp.zoo, sp.nan):
            raise Unknown
        return self._vanishing(expr) if self.case.is_zero(value) else Term(value)

    def _integral(self, expr: sp.Integral) -> Term:
        ((_, lower, upper),) = expr.limits
        term = self._from_slope(expr)
        if self.limit(term.log) == sp.oo or self.limit(lower) == self.limit(upper):
            return term
        raise Unknown

    def _sum(self, expr: sp.Add) -> Term:
        largest, *others = (self.lead(term) for term in expr.args)
        for term in others:
            gap = self.limit(_combine((sp.S.One, term.log), (-sp.S.One, largest.log)))
            if gap == sp.oo:
                largest = term
            elif gap != -sp.oo:
                largest = Term(largest.coefficient + term.coefficient * sp.exp(gap), largest.log)
        if not self.case.is_zero(largest.coefficient):
            return largest
        size = sp.exp(largest.log)
        rest = self._vanishing(sp.Add(*(sp.powsimp(term / size) for term in expr.args)))
        return Term(rest.coefficient, _combine((sp.S.One, rest.log), (sp.S.One, largest.log)))

    def _vanishing(self, expr: sp.Expr) -> Term:
        """The leading term of a formula known to tend to 0."""
        self._cancellations += 1
        if self._cancellations > _MOST_CANCELLATIONS:
            raise Unknown
        term = self._from_slope(expr)
        self._cancellations -= 1
        return term

    def _from_slope(self, expr: sp.Expr) -> Term:
        """L'Hôpital's rule, for a formula that tends to 0 or to infinity."""
        expr = expr.replace(lambda e: e.func in _REWRITES, lambda e: _REWRITES[e.func](*e.args))
        slope = self.lead(sp.diff(expr, t))
        if slope.coefficient == 0:
            return slope
        log = slope.log
        for depth in (1, 2):
            # In the variable LOGS[depth], the integral of exp(log) is exp(log) / log'.
            log = _combine((sp.S.One, log), (sp.S.One, LOGS[depth]))
            rate = self.lead(sp.expand_mul(sp.diff(log, t) * sp.Mul(*LOGS[:depth])))
            if not self.case.is_zero(self.limit_of(Term(sp.S.One, rate.log))) and log != 0:
                if self.case.is_zero(rate.coefficient):
                    continue
                size = _combine((sp.S.One, log), (-sp.S.One, rate.log))
                return Term(slope.coefficient / rate.coefficient, size)
        raise Unknown
