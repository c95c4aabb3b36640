"""The opening of a report: the parameters, the model's functions, its tails and its sub-models."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from derive.declare.model import Forms, Model, p
from derive.declare.weighted import LengthBiased, Slash, as_gamma_mixture
from derive.document.blocks import Block, Equation, Heading, label, listed, say
from derive.properties.cases import possible_signs
from derive.properties.identifiability import identifiability
from derive.properties.quantities import F, Q, S, f
from derive.properties.submodels import submodels
from derive.properties.tails import end_index, mgf_bound, moment_range
from derive.properties.tidy import plain
from derive.symbols import Parameter, exact, x

_LARGEST_WRITTEN_OUT = 130  # operations in the density


@dataclass(frozen=True, repr=False)
class _Numbered(Model):
    """An inner model that shows only the names of its functions."""

    hidden: Model
    number: int

    @property
    def parts(self) -> tuple[Model, ...]:
        return (self.hidden,)

    def _forms(self) -> Forms:
        return Forms(*(sp.Function(f"{name}_{self.number}", positive=True)(x) for name in "GSg"))


def _domain(parameter: Parameter) -> list[Any]:
    domain = parameter.domain
    lower, upper = exact(domain.lower), exact(domain.upper)
    if upper == sp.oo:
        above = sp.Ge if domain.lower_closed else sp.Gt
        return (
            [parameter, " real"] if lower == -sp.oo else [above(parameter, lower, evaluate=False)]
        )
    left, right = "(["[domain.lower_closed], ")]"[domain.upper_closed]
    return [parameter, f" in {left}", lower, ", ", upper, right]


def definition(model: Model) -> Iterator[Block]:
    yield Heading("Definition")
    source = f", after {model.reference}" if model.reference else ""
    lower, upper = model.support
    yield say(
        f"The model is {model.text}{source}, for ", x, " between ", lower, " and ", upper, "."
    )
    if model.parameters:
        domains = [part for k in model.parameters for part in (*_domain(k), ", ")]
        yield say("Parameters: ", *domains[:-1], ".")
    for region in model.regions:
        yield say("They must also satisfy ", model.bind(region.condition), ".")
    if model.defective:
        yield say("Some units never fail, so the cdf may stop short of 1.")
    yield from functions(model)
    yield say("The hazard and the cumulative hazard are")
    hazard = model.hazard if sp.count_ops(model.hazard) < sp.count_ops(model.pdf) else f(x) / S(x)
    yield Equation(sp.Function("h")(x), hazard)
    cumulative = -sp.expand_log(sp.log(model.sf)) if isinstance(model.sf, sp.exp) else -sp.log(S(x))
    yield Equation(sp.Function("H")(x), cumulative)
    if model.quantile is None:
        yield say("The quantile ", Q(p), " is the root of ", sp.Eq(F(x), p), ".")
    else:
        yield say("The quantile, wherever the cdf reaches ", p, ", is")
        yield Equation(Q(p), model.quantile)


def functions(model: Model) -> Iterator[Block]:
    """The cdf, survival function and density: written out if short, else layer by layer."""
    layers = list(model.layers())
    if len(layers) < 3 and sp.count_ops(model.pdf) <= _LARGEST_WRITTEN_OUT:
        yield say("The cdf, the survival function and the density are")
        yield from map(Equation, (F(x), S(x), f(x)), (model.cdf, model.sf, model.pdf))
        return
    numbered = {id(m): _Numbered(m, k, text=m.text) for k, m in enumerate(layers, start=1)}
    for layer in layers:
        shown = layer
        if not (isinstance(layer, Slash | LengthBiased) and as_gamma_mixture(layer.inner)):
            inside: dict[str, Any] = {
                name: numbered.get(id(part)) for name, part in vars(layer).items()
            }
            shown = replace(layer, **{name: part for name, part in inside.items() if part})
        names = Forms(F(x), S(x), f(x)) if layer is model else numbered[id(layer)].forms
        yield say(f"The cdf, survival function and density of {layer.label} are")
        for name in ("cdf", "sf", "pdf"):
            yield Equation(getattr(names, name), _as_powers(model.bind(getattr(shown.forms, name))))


def _as_powers(expr: sp.Expr) -> sp.Expr:
    """exp(theta * ln S) as S**theta."""
    logs = {power: plain(power) for power in expr.atoms(sp.exp) if power.exp.has(sp.log)}
    return sp.powsimp(expr.xreplace(logs), combine="exp")


def identification(model: Model) -> Iterator[Block]:
    found = identifiability(model)
    yield Heading("Identifiability")
    yield say(
        f"Parameters: {len(model.parameters)}. Rank of the scores at a generic point: "
        f"{found.rank}. Information criteria count the rank."
    )
    by_name = {parameter.name: parameter for parameter in model.parameters}
    for redundancy in found.redundancies:
        names = listed([by_name[name] for name in redundancy.parameters])
        combinations = listed([model.bind(each) for each in redundancy.combinations])
        cure = [": the data determine only ", *combinations] if combinations else []
        yield say(*names, " cannot be estimated one by one", *cure, ".")


def _tail_class(index: sp.Expr | None, bound: sp.Expr | None) -> str:
    if index is None or bound is None:
        return "No rule gives the class of the upper tail."
    if 0 not in possible_signs(bound):
        return "The upper tail is light: it falls at least exponentially, and all moments exist."
    if index == 0:
        return "The upper tail is heavier than any power: no moment of positive order exists."
    if index == sp.oo and bound == 0:
        return "The upper tail is heavy (the mgf is infinite), yet lighter than any power."
    if not index.has(sp.oo) and 0 not in possible_signs(index):
        return (
            "The upper tail is fat, like a power of x up to slower factors. Such a tail is heavy, "
            "long and subexponential."
        )
    return "The class of the upper tail depends on the parameters."


def tails(model: Model) -> Iterator[Block]:
    yield Heading("Tails")
    index, bound = moment_range(model)[1], mgf_bound(model)
    if not model.support[1].is_infinite:
        yield say("The support is bounded above, so the tail is light.")
    else:
        yield say(_tail_class(index, bound))
    if index not in (None, sp.oo, 0):
        yield say(
            "The tail index, below which moments exist, is the limit of ",
            -sp.log(S(x)) / sp.log(x),
            ":",
        )
        yield Equation(label("index"), _by_case(model.bind(index)))
    if model.support[1].is_infinite and bound not in (None, 0):
        yield say(
            "The long-run hazard is the limit of ",
            -sp.log(S(x)) / x,
            ". The tail is light where it is positive, and heavy where it is 0.",
        )
        yield Equation(sp.Function("h")(sp.oo), _by_case(model.bind(bound)))
    start = None if model.support[0].is_infinite else end_index(model, upper=False)
    if start not in (None, sp.oo, 0):
        yield say(
            "Near the lower end the cdf is like a power of the distance from it. The hazard starts "
            "at 0 if this power is above 1, and at infinity if it is below 1."
        )
        yield Equation(label("onset"), _by_case(model.bind(start)))


def _by_case(expr: sp.Expr) -> sp.Expr:
    """A factor taken into the cases that it multiplies."""
    factor, cases = expr.as_independent(sp.Piecewise, as_Add=False)
    if not isinstance(cases, sp.Piecewise):
        return expr
    return sp.Piecewise(*((factor * value, test) for value, test in cases.args), evaluate=False)


def special_cases(model: Model) -> Iterator[Block]:
    found = submodels(model)
    if found:
        yield Heading("Sub-models and limits")
    for submodel in found:
        parts: list[Any] = []
        for parameter, value in submodel.values:
            verb = " = " if parameter.domain.contains(value) else " tending to "
            parts += [parameter, verb, exact(value), ", "]
        yield say("With ", *parts, f"{submodel.layer} becomes {submodel.outcome}.")
