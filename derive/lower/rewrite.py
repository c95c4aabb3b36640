"""A formula's value and logarithms, each in a form that keeps its digits.

The formula is factored, and each factor is taken to logs by the rule for its kind. Sums, where
digits are lost, have their own rules in `sums`.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import wraps
from typing import Any, TypeVar, cast

import sympy as sp

from derive.algebra.factors import Factors, factors, generators
from derive.algebra.probes import Probes
from derive.errors import DeclarationError
from derive.lower.graph import ZERO, Node, node, number, product, total, walk, where
from derive.lower.linear import Linear
from derive.lower.primitives import (
    absolute,
    exp,
    expm1,
    log,
    log1p,
    log_beta,
    log_exprel,
    log_gamma,
    log_softplus_ratio,
    refine,
    softplus,
)
from derive.lower.special import BetaCdf, GammaCdf, Special, beta_state, gamma_state, normal_state
from derive.lower.state import Context, Point, State, Tail
from derive.symbols import x

Method = TypeVar("Method", bound=Callable[..., Any])
SumRule = Callable[["Rewriter", sp.Expr], Linear | None]
_ODD = (sp.sin, sp.atan, sp.asin, sp.asinh)  # each is its argument, near 0


class CircularRuleError(Exception):
    """A rule asked for the very thing that it was computing."""


def _remembered(method: Method) -> Method:
    @wraps(method)
    def remembering(self: "Rewriter", expr: sp.Expr) -> Any:
        key = (method.__name__, expr)
        if key not in self.memory:
            self.memory[key] = None
            try:
                self.memory[key] = method(self, expr)
            finally:
                if self.memory[key] is None:
                    del self.memory[key]
        if self.memory[key] is None:
            raise CircularRuleError
        return self.memory[key]

    return cast(Method, remembering)


def is_exponential(expr: sp.Expr) -> bool:
    return isinstance(expr, sp.exp) or bool(expr.is_Pow and expr in generators(expr))


def _is_plain_power(expr: sp.Expr) -> bool:
    """(x/scale)**shape, which `ratio_power` computes safely by itself."""
    return bool(expr.is_Pow and all(part.is_Atom for part in sp.fraction(expr.base)))


def _ratio(parts: Factors, value: Callable[[sp.Expr], Node]) -> Node:
    over, under = (
        [f for f, n in sorted(parts, key=lambda part: part[0].has(x)) for _ in range(n * side)]
        for side in (1, -1)
    )
    # (x - mean)**2 / x is finite where its numerator is not, if the factors are paired.
    pairs = []
    while over and under and over[-1].has(x) and under[-1].has(x):
        pairs.append(value(over.pop()) / value(under.pop()))
    return product(map(value, over)) / product(map(value, under)) * product(pairs)


@dataclass
class Rewriter:
    """Formulas in x at one point, whose support is (0, 1), (0, oo) or the real line."""

    context: Context
    probes: Probes
    point: Point
    sum_rules: tuple[SumRule, ...]
    memory: dict[tuple[str, sp.Expr], Any] = field(default_factory=dict)
    # Differences that may cancel: for each, the log of the factor by which its error grows.
    losses: dict[Node, Node] = field(default_factory=dict)
    repaired: set[Node] = field(default_factory=set)
    may_repair: bool = True

    @property
    def is_unit(self) -> bool:
        return self.point.below is not None

    @property
    def sharpens(self) -> bool:
        """Whether x is known better than its logarithm, and the last digits are wanted."""
        return self.context.careful and self.point.x.op != "exp"

    def moved_to(self, point: Point) -> "Rewriter":
        return replace(self, point=point, memory={})

    def loss_in(self, result: Linear | Node) -> list[Node]:
        """The losses of the unrepaired differences that a result rests on."""
        roots = result.terms if isinstance(result, Linear) else [result]
        nodes = walk(roots, lambda item: () if item in self.repaired else item.args)
        return [self.losses[item] for item in nodes if item in self.losses]

    def is_doubtful(self, result: Linear) -> bool:
        return any(item in self.losses for item in walk(result.terms))

    def factors(self, expr: sp.Expr) -> Factors:
        return factors(expr, self.probes)

    def known_tail(self, expr: sp.Expr) -> Tail | None:
        """The formula's logs, if it is a probability that arrives with them, or 1 less one."""
        for probability, side in ((expr, "cdf"), (1 - expr, "sf")):
            if probability == x and self.is_unit:
                return cast(Tail, getattr(self.point.unit_tails(), side))
            if isinstance(probability, Special):
                return cast(Tail, getattr(self.special(probability).tails, side))
        return None

    @_remembered
    def special(self, cdf: Special) -> State:
        *shapes, argument = cdf.args
        values, careful = [self.value(shape) for shape in shapes], self.context.careful
        if isinstance(cdf, GammaCdf):
            return gamma_state(values[0], self.log(argument), self.value(argument), careful)
        if isinstance(cdf, BetaCdf):
            logit = self.log(argument) - self.log(1 - argument)
            return beta_state(values[0], values[1], logit.signed_node, careful)
        return normal_state(self.value(argument), careful)

    @_remembered
    def log(self, expr: sp.Expr) -> Linear:
        """ln |expr|, to a small absolute error."""
        parts = dict(self.factors(expr))
        result = Linear()
        # exp(lam * S) / exp(lam) is exp(-lam * G): for a large lam the difference must come first.
        for steady in [f for f in parts if isinstance(f, sp.exp) and not f.has(x)]:
            for varying in [f for f in parts if isinstance(f, sp.exp) and f.has(x)]:
                a, b = steady.exp * parts[steady], varying.exp * parts[varying]
                if self.probes.is_probability(-b / a):
                    result += self.value(a + b)
                    del parts[steady], parts[varying]
                    break
        return result + Linear.sum(self._log_factor(f) * n for f, n in parts.items())

    @_remembered
    def _log_factor(self, factor: sp.Expr) -> Linear:
        if tail := self.known_tail(factor):
            return tail.rough
        if factor.is_number:
            return Linear.of(number(float(sp.log(abs(factor)))))
        if factor == x and self.point.above is not None:
            return self.point.above
        if is_exponential(factor):
            return Linear.of(self.exact_log(factor))
        if isinstance(factor, sp.log):
            return self.log_log(factor.args[0])
        if isinstance(factor, sp.gamma | sp.beta):
            function = log_gamma if isinstance(factor, sp.gamma) else log_beta
            return Linear.of(function(*map(self.value, factor.args)))
        if isinstance(factor, sp.Integral):
            return self._log_integral(factor)
        if isinstance(factor, (*_ODD, sp.cos, sp.acos)):
            return self._log_circular(factor)
        for rule in self.sum_rules if factor.is_Add else ():
            try:
                result = rule(self, factor)
            except CircularRuleError:
                continue
            if result is not None:
                return result
        return self.log_of_value(factor)

    def log_of_value(self, factor: sp.Expr) -> Linear:
        value = self._operation(factor)
        return Linear.of(log(value if self.probes.sign(factor) > 0 else absolute(value)))

    def _log_circular(self, call: sp.Expr) -> Linear:
        (argument,) = call.args
        if isinstance(call, sp.acos):
            return self.log(2 * sp.asin(sp.sqrt((1 - argument) / 2), evaluate=False))
        # cos(pi G / 2) is sin(pi S / 2), which keeps its digits as G nears 1.
        if isinstance(call, sp.cos):
            argument = sp.pi / 2 - argument
        name = "sin" if isinstance(call, sp.cos) else call.func.__name__
        result = self._log_odd(name, argument)
        if name == "sin" and self.probes.is_probability(argument / sp.pi):
            mirrored = self._log_odd(name, sp.pi - argument)
            if self.probes.sign(sp.pi / 2 - argument) <= 0:
                return Linear.of(where(self.value(argument) < 1.5, result.node, mirrored.node))
        return result

    def _log_odd(self, name: str, argument: sp.Expr) -> Linear:
        size = self.log(argument)
        value = exp(size.node)
        return size + where(value < 1e-9, ZERO, log(absolute(node(name, value))) - size.node)

    def _log_integral(self, integral: sp.Integral) -> Linear:
        ((t, lower, _),) = integral.limits
        return Linear.of(
            self.integral(integral.function.xreplace({t: x}), 1 if lower.has(x) else -1)
        )

    def jacobian(self) -> sp.Expr:
        """dx / dposition."""
        return x * (1 - x) if self.is_unit else sp.S.One if self.point.above is None else x

    def integral(self, integrand: sp.Expr, side: int, *needed: Node) -> Node:
        """ln |integral| of a formula below (-1) or above (1) the point."""
        density = integrand * self.jacobian()
        return self.context.beyond(
            self.point, side, lambda t: self.moved_to(t).log(density), *needed
        )

    @_remembered
    def exact_log(self, expr: sp.Expr) -> Node:
        """ln expr, to a small relative error where the formula nears 1 from one side."""
        if tail := self.known_tail(expr):
            return tail.exact
        if isinstance(expr, sp.exp):
            return self.value(expr.exp)
        if is_exponential(expr):
            return self.value(expr.exp) * self.exact_log(expr.base)
        side = self.probes.sign(expr - 1)
        if not side or expr.is_number or expr.is_Symbol:
            return self.log(expr).node
        parts = self.factors(expr)
        if all(self.probes.sign(f - 1) * n * side > 0 for f, n in parts) and parts != ((expr, 1),):
            return total(n * self.exact_log(f) for f, n in parts)
        try:
            excess = self.log(expr - 1)
        except CircularRuleError:
            return self.log(expr).node
        safe = softplus(excess.node) if side > 0 else -softplus((excess - self.log(expr)).node)
        if side > 0 and self.sharpens and not any(generators(expr)):
            return refine(log1p(self.value(expr - 1)), safe)
        return safe

    def has_direct_log(self, expr: sp.Expr) -> bool:
        """Whether `exact_log` needs no complement, because each factor brings its own."""
        return all(
            is_exponential(f) and self.probes.sign(f - 1) * n < 0 for f, n in self.factors(expr)
        )

    @_remembered
    def log_log(self, expr: sp.Expr) -> Linear:
        """ln |ln expr|."""
        if tail := self.known_tail(expr):
            return tail.log_log
        exponent, bases = sp.S.Zero, dict[sp.Expr, sp.Expr]()
        for factor, n in self.factors(expr):
            if isinstance(factor, sp.exp):
                exponent += n * factor.exp
                continue
            base, weight = (
                (factor.base, n * factor.exp) if is_exponential(factor) else (factor**n, 1)
            )
            multiple, weight = sp.S(weight).as_coeff_Mul()
            sign = 1 if multiple > 0 else -1
            key = weight * multiple * sign
            bases[key] = bases.get(key, sp.S.One) * base**sign
        if exponent == 0 and list(bases) == [1]:
            return self.log_log_by_complement(expr)
        logs = (weight * sp.log(base, evaluate=False) for weight, base in bases.items())
        return self.log(exponent + sp.Add(*logs))

    def log_log_by_complement(self, expr: sp.Expr) -> Linear:
        side, excess = self.probes.sign(expr - 1), self.log(expr - 1)
        if not side:
            return excess - log_exprel(self.exact_log(expr))
        relative = excess - self.log(expr)
        if side < 0:
            return excess + log_softplus_ratio(relative.node)
        return relative + log_softplus_ratio(excess.node)

    @_remembered
    def value(self, expr: sp.Expr) -> Node:
        if expr.is_number:
            return number(float(expr))
        if expr.is_Add and self._adds_up(expr):
            return self._operation(expr)
        parts = self.factors(expr)
        coefficient = math.prod(float(f**n) for f, n in parts if f.is_number)
        parts = tuple((f, n) for f, n in parts if not f.is_number)
        rest = sp.Mul(*(f**n for f, n in parts))
        sign = self.probes.sign(rest)
        if sign and any(self._needs_logs(f) for f, _ in parts):
            safe = sign * exp(self.log(rest).node)
            sharpen = self.sharpens and rest.has(x)
            if sharpen and self.point.x.op == "variable" and _is_plain_power(rest):
                return coefficient * self._sharp(rest)
            return coefficient * (refine(_ratio(parts, self._sharp), safe) if sharpen else safe)
        return coefficient * _ratio(parts, self._value_of_factor)

    def _sharp(self, factor: sp.Expr) -> Node:
        """A factor's value with the fewest roundings."""
        if is_exponential(1 - factor):
            return -expm1(self.exact_log(1 - factor))
        if factor.is_Pow and not any(f.is_Add for f, _ in self.factors(factor.base)):
            over, under = map(self.value, sp.fraction(factor.base))
            return node("ratio_power", over, under, self.value(factor.exp))
        return self._value_of_factor(factor)

    def _adds_up(self, expr: sp.Expr) -> bool:
        return set(map(self.probes.sign, expr.args)) in ({1}, {-1})

    def _needs_logs(self, factor: sp.Expr) -> bool:
        """Whether the factor may overflow or cancel in plain arithmetic."""
        if factor.is_Add:
            return not self.known_tail(factor) and any(map(is_exponential, generators(factor)))
        return is_exponential(factor) or isinstance(factor, sp.gamma | sp.beta | sp.Integral)

    def _value_of_factor(self, factor: sp.Expr) -> Node:
        if tail := self.known_tail(factor):
            return tail.value
        sign = self.probes.sign(factor) if factor.is_Add else 0
        plain = not factor.has(x) and not any(generators(factor))
        if sign and not plain and not self._adds_up(factor):
            return sign * exp(self._log_factor(factor).node)
        return self._operation(factor)

    def _operation(self, factor: sp.Expr) -> Node:
        if factor.is_Symbol:
            return self.point.x if factor == x else self.context.values[factor]
        if factor.is_Add:
            terms = sorted(factor.args, key=lambda term: term.has(x))
            return total(map(self.value, terms))
        if isinstance(factor, sp.log):
            return self.exact_log(factor.args[0])
        if isinstance(factor, sp.loggamma):
            return log_gamma(self.value(factor.args[0]))
        if isinstance(factor, (*_ODD, sp.cos, sp.acos)) and self.probes.sign(factor):
            return self.probes.sign(factor) * exp(self._log_factor(factor).node)
        if isinstance(factor, (*_ODD, sp.cos)):
            return node(factor.func.__name__, self.value(factor.args[0]))
        if self._needs_logs(factor):
            return exp(self._log_factor(factor).node)
        raise DeclarationError(f"No code can be generated for {factor}.")
