"""Layers defined by a partial moment of the inner law: slash and length bias."""

import math
from dataclasses import dataclass

import sympy as sp

from derive.algebra.antiderivative import integral
from derive.algebra.gamma_mixture import GammaMixture, gamma_mixture
from derive.declare.formula import HALF_LINE
from derive.declare.model import Forms, Model, call_text, require_model, require_positive_support
from derive.declare.systems import everywhere
from derive.declare.variable import added
from derive.errors import DeclarationError
from derive.symbols import Parameter, positive, x

_LARGEST_MIXTURE = 120  # operations; a longer density is no gamma mixture, and is slow to factor


def as_gamma_mixture(model: Model) -> GammaMixture | None:
    """The model as a gamma mixture in an increasing power of x, if it is one."""
    pdf = model.forms.pdf
    if model.ends != HALF_LINE or pdf.has(sp.Piecewise) or sp.count_ops(pdf) > _LARGEST_MIXTURE:
        return None
    mixture = gamma_mixture(pdf, model.probes)
    return mixture if mixture and model.probes.sign(mixture.power) > 0 else None


def partial_moment(model: Model, order: sp.Expr, lower: sp.Expr, upper: sp.Expr) -> sp.Expr:
    """E[X**order; lower < X < upper], in incomplete gamma functions or as an integral."""
    mixture = as_gamma_mixture(model)
    if mixture is None:
        return integral(x**order * model.forms.pdf, lower, upper)

    def part(shape: sp.Expr) -> sp.Expr:
        if lower == 0 and upper == sp.oo:
            return sp.gamma(shape)
        return (sp.lowergamma if lower == 0 else sp.uppergamma)(shape, mixture.z)

    shift = order / mixture.power
    total = sp.Add(*(w * part(k + shift) / sp.gamma(k) for w, k in mixture.terms))
    return sp.powdenest(mixture.z.subs(x, 1) ** -shift) * total


@dataclass(frozen=True, repr=False)
class Slash(Model):
    """The law of X / U**(1/q), with U uniform."""

    inner: Model
    q: Parameter

    @property
    def parts(self) -> tuple[Model, ...]:
        return (self.inner,)

    @property
    def own_symbols(self) -> tuple[Parameter, ...]:
        return (self.q,)

    @property
    def ends(self) -> tuple[sp.Expr, sp.Expr]:
        return self.inner.ends[0], sp.oo

    def _forms(self) -> Forms:
        inner = everywhere(self.inner, self.ends)
        lower, upper = self.inner.ends
        moved = partial_moment(self.inner, self.q, lower, sp.Min(x, upper)) / x**self.q
        return Forms(inner.cdf - moved, inner.sf + moved, self.q * moved / x)


@dataclass(frozen=True, repr=False)
class LengthBiased(Model):
    """The law with density x f(x) / E X."""

    inner: Model

    @property
    def parts(self) -> tuple[Model, ...]:
        return (self.inner,)

    def _forms(self) -> Forms:
        lower, upper = self.inner.ends
        mean, below, above = (
            partial_moment(self.inner, sp.S.One, *limits)
            for limits in ((lower, upper), (lower, x), (x, upper))
        )
        return Forms(below / mean, above / mean, x * self.inner.forms.pdf / mean)


def slash(model: Model, /, **fixed: float) -> Model:
    """The law of X / U**(1/q): the model with a power tail of index q."""
    q = added("slash", model, positive("q", neutral=math.inf), fixed)
    require_positive_support(model, "slash")
    return Slash(model, q, text=call_text("slash", model, **fixed))


def length_biased(model: Model, /) -> Model:
    """The law of a lifetime that is sampled in proportion to its length."""
    require_positive_support(require_model(model, "length_biased"), "length_biased")
    if model.defective:
        raise DeclarationError(f"{model.label} has no finite mean, so it has no length-biased law.")
    return LengthBiased(model, text=call_text("length_biased", model))
