"""Fitting formulas to a line: naming their long and repeated parts, and breaking the rest."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cache
from itertools import count

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.document.blocks import OTHERWISE, Block, Equation, Paragraph
from derive.symbols import Parameter, x

Width = Callable[[sp.Basic], float]

# Sizes count symbols and numbers. A larger formula than the first is hard to read even if it fits.
_LARGEST_PLAIN = 30
_SMALLEST_REPEATED = 8
_SHORTEST_NAMED = 0.13  # as a share of the room
_DUMMIES = ("t", "u", "v", "w")


class Namer:
    """Names are kept from one equation to the next, so each is defined once in a report."""

    def __init__(
        self, width: Width, room: float, known: dict[sp.Expr, str], taken: set[str]
    ) -> None:
        self._width, self._room = width, room
        self._suggested = {
            part: name for part, name in known.items() if name not in taken and _size(part) > 2
        }
        self._fresh = (name for index in count(1) if (name := f"A_{index}") not in taken)
        self._names: dict[sp.Expr, sp.Expr] = {}
        self._pending: list[Equation] = []

    def arrange(self, blocks: Iterable[Block]) -> Iterator[Block]:
        """Each equation with no factor wider than the room, then the names that it introduces."""
        defined: set[str] = set()
        for block in blocks:
            if not isinstance(block, Equation):
                yield block
                continue
            self._pending.append(block)
            while self._pending:
                equation = self._pending.pop(0)
                if not (equation.is_definition and str(equation.left) in defined):
                    defined.add(str(equation.left))
                    yield from self._cases(equation)

    def _cases(self, equation: Equation) -> Iterator[Equation]:
        """A line for each case. The first whose condition holds applies."""
        cases = list(_flattened(equation.right))
        for value, test in cases:
            test = OTHERWISE if test == sp.true and len(cases) > 1 else test
            condition = self._without_cases(sp.And(test, equation.condition))
            yield replace(equation, right=self._fitted(value), condition=condition)

    def _without_cases(self, test: sp.Basic) -> sp.Basic:
        if isinstance(test, sp.Piecewise):
            return self._name(test)
        return _rebuilt(test, [self._without_cases(argument) for argument in test.args])

    def _fitted(self, expr: sp.Expr) -> sp.Expr:
        if self._width(expr) <= self._room and _size(expr) <= _LARGEST_PLAIN:
            return expr
        parts = filter(_nameable, sp.preorder_traversal(expr))
        uses = Counter(_canonical(part)[0] for part in parts)
        expr = _rebuilt(expr, [self._shared(argument, uses) for argument in expr.args])
        terms = [sp.Mul.make_args(term) for term in sp.Add.make_args(expr)]
        return sp.Add(*(sp.Mul(*map(self._narrowed, factors)) for factors in terms))

    def _shared(self, expr: sp.Basic, uses: Counter[sp.Basic]) -> sp.Basic:
        if isinstance(expr, sp.Tuple | sp.logic.boolalg.Boolean):
            return expr
        if expr.is_Mul and _canonical(-expr)[0] in self._suggested:
            return -self._name(-expr)
        if _nameable(expr) and not is_reciprocal(expr):
            key, size = _canonical(expr)[0], _size(expr)
            repeated = (uses[key] > 1 or key in self._names) and size >= _SMALLEST_REPEATED
            if repeated or key in self._suggested:
                return self._name(expr)
        return _rebuilt(expr, [self._shared(argument, uses) for argument in expr.args])

    def _narrowed(self, factor: sp.Expr) -> sp.Expr:
        """A factor with its widest parts named. A sum or product can break once it has a line."""
        if factor.is_Add or isinstance(factor, sp.Piecewise):
            fits = self._width(factor) + 3 <= self._room and _size(factor) <= _LARGEST_PLAIN
            return factor if fits else self._name(factor)
        while self._width(factor) + 3 > self._room or _size(factor) > _LARGEST_PLAIN:
            widest = max(_parts(factor), key=self._width, default=None)
            if widest is None or self._width(widest) < _SHORTEST_NAMED * self._room:
                break
            factor = factor.xreplace({widest: self._name(widest)})
        return factor

    def _name(self, part: sp.Expr) -> sp.Expr:
        key, back = _canonical(part)
        if key not in self._names:
            name, variables = self._suggested.get(key) or next(self._fresh), _variables(key)
            self._names[key] = sp.Function(name)(*variables) if variables else sp.Symbol(name)
            self._pending.append(Equation(self._names[key], key, is_definition=True))
        return self._names[key].xreplace(back)


def _flattened(expr: sp.Expr) -> Iterator[tuple[sp.Expr, sp.Basic]]:
    if not isinstance(expr, sp.Piecewise):
        yield expr, sp.true
        return
    for value, outer in expr.args:
        yield from ((inside, sp.And(outer, test)) for inside, test in _flattened(value))


def _rebuilt(expr: sp.Basic, arguments: list[sp.Basic]) -> sp.Basic:
    return expr if tuple(arguments) == expr.args else expr.func(*arguments)


def _nameable(expr: sp.Basic) -> bool:
    return isinstance(expr, sp.Expr) and not expr.is_Atom and not isinstance(expr, AppliedUndef)


@cache
def _size(expr: sp.Basic) -> int:
    if expr.is_Atom or isinstance(expr, AppliedUndef):
        return int(expr != -1)
    return sum(map(_size, expr.args))


def is_reciprocal(expr: sp.Expr) -> bool:
    return bool(expr.is_Pow and expr.exp.could_extract_minus_sign() and expr.exp.is_Rational)


def fraction(expr: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """Numerator and denominator as they are printed. Sympy's own asks after signs, slowly."""
    coefficient, rest = expr.as_coeff_Mul(rational=True)
    below, above = sp.sift(sp.Mul.make_args(rest), is_reciprocal, binary=True)
    denominator = [factor.base**-factor.exp for factor in below]
    return _product([sp.S(coefficient.p), *above]), _product([sp.S(coefficient.q), *denominator])


def _product(factors: list[sp.Expr]) -> sp.Expr:
    return sp.Mul(*(factor for factor in factors if factor != 1), evaluate=False)


def _parts(expr: sp.Basic) -> Iterator[sp.Expr]:
    for argument in expr.args:
        yield from [argument] if _nameable(argument) else _parts(argument)


def _variables(expr: sp.Expr) -> list[sp.Symbol]:
    """What a name must show as its arguments: the time, and whatever is summed or integrated."""
    running = (x.name, "j", "i", *_DUMMIES)
    found = (s for s in expr.free_symbols if s.name in running and not isinstance(s, Parameter))
    return sorted(found, key=str)


def _canonical(expr: sp.Expr) -> tuple[sp.Expr, dict[sp.Symbol, sp.Symbol]]:
    """The part as a function of x if it is one of a variable of integration, and the way back."""
    times = [symbol for symbol in _variables(expr) if symbol.name in _DUMMIES]
    if len(times) != 1 or expr.has(x, sp.Integral):
        return expr, {}
    return expr.xreplace({times[0]: x}), {x: times[0]}


def positive_first(expr: sp.Expr) -> list[sp.Expr]:
    """The terms of a sum, led by one without a minus sign: 1 - G rather than -G + 1."""
    terms = expr.as_ordered_terms()
    first = next((term for term in terms if not term.could_extract_minus_sign()), terms[0])
    return [first, *(term for term in terms if term is not first)]


def pieces(expr: sp.Expr, width: Width, room: float) -> Iterator[tuple[str, sp.Expr]]:
    """A formula in pieces that fit the room, each after its sign: "+", "-", "*" or "/"."""
    for term in positive_first(expr):
        negative = term.as_coeff_Mul()[0].is_negative
        sign, term = ("-", -term) if negative else ("+", term)
        if width(term) <= room:
            yield sign, term
            continue
        for row, joint in zip(fraction(term), "*/", strict=True):
            for group in _groups(row, width, room) if row != 1 or joint == "*" else []:
                yield sign or joint, group
                sign = ""


def _groups(product: sp.Expr, width: Width, room: float) -> Iterator[sp.Expr]:
    group = sp.S.One
    for factor in product.as_ordered_factors():
        if group != 1 and width(group * factor) + 2 > room:
            yield group
            group = sp.S.One
        group *= factor
    yield group


def names_in_use(blocks: Iterable[Block]) -> set[str]:
    """The report's own variables, which a parameter must not be mistaken for."""
    parts: list[sp.Basic | str] = []
    for block in blocks:
        parts += [block.left, block.right] if isinstance(block, Equation) else []
        parts += block.parts if isinstance(block, Paragraph) else []
    symbols = sp.Tuple(*(part for part in parts if not isinstance(part, str))).atoms(sp.Symbol)
    return {s.name for s in symbols if s.is_real and not isinstance(s, Parameter)}
