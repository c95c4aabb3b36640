"""Derivatives in which an incomplete function's slope in its order is a plain integral."""

from typing import Any

import sympy as sp

from derive.algebra.antiderivative import integral
from derive.declare.model import at
from derive.properties.cases import Unknown
from derive.symbols import x


class _Incomplete(sp.Function):
    """A gamma or beta integral. The arguments are its orders, then its two limits."""

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        *orders, lower, upper = self.args
        weight = sp.exp(-x) if len(orders) == 1 else (1 - x) ** (orders[1] - 1)
        kernel = x ** (orders[0] - 1) * weight
        if argindex <= len(orders):
            return integral(kernel * sp.log(x if argindex == 1 else 1 - x), lower, upper)
        return at(kernel, upper) if argindex == len(self.args) else -at(kernel, lower)


def _named(*arguments: Any) -> sp.Expr:
    if len(arguments) == 4:
        return sp.betainc(*arguments)
    order, lower, upper = arguments
    return sp.uppergamma(order, lower) if upper == sp.oo else sp.lowergamma(order, upper)


_OPENED = {
    sp.lowergamma: lambda a, z: _Incomplete(a, 0, z),
    sp.uppergamma: lambda a, z: _Incomplete(a, z, sp.oo),
    sp.betainc: _Incomplete,
    sp.betainc_regularized: lambda a, b, *ends: _Incomplete(a, b, *ends) / sp.beta(a, b),
}


def slope(expr: sp.Expr, symbol: sp.Symbol) -> sp.Expr:
    opened = expr.replace(
        lambda e: e.func in _OPENED and e.has(symbol), lambda e: _OPENED[e.func](*e.args)
    )
    total = sp.diff(opened, symbol).replace(_Incomplete, _named)
    if total.has(sp.Derivative, sp.Subs):
        raise Unknown
    return total
