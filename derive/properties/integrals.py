"""Definite integrals from a short table: gamma, beta, Bessel and Gaussian.

Convergence is taken for granted here; the callers derive its conditions from the tails.
"""

from dataclasses import replace

import sympy as sp

from derive.properties.cases import Unknown, possible_signs
from derive.properties.derivatives import slope
from derive.properties.products import ONE, ZERO, Product, as_product, rest_of
from derive.properties.tidy import plain, tidy
from derive.symbols import x

Limits = tuple[sp.Expr, sp.Expr]
_LARGEST_WHOLE_ORDER = 8


def definite(terms: list[Product], limits: Limits) -> sp.Expr:
    """The integral of a sum of products. Raises `Unknown` if the table lacks one of them."""
    parts = [(term.coefficient, _with_logs(term, limits)) for term in terms]
    total = sp.Add(*(c * piece for c, part in parts for piece in sp.Add.make_args(part)))
    if total.has(sp.nan, sp.zoo, sp.oo) and not total.has(sp.Integral):
        raise Unknown
    return tidy(total)


def _with_logs(term: Product, limits: Limits) -> sp.Expr:
    """ln(b)**n is the n-th derivative of b**e at e = 0."""
    for key, count in term.brackets:
        if isinstance(key, sp.log) and count.is_Integer and 0 < count <= 4:
            small = sp.Dummy(real=True)
            lifted = term * Product(brackets=((key, -count),)) * as_product(key.args[0]) ** small
            value = _with_logs(lifted, limits)
            for _ in range(count):
                value = slope(value, small)
            return sp.expand_mul(value.xreplace({small: ZERO}), deep=False)
    return _from_table(replace(term, coefficient=ONE), limits)


def _sign(expr: sp.Expr) -> int:
    signs = possible_signs(expr)
    if len(signs) > 1:
        raise Unknown
    return min(signs)


def _image(multiple: sp.Expr, power: sp.Expr, limits: Limits) -> Limits:
    """The range of multiple * x**power, in increasing order."""
    rising = _sign(power) > 0

    def at(end: sp.Expr) -> sp.Expr:
        if end in (0, sp.oo):
            return ZERO if (end == 0) == rising else sp.oo
        return tidy(multiple * end**power)

    first, last = map(at, limits)
    return (first, last) if rising else (last, first)


def _gamma(order: sp.Expr, first: sp.Expr, last: sp.Expr) -> sp.Expr:
    order = sp.expand(order)
    if first == 0:
        return sp.gamma(order) if last == sp.oo else sp.lowergamma(order, last)
    return sp.uppergamma(order, first) - (0 if last == sp.oo else sp.uppergamma(order, last))


def _beta(a: sp.Expr, b: sp.Expr, first: sp.Expr, last: sp.Expr) -> sp.Expr:
    a, b = sp.expand(a), sp.expand(b)
    if a == 1 and b != 0:
        return ((1 - first) ** b - (0 if last == 1 else (1 - last) ** b)) / b
    if (first, last) == (0, 1):
        return sp.gamma(a) * sp.gamma(b) / sp.gamma(sp.expand(a + b))
    return (
        sp.betainc(b, a, 0, sp.together(1 - first)) if last == 1 else sp.betainc(a, b, first, last)
    )


def _from_table(term: Product, limits: Limits) -> sp.Expr:
    order = term.power + 1
    if limits[0].is_negative or limits[0] == -sp.oo or len(term.brackets) > 1:
        raise Unknown
    if term.is_monomial:
        if order == 0:
            return sp.log(limits[1] / limits[0])
        first, last = (0 if end in (0, sp.oo) else end**order for end in limits)
        return (last - first) / order
    if [key for key, _ in term.exponent] == [sp.log(x) ** 2] and not term.brackets:
        return _gaussian(order, -term.exponent[0][1], limits)
    rates = [(as_product(key), -multiple) for key, multiple in term.exponent]
    if not all(key.is_monomial for key, _ in rates):
        raise Unknown
    decays = [(key.power, plain(sp.factor(rate))) for key, rate in rates]
    if term.brackets:
        return _bracketed(order, *term.brackets[0], decays, limits)
    if len(decays) == 1:
        ((power, rate),) = decays
        size = rate ** sp.expand(-order / power) / (power * _sign(power))
        return size * _gamma(order / power, *_image(rate, power, limits))
    if len(decays) == 2 and limits == (0, sp.oo):
        return _two_rates(order, *sorted(decays, key=lambda decay: _sign(decay[0] - 1)))
    raise Unknown


def _gaussian(order: sp.Expr, curvature: sp.Expr, limits: Limits) -> sp.Expr:
    """The integral of x**(order - 1) * exp(-curvature * ln(x)**2)."""
    root = plain(sp.sqrt(curvature))
    first, last = (
        sp.erfc(sp.factor_terms(sp.expand_mul(root * sp.log(end) - order / (2 * root))))
        if end not in (0, sp.oo)
        else 2 * (end == 0)
        for end in limits
    )
    return (
        sp.sqrt(sp.pi) / (2 * root) * sp.exp(sp.expand(order**2 / (4 * curvature))) * (first - last)
    )


def _whole(order: sp.Expr) -> int:
    if not (order.is_Integer and 0 < order <= _LARGEST_WHOLE_ORDER):
        raise Unknown
    return int(order)


def _two_rates(order: sp.Expr, first: Limits, second: Limits) -> sp.Expr:
    """The integral of x**(order - 1) * exp(-a * x**low - b * x**high) over the half line."""
    (low, a), (high, b) = first, second
    if low == -high:
        index, argument = order / high, plain(2 * sp.sqrt(a * b))
        return 2 * (a / b) ** (index / 2) * sp.besselk(index, argument) / (high * _sign(high))
    if (low, high) != (1, 2):
        raise Unknown
    shift = plain(a / (2 * sp.sqrt(b)))
    values = [sp.sqrt(sp.pi / b) / 2 * sp.exp(shift**2) * sp.erfc(shift)]
    for n in range(_whole(order) - 1):  # by parts
        values.append(sp.expand_mul(((n * values[n - 1] if n else 1) - a * values[n]) / (2 * b)))
    return values[-1]


def _bracketed(
    order: sp.Expr, bracket: sp.Expr, m: sp.Expr, decays: list[Limits], limits: Limits
) -> sp.Expr:
    """The integral of x**(order - 1) * (1 + w)**m, perhaps times exp(-rate * w)."""
    w = rest_of(bracket)
    if not w.is_monomial or w.power == 0:
        raise Unknown
    sign, shape = _sign(w.coefficient), sp.expand(order / w.power)
    multiple = sign * w.coefficient
    first, last = _image(multiple, w.power, limits)
    size = multiple**-shape / (w.power * _sign(w.power))
    if not decays and sign < 0:
        return size * _beta(shape, m + 1, first, last)
    if not decays:
        shares = [ONE if end == sp.oo else sp.together(end / (1 + end)) for end in (first, last)]
        return size * _beta(shape, -m - shape, *shares)
    if sign < 0 or [power for power, _ in decays] != [w.power]:
        raise Unknown
    rate, n = plain(decays[0][1] / multiple), _whole(shape) - 1
    ends = [end if end == sp.oo else rate * (1 + end) for end in (first, last)]
    return sp.Add(
        *(
            size
            * sp.exp(rate)
            * sp.binomial(n, k)
            * (-1) ** (n - k)
            * rate ** (-m - k - 1)
            * _gamma(m + k + 1, *ends)
            for k in range(n + 1)
        )
    )
