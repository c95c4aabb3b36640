"""Estimators that minimise a distance between the law and the ordered sample."""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from lifedist.estimation.classical.jets import Jet, quantile
from lifedist.estimation.classical.positions import offsets, ranked, unrankable
from lifedist.estimation.classical.solving import ENDS, except_rows, frugal, minimise
from lifedist.fitting.batch import Batch
from lifedist.fitting.condensing import condensed
from lifedist.fitting.constraints import Constraints
from lifedist.fitting.objective import Objective, Quadratic, columns, unpack
from lifedist.fitting.points import Index, Mask, Points
from lifedist.fitting.probabilities import LogProbabilities
from lifedist.fitting.status import Estimates
from lifedist.laws.family import Family
from lifedist.laws.targets import widest_support
from lifedist.models.domain import Array


class _Law:
    """A block of parameters, and the functions that distances are made of."""

    def __init__(self, family: Family, params: Array, derivatives: bool) -> None:
        self._family, self._params, self._derivatives = family, params, derivatives
        self._logs = LogProbabilities(family.kernels, params, derivatives)

    def logcdf(self, x: Array) -> Jet:
        return Jet.of(self._logs.left(x), len(self._params))

    def logsf(self, x: Array) -> Jet:
        return Jet.of(self._logs.right(x), len(self._params))

    def quantile(self, p: Array) -> Jet:
        return quantile(self._family, np.log(p / (1 - p)), self._params, self._derivatives)


@dataclass(frozen=True)
class _Measure:
    """A distance: a weighted sum of `term(law, x, p)` over times x and their probabilities p."""

    name: str
    term: Callable[[_Law, Array, Array], Jet]
    rise: float = 1.0  # roughly, of a term when the law moves by its own spread
    finite_at: tuple[str, ...] = ENDS  # the ends of the support that a time may reach or pass
    dimension: int = 0  # the power of time in a term


def _on_cdf(law: _Law, x: Array, p: Array) -> Jet:
    logcdf = law.logcdf(x)
    cdf = np.exp(logcdf.value)
    return logcdf.through((cdf - p) ** 2, 2 * cdf * (cdf - p), 2 * cdf * (2 * cdf - p))


def _on_log_cdf(law: _Law, x: Array, p: Array) -> Jet:
    return (law.logcdf(x) - np.log(p)) ** 2


def _on_quantiles(law: _Law, x: Array, p: Array) -> Jet:
    return (law.quantile(p) - x) ** 2


def _both_tails(law: _Law, x: Array, p: Array) -> Jet:
    return law.logcdf(x) * (-2 * p) + law.logsf(x) * (2 * p - 2) - 1.0


def _right_tail(law: _Law, x: Array, p: Array) -> Jet:
    logsf = law.logsf(x)
    sf = np.exp(logsf.value)
    return logsf.through(2 * sf - 2 * (1 - p) * logsf.value - 1.5, 2 * (sf - 1 + p), 2 * sf)


_SQUARES = _Measure("sum of squares", _on_cdf, 1 / 12)
_LOG_SQUARES = _Measure("sum of squares", _on_log_cdf, finite_at=("upper",))
_QUANTILE_SQUARES = _Measure("sum of squares", _on_quantiles, 1 / 16, dimension=2)
_CRAMER_VON_MISES = _Measure("Cramer-von Mises distance", _on_cdf, 1 / 12)
_ANDERSON_DARLING = _Measure("Anderson-Darling distance", _both_tails, finite_at=())
_RIGHT_TAIL = _Measure("Anderson-Darling distance", _right_tail, finite_at=("lower",))


class Distance(Objective):
    """A measure over `points`, whose ends are the times and their probabilities."""

    def __init__(self, family: Family, batch: Batch, measure: _Measure, points: Points) -> None:
        super().__init__(family, batch)
        self.name, self._term, self._points = measure.name, measure.term, points
        self._size = points.total * measure.rise * batch.extent.spread**measure.dimension

    @property
    def size(self) -> Array:
        return np.asarray(self._size)

    def derivatives(self, rows: Index, params: Array) -> Quadratic:
        return unpack(self._lines(rows, params, True), params.shape[1])

    def value(self, rows: Index, params: Array) -> Array:
        with np.errstate(all="ignore"):
            return np.asarray(self._lines(rows, params, False)[0])

    def condensed(self, most: Index) -> Self:
        small = copy(self)
        small._points = condensed(self._points, most)
        return small

    def is_condensed(self, most: Index) -> Mask:
        return self._points.size > most

    def _lines(self, rows: Index, params: Array, derivatives: bool) -> Array:
        k = params.shape[1]
        lines = np.zeros(((k + 1) * (k + 2) // 2 if derivatives else 1, len(rows)))
        for chosen, (x, p), weight in self._points.blocks(rows):
            law = _Law(self.family, columns(params[chosen]), derivatives)
            lines[:, chosen] += self._term(law, x, p).total(weight).lines[..., 0]
        return lines


def least_squares(family: Family, batch: Batch, constraints: Constraints) -> Estimates:
    """Σ (F(x_i) - i/(n+1))²."""
    return _by_positions(family, batch, constraints, _SQUARES, "weibull")


def weighted_least_squares(family: Family, batch: Batch, constraints: Constraints) -> Estimates:
    """The same squares, each divided by the variance of F(X_i)."""
    return _by_positions(family, batch, constraints, _SQUARES, "weibull", weighted=True)


def percentile_quantile(
    family: Family, batch: Batch, constraints: Constraints, *, positions: Any = "weibull"
) -> Estimates:
    """Σ (Q(p_i) - x_i)²."""
    return _by_positions(family, batch, frugal(family, constraints), _QUANTILE_SQUARES, positions)


def percentile_cdf(
    family: Family, batch: Batch, constraints: Constraints, *, positions: Any = "blom"
) -> Estimates:
    """Σ (F(x_i) - p_i)²."""
    return _by_positions(family, batch, constraints, _SQUARES, positions)


def percentile_log_cdf(
    family: Family, batch: Batch, constraints: Constraints, *, positions: Any = "blom"
) -> Estimates:
    """Σ (ln F(x_i) - ln p_i)²."""
    return _by_positions(family, batch, constraints, _LOG_SQUARES, positions)


def cramer_von_mises(family: Family, batch: Batch, constraints: Constraints) -> Estimates:
    """1/(12n) + Σ (F(x_i) - (2i-1)/(2n))²."""
    found = _by_midpoints(family, batch, constraints, _CRAMER_VON_MISES)
    found.objective[:] += (batch.exact.weight**3).sum(axis=1) / (12 * batch.n**2)
    return found


def anderson_darling(family: Family, batch: Batch, constraints: Constraints) -> Estimates:
    """-n - Σ (2i-1) (ln F(x_i) + ln S(x_(n+1-i))) / n."""
    return _by_midpoints(family, batch, constraints, _ANDERSON_DARLING)


def right_tail_anderson_darling(
    family: Family, batch: Batch, constraints: Constraints
) -> Estimates:
    """n/2 - 2 Σ F(x_i) - Σ (2i-1) ln S(x_(n+1-i)) / n."""
    return _by_midpoints(family, batch, constraints, _RIGHT_TAIL)


def _by_midpoints(
    family: Family, batch: Batch, constraints: Constraints, measure: _Measure
) -> Estimates:
    """Each distinct time stands at the middle of its step, which suits any weights."""

    def solve(part: Batch, held: Constraints) -> Estimates:
        times = part.exact
        middle = (np.cumsum(times.weight, axis=1) - times.weight / 2) / part.n[:, None]
        points = Points((times.x, middle), times.weight, times.size)
        return minimise(Distance(family, part, measure, points), held, measure.finite_at)

    return except_rows(family, batch, constraints, _on_ends(family, batch, measure), solve)


def _by_positions(
    family: Family,
    batch: Batch,
    constraints: Constraints,
    measure: _Measure,
    positions: Any,
    weighted: bool = False,
) -> Estimates:
    a, d = offsets(positions)

    def solve(part: Batch, held: Constraints) -> Estimates:
        x, p, size = ranked(part, a, d)
        weight = (size[:, None] + 2) / (p * (1 - p)) if weighted else np.ones_like(p)
        points = Points.padded((x, p), weight, size)
        return minimise(Distance(family, part, measure, points), held, measure.finite_at)

    faults = unrankable(batch) | _on_ends(family, batch, measure)
    return except_rows(family, batch, constraints, faults, solve)


def _on_ends(family: Family, batch: Batch, measure: _Measure) -> dict[str, Mask]:
    extremes = batch.extent.first, batch.extent.last
    return {
        f"A time equals {end:g}, the {side} end of the support, which makes this {measure.name} "
        "infinite. The methods 'cvm', 'mps' and 'mle' allow that.": extreme == end
        for side, end, extreme in zip(ENDS, widest_support(family), extremes, strict=True)
        if side not in measure.finite_at
    }
