"""The log posterior of each row of a batch, and its peaks."""

from functools import cache, cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np

from lifedist.bayes.jeffreys import log_jeffreys
from lifedist.bayes.joint import JointPrior, log_prior
from lifedist.bayes.space import Space
from lifedist.fitting.batch import Batch
from lifedist.fitting.likelihood import Likelihood
from lifedist.fitting.newton import Runs, descend
from lifedist.fitting.objective import Quadratic
from lifedist.fitting.points import Index
from lifedist.fitting.search import search
from lifedist.fitting.status import Estimates
from lifedist.laws.family import Family
from lifedist.models.domain import Array

_STEP = 1e-3  # of the differences that give the prior's derivatives
_MARGIN = 7.0  # a peak is sought this far short of the coordinates' limits
_WIDEST = 3.0  # a standard deviation beyond this says only that the peak is flat
_RETREATS = 0.4 ** np.arange(1, 8)  # shares of the way back to the coordinates' origin


class Peaks(NamedTuple):
    """The local maxima of each row's density, (rows, peaks, ...), the highest first."""

    v: Array
    factor: Array  # times its transpose, the covariance of the normal law that matches the peak
    log_mass: Array  # by Laplace's method; -inf where a row has fewer peaks
    escaping: Array  # (rows, free): -1 or 1 where the density rises as far as it was followed


class _Likelihood(Likelihood):
    """A posterior needs no failure, so the unit of the objective must not vanish without one."""

    @property
    def size(self) -> Array:
        return np.maximum(self.batch.failures, 1.0)


class Surface:
    """Densities are those of the coordinates of `space`. Call it with numpy's warnings off."""

    def __init__(self, family: Family, batch: Batch, prior: JointPrior) -> None:
        self.family, self.batch, self.prior = family, batch, prior
        self.likelihood = _Likelihood(family, batch)
        self.space = Space(family, batch.extent, prior.constraints)
        self.dimension = len(self.space.free)

    @cached_property
    def mle(self) -> Estimates:
        """The maximum of the likelihood, where the prior has any probability."""
        return search(self.likelihood, self.prior.constraints, covariance=True)

    def common(self, rows: Index, v: Array) -> tuple[Array, Array]:
        """The parameters, and the part of the log density that every prior of the set shares."""
        params, stretch = self.space.place(rows, v)
        value = np.full(len(rows), -np.inf)
        inside = np.flatnonzero(self.space.holds(rows, v, params))
        value[inside] = stretch[inside] - self.likelihood.value(rows[inside], params[inside])
        value[inside] += self.log_jeffreys(rows[inside], v[inside])
        return params, np.where(value < np.inf, value, -np.inf)

    def log_density(self, rows: Index, v: Array) -> Array:
        """Under the central prior."""
        params, value = self.common(rows, v)
        value = value + log_prior(self.prior.central, params)[0]
        return np.where(value < np.inf, value, -np.inf)

    def log_jeffreys(self, rows: Index, v: Array) -> Array | float:
        """Where the law is too extreme to integrate, it is continued in a straight line."""
        if not self.prior.jeffreys or not len(rows):
            return 0.0
        value = self.exact_jeffreys(rows, v)
        for share in _RETREATS:
            if not len(lost := np.flatnonzero(np.isnan(value))):
                break
            outer = self.exact_jeffreys(rows[lost], share * v[lost])
            lost, outer = lost[~np.isnan(outer)], outer[~np.isnan(outer)]
            if len(lost):
                inner = self.exact_jeffreys(rows[lost], 0.8 * share * v[lost])
                value[lost] = outer + (outer - inner) * (1 - share) / (0.2 * share)
        return value

    def exact_jeffreys(self, rows: Index, v: Array) -> Array:
        params, prior = self.space.place(rows, v)[0], self.prior
        terms = (log_jeffreys(self.family, prior.constraints, b, params) for b in prior.jeffreys)
        return sum(terms, np.zeros(len(rows)))

    def moving_prior(self, params: Array, held: Index) -> Array:
        """The central log prior, less the term of the coordinate `held`.

        That term is constant, and far out it is so large that it would round the rest away.
        """
        value = np.zeros(len(params))
        for i, density in self.prior.central.items():
            moves = (held != self.space.free.index(i)) | bool(self.space.inner.chart_of(i))
            value[moves] += density.logpdf(params[moves, i])
        return np.where(value < np.inf, value, -np.inf)

    def climb(
        self, rows: Index, start: Array, box: tuple[Array, Array], held: Index, iterations: int
    ) -> tuple[Runs, Array]:
        """Maximise the density from each start, with the coordinate `held` still (-1 in all: none).

        Also gives the error in each run's log density. Values and Hessians are those of minus it.
        """
        still = held[:, None] == np.arange(self.dimension)
        size = self.likelihood.size[rows]

        def evaluate(line: Index, v: Array) -> Quadratic:
            value, gradient, hessian = self.space.evaluate(self.likelihood, rows[line], v)
            level, slope, bend = self._prior_derivatives(rows[line], v, held[line])
            unit, moves = size[line], ~still[line]
            gradient = np.where(moves, gradient - slope / unit[:, None], 0.0)
            hessian = np.where(
                moves[:, :, None] & moves[:, None, :],
                hessian - bend / unit[:, None, None],
                np.eye(self.dimension) / unit[:, None, None],
            )
            value = value - level / unit
            usable = np.isfinite(value + gradient.sum(axis=1) + hessian.sum(axis=(1, 2)))
            return np.where(usable, value, np.inf), gradient, hessian

        box = np.where(still, start, box[0]), np.where(still, start, box[1])
        lines, start = np.arange(len(rows)), np.clip(start, *box)
        runs = descend(
            evaluate, lines, start, box, iterations=iterations, enough=1e-8 / size, race=False
        )
        runs = runs._replace(value=runs.value * size, hessian=runs.hessian * size[:, None, None])
        return runs, runs.remaining * size

    @cached_property
    def peaks(self) -> Peaks:
        starts = self._starts()
        count, tries, d = starts.shape
        rows = np.arange(count).repeat(tries)
        lower, upper = self.space.lower[rows] + _MARGIN, self.space.upper[rows] - _MARGIN
        free = np.full(len(rows), -1)
        runs, _ = self.climb(rows, starts.reshape(-1, d), (lower, upper), free, 100)
        height = np.where(runs.value < np.inf, self.log_density(rows, runs.u), -np.inf)
        order = np.argsort(-height.reshape(count, tries), axis=1, kind="stable")
        order += tries * np.arange(count)[:, None]

        v, factor = runs.u[order], _normal_factor(runs.hessian)[order]
        log_mass = height[order] + np.linalg.slogdet(factor)[1] + d * np.log(2 * np.pi) / 2
        spread = np.linalg.norm(factor, axis=3)
        near = (np.abs(v[:, :, None] - v[:, None]) < spread[:, None]).all(axis=3)
        log_mass[np.tril(near, -1).any(axis=2)] = -np.inf
        best = order[:, 0]
        escaping = (v[:, 0] >= upper[best]) * 1.0 - (v[:, 0] <= lower[best])
        return Peaks(v, factor, log_mass, escaping)

    def _starts(self) -> Array:
        """The likelihood's maximum, the prior's median, the data's own scale, and a scatter."""
        rows, d = np.arange(len(self.batch)), self.dimension
        centre = self.space.open(rows, np.zeros((len(rows), d)))
        fitted = self.space.locate(rows, np.nan_to_num(self.mle.params, nan=1.0))
        fitted = np.where(np.isnan(self.mle.objective)[:, None], centre, fitted)
        median = self.space.place(rows, fitted)[0]
        for i, density in self.prior.central.items():
            if density.quantile is not None:
                median[:, i] = density.quantile(0.0)
        starts = [fitted, self.space.locate(rows, median), centre]
        scatter = np.random.default_rng(0).normal(0, 1.5, (4 * max(d - 2, 0), d))
        return np.stack(starts + [centre + offset for offset in scatter], axis=1)

    def _prior_derivatives(self, rows: Index, v: Array, held: Index) -> Quadratic:
        """Of the log prior of the coordinates, in those that move."""
        d = self.dimension
        # Row j picks the axes that move when axis j is held.
        picks = np.array([np.delete(np.eye(d), j, axis=0) for j in range(d)])
        axes = picks[held] if held[0] >= 0 else np.eye(d)[None]
        offsets, gradient, hessian = _stencil(axes.shape[1])
        points = (v[:, None] + offsets @ axes).reshape(-1, d)
        rows = rows.repeat(len(offsets))
        params, value = self.space.place(rows, points)
        value += self.log_jeffreys(rows, points)
        value += self.moving_prior(params, held.repeat(len(offsets)))
        value = value.reshape(len(v), -1)
        change = value - value[:, :1]
        slope = np.einsum("mp,pi->mi", change, gradient)[:, None] @ axes
        return value[:, 0], slope[:, 0], axes.mT @ np.einsum("mp,pij->mij", change, hessian) @ axes


@cache
def _stencil(d: int) -> tuple[Array, Array, Array]:
    """Offsets, the first 0, and the weights that turn changes there into central differences."""
    axes, pairs = np.eye(d), list(combinations(range(d), 2))
    forward = np.array([*axes, *(axes[i] + axes[j] for i, j in pairs)])
    gradient, hessian = np.zeros((len(forward), d)), np.zeros((len(forward), d, d))
    gradient[:d], hessian[range(d), range(d), range(d)] = axes / 2, 1.0
    for line, (i, j) in enumerate(pairs, d):
        hessian[[line, i, j], i, j] = hessian[[line, i, j], j, i] = 0.5, -0.5, -0.5
    return (
        np.concatenate([0 * forward[:1], forward, -forward]) * _STEP,
        np.concatenate([0 * gradient[:1], gradient, -gradient]) / _STEP,
        np.concatenate([0 * hessian[:1], hessian, hessian]) / _STEP**2,
    )


def _normal_factor(hessian: Array) -> Array:
    curvature, directions = np.linalg.eigh(np.nan_to_num(hessian, posinf=0.0, neginf=0.0))
    return directions / np.sqrt(np.maximum(np.abs(curvature), _WIDEST**-2))[:, None, :]
