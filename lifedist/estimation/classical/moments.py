"""Estimators that give the law the sample's moments, length-biased moments or L-moments."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial, reduce
from math import comb, log
from numbers import Integral
from operator import add
from typing import Any

import numpy as np

from lifedist.errors import FitError
from lifedist.estimation.classical.expectations import Nodes, node_count
from lifedist.estimation.classical.jets import Jet
from lifedist.estimation.classical.solving import ENDS, except_rows, frugal, minimise
from lifedist.fitting.batch import Batch
from lifedist.fitting.constraints import Constraints
from lifedist.fitting.identifiability import free_rank
from lifedist.fitting.objective import Objective, Quadratic, columns, unpack
from lifedist.fitting.points import BLOCK, Index, Points
from lifedist.fitting.status import Estimates, Status
from lifedist.laws.family import Family
from lifedist.models.domain import Array

_MOST_ORDERS = 8
_FINER = (3, 12)  # pieces to a panel, in the rules that check the first and correct it
_AGREE = 1e-8  # on the root of the objective
_SOLVED = 1e-10

Mean = Callable[[Jet], Jet]


@dataclass(frozen=True)
class _Equations:
    """Statistics of a law, each on a scale on which a difference of 1 is large."""

    noun: str
    of_law: Callable[[Nodes], list[Jet]]
    of_sample: Callable[[Points], list[Jet]]
    highest: int  # the power of X whose mean must exist
    relative: bool = False  # they are logarithms, whose differences count as relative errors


class Mismatch(Objective):
    """The sum of squared differences between the law's statistics and the sample's."""

    def __init__(self, family: Family, batch: Batch, equations: _Equations, pieces: int) -> None:
        super().__init__(family, batch)
        self.name = f"match of {equations.noun}"
        self._equations, self._pieces = equations, pieces
        with np.errstate(all="ignore"):
            self.wanted = np.array([jet.value for jet in equations.of_sample(batch.exact)])
        # Raw moments change little with the shape of a narrow law.
        width = np.minimum(batch.extent.spread / batch.extent.middle / 4, 1)
        self._size = width**2 if equations.relative else np.ones(len(batch))

    @property
    def size(self) -> Array:
        return self._size

    def derivatives(self, rows: Index, params: Array) -> Quadratic:
        return unpack(self._lines(rows, params, True), params.shape[1])

    def value(self, rows: Index, params: Array) -> Array:
        with np.errstate(all="ignore"):
            return np.asarray(self._lines(rows, params, False)[0])

    def _lines(self, rows: Index, params: Array, derivatives: bool) -> Array:
        k, height = params.shape[1], max(1, BLOCK // node_count(self._pieces))
        lines = np.empty(((k + 1) * (k + 2) // 2 if derivatives else 1, len(rows)))
        for top in range(0, len(rows), height):
            band = slice(top, top + height)
            nodes = Nodes.of_law(self.family, columns(params[band]), derivatives, self._pieces)
            pairs = zip(self._equations.of_law(nodes), self.wanted[:, rows[band]], strict=True)
            errors = [statistic - wanted for statistic, wanted in pairs]
            if self._equations.relative:
                errors = [_relative(error) for error in errors]
            lines[:, band] = reduce(add, (error**2 for error in errors)).lines[..., 0]
        return lines


def moments(
    family: Family, batch: Batch, constraints: Constraints, *, orders: int | None = None
) -> Estimates:
    """Matches the first moments: as many as there are parameters to estimate.

    With more `orders` than that, it minimises the squared relative errors of the raw moments.
    """
    return _match_powers(family, batch, constraints, orders, False, False)


def length_biased_moments(
    family: Family,
    batch: Batch,
    constraints: Constraints,
    *,
    orders: int | None = None,
    biased_sample: bool = False,
) -> Estimates:
    """`moments` for the length-biased law, whose moments are E X^(r+1) / E X.

    They are matched to the same ratios in the sample, or to its plain moments if the units were
    themselves drawn in proportion to their length (`biased_sample`).
    """
    if not isinstance(biased_sample, bool | np.bool_):
        raise FitError(f"biased_sample must be True or False, not {biased_sample!r}.")
    return _match_powers(family, batch, constraints, orders, True, not biased_sample)


def l_moments(family: Family, batch: Batch, constraints: Constraints) -> Estimates:
    """Matches the first L-moments to their unbiased estimates (Hosking 1990)."""
    count = _count(family, constraints, None)
    of_law, of_sample = partial(_law_l_moments, count), partial(_sample_l_moments, count)
    return _match(family, batch, constraints, _Equations("L-moments", of_law, of_sample, 1))


def _count(family: Family, constraints: Constraints, orders: Any) -> int:
    needed = max(free_rank(family, constraints.free(family)), 1)
    if orders is not None and not (
        isinstance(orders, Integral) and needed <= int(orders) <= _MOST_ORDERS
    ):
        raise FitError(
            f"orders is the number of moments to match: from {needed}, the number of parameters "
            f"to estimate, to {_MOST_ORDERS}; not {orders!r}."
        )
    return needed if orders is None else int(orders)


def _match_powers(
    family: Family,
    batch: Batch,
    constraints: Constraints,
    orders: Any,
    bias_law: bool,
    bias_sample: bool,
) -> Estimates:
    count = _count(family, constraints, orders)
    raw = count > _count(family, constraints, None)
    statistics = partial(_raw_moments if raw else _standard_moments, count)
    equations = _Equations(
        "moments",
        lambda nodes: statistics(nodes.x, _mean(nodes, bias_law)),
        lambda times: statistics((nodes := Nodes.of_sample(times)).x, _mean(nodes, bias_sample)),
        count + bias_law,
        raw,
    )
    return _match(family, batch, constraints, equations)


def _match(
    family: Family, batch: Batch, constraints: Constraints, equations: _Equations
) -> Estimates:
    def solve(part: Batch, held: Constraints) -> Estimates:
        found = _search(family, part, frugal(family, held), equations)
        _refine(family, part, held, equations, found)
        if held.free(family):
            _judge(family, equations, found)
        return found

    undefined = ~np.isfinite(Mismatch(family, batch, equations, 1).wanted).all(axis=(0, 2))
    message = f"The sample has too few distinct times above 0 to give these {equations.noun}."
    return except_rows(family, batch, constraints, {message: undefined}, solve)


def _search(
    family: Family, batch: Batch, constraints: Constraints, equations: _Equations
) -> Estimates:
    """Nothing betters an exact solution, so only the rows without one get the full search."""
    first = constraints if constraints.starts is not None else replace(constraints, starts=1)
    found = minimise(Mismatch(family, batch, equations, 1), first, ENDS)
    rows = np.flatnonzero(~(found.objective < _SOLVED) | (found.status == Status.BOUNDARY))
    if len(rows) and constraints.starts is None:
        mismatch = Mismatch(family, batch.take(rows), equations, 1)
        found.put(rows, minimise(mismatch, constraints.take(rows), ENDS))
    return found


def _refine(
    family: Family, batch: Batch, constraints: Constraints, equations: _Equations, found: Estimates
) -> None:
    """Solve again with a finer quadrature, wherever it disagrees with the last."""
    rows = np.flatnonzero(found.status != Status.FAILED)
    for pieces in _FINER:
        value = Mismatch(family, batch, equations, pieces).value(rows, found.params[rows])
        rows = rows[np.abs(np.sqrt(value) - np.sqrt(found.objective[rows])) > _AGREE]
        if not len(rows):
            return
        start = dict(zip(family.parameters, found.params[rows].T, strict=True))
        held = replace(constraints.take(rows), start=start, starts=0)
        finer = minimise(Mismatch(family, batch.take(rows), equations, pieces), held, ENDS)
        better = finer.status != Status.FAILED
        rows = rows[better]
        found.put(rows, finer.take(better))


def _judge(family: Family, equations: _Equations, found: Estimates) -> None:
    """Say where the equations have no solution, or concern moments that do not exist."""
    if not equations.relative:
        unsolved = found.objective > _SOLVED
        found.message[unsolved] = (
            f"No parameters give the law the sample's {equations.noun}; these come nearest. "
            + found.message[unsolved]
        )
        # An interior point that is nearest maps to the edge of the moments that the model has.
        found.status[unsolved & (found.status == Status.CONVERGED)] = Status.BOUNDARY
    missing = family.kernels.moment_range(*found.params.T)[1] <= equations.highest
    missing = np.broadcast_to(missing, found.status.shape) & (found.status != Status.FAILED)
    found.put(missing, Estimates.blank(int(missing.sum()), len(family.parameters)))
    found.message[missing] = (
        f"This method needs E X^{equations.highest}, which is infinite for the laws of "
        f"{family.name} that suit the data. Use 'mle', 'mps' or 'cvm', which need no moments."
    )


def _mean(nodes: Nodes, length_biased: bool) -> Mean:
    if not length_biased:
        return nodes.mean
    weight = nodes.x * nodes.mean(nodes.x) ** -1
    return lambda values: nodes.mean(values * weight)


def _raw_moments(count: int, x: Jet, mean: Mean) -> list[Jet]:
    return [mean(x**order).log() for order in range(1, count + 1)]


def _standard_moments(count: int, x: Jet, mean: Mean) -> list[Jet]:
    """Mean, standard deviation, skewness ...: the same equations as raw moments, better posed."""
    centre = mean(x)
    if count == 1:
        return [centre.log()]
    deviation = x * centre**-1 - 1.0
    variance = mean(deviation**2)
    shapes = [mean(deviation**order) * variance ** (-order / 2) for order in range(3, count + 1)]
    return [centre.log(), variance.log() * 0.5, *(shape.asinh() for shape in shapes)]


def _law_l_moments(count: int, nodes: Nodes) -> list[Jet]:
    return _l_ratios([nodes.mean(nodes.x * nodes.below**order) for order in range(count)])


def _sample_l_moments(count: int, times: Points) -> list[Jet]:
    """A time that takes ranks c+1 to c+w has the weights of those ranks, summed in closed form."""
    after, n = np.cumsum(times.weight, axis=1), times.total[:, None]
    upper = lower = np.ones_like(after)
    weighted = []
    for order in range(count):
        upper = upper * (after - order) / (n - order)
        lower = lower * (after - times.weight - order) / (n - order)
        weighted.append(Jet(times.x[None], 0).total((upper - lower) / (order + 1)))
    return _l_ratios(weighted)


def _l_ratios(weighted: list[Jet]) -> list[Jet]:
    """ln λ1, ln(λ2/λ1), τ3, τ4 ... from the probability-weighted moments."""
    first, *rest = (
        reduce(
            add,
            (weighted[j] * ((-1) ** (r - j) * comb(r, j) * comb(r + j, j)) for j in range(r + 1)),
        )
        for r in range(len(weighted))
    )
    if not rest:
        return [first.log()]
    return [first.log(), rest[0].log() - first.log(), *(more * rest[0] ** -1 for more in rest[1:])]


def _relative(log_ratio: Jet) -> Jet:
    """The ratio less 1, within a factor of 2. Beyond that it grows slowly, to guide a search."""
    near = np.clip(log_ratio.value, -log(2), log(2))
    excess, ratio = log_ratio.value - near, np.exp(near)
    slope = ratio / np.hypot(1, excess)
    bend = np.where(excess == 0, ratio, -slope * excess / (1 + excess**2))
    return log_ratio.through(np.expm1(near) + ratio * np.arcsinh(excess), slope, bend)
