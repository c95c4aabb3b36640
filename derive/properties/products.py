"""A formula in x as a sum of products: c * x**power * exp(exponent) * bracket**order * ...

Powers are split and merged as if every base were positive. What comes of that is checked against
quadrature before it is used.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache, reduce

import sympy as sp

from derive.properties.cases import Unknown, possible_signs
from derive.properties.tidy import Powers, gathered, plain, powers, tidy
from derive.symbols import x

ZERO, ONE = sp.S.Zero, sp.S.One
_MOST_TERMS = 24
_LARGEST_EXPANDED_POWER = 12


@dataclass(frozen=True)
class Product:
    coefficient: sp.Expr = ONE
    power: sp.Expr = ZERO
    exponent: Powers = ()  # a sum of (function of x, multiple)
    brackets: Powers = ()

    def __mul__(self, other: "Product") -> "Product":
        return Product(
            self.coefficient * other.coefficient,
            sp.expand_mul(self.power + other.power),
            gathered(self.exponent + other.exponent),
            gathered(self.brackets + other.brackets),
        )

    def __pow__(self, order: sp.Expr) -> "Product":
        return Product(
            sp.Mul(*(base**n for base, n in powers(self.coefficient, order))),
            sp.expand_mul(self.power * order),
            gathered((key, amount * order) for key, amount in self.exponent),
            gathered((key, amount * order) for key, amount in self.brackets),
        )

    @property
    def shape(self) -> sp.Expr:
        """The product without its coefficient."""
        exponent = sp.Add(*(key * amount for key, amount in self.exponent))
        return x**self.power * sp.exp(exponent) * sp.Mul(*(b**n for b, n in self.brackets))

    @property
    def is_monomial(self) -> bool:
        return not self.exponent and not self.brackets

    def log(self) -> list["Product"]:
        logs = [(sp.log(x), self.power), *((sp.log(base), n) for base, n in self.brackets)]
        # Under a root, only positive factors come apart, and only they have logarithms.
        roots = powers(self.coefficient, sp.S.Half)
        constant = sp.Add(*(2 * n * sp.log(base) for base, n in roots))
        return _merged(
            [
                Product(constant),
                *(Product(n, brackets=((key, ONE),)) for key, n in logs),
                *(Product(n) * term for key, n in self.exponent for term in products(key)),
            ]
        )


def _merged(terms: Iterable[Product]) -> list[Product]:
    totals: dict[Product, sp.Expr] = {}
    for term in terms:
        key = replace(term, coefficient=ONE)
        totals[key] = totals.get(key, ZERO) + term.coefficient
    if len(totals) > _MOST_TERMS:
        raise Unknown
    sums = {key: tidy(total) if total.is_Add else total for key, total in totals.items()}
    return [replace(key, coefficient=total) for key, total in sums.items() if total != 0]


def times(left: list[Product], right: list[Product]) -> list[Product]:
    return _merged(a * b for a in left for b in right)


@cache
def products(expr: sp.Expr) -> list[Product]:
    """The formula with its sums multiplied out."""
    if expr.is_Add and expr.has(x):
        return _merged(term for argument in expr.args for term in products(argument))
    if expr.is_Mul and expr.has(x):
        return reduce(times, map(products, expr.args))
    if expr.is_Pow and expr.has(x) and expr.exp in range(1, _LARGEST_EXPANDED_POWER + 1):
        return reduce(times, [products(expr.base)] * int(expr.exp))
    if isinstance(expr, sp.log) and expr.has(x):
        return as_product(expr.args[0]).log()
    return [as_product(expr)]


@cache
def as_product(expr: sp.Expr) -> Product:
    """The formula as one product, each sum becoming a bracket."""
    if not expr.has(x):
        return Product(expr)
    if expr == x:
        return Product(power=ONE)
    if expr.is_Mul:
        return reduce(Product.__mul__, map(as_product, expr.args))
    base, exponent = expr.as_base_exp()
    if exponent.has(x):
        return _exponential(exponent * sp.log(base))
    if expr.is_Pow:
        return as_product(base) ** exponent
    if expr.is_Add or isinstance(expr, sp.log):
        return _bracket(products(expr))
    if expr.has(sp.Integral, sp.Piecewise):
        raise Unknown
    return Product(brackets=((expr, ONE),))


def _exponential(exponent: sp.Expr) -> Product:
    total = Product()
    for term in products(exponent):
        if not term.shape.has(x):
            total *= Product(sp.exp(term.coefficient))
        elif isinstance(term.shape, sp.log):
            total *= as_product(term.shape.args[0]) ** term.coefficient
        else:
            total *= Product(exponent=((term.shape, term.coefficient),))
    return total


def _bracket(terms: list[Product]) -> Product:
    """A sum as its first positive term times (1 + ...), so that equal brackets look alike."""
    if len(terms) < 2:
        return terms[0] if terms else Product(ZERO)
    for key, order in (pair for term in terms for pair in term.brackets):
        if key.is_Add and order.is_Integer and order < 0:
            return _over_denominator(terms, key, order)
    positive = [term for term in terms if possible_signs(term.coefficient) == {1}] or terms
    unit = positive[0]
    for term in positive[1:]:
        ratio = term * unit ** (-ONE)
        decays = all(possible_signs(multiple) == {-1} for _, multiple in ratio.exponent)
        if not (decays if ratio.exponent else possible_signs(ratio.power) != {-1}):
            unit = term
    ratios = [term * unit ** (-ONE) for term in terms if term is not unit]
    bracket = 1 + sp.Add(*(plain(ratio.coefficient) * ratio.shape for ratio in ratios))
    return unit * Product(brackets=((bracket, ONE),))


def _over_denominator(terms: list[Product], key: sp.Expr, order: sp.Expr) -> Product:
    numerator = []
    for term in terms:
        own = dict(term.brackets).get(key, ZERO)
        numerator += times(
            [term * Product(brackets=((key, -own),))], products(key ** (own - order))
        )
    return _bracket(_merged(numerator)) * Product(brackets=((key, order),))


def rest_of(bracket: sp.Expr) -> Product:
    """w, for a bracket 1 + w in which w is a single product."""
    terms = products(bracket - 1)
    if len(terms) != 1:
        raise Unknown
    return terms[0]
