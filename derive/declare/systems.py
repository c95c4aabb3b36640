"""Laws built from two different components: series and parallel systems, and mixtures."""

from collections.abc import Callable
from dataclasses import dataclass

import sympy as sp

from derive.declare.model import Forms, Model, call_text, fresh, renaming, require_model
from derive.errors import DeclarationError
from derive.symbols import Parameter, probability, x


def everywhere(model: Model, ends: tuple[sp.Expr, sp.Expr]) -> Forms:
    """The model's formulas, extended to a support that may be wider than its own."""
    lower, upper = model.ends

    def extend(inside: sp.Expr, below: int, above: int) -> sp.Expr:
        pieces = [(below, x <= lower)] if lower != ends[0] else []
        pieces += [(above, x >= upper)] if upper != ends[1] else []
        return sp.Piecewise(*pieces, (inside, True))

    forms = model.forms
    return Forms(extend(forms.cdf, 0, 1), extend(forms.sf, 1, 0), extend(forms.pdf, 0, 0))


@dataclass(frozen=True, repr=False)
class Pair(Model):
    first: Model
    second: Model

    @property
    def parts(self) -> tuple[Model, ...]:
        return self.first, self.second

    def _span(
        self, lowest: Callable[..., sp.Expr], highest: Callable[..., sp.Expr]
    ) -> tuple[sp.Expr, sp.Expr]:
        (a, b), (c, d) = self.first.ends, self.second.ends
        return lowest(a, c), highest(b, d)

    @property
    def _components(self) -> tuple[Forms, Forms]:
        return everywhere(self.first, self.ends), everywhere(self.second, self.ends)


@dataclass(frozen=True, repr=False)
class Series(Pair):
    """The first of two independent failures."""

    @property
    def ends(self) -> tuple[sp.Expr, sp.Expr]:
        return self._span(sp.Min, sp.Min)

    @property
    def defective(self) -> bool:
        return self.first.defective and self.second.defective

    def _forms(self) -> Forms:
        a, b = self._components
        return Forms(1 - a.sf * b.sf, a.sf * b.sf, a.pdf * b.sf + b.pdf * a.sf)


@dataclass(frozen=True, repr=False)
class Parallel(Pair):
    """The last of two independent failures."""

    @property
    def ends(self) -> tuple[sp.Expr, sp.Expr]:
        return self._span(sp.Max, sp.Max)

    def _forms(self) -> Forms:
        a, b = self._components
        return Forms(a.cdf * b.cdf, 1 - a.cdf * b.cdf, a.pdf * b.cdf + b.pdf * a.cdf)


@dataclass(frozen=True, repr=False)
class Mixture(Pair):
    """`first` with probability `weight`, otherwise `second`."""

    weight: Parameter

    @property
    def own_symbols(self) -> tuple[Parameter, ...]:
        return (self.weight,)

    @property
    def ends(self) -> tuple[sp.Expr, sp.Expr]:
        return self._span(sp.Min, sp.Max)

    def _forms(self) -> Forms:
        (a, b), w = self._components, self.weight
        pairs = ((a.cdf, b.cdf), (a.sf, b.sf), (a.pdf, b.pdf))
        return Forms(*(w * first + (1 - w) * second for first, second in pairs))


def _fold(
    name: str, models: tuple[Model, ...], join: Callable[[Model, Model, str], Model]
) -> Model:
    if len(models) < 2:
        raise DeclarationError(f"{name} needs two or more models, as in {name}(weibull, gamma).")
    whole, *others = (require_model(model, name) for model in models)
    for count, other in enumerate(others, start=2):
        other = other.replacing(renaming(other.symbols, whole.symbols))
        whole = join(whole, other, call_text(name, *models[:count]))
        if whole.ends[0] == -sp.oo and whole.ends[1] != sp.oo:
            raise DeclarationError(f"{whole.text} has an upper end but no lower one: truncate it.")
    return whole


def series(*models: Model) -> Model:
    """A system that fails with its first component: competing risks."""
    return _fold("series", models, lambda a, b, text: Series(a, b, text=text))


def parallel(*models: Model) -> Model:
    """A system that fails with its last component."""
    return _fold("parallel", models, lambda a, b, text: Parallel(a, b, text=text))


def mixture(*models: Model) -> Model:
    """A finite mixture. Each weight is the share of all the components before the next one."""

    def join(first: Model, second: Model, text: str) -> Model:
        weight = probability("weight", closed=True, neutral=1)
        return Mixture(first, second, fresh(weight, first.symbols + second.symbols), text=text)

    return _fold("mixture", models, join)
