"""The prior of one parameter: from a law, a frozen scipy distribution or text."""

import ast
from collections.abc import Callable, Mapping
from math import inf, isfinite
from typing import Any, NamedTuple

import numpy as np

from lifedist.errors import FitError, ModelError, unknown
from lifedist.laws.family import family as find_family
from lifedist.laws.law import Law
from lifedist.models import catalogue
from lifedist.models.domain import Array

JEFFREYS = "jeffreys"
_EXAMPLES = "'gamma(shape=3, rate=2)', 'uniform(0, 5)', 'flat', 'reciprocal' or 'jeffreys'"


class Density(NamedTuple):
    """A prior, up to a constant factor. Its arguments may be arrays, which broadcast."""

    logpdf: Callable[[Array], Array]
    support: tuple[Any, Any]
    quantile: Callable[[Any], Array] | None = None  # of a logit; None if the prior is improper


def _of_law(law: Law) -> Density:
    quantile = law.family.kernels.quantile
    return Density(law.logpdf, law.support(), lambda logit: quantile(logit, *law.values))


def _of_scipy(frozen: Any) -> Density:
    def quantile(logit: Any) -> Array:
        tail = 1 / (1 + np.exp(np.abs(logit)))
        return np.where(logit < 0, frozen.ppf(tail), frozen.isf(tail))

    with np.errstate(all="ignore"):
        support = frozen.support()
    if np.isnan(support).any():
        raise ValueError("its arguments are outside their range")
    return Density(frozen.logpdf, support, quantile)


def _scipy(name: str, /, *values: Any, **named: Any) -> Density:
    from scipy import stats

    laws = {n: law for n, law in vars(stats).items() if isinstance(law, stats.rv_continuous)}
    if name not in laws:
        raise ValueError(unknown("continuous distribution of scipy", name, laws).rstrip("."))
    return _of_scipy(laws[name](*values, **named))


def _catalogued(name: str, /, *values: Any, **named: Any) -> Density:
    family = find_family(name)
    if "scale" in family.parameters and "rate" not in family.parameters:
        if values:  # books and programs disagree on what gamma(3, 2) means
            raise ValueError(
                f"name the arguments ({', '.join(family.parameters)}; or rate for 1/scale)"
            )
        if "rate" in named and "scale" not in named:
            if not np.all((rate := named.pop("rate")) > 0):
                raise ValueError("rate must be above 0")
            named["scale"] = 1 / rate
    return _of_law(family(*values, **named))


def flat() -> Density:
    return Density(np.zeros_like, (-inf, inf))


def power(exponent: Any) -> Density:
    return Density(lambda value: exponent * np.log(value), (0.0, inf))


def reciprocal() -> Density:
    return power(-1.0)


def uniform(lower: Any, upper: Any) -> Density:
    if not np.all(lower < upper):
        raise ValueError("lower must be less than upper")
    return Density(
        np.zeros_like, (lower, upper), lambda logit: lower + (upper - lower) / (1 + np.exp(-logit))
    )


def normal(mean: Any, sd: Any) -> Density:
    return _scipy("norm", mean, sd)


def inverse_gamma(shape: Any, scale: Any) -> Density:
    return _scipy("invgamma", shape, scale=scale)


_NAMED: dict[str, Callable[..., Density]] = {
    make.__name__: make for make in (flat, reciprocal, power, uniform, normal, inverse_gamma)
}


class Written(NamedTuple):
    """A prior as text gives it. An argument is a number, or the name of a hyperparameter."""

    text: str
    name: str
    values: tuple[float | str, ...]
    named: Mapping[str, float | str]

    @property
    def hyperparameters(self) -> set[str]:
        return {value for value in (*self.values, *self.named.values()) if isinstance(value, str)}

    def density(self, hyper: Mapping[str, Any]) -> Density:
        if missing := sorted(self.hyperparameters - hyper.keys()):
            raise FitError(
                f"The prior {self.text!r} has no number for {missing[0]}. Write one in its place, "
                f"or give a hyperprior such as {{{missing[0]!r}: 'uniform(0, 1)'}}."
            )
        values = [hyper[v] if isinstance(v, str) else v for v in self.values]
        named = {n: hyper[v] if isinstance(v, str) else v for n, v in self.named.items()}
        try:
            # The catalogue has a uniform too, which starts at 0 and is known by its scale.
            if self.name in _NAMED and (self.name, *named) != ("uniform", "scale"):
                return _NAMED[self.name](*values, **named)
            if self.name.startswith("scipy."):
                return _scipy(self.name.rpartition(".")[2], *values, **named)
            return _catalogued(self.name, *values, **named)
        except (TypeError, ValueError, ModelError) as error:
            reason = str(error).removeprefix("_parse_args() ").rstrip(".")
            raise FitError(f"Cannot use the prior {self.text!r}: {reason}.") from None


class Given(NamedTuple):
    """A prior that came as an object."""

    text: str
    fixed: Density
    hyperparameters: frozenset[str] = frozenset()

    def density(self, hyper: Mapping[str, Any]) -> Density:
        return self.fixed


def read_prior(prior: Any, parameter: str) -> Written | Given:
    if isinstance(prior, str):
        return _parse(prior, parameter)
    if not isinstance(prior, Law) and not _is_frozen(prior):
        raise FitError(
            f"The prior of {parameter} must be a law, a frozen continuous scipy distribution, or "
            f"text such as {_EXAMPLES}; not {prior!r:.60}."
        )
    try:
        density = _of_law(prior) if isinstance(prior, Law) else _of_scipy(prior)
    except ValueError as error:
        raise FitError(f"Cannot use the prior of {parameter}: {error}.") from None
    if np.ndim(density.support[0]):
        raise FitError(f"The prior of {parameter} is an array of distributions. Give one.")
    return Given(as_text(prior), density)


def as_text(option: Any) -> str:
    """The text that stands for a law or a frozen scipy distribution; any other object's repr."""
    if isinstance(option, Law):
        name, values, named = option.family.name, list[Any](), option.params
    elif _is_frozen(option):
        name, values, named = f"scipy.{option.dist.name}", option.args, option.kwds
    else:
        return repr(option)
    parts = [repr(np.asarray(value).tolist()) for value in values]
    parts += [f"{key}={np.asarray(value).tolist()!r}" for key, value in named.items()]
    return f"{name}({', '.join(parts)})"


def _is_frozen(prior: Any) -> bool:
    return all(hasattr(prior, name) for name in ("dist", "args", "kwds", "logpdf"))


def _parse(text: str, parameter: str) -> Written:
    if "".join(text.split()) in {f"1/{name}" for name in (parameter, "x", "theta", "θ")}:
        return Written(text, "reciprocal", (), {})
    try:
        node = ast.parse(text.strip(), mode="eval").body
        call = node if isinstance(node, ast.Call) else ast.Call(node, [], [])
        named = {word.arg: _argument(word.value) for word in call.keywords if word.arg}
        if len(named) < len(call.keywords):
            raise ValueError("an argument is repeated or unpacked")
        found = Written(text, _name(call.func), tuple(map(_argument, call.args)), named)
    except (SyntaxError, ValueError, RecursionError, MemoryError, ArithmeticError):
        raise FitError(
            f"Cannot read the prior of {parameter}, {text!r:.80}. Write, for example, {_EXAMPLES}."
        ) from None
    known = [*_NAMED, *(entry["name"] for entry in catalogue.index()["models"])]
    if found.name not in known and not found.name.startswith("scipy."):
        fault = unknown("prior", found.name, [*known, JEFFREYS])
        raise FitError(f"For {parameter}: {fault} Write, for example, {_EXAMPLES}.")
    return found


def _name(node: ast.expr) -> str:
    match node:
        case ast.Name(name):
            return name
        case ast.Attribute(ast.Name("scipy") | ast.Attribute(ast.Name("scipy"), "stats"), name):
            return f"scipy.{name}"
    raise ValueError("not a name")


def _argument(node: ast.expr) -> float | str:
    return node.id if isinstance(node, ast.Name) else _number(node)


def _number(node: ast.expr) -> float:
    match node:
        case ast.Constant(int() | float() as number) if isfinite(number):
            return float(number)
        case ast.UnaryOp(ast.USub(), operand):
            return -_number(operand)
        case ast.BinOp(over, ast.Div(), under):
            return _number(over) / _number(under)
    raise ValueError("not a number")
