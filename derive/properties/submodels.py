"""The simpler models that a model contains or approaches."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import permutations

import mpmath as mp

from derive.catalogue.bases import uniform
from derive.catalogue.registry import BASES
from derive.declare.composed import Composed
from derive.declare.formula import Formula
from derive.declare.model import Model
from derive.declare.systems import Mixture
from derive.declare.textbook import quadrature_depth, textbook
from derive.properties.points import generic_values, times_at
from derive.symbols import Parameter

_NEARLY = 1e-15  # how closely an open end of a domain is approached
_SAME = 1e-10


@dataclass(frozen=True)
class Submodel:
    """At these values, or in the limit towards them, `layer` becomes what `outcome` describes."""

    values: tuple[tuple[Parameter, float], ...]
    layer: str
    outcome: str


def submodels(model: Model) -> list[Submodel]:
    return [found for layer in model.layers() for found in _of_layer(layer)]


def _of_layer(layer: Model) -> Iterator[Submodel]:
    own = [symbol for symbol in layer.own_symbols if not symbol.is_fixed]
    if isinstance(layer, Formula):
        yield from _catalogued(layer)
    neutral = {symbol: symbol.domain.neutral for symbol in own if symbol.domain.neutral is not None}
    if layer.parts and neutral and len(neutral) == len(own) and _is_neutral(layer, neutral):
        yield Submodel(tuple(neutral.items()), layer.label, layer.parts[0].label)
    if isinstance(layer, Mixture) and own:
        yield Submodel(((layer.weight, 0.0),), layer.label, layer.second.label)
    for symbol in own:
        for end, outcome in symbol.domain.limits:
            yield Submodel(((symbol, getattr(symbol.domain, end)),), layer.label, outcome)


def _is_neutral(layer: Model, neutral: dict[Parameter, float]) -> bool:
    """Parameters that are each neutral in some generator need not be so together in this one."""
    if not isinstance(layer, Composed):
        return True
    base = uniform(scale=1).replacing(
        {s: Parameter("unit", s.domain) for s in uniform(scale=1).symbols}
    )
    values = {}
    for symbol, value in neutral.items():
        step = -_NEARLY if value == symbol.domain.upper else _NEARLY
        values[symbol] = (
            mp.sign(value) / _NEARLY if mp.isinf(value) else mp.fadd(value, step, exact=True)
        )
    mapped = replace(layer, inner=base, order=())
    return all(abs(textbook(mapped, u, values).cdf - u) < _SAME for u in (0.2, 0.7))


def _catalogued(base: Formula) -> Iterator[Submodel]:
    """The catalogue's bases that are this one with a parameter at 1."""
    values = generic_values(base, keep_constants=True)
    if values is None or quadrature_depth(base):
        return
    for parameter in (symbol for symbol in base.parameters if symbol.domain.contains(1)):
        point = {**values, parameter: mp.mpf(1)}
        times = times_at(base, point, (0.3, 0.8))
        levels = [textbook(base, time, point).cdf for time in times]
        rest = [point[symbol] for symbol in base.parameters if symbol != parameter]
        for other in (other for other in BASES.values() if len(other.parameters) == len(rest)):
            guesses = (
                dict(zip(other.parameters, order, strict=True)) for order in permutations(rest)
            )
            if any(_matches(other, guess, times, levels) for guess in guesses):
                yield Submodel(((parameter, 1.0),), base.label, other.label)
                break


def _matches(
    other: Model, values: dict[Parameter, mp.mpf], times: list[mp.mpf], levels: list[mp.mpf]
) -> bool:
    return all(symbol.domain.contains(value) for symbol, value in values.items()) and all(
        abs(textbook(other, time, values).cdf - level) < _SAME
        for time, level in zip(times, levels, strict=True)
    )
