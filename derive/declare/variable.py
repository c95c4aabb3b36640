"""Layers that change the variable: scaling, shifting, powers and the reciprocal."""

import math
from dataclasses import dataclass, replace

import sympy as sp

from derive.declare.model import (
    Forms,
    Model,
    at,
    call_text,
    fixing,
    fresh,
    require_model,
    require_positive_support,
)
from derive.errors import DeclarationError
from derive.symbols import Parameter, interval, positive, x


@dataclass(frozen=True, repr=False)
class Changed(Model):
    """The law of an increasing function of `inner`, with one parameter."""

    inner: Model
    amount: Parameter

    def forward(self, value: sp.Expr) -> sp.Expr:
        raise NotImplementedError

    def backward(self, value: sp.Expr) -> sp.Expr:
        raise NotImplementedError

    @property
    def parts(self) -> tuple[Model, ...]:
        return (self.inner,)

    @property
    def own_symbols(self) -> tuple[Parameter, ...]:
        return (self.amount,)

    @property
    def ends(self) -> tuple[sp.Expr, sp.Expr]:
        lower, upper = (end if end.is_infinite else self.forward(end) for end in self.inner.ends)
        return lower, upper

    def _forms(self) -> Forms:
        inner, point = self.inner.forms, self.backward(x)
        pdf = sp.powsimp(at(inner.pdf, point) * sp.diff(point, x), combine="exp")
        return Forms(at(inner.cdf, point), at(inner.sf, point), pdf)

    def inverse(self, level: sp.Expr) -> sp.Expr | None:
        quantile = self.inner.inverse(level)
        return None if quantile is None else self.forward(quantile)


@dataclass(frozen=True, repr=False)
class Scaled(Changed):
    def forward(self, value: sp.Expr) -> sp.Expr:
        return value * self.amount

    def backward(self, value: sp.Expr) -> sp.Expr:
        return value / self.amount


@dataclass(frozen=True, repr=False)
class Shifted(Changed):
    def forward(self, value: sp.Expr) -> sp.Expr:
        return value + self.amount

    def backward(self, value: sp.Expr) -> sp.Expr:
        return value - self.amount


@dataclass(frozen=True, repr=False)
class Powered(Changed):
    def forward(self, value: sp.Expr) -> sp.Expr:
        return value ** (1 / self.amount)

    def backward(self, value: sp.Expr) -> sp.Expr:
        return value**self.amount


@dataclass(frozen=True, repr=False)
class Inverse(Model):
    """The law of 1/X."""

    inner: Model

    @property
    def parts(self) -> tuple[Model, ...]:
        return (self.inner,)

    @property
    def ends(self) -> tuple[sp.Expr, sp.Expr]:
        lower, upper = self.inner.ends
        return 1 / upper, sp.oo if lower == 0 else 1 / lower

    def _forms(self) -> Forms:
        inner = self.inner.forms
        return Forms(at(inner.sf, 1 / x), at(inner.cdf, 1 / x), at(inner.pdf, 1 / x) / x**2)

    def inverse(self, level: sp.Expr) -> sp.Expr | None:
        quantile = self.inner.inverse(1 - level)
        return None if quantile is None else 1 / quantile


def added(name: str, model: Model, parameter: Parameter, fixed: dict[str, float]) -> Parameter:
    """A layer's one parameter: held fixed if asked, and renamed if its name is taken."""
    parameter = fixing((parameter,), fixed, name).get(parameter, parameter)
    return fresh(parameter, require_model(model, name).symbols)


def _clear_of_zero(model: Model, user: str) -> Model:
    """A lower end that is a shift must stay above 0, where a power of it changes its kind."""
    require_positive_support(require_model(model, user), user)
    shifts = [s for s in model.parameters if model.ends[0].has(s) and s.domain.contains(0)]
    opened = {s: Parameter(s.name, replace(s.domain, lower_closed=False)) for s in shifts}
    return model.replacing(opened)


def scaled(model: Model, /, **fixed: float) -> Model:
    """The law of scale * X."""
    scale = added("scaled", model, positive("scale", neutral=1), fixed)
    return Scaled(model, scale, text=call_text("scaled", model, **fixed))


def shifted(model: Model, /, **fixed: float) -> Model:
    """The law of X + shift: nothing fails before a guaranteed time."""
    shift = added("shifted", model, interval("shift", 0, math.inf, closed=True, neutral=0), fixed)
    return Shifted(model, shift, text=call_text("shifted", model, **fixed))


def powered(model: Model, /, **fixed: float) -> Model:
    """The law with cdf G(x**exponent), as in the power Lindley."""
    exponent = added("powered", model, positive("exponent", neutral=1), fixed)
    inner = _clear_of_zero(model, "powered")
    return Powered(inner, exponent, text=call_text("powered", model, **fixed))


def inverse(model: Model, /) -> Model:
    """The law of 1/X."""
    model = _clear_of_zero(model, "inverse")
    if model.defective:
        raise DeclarationError(
            f"inverse({model.label}) would put the units that never fail at time 0. "
            "Apply cure last instead."
        )
    return Inverse(model, text=call_text("inverse", model))
