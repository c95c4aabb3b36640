"""Targets: the quantities that are estimated, each a parameter or a function of the law."""

import ast
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from inspect import signature
from math import inf, isfinite
from typing import Any, NamedTuple

import numpy as np

from lifedist.errors import LifedistError, unknown
from lifedist.laws.family import Family
from lifedist.laws.law import Law
from lifedist.models.domain import Array


class _Function(NamedTuple):
    method: str  # of Law
    argument: str = ""  # what its one number is, if it takes one
    limits: tuple[float, float] | None = (-inf, inf)  # None for a time


_FUNCTIONS = {
    "reliability": _Function("sf", "time", (0.0, 1.0)),
    "cdf": _Function("cdf", "time", (0.0, 1.0)),
    "pdf": _Function("pdf", "time", (0.0, inf)),
    "hazard": _Function("hazard", "time", (0.0, inf)),
    "cumhazard": _Function("cumhazard", "time", (0.0, inf)),
    "mean_residual_life": _Function("mean_residual_life", "time", (0.0, inf)),
    "quantile": _Function("ppf", "probability", None),
    "mean": _Function("mean", limits=None),
    "median": _Function("median", limits=None),
    "mode": _Function("mode", limits=None),
    "var": _Function("var", limits=(0.0, inf)),
    "std": _Function("std", limits=(0.0, inf)),
    "moment": _Function("moment", "order"),
    "skewness": _Function("skewness"),
    "kurtosis": _Function("kurtosis"),
    "entropy": _Function("entropy"),
}
_EXAMPLES = "a parameter's name, 'mean', 'reliability(3)', 'quantile(0.9)' or 'entropy'"


@dataclass(frozen=True)
class Target:
    """Make one with `target`. It applies to any family that has its parameter, if it is one."""

    name: str
    is_parameter: bool = False
    arguments: tuple[Any, ...] = ()
    options: Mapping[str, Any] = field(default_factory=dict, hash=False)
    shadowed: bool = field(default=False, compare=False)  # by a parameter of the same name

    def __str__(self) -> str:
        parts = [*map(_spelled, self.arguments)]
        parts += [f"{name}={_spelled(value)}" for name, value in self.options.items()]
        return f"{self.name}({', '.join(parts)})" if parts or self.shadowed else self.name

    def of(self, law: Law) -> Any:
        """The target's value, in the shape of the law's parameters."""
        if self.is_parameter:
            value = law.values[law.family.parameters.index(self.name)]
        else:
            value = getattr(law, _FUNCTIONS[self.name].method)(*self.arguments, **self.options)
        return np.broadcast_to(value, law.shape)[()]

    def values(self, family: Family, params: Any) -> Array:
        """The value at each line of `params` (..., k); NaN for a line outside the domain."""
        params = np.asarray(params, dtype=float)
        valid = np.ones(params.shape[:-1], bool)
        for index, domain in enumerate(family.domains):
            valid &= domain.contains(params[..., index])
        for region in family.regions:
            valid &= region.contains(*(params[..., index] for index in region.indices))
        result = np.full(valid.shape, np.nan)
        if valid.any():
            result[valid] = self.of(Law(family, tuple(params[valid].T)))
        return result

    def limits(self, family: Family) -> tuple[float, float]:
        """The least and the most that the target can be, over all parameter values."""
        if self.is_parameter:
            domain = family.domains[family.parameters.index(self.name)]
            return domain.lower, domain.upper
        if self.name == "moment" and widest_support(family)[0] >= 0:
            return 0.0, inf
        return _FUNCTIONS[self.name].limits or widest_support(family)


def target(text: str | Target, family: Family) -> Target:
    """The target that `text` names. A bare name is the family's parameter, if it has one such."""
    if isinstance(text, Target):
        return target(text.name, family) if text.is_parameter else text
    if not isinstance(text, str):
        raise LifedistError(f"A target is text, such as {_EXAMPLES}; not {text!r:.60}.")
    if text.strip() in family.parameters:
        return Target(text.strip(), is_parameter=True)
    name, arguments, options = _parse(text)
    if name in family.parameters and name not in _FUNCTIONS:
        raise LifedistError(f"{name} is a parameter: write it without brackets.")
    if name not in _FUNCTIONS:
        raise LifedistError(unknown("target", name, [*family.parameters, *_FUNCTIONS]))
    found = Target(name, False, arguments, options, name in family.parameters)
    if name == "entropy":
        _check_call(found)
    else:
        _check_number(found, _FUNCTIONS[name].argument)
    return found


def targets(texts: Any, family: Family) -> list[Target]:
    """One target or several; the family's parameters if `texts` is None."""
    if texts is None:
        texts = family.parameters
    several = isinstance(texts, Iterable) and not isinstance(texts, str)
    return [target(text, family) for text in (texts if several else [texts])]


def _parse(text: str) -> tuple[str, tuple[Any, ...], dict[str, Any]]:
    try:
        with warnings.catch_warnings(action="error"):  # Python warns of some odd literals
            tree = ast.parse(text.strip(), mode="eval")
        match tree.body:
            case ast.Name(name):
                return name, (), {}
            case ast.Call(ast.Name(name), arguments, keywords):
                options = {word.arg: _literal(word.value) for word in keywords if word.arg}
                if len(options) == len(keywords):
                    return name, tuple(map(_literal, arguments)), options
    except (SyntaxError, ValueError, RecursionError, MemoryError, OverflowError):
        pass
    raise LifedistError(f"Cannot read the target {text!r:.80}. Write, for example, {_EXAMPLES}.")


def _literal(node: ast.expr) -> Any:
    match node:
        case ast.Constant(bool() | str() | None as value):
            return value
        case ast.Constant(int() | float() as number):
            return float(number)
        case ast.Name("inf"):
            return inf
        case ast.Name("true" | "TRUE" | "false" | "FALSE" as word):
            return word.lower() == "true"
        case ast.UnaryOp(ast.USub(), operand) if isinstance(number := _literal(operand), float):
            return -number
        case ast.Tuple(items) | ast.List(items):
            return tuple(map(_literal, items))
    raise ValueError("not a literal")


def _spelled(value: Any) -> str:
    if isinstance(value, tuple):
        return f"({', '.join(map(_spelled, value))})"
    return repr(value).removesuffix(".0") if isinstance(value, float) else repr(value)


def _check_number(found: Target, argument: str) -> None:
    given, name = found.arguments, found.name
    if not argument:
        if given or found.options:
            raise LifedistError(f"The target {name} takes no arguments. Write {name!r}.")
    elif found.options or len(given) != 1 or not isinstance(given[0], float):
        raise LifedistError(f"The target {name} takes one {argument}, as in '{name}(0.5)'.")
    elif not isfinite(given[0]):
        raise LifedistError(f"The {argument} in {found} must be finite.")
    elif argument == "probability" and not 0 < given[0] < 1:
        raise LifedistError(f"{found} needs a probability between 0 and 1, such as 0.9.")


def _check_call(found: Target) -> None:
    try:
        signature(getattr(Law, found.name)).bind(None, *found.arguments, **found.options)
    except TypeError as error:
        raise LifedistError(
            f"Cannot use the target {found}: {error}. Write it as in "
            "\"entropy('varma', alpha=1.5, beta=2, weighted=True, between=(1, 5))\"."
        ) from None


def widest_support(family: Family) -> tuple[float, float]:
    """The ends of the support. One that moves with the parameters is taken as far as it goes."""
    typical = np.array([domain.typical for domain in family.domains]).reshape(-1, 2)
    lower, upper = (np.ravel(end) for end in family.kernels.support(*typical))
    least = min((d.lower for d in family.domains if d.support_end == "lower"), default=-inf)
    return (
        float(lower[0]) if np.ptp(np.nan_to_num(lower)) == 0 else least,
        float(upper[0]) if np.ptp(np.nan_to_num(upper)) == 0 else inf,
    )
