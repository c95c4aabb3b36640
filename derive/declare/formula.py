"""A base: a law given by one formula."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from derive.algebra.antiderivative import integral, integral_from, mixture_tails
from derive.algebra.factors import factored
from derive.algebra.inverse import solve
from derive.algebra.probes import probes
from derive.declare.model import Forms, Model
from derive.errors import DeclarationError
from derive.symbols import Parameter, Region, check_name, exact, interval, x
from derive.symbols import region as as_region

HALF_LINE = (sp.S.Zero, sp.oo)
UNIT_INTERVAL = (sp.S.Zero, sp.S.One)
REAL_LINE = (-sp.oo, sp.oo)

_FUNCTIONS = (
    *(sp.exp, sp.log, sp.gamma, sp.loggamma, sp.beta, sp.lowergamma, sp.uppergamma),
    *(sp.betainc_regularized, sp.erf, sp.erfc, sp.sin, sp.cos, sp.tan, sp.asin, sp.acos),
    *(sp.atan, sp.sinh, sp.cosh, sp.tanh, sp.asinh),
)


@dataclass(frozen=True, repr=False)
class Formula(Model):
    declared: Forms
    declared_symbols: tuple[Parameter, ...]
    declared_ends: tuple[sp.Expr, sp.Expr]
    declared_regions: tuple[Region, ...] = ()
    stops_short: bool = False

    @property
    def own_symbols(self) -> tuple[Parameter, ...]:
        return self.declared_symbols

    @property
    def own_regions(self) -> tuple[Region, ...]:
        return self.declared_regions

    @property
    def ends(self) -> tuple[sp.Expr, sp.Expr]:
        return self.declared_ends

    @property
    def defective(self) -> bool:
        return self.stops_short

    def _forms(self) -> Forms:
        pdf = self.declared.pdf
        if pdf.is_Add or any(factor.is_Add for factor in pdf.args):
            pdf = min(pdf, factored(pdf, self.probes), key=sp.count_ops)
        return replace(self.declared, pdf=sp.powsimp(pdf, combine="exp"))

    def inverse(self, level: sp.Expr) -> sp.Expr | None:
        if self.declared.cdf.has(sp.Integral):
            return None
        return solve(self.declared.cdf, level, self.probes)


def complement(tail: sp.Expr) -> sp.Expr:
    """1 - tail, as the twin special function where there is one."""
    if isinstance(tail, sp.betainc_regularized) and tail.args[2] == 0:
        a, b, _, limit = tail.args
        return sp.betainc_regularized(b, a, 0, 1 - limit)
    for part in tail.atoms(sp.lowergamma, sp.uppergamma):
        if tail == part / sp.gamma(part.args[0]):
            twin = sp.uppergamma if isinstance(part, sp.lowergamma) else sp.lowergamma
            return twin(*part.args) / sp.gamma(part.args[0])
    for part in tail.atoms(sp.erf):
        if tail == part:
            return sp.erfc(part.args[0])
    return 1 - tail


def _as_parameter(symbol: Any) -> Parameter:
    if isinstance(symbol, Parameter):
        return symbol
    if isinstance(symbol, sp.Symbol) and symbol.is_positive:
        return interval(symbol.name, 0, float("inf"))
    raise DeclarationError(
        f"{symbol!r} has no domain. Declare each parameter with positive, real, probability "
        f'or interval, as in a, b = positive("a b").'
    )


class _Declaration:
    """The checked arguments that every way of declaring a base shares."""

    def __init__(self, name: str, parameters: Any, support: Any, region: Any) -> None:
        check_name(name, "model")
        self.name = name
        given = list(parameters) if isinstance(parameters, Sequence) else [parameters]
        self.parameters = tuple(map(_as_parameter, given))
        self._own = dict(zip(given, self.parameters, strict=True))
        names = [parameter.name for parameter in self.parameters]
        if len(set(names)) < len(names):
            raise DeclarationError(f"{name} lists a parameter twice: {', '.join(names)}.")
        if not isinstance(support, Sequence) or len(support) != 2:
            raise DeclarationError(f"The support of {name} must be a pair (lower, upper).")
        lower, upper = (self.formula(end, "support", in_x=False) for end in support)
        if (upper - lower).is_nonpositive or (lower == -sp.oo and upper != sp.oo):
            raise DeclarationError(
                f"({lower}, {upper}) cannot be the support of {name}: give a finite lower end "
                "below the upper end, or the whole real line."
            )
        self.ends = (lower, upper)
        regions = () if region is None else (region,)
        self.regions = tuple(
            r if isinstance(r, Region) else as_region(self._checked(r, "region")) for r in regions
        )
        self.probes = probes(self.parameters, self.regions, self.ends)

    def _checked(self, expr: Any, what: str) -> Any:
        if not isinstance(expr, sp.Basic):
            raise DeclarationError(
                f"The {what} of {self.name} must be a sympy formula, not {expr!r}. "
                "Build it from x, the parameters and sympy's exp and log."
            )
        plain_x = {s: x for s in expr.free_symbols if s.name == x.name}
        expr = expr.xreplace(self._own | plain_x)
        strangers = sorted(map(str, expr.free_symbols - {x, *self.parameters}))
        if strangers:
            raise DeclarationError(
                f"The {what} of {self.name} uses {', '.join(strangers)}, which is not among its "
                "parameters. Add it to the list."
            )
        return expr.xreplace({number: exact(float(number)) for number in expr.atoms(sp.Float)})

    def formula(self, expr: Any, what: str, *, in_x: bool = True) -> sp.Expr:
        expr = self._checked(exact(expr) if isinstance(expr, int | float) else expr, what)
        if not in_x and expr.has(x):
            raise DeclarationError(f"The {what} of {self.name} cannot depend on x.")
        for call in expr.atoms(sp.Function, sp.Integral, sp.Sum, sp.Derivative, sp.Max, sp.Min):
            if not isinstance(call, _FUNCTIONS):
                raise DeclarationError(
                    f"The {what} of {self.name} uses {call.func.__name__}, for which no code can "
                    f"be generated. Use powers and: {', '.join(f.__name__ for f in _FUNCTIONS)}."
                )
        return expr

    def model(self, cdf: sp.Expr, sf: sp.Expr, pdf: sp.Expr, reference: str) -> Formula:
        if not cdf.has(x):
            raise DeclarationError(f"The formula of {self.name} does not depend on x.")
        used = sp.Tuple(cdf, *self.ends).free_symbols
        unused = [parameter.name for parameter in self.parameters if parameter not in used]
        if unused:
            raise DeclarationError(
                f"{self.name} does not use its parameter {', '.join(unused)}. Take it off the list."
            )
        return Formula(
            Forms(cdf, sf, pdf),
            self.parameters,
            self.ends,
            self.regions,
            text=self.name,
            name=self.name,
            reference=reference,
        )


def from_cdf(
    name: str,
    cdf: sp.Expr,
    parameters: Sequence[Parameter],
    support: Any = HALF_LINE,
    *,
    region: Any = None,
    pdf: sp.Expr | None = None,
    reference: str = "",
) -> Formula:
    """A base from its cdf in `x`.

    `region` is a joint condition on the parameters. `pdf` is a tidier form of the derivative,
    which is verified like everything else.
    """
    declaration = _Declaration(name, parameters, support, region)
    cdf = declaration.formula(cdf, "cdf")
    density = sp.diff(cdf, x) if pdf is None else declaration.formula(pdf, "pdf")
    return declaration.model(cdf, complement(cdf), density, reference)


def from_sf(
    name: str,
    sf: sp.Expr,
    parameters: Sequence[Parameter],
    support: Any = HALF_LINE,
    *,
    region: Any = None,
    pdf: sp.Expr | None = None,
    reference: str = "",
) -> Formula:
    """A base from its survival function in `x`. The options are those of `from_cdf`."""
    declaration = _Declaration(name, parameters, support, region)
    sf = declaration.formula(sf, "survival function")
    density = -sp.diff(sf, x) if pdf is None else declaration.formula(pdf, "pdf")
    return declaration.model(complement(sf), sf, density, reference)


def from_hazard(
    name: str,
    hazard: sp.Expr,
    parameters: Sequence[Parameter],
    support: Any = HALF_LINE,
    *,
    region: Any = None,
    reference: str = "",
) -> Formula:
    """A base from its hazard in `x`, integrated in closed form where possible."""
    declaration = _Declaration(name, parameters, support, region)
    hazard = declaration.formula(hazard, "hazard")
    lower = declaration.ends[0]
    total = integral_from(lower, hazard, declaration.probes)
    sf = sp.exp(-(integral(hazard, lower, x) if total is None else total))
    return declaration.model(1 - sf, sf, hazard * sf, reference)


def from_pdf(
    name: str,
    pdf: sp.Expr,
    parameters: Sequence[Parameter],
    support: Any = HALF_LINE,
    *,
    region: Any = None,
    reference: str = "",
) -> Formula:
    """A base from its density in `x`, integrated in closed form where possible."""
    declaration = _Declaration(name, parameters, support, region)
    pdf = declaration.formula(pdf, "pdf")
    lower, upper = declaration.ends
    tails = mixture_tails(pdf, declaration.probes) if declaration.ends == HALF_LINE else None
    if tails is None:
        cdf = integral_from(lower, pdf, declaration.probes)
        unevaluated = integral(pdf, lower, x), integral(pdf, x, upper)
        tails = unevaluated if cdf is None else (cdf, 1 - cdf)
    return declaration.model(*tails, pdf, reference)
