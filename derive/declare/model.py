"""What every model has: parameters, a support and textbook formulas."""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields, is_dataclass, replace
from functools import cached_property
from numbers import Integral, Real
from typing import Any, Self

import sympy as sp

from derive.algebra.probes import Probes, probes
from derive.errors import DeclarationError, nearest
from derive.symbols import Parameter, Region, exact, x

p = sp.Symbol("p", positive=True)


@dataclass(frozen=True)
class Forms:
    """A model's formulas in x, with its constants still symbols."""

    cdf: sp.Expr
    sf: sp.Expr
    pdf: sp.Expr


@dataclass(frozen=True, repr=False)
class Model(ABC):
    """A declared distribution. Its formulas are sympy expressions in `x`, valid on its support."""

    text: str = field(kw_only=True, compare=False)  # how it is written in model text
    name: str = field(kw_only=True, compare=False, default="")
    reference: str = field(kw_only=True, compare=False, default="")
    order: tuple[Parameter, ...] = field(
        kw_only=True, default=()
    )  # of the symbols, if not inside out

    @property
    def parts(self) -> tuple["Model", ...]:
        """The models that this layer acts on."""
        return ()

    @property
    def own_symbols(self) -> tuple[Parameter, ...]:
        """The parameters and constants that this layer adds."""
        return ()

    @property
    def own_regions(self) -> tuple[Region, ...]:
        return ()

    @property
    def ends(self) -> tuple[sp.Expr, sp.Expr]:
        """The support, with constants still symbols."""
        return self.parts[0].ends

    @property
    def defective(self) -> bool:
        """Whether some units never fail, so that the cdf stops short of 1."""
        return any(part.defective for part in self.parts)

    @abstractmethod
    def _forms(self) -> Forms: ...

    def inverse(self, level: sp.Expr) -> sp.Expr | None:
        """x where the cdf equals `level`, if every layer inverts."""
        return None

    @cached_property
    def forms(self) -> Forms:
        return self._forms()

    @cached_property
    def symbols(self) -> tuple[Parameter, ...]:
        return self.order or (*(s for part in self.parts for s in part.symbols), *self.own_symbols)

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        """The base's parameters, then each layer's, from the inside out."""
        return tuple(symbol for symbol in self.symbols if not symbol.is_fixed)

    @property
    def constants(self) -> dict[Parameter, float]:
        return {s: s.domain.value for s in self.symbols if s.domain.value is not None}

    @property
    def regions(self) -> tuple[Region, ...]:
        return (*(region for part in self.parts for region in part.regions), *self.own_regions)

    @property
    def probes(self) -> Probes:
        return probes(self.symbols, self.regions, tuple(map(self.bind, self.ends)))

    def layers(self) -> Iterator["Model"]:
        """Every layer from the inside out, this one last."""
        for part in self.parts:
            yield from part.layers()
        yield self

    def bind(self, expr: Any) -> Any:
        """A formula with the constants' values in place of their symbols."""
        return expr.xreplace({symbol: exact(value) for symbol, value in self.constants.items()})

    @property
    def support(self) -> tuple[sp.Expr, sp.Expr]:
        return self.bind(self.ends[0]), self.bind(self.ends[1])

    @property
    def cdf(self) -> sp.Expr:
        return self.bind(self.forms.cdf)

    @property
    def sf(self) -> sp.Expr:
        return self.bind(self.forms.sf)

    @property
    def pdf(self) -> sp.Expr:
        return self.bind(self.forms.pdf)

    @cached_property
    def hazard(self) -> sp.Expr:
        return sp.powsimp(self.pdf / self.sf, combine="exp")

    @cached_property
    def quantile(self) -> sp.Expr | None:
        """The quantile at probability `p`, or None if it has no closed form."""
        inverse = self.inverse(p)
        return None if inverse is None else self.bind(inverse)

    @cached_property
    def logpdf(self) -> sp.Expr:
        return sp.Add(*map(_log_of_factor, sp.Mul.make_args(self.pdf)))

    @cached_property
    def score(self) -> sp.ImmutableMatrix:
        """The derivatives of ln f in the parameters, for one observation."""
        return sp.ImmutableMatrix([sp.diff(self.logpdf, symbol) for symbol in self.parameters])

    @cached_property
    def hessian(self) -> sp.ImmutableMatrix:
        """The second derivatives of ln f in the parameters, for one observation."""
        return self.score.jacobian(self.parameters) if self.parameters else self.score

    @cached_property
    def digest(self) -> str:
        """A hash of the structure. Models that differ only in their constants' values share it."""
        return hashlib.sha256(_describe(self).encode()).hexdigest()[:16]

    # The properties are derived from models, so these methods import them on first use.

    def moment(self, r: Any) -> sp.Expr:
        """E X**r, for a number or a symbol; oo for parameters at which it diverges."""
        from derive.properties.summaries import moment

        return moment(self, r).expression(self)

    def entropy(
        self,
        kind: str = "shannon",
        *,
        alpha: Any = None,
        beta: Any = None,
        weighted: bool = False,
        between: Any = None,
    ) -> sp.Expr:
        """The "shannon", "renyi", "tsallis" or "varma" entropy, perhaps `between` two times."""
        from derive.properties.entropy import entropy

        result = entropy(self, kind, alpha=alpha, beta=beta, weighted=weighted, between=between)
        return result.expression(self)

    def formula(self, name: str) -> sp.Expr | None:
        """A property by name, such as "variance" or "mgf"; None if it has no explicit form."""
        from derive.properties.named import formula

        return formula(self, name)

    def report(self, *, latex: bool = False) -> str:
        """Everything that is derived about the model, as text or as a LaTeX document."""
        from derive.document.latex import document
        from derive.document.text import report

        return document(self) if latex else report(self)

    def _repr_latex_(self) -> str:
        from derive.document.latex import display

        return display(self)

    def named(self, name: str, reference: str = "") -> Self:
        return replace(self, name=name, reference=reference or self.reference)

    def replacing(self, symbols: Mapping[Parameter, Parameter]) -> Self:
        """The same model with other symbols."""
        return _replace(self, symbols) if symbols else self

    def __call__(self, /, **values: float) -> Self:
        """The sub-model with these parameters held at the given values."""
        model = self.replacing(fixing(self.parameters, values, self.label))
        return replace(model, text=call_text(self.label, **values), name="") if values else self

    @property
    def label(self) -> str:
        return self.name or self.text

    def __repr__(self) -> str:
        return f"<model {self.label}: {', '.join(map(str, self.parameters)) or 'no parameters'}>"


def call_text(name: str, /, *arguments: Any, **options: Any) -> str:
    """A layer's call as model text."""

    def written(value: Any) -> str:
        if isinstance(value, Real):  # numpy's and sympy's numbers too
            return repr(int(value) if isinstance(value, Integral) else float(value))
        return value.label if isinstance(value, Model) else repr(value)

    words = [*map(written, arguments), *(f"{k}={written(v)}" for k, v in options.items())]
    return f"{name}({', '.join(words)})"


def fixing(
    parameters: tuple[Parameter, ...], values: Mapping[str, Any], owner: str
) -> dict[Parameter, Parameter]:
    """The replacement that turns the named parameters into constants."""
    by_name = {parameter.name: parameter for parameter in parameters}
    for name in values:
        if name not in by_name:
            raise DeclarationError(
                f"{owner} has no parameter or option {name!r}.{nearest(name, by_name)} "
                f"Its parameters are: {', '.join(by_name) or 'none'}."
            )
    return {by_name[name]: by_name[name].fixed_at(value) for name, value in values.items()}


def renaming(
    symbols: tuple[Parameter, ...], taken: tuple[Parameter, ...]
) -> dict[Parameter, Parameter]:
    """New names, with _2 or _3, for those symbols whose name is taken."""
    used = {symbol.name for symbol in taken}
    replacements = {}
    for symbol in symbols:
        stem, _, suffix = symbol.name.rpartition("_")
        stem = stem if suffix.isdigit() and stem else symbol.name
        name, index = symbol.name, 1
        while name in used:
            index += 1
            name = f"{stem}_{index}"
        used.add(name)
        if name != symbol.name:
            replacements[symbol] = Parameter(name, symbol.domain)
    return replacements


def fresh(symbol: Parameter, taken: tuple[Parameter, ...]) -> Parameter:
    return renaming((symbol,), taken).get(symbol, symbol)


def require_model(value: Any, user: str) -> Model:
    if not isinstance(value, Model):
        raise DeclarationError(
            f"{user} needs a model to act on, as in {user}(weibull), but got {value!r}."
        )
    return value


def require_positive_support(model: Model, user: str) -> None:
    if not model.support[0].is_nonnegative:
        raise DeclarationError(
            f"{user} needs a lifetime, but {model.label} can be negative. "
            f"Use {user}(truncated({model.label}, 0))."
        )


def at(expr: sp.Expr, point: sp.Expr) -> sp.Expr:
    """A formula in x, at another point."""
    return expr.xreplace({x: point})


def _log_of_factor(factor: sp.Expr) -> sp.Expr:
    base, exponent = factor.as_base_exp()
    # A base that may be negative has no logarithm of its own.
    return (
        sp.log(factor) if exponent.is_Integer and not base.is_positive else exponent * sp.log(base)
    )


def _replace(value: Any, symbols: Mapping[Parameter, Parameter]) -> Any:
    if isinstance(value, sp.Basic):
        return value.xreplace(symbols)
    if isinstance(value, tuple):
        return tuple(_replace(item, symbols) for item in value)
    if is_dataclass(value) and not isinstance(value, type):
        changes = {f.name: _replace(getattr(value, f.name), symbols) for f in fields(value)}
        return replace(value, **changes)
    return value


def _describe(value: Any) -> str:
    if isinstance(value, Parameter):
        return f"{value.name}:{value.released().domain}:{value.is_fixed}"
    if isinstance(value, tuple):
        return f"({', '.join(map(_describe, value))})"
    if is_dataclass(value):
        content = tuple(getattr(value, f.name) for f in fields(value) if f.compare)
        return type(value).__name__ + _describe(content)
    return str(value)
