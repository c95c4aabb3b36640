"""The variables of a declaration: time, the inner cdf, parameters and their joint regions."""

import keyword
import math
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from derive.errors import DeclarationError

x = sp.Symbol("x", positive=True)
G = sp.Symbol("G", positive=True)

ROLES = ("scale", "rate", "log_scale", "location", "shape", "probability")


@dataclass(frozen=True)
class Domain:
    """A parameter's interval, and what else is declared about it."""

    lower: float
    upper: float
    lower_closed: bool = False
    upper_closed: bool = False
    role: str | None = None  # inferred from the formula unless declared
    neutral: float | None = None  # where a layer leaves its inner model unchanged
    limits: tuple[tuple[str, str], ...] = ()  # ("lower" or "upper", the model reached there)
    value: float | None = None  # set for a constant, which is not estimated

    def contains(self, value: float) -> bool:
        above = value >= self.lower if self.lower_closed else value > self.lower
        return above and (value <= self.upper if self.upper_closed else value < self.upper)

    def describe(self, name: str) -> str:
        left, right = ("<=" if closed else "<" for closed in (self.lower_closed, self.upper_closed))
        return f"{self.lower:g} {left} {name} {right} {self.upper:g}"

    def at(self, position: float) -> float:
        """The value at a position on the real line; 0 is a typical value."""
        if math.isfinite(self.lower) and math.isfinite(self.upper):
            return self.lower + (self.upper - self.lower) / (1 + math.exp(-position))
        if math.isfinite(self.lower):
            return self.lower + math.exp(position)
        return self.upper - math.exp(-position) if math.isfinite(self.upper) else position


class Parameter(sp.Symbol):
    """A sympy symbol that knows its domain."""

    __slots__ = ("domain",)
    domain: Domain

    def __new__(cls, name: str, domain: Domain) -> "Parameter":
        if domain.lower > 0 or (domain.lower == 0 and not domain.lower_closed):
            assumption = "positive"
        else:
            assumption = "nonnegative" if domain.lower == 0 else "real"
        # Not through sympy's cache, which would hand out one object for two domains.
        symbol = sp.Symbol.__xnew__(cls, name, **{assumption: True})
        symbol.domain = domain
        return symbol

    def __getnewargs_ex__(self) -> tuple[tuple[str, Domain], dict[str, Any]]:
        return (self.name, self.domain), {}

    def _hashable_content(self) -> tuple[Any, ...]:
        return (*super()._hashable_content(), repr(self.domain))

    @property
    def is_fixed(self) -> bool:
        return self.domain.value is not None

    def released(self) -> "Parameter":
        """The same symbol, free to vary."""
        return Parameter(self.name, replace(self.domain, value=None))

    def fixed_at(self, value: Any) -> "Parameter":
        """The same symbol as a constant."""
        number = as_number(value, self.name)
        if not self.domain.contains(number):
            raise DeclarationError(
                f"{self.name} = {number:g} is outside its domain, "
                f"{self.domain.describe(self.name)}."
            )
        return Parameter(self.name, replace(self.domain, value=number))


@dataclass(frozen=True)
class Region:
    """A condition that parameters meet together.

    `chart` optionally maps the unit cube, in `coordinates`, smoothly onto the region: one formula
    for each of `parameters`. With it a fit can slide along the rim and stop on it exactly.
    """

    parameters: tuple[Parameter, ...]
    condition: sp.Basic
    coordinates: tuple[sp.Symbol, ...] = ()
    chart: tuple[sp.Expr, ...] = ()


def as_number(value: Any, name: str) -> float:
    try:
        if isinstance(value, str | bool) or math.isnan(float(value)):
            raise TypeError
        return float(value)
    except (TypeError, OverflowError):
        raise DeclarationError(f"{name} must be a number, not {value!r}.") from None


def exact(value: float) -> sp.Expr:
    """The number that was typed: 0.1 is one tenth."""
    return sp.Rational(repr(float(value))) if math.isfinite(value) else sp.Float(value)


def check_name(name: str, kind: str) -> None:
    """Names end up in generated code and in model text, so they must be plain identifiers."""
    if keyword.iskeyword(name):
        cure = "'lam'" if name == "lambda" else repr(name + "_")
        raise DeclarationError(f"A {kind} cannot be called {name!r} in Python; use {cure}.")
    plain = isinstance(name, str) and name.isidentifier() and not name.startswith("_")
    if not plain or unicodedata.normalize("NFKC", name) != name:
        raise DeclarationError(
            f"{name!r} cannot name a {kind}: use letters, digits and underscores, "
            "starting with a letter."
        )


def interval(
    names: str,
    lower: float,
    upper: float,
    *,
    closed: bool | str = False,
    role: str | None = None,
    neutral: float | None = None,
    limits: Mapping[str, str] | None = None,
) -> Any:
    """Parameters between two numbers: one symbol, or a tuple for several names.

    `closed` is True, "lower" or "upper" for the ends that belong to the domain. `neutral` is
    the value at which a transformation changes nothing. `limits` describes, for fit messages,
    the model reached at the "lower" or "upper" end.
    """
    lower, upper = as_number(lower, "lower"), as_number(upper, "upper")
    if lower >= upper:
        raise DeclarationError(f"The domain of {names} is empty: {lower:g} is not below {upper:g}.")
    if closed not in (True, False, "lower", "upper"):
        raise DeclarationError(f"closed must be True, False, 'lower' or 'upper', not {closed!r}.")
    if role is not None and role not in ROLES:
        raise DeclarationError(f"Unknown role {role!r}. Choose from: {', '.join(ROLES)}.")
    domain = Domain(
        lower,
        upper,
        closed in (True, "lower") and math.isfinite(lower),
        closed in (True, "upper") and math.isfinite(upper),
        role,
        None if neutral is None else as_number(neutral, "neutral"),
        tuple(sorted((limits or {}).items())),
    )
    words = names.replace(",", " ").split()
    for word in words or [names]:
        check_name(word, "parameter")
        if word in (x.name, G.name):
            raise DeclarationError(f"{word} is a variable of every formula; rename the parameter.")
    symbols = tuple(Parameter(word, domain) for word in words)
    return symbols[0] if len(symbols) == 1 else symbols


def positive(names: str, **options: Any) -> Any:
    """Parameters above 0. The options are those of `interval`."""
    return interval(names, 0, math.inf, **options)


def real(names: str, **options: Any) -> Any:
    """Parameters of either sign. The options are those of `interval`."""
    return interval(names, -math.inf, math.inf, **options)


def probability(names: str, **options: Any) -> Any:
    """Parameters between 0 and 1. The options are those of `interval`."""
    return interval(names, 0, 1, **options)


def constant(name: str, value: Any, lower: float = 0.0, role: str | None = None) -> Parameter:
    """A number that is an argument of the generated code but is not estimated."""
    return Parameter(name, Domain(lower, math.inf, role=role)).fixed_at(value)


def region(
    condition: sp.Basic,
    *,
    chart: Mapping[Parameter, sp.Expr] | None = None,
    coordinates: Sequence[sp.Symbol] = (),
) -> Region:
    """A joint condition on parameters, such as `a + b <= 1`; see `Region` for the chart."""
    if not isinstance(condition, sp.logic.boolalg.Boolean) or not condition.free_symbols:
        raise DeclarationError(
            f"A region is an inequality in the parameters, such as a + b <= 1, not {condition!r}."
        )
    if chart is None:
        return Region(tuple(sorted(condition.free_symbols, key=str)), condition)
    if set(chart) != condition.free_symbols or len(coordinates) != len(chart):
        raise DeclarationError(
            "A chart needs one formula and one coordinate for each parameter of its region."
        )
    return Region(tuple(chart), condition, tuple(coordinates), tuple(chart.values()))
