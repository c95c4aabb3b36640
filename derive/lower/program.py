"""A model's kernels: the graphs that the printers turn into functions."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement
from typing import Any

import sympy as sp

from derive.declare.model import Model
from derive.lower import truncated, weighted  # noqa: F401  (they register their layers' rules)
from derive.lower.differentiate import Derivative
from derive.lower.graph import Node, number, parameter, variable
from derive.lower.layers import final_logit, lower
from derive.lower.quantile import invert
from derive.lower.state import Context, Point, State, Tails
from derive.symbols import Region

_RIM = sp.Rational(1, 10**12)  # how far rounding may put a point of a region's rim outside it


@dataclass(frozen=True)
class Kernel:
    """A function of `inputs`. `outputs` is a node, or tuples of them nested to any depth."""

    name: str
    doc: str
    inputs: tuple[Node, ...]
    outputs: Any
    labels: dict[Node, str] | None = None  # without them, intermediates get short reusable names


def context_for(model: Model, careful: bool) -> Context:
    return Context({symbol: parameter(symbol.name) for symbol in model.symbols}, careful)


def arguments(model: Model) -> tuple[Node, ...]:
    """What every kernel takes after its point: the parameters, then the constants."""
    return tuple(parameter(symbol.name) for symbol in (*model.parameters, *model.constants))


def _logs(state: State, point: Point) -> dict[str, Node]:
    log_pdf = state.density - point.jacobian
    return {
        "logpdf": log_pdf.node,
        "logcdf": state.tails.cdf.exact,
        "logsf": state.tails.sf.exact,
        "loghazard": (log_pdf - state.sf).node,
    }


def law_kernels(model: Model) -> list[Kernel]:
    """The accurate values, for points strictly inside the support."""
    context, args = context_for(model, careful=True), arguments(model)
    ends = context.ends(model.ends)
    x, position, logit = map(variable, ("x", "position", "logit"))
    point, placed = Point.at(x, ends), Point.at_position(position, ends)
    at_x, at_position = lower(model, point, context), lower(model, placed, context)
    logs = _logs(at_position, placed)
    closed = invert(model, Tails.at_logit(logit), context)

    def kernel(name: str, doc: str, first: Sequence[Node], outputs: Any) -> Kernel:
        return Kernel(name, doc, (*first, *args), outputs, context.labels)

    return [
        kernel("_support", "The ends of the support.", [], ends),
        kernel("_final_logit", "ln(F/S) at the upper end.", [], final_logit(model, context)),
        *(kernel(f"_{name}", "", [x], value) for name, value in _logs(at_x, point).items()),
        kernel("_overflowed", "Where a log probability overflows.", [x], at_x.overflowed),
        kernel("_point_at", "x and ln x.", [position], (placed.x, placed.log_x.node)),
        kernel(
            "_logs_at",
            "The log density of the position, logcdf, logsf, and where they overflow.",
            [position],
            (at_position.density.node, logs["logcdf"], logs["logsf"], *at_position.overflowed),
        ),
        kernel(
            "_rates_at", "logpdf and loghazard.", [position], (logs["logpdf"], logs["loghazard"])
        ),
        kernel(
            "_closed_position",
            "The position at which ln(F/S) is `logit`; NaN if it has no closed form.",
            [logit],
            number(float("nan")) if closed is None else closed,
        ),
    ]


def derivatives(value: Node, slopes: Sequence[Derivative], order: int) -> tuple[Node, ...]:
    """The distinct derivatives of one order. The innermost parameter's is taken last."""
    results = []
    for chosen in combinations_with_replacement(slopes, order):
        result = value
        for slope in reversed(chosen):
            result = slope(result)
        results.append(result)
    return tuple(results)


def _jet(value: Node, slopes: Sequence[Derivative]) -> Any:
    return value, derivatives(value, slopes, 1), derivatives(value, slopes, 2)


def _differentiated(
    model: Model, suffix: str, doc: str, outputs: Callable[[Node, Sequence[Derivative]], Any]
) -> tuple[list[Kernel], Node]:
    context, x = context_for(model, careful=False), variable("x")
    point = Point.at(x, context.ends(model.ends))
    logs = _logs(lower(model, point, context), point)
    slopes = [Derivative(context.values[symbol]) for symbol in model.parameters]
    inputs = (x, *arguments(model))
    return [
        Kernel(f"{name}_{suffix}", doc.format(name), inputs, outputs(logs[name], slopes))
        for name in ("logpdf", "logcdf", "logsf")
    ], logs["logpdf"]


def fitting_kernels(model: Model) -> list[Kernel]:
    doc = "{}, its gradient and its Hessian's upper triangle, inside the support."
    kernels, logpdf = _differentiated(model, "derivatives", doc, _jet)
    inputs = kernels[0].inputs
    slope = Kernel("logpdf_slope", "d logpdf / dx.", inputs, Derivative(inputs[0])(logpdf))
    return [*kernels, slope]


def third_order_kernels(model: Model) -> list[Kernel]:
    doc = "The distinct third derivatives of {} in the parameters."
    return _differentiated(model, "third", doc, lambda f, slopes: derivatives(f, slopes, 3))[0]


def region_kernels(model: Model, region: Region, index: int) -> list[Kernel]:
    context = context_for(model, careful=True)
    forgiving = region.condition.replace(
        lambda e: isinstance(e, sp.Le | sp.Ge), lambda e: sp.Le(e.lts, e.gts + _RIM)
    )
    inputs = tuple(context.values[symbol] for symbol in region.parameters)
    kernels = [Kernel(f"_region_{index}", "", inputs, context.plain(forgiving))]
    if region.chart:
        cube = {symbol: parameter(f"_u{i}") for i, symbol in enumerate(region.coordinates)}
        slopes = [Derivative(coordinate) for coordinate in cube.values()]
        jets = tuple(_jet(Context(cube, True).plain(formula), slopes) for formula in region.chart)
        doc = "The region's parameters over the unit cube, each with its derivatives."
        kernels.append(Kernel(f"_chart_{index}", doc, tuple(cube.values()), jets))
    return kernels
