"""Factoring that treats powers, exponentials and functions as opaque generators.

It finds the cancellations that matter, such as 1 - G/(b + (1-b)G) = b(1-G)/(b + (1-b)G), and
unlike `simplify` it is quick, deterministic and leaves (x/scale)**shape in one piece.
"""

from collections.abc import Iterator
from functools import cache

import sympy as sp

from derive.algebra.probes import Probes

Factors = tuple[tuple[sp.Expr, int], ...]

_LARGEST_EXPANDED_POWER = 8


def is_generator(expr: sp.Basic) -> bool:
    """Whether factoring leaves this subexpression closed."""
    if expr.is_Pow:
        large = expr.exp.is_Integer and abs(expr.exp) > _LARGEST_EXPANDED_POWER
        return bool(not expr.exp.is_Integer or large)
    return not (expr.is_Add or expr.is_Mul or expr.is_Symbol or expr.is_Rational)


def generators(expr: sp.Basic) -> Iterator[sp.Expr]:
    if is_generator(expr):
        yield expr
    else:
        for argument in expr.args:
            yield from generators(argument)


def _powers(generator: sp.Expr) -> list[tuple[sp.Expr, sp.Expr, sp.Rational]]:
    """The generator as a product of base ** (multiple * core), each multiple rational."""
    if isinstance(generator, sp.exp):
        base, exponents = sp.E, [generator.args[0]]
    elif generator.is_Pow and not generator.exp.is_Integer:
        base, exponents = generator.base, sp.Add.make_args(generator.exp)
    else:
        return [(generator, sp.S.One, sp.S.One)]
    powers = []
    for exponent in exponents:
        multiple, core = exponent.as_content_primitive()
        if core.could_extract_minus_sign():
            multiple, core = -multiple, -core
        powers.append((base, core, multiple))
    return powers


class Polynomial:
    """A formula as a rational function of symbols that stand for its generators."""

    def __init__(self, expr: sp.Expr, probes: Probes) -> None:
        self._probes = probes
        self._units: dict[tuple[sp.Expr, sp.Expr], sp.Rational] = {}
        self._gather(expr)
        self._symbols: dict[sp.Expr, sp.Symbol] = {}
        self.expr = self._mask(expr)
        self.meanings = {symbol: generator for generator, symbol in self._symbols.items()}

    def _gather(self, expr: sp.Expr) -> None:
        """exp(-z/2) and exp(-z) are powers of one generator: find its exponent."""
        for generator in generators(expr):
            for base, core, multiple in _powers(generator):
                if base != generator and core == 1 and multiple.is_Integer and base != sp.E:
                    self._gather(base)
                else:
                    self._units[base, core] = sp.gcd(self._units.get((base, core), 0), multiple)

    def _mask(self, expr: sp.Expr) -> sp.Expr:
        if not is_generator(expr):
            return expr.func(*map(self._mask, expr.args)) if expr.args else expr
        masked = sp.S.One
        for base, core, multiple in _powers(expr):
            if base != expr and core == 1 and multiple.is_Integer and base != sp.E:
                masked *= self._mask(base) ** multiple
                continue
            unit = self._units[base, core]
            # Where one of a power and its reciprocal is a probability, that is the generator.
            if base != expr and self._probes.is_probability(base ** (-unit * core)):
                unit = -unit
            generator = base ** (unit * core)
            name = f"_g{len(self._symbols):03}"
            masked *= self._symbols.setdefault(generator, sp.Symbol(name)) ** (multiple / unit)
        return masked

    def restore(self, expr: sp.Expr) -> sp.Expr:
        return expr.xreplace(self.meanings)


@cache
def factors(expr: sp.Expr, probes: Probes) -> Factors:
    """Irreducible factors with their integer powers. A sum that keeps one sign comes positive."""
    polynomial = Polynomial(expr, probes)
    powers: dict[sp.Expr, int] = {}
    coefficient = sp.S.One
    whole = sp.factor(polynomial.expr)
    for part in sp.Mul.make_args(whole):
        masked, power = part.as_base_exp()
        if part.is_Rational:
            coefficient *= part
            continue
        factor = polynomial.restore(masked)
        # Related generators, such as e and 1/e, may cancel once they are restored.
        if masked.is_Add and not factor.is_Add and polynomial.restore(whole) != expr:
            return factors(polynomial.restore(whole), probes)
        if masked.is_Add and probes.sign(factor) < 0:
            factor, coefficient = -factor, coefficient * (-1) ** power
        powers[factor] = powers.get(factor, 0) + int(power)
    found = sorted(powers.items(), key=lambda item: sp.default_sort_key(item[0]))
    return tuple(found if coefficient == 1 else [(coefficient, 1), *found])


def factored(expr: sp.Expr, probes: Probes) -> sp.Expr:
    return sp.Mul(*(factor**power for factor, power in factors(expr, probes)))
