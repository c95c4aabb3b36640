"""Lindley's approximation: a posterior expectation from derivatives at the likelihood's maximum.

With σ the inverse information, ρ the log prior and L the log-likelihood,
E u ≈ u + Σ u_i shift_i + ½ Σ u_ij σ_ij, where shift_i = Σ σ_ij (ρ_j + ½ Σ L_jkl σ_kl).
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from lifedist.bayes.engine import Engine, Expectation
from lifedist.bayes.existence import Existence
from lifedist.bayes.integrands import Integrand
from lifedist.bayes.jeffreys import log_jeffreys
from lifedist.bayes.joint import log_prior
from lifedist.bayes.notes import Notes
from lifedist.bayes.third import third_derivatives
from lifedist.errors import FitError
from lifedist.fitting.points import Index
from lifedist.fitting.status import Status
from lifedist.models.domain import Array

_STEP = 5e-3  # in standard errors
_OFFSETS = _STEP * np.array([-2.0, -1.0, 0.0, 1.0, 2.0])
_FIRST = np.array([1, -8, 0, 8, -1]) / (12 * _STEP)
_SECOND = np.array([-1, 16, -30, 16, -1]) / (12 * _STEP**2)
_REACH = 5.0  # the standard deviations that an expansion about the peak can speak for
_NEAR_EDGE = 2.0
_LARGE = 1.0  # a correction of this many standard errors is no longer a correction


class Lindley(Engine):
    title = "Lindley's approximation"
    tolerance = 0.05
    cure = "Use quadrature or MCMC."

    def __init__(self, existence: Existence, rows: Index) -> None:
        super().__init__(existence, rows)
        surface, free = self.surface, self.surface.space.free
        mle = surface.mle.take(rows)
        self.notes.refuse(
            mle.status != Status.CONVERGED,
            lambda line: (
                f"{self.title} needs an interior maximum of the likelihood, but the status of "
                f"that fit is {mle.status[line]}. {mle.message[line]} {self.cure}"
            ),
        )
        self._live = live = np.flatnonzero(~self.notes.refused)
        self._centre = mle.params[live]
        # Columns that are a standard error long, and uncorrelated: σ = axes axes'.
        sigma = mle.covariance[live][:, free][:, :, free]
        error = np.sqrt(sigma.diagonal(0, 1, 2))
        spread, directions = np.linalg.eigh(sigma / error[:, :, None] / error[:, None, :])
        axes = error[:, :, None] * directions * np.sqrt(np.abs(spread))[:, None, :]
        self._axes = np.zeros((len(live), len(surface.family.parameters), len(free)))
        self._axes[:, free] = axes

        third = third_derivatives(surface.family, surface.batch, rows[live], self._centre)
        skew = np.einsum("mijk,mjk->mi", third[:, free][:, :, free][..., free], sigma)
        # (priors, rows, axes): the shift, in standard errors.
        self._shift = self._along_axes(self._log_prior)[1] + np.einsum("mi,mia->ma", skew, axes) / 2
        self._caution(error)

    @staticmethod
    def rows_at_once(dimension: int, priors: int) -> int:
        return max(1, 100_000 // (priors * dimension))

    def quantiles(self, quantity: Integrand, notes: Notes) -> list[Any]:
        raise FitError(
            f"{self.title} gives expectations only, and no median or interval. {self.cure}"
        )

    def covariance(self, quantities: list[Integrand]) -> Array:
        """To the order of the approximation, that of maximum likelihood."""
        slopes = np.stack([self._along_axes(one.quantity)[1][0] for one in quantities], axis=1)
        matrix = np.full((len(self.rows), len(quantities), len(quantities)), np.nan)
        matrix[self._live] = slopes @ slopes.mT
        for i, one in enumerate(quantities):
            notes = self.fresh_notes()
            square = one._replace(log=lambda _, values: 2 * np.log(np.abs(values)))
            self.existence.check(self.rows, square, notes)
            matrix[notes.refused, i] = matrix[notes.refused, :, i] = np.nan
        return matrix

    def _expect(self, integrand: Integrand, notes: Notes) -> Expectation:
        def function(lines: Index, params: Array) -> Array:
            values = integrand.quantity(lines, params)
            return values if integrand.log is None else integrand.log(lines, values)

        value, slope, bend = self._along_axes(function)
        correction = (slope * self._shift + bend / 2).sum(axis=2)
        steep = np.zeros(len(self.rows), bool)
        if integrand.log is not None:
            variance = (slope**2).sum(axis=2)
            correction = np.log1p(correction + variance / 2)
            steep[self._live] = variance.max(axis=0) > _LARGE
        values = np.full((len(self.rows), len(self.weights)), np.nan)
        values[self._live] = (value + correction).T
        notes.caution(
            steep,
            f"{integrand.text} changes by more than a factor e over one standard error, so "
            f"{self.title} of its expectation is poor. {self.cure}",
        )
        peaks = self.surface.peaks
        reach = _REACH * np.linalg.norm(peaks.factor[self.rows, :1], axis=3)
        return Expectation(values, peaks.v[self.rows, :1] + np.array([[-1.0], [1.0]]) * reach)

    def _along_axes(self, function: Callable[[Index, Array], Array]) -> tuple[Array, Array, Array]:
        """The value (priors, rows), and two derivatives along each axis (priors, rows, axes)."""
        points = self._centre[:, None, None] + self._axes.mT[:, :, None] * _OFFSETS[:, None]
        lines = self._live.repeat(points.shape[1] * len(_OFFSETS))
        values = np.atleast_2d(function(lines, points.reshape(len(lines), points.shape[3])))
        values = values.reshape(len(values), *points.shape[:3])
        change = values - values[..., 2:3]
        return values[:, :, 0, 2], (change * _FIRST).sum(axis=3), (change * _SECOND).sum(axis=3)

    def _log_prior(self, lines: Index, params: Array) -> Array:
        prior, family = self.surface.prior, self.surface.family
        ruled = (log_jeffreys(family, prior.constraints, block, params) for block in prior.jeffreys)
        return sum(ruled, log_prior(prior.nodes, params))

    def _caution(self, error: Array) -> None:
        large, cut = np.zeros((2, len(self.rows)), bool)
        large[self._live] = self.weights @ np.linalg.norm(self._shift, axis=2) > _LARGE
        self.notes.caution(
            large,
            "The correction to the maximum-likelihood estimate exceeds a standard error: the "
            f"prior is too strong or the sample too small for {self.title}. {self.cure}",
        )
        inner, rows = self.surface.space.inner, self.rows[self._live]
        for j, (index, axis) in enumerate(zip(inner.free, inner.axes, strict=True)):
            if not inner.chart_of(index):
                value = self._centre[:, index]
                room = np.minimum(value - axis.least[rows], axis.most[rows] - value)
                cut[self._live] |= room < _NEAR_EDGE * error[:, j]
        for step in np.concatenate([self._axes, -self._axes], axis=2).transpose(2, 0, 1):
            for region in self.surface.family.regions:
                moved = (self._centre + _NEAR_EDGE * step)[:, region.indices]
                cut[self._live] |= ~region.contains(*moved.T)
        self.notes.caution(
            cut,
            "The maximum of the likelihood is within two standard errors of the edge of the "
            f"parameters' range, which {self.title} ignores. {self.cure}",
        )
