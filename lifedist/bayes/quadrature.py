"""Posterior expectations and quantiles by adaptive quadrature."""

from collections.abc import Callable
from typing import Any

import numpy as np

from lifedist.bayes.engine import Engine, Expectation
from lifedist.bayes.existence import Existence
from lifedist.bayes.integrands import ONE, Integrand
from lifedist.bayes.joint import log_prior
from lifedist.bayes.lattice import Frame, Lattice, log_sum
from lifedist.bayes.notes import Notes
from lifedist.errors import FitError
from lifedist.fitting.points import Index
from lifedist.models.domain import Array

MOST_PARAMETERS = 3
# By the number of parameters: how far down the density is followed, the tolerance of the rule of
# twice the step, the most nodes, and the nodes that quantiles are read from.
_DEPTH = {1: 30.0, 2: 24.0, 3: 19.0}
_TOLERANCE = {1: 1e-7, 2: 2e-4, 3: 4e-4}
_BUDGET = {1: 20_000, 2: 200_000, 3: 500_000}
_FINE = {1: 1000, 2: 10_000, 3: 40_000}
_MOST_WEIGHTS = 2 * 10**7
_SLACK = 4.0  # an integrand is asked for this much less depth, so that most need no new node
_BANDWIDTH = 0.8  # in steps of the lattice
_NUDGE = 1e-3  # likewise, for a slope


class Quadrature(Engine):
    title = "quadrature"
    tolerance = 2.5e-4
    cure = "Give more informative priors or bounds, or compare with method 'mcmc'."

    def __init__(self, existence: Existence, rows: Index) -> None:
        super().__init__(existence, rows)
        self._lattices = {
            line: self._lattice(rows[line]) for line in np.flatnonzero(~self.notes.refused).tolist()
        }
        self.expect(ONE, self.notes)

    @staticmethod
    def rows_at_once(dimension: int, priors: int) -> int:
        if dimension > MOST_PARAMETERS:
            raise FitError(
                f"Quadrature takes up to {MOST_PARAMETERS} free parameters, not {dimension}. "
                "Use 'mcmc' or 'lindley', or hold some parameters with fixed."
            )
        return max(1, (64 if dimension < 3 else 4) * 10 // (9 + priors))

    def quantiles(self, quantity: Integrand, notes: Notes) -> list[Any]:
        return [
            None if refused else self._quantile_function(line, quantity)
            for line, refused in enumerate(notes.refused.tolist())
        ]

    def diagnostics(self) -> dict[str, Any]:
        return {"nodes": len(self._lattices[0].keys), "error": self._lattices[0].error}

    def _lattice(self, row: int) -> Lattice:
        surface, peaks, d = self.surface, self.surface.peaks, self.surface.dimension

        def evaluate(v: Array) -> tuple[Array, Array]:
            params, common = surface.common(np.full(len(v), row), v)
            density = common + log_prior(surface.prior.nodes, params)
            return params, np.where(density < np.inf, density, -np.inf)

        rivals = peaks.log_mass[row] > peaks.log_mass[row, 0] - _DEPTH[d]
        budget = min(_BUDGET[d], _MOST_WEIGHTS // len(self.weights))
        factor = _triangular(peaks.factor[row, 0])
        frame = Frame(peaks.v[row, 0], factor, evaluate, peaks.v[row, rivals], budget)
        start = Lattice.about(frame).seeded()
        return start.adapted(lambda p: (np.zeros((1, len(p))), 1.0), _DEPTH[d], _TOLERANCE[d])[0]

    def _expect(self, integrand: Integrand, notes: Notes) -> Expectation:
        values = np.full((len(self.rows), len(self.weights)), np.nan)
        covered = np.zeros((len(self.rows), 2, self.surface.dimension))
        error = np.zeros(len(self.rows))
        for line in np.flatnonzero(~notes.refused).tolist():
            values[line], lattice = self._integrate(line, integrand)
            covered[line] = np.sort(lattice.v[lattice.log_weights[0] > -np.inf], axis=0)[[0, -1]]
            error[line] = lattice.error / integrand.leeway

        def rough(line: int) -> str:
            subject = f"the expectation of {integrand.text}" if integrand.text else "the posterior"
            return (
                f"Quadrature of {subject} stopped at a relative error near {error[line]:.0e}: it "
                f"has an edge, or a long and narrow ridge. {self.cure}"
            )

        notes.refuse(error > 40 * self.tolerance, rough)
        notes.caution(error > self.tolerance, rough)
        return Expectation(values, covered)

    def _integrate(self, line: int, integrand: Integrand) -> tuple[Array, Lattice]:
        def factor(params: Array) -> tuple[Array, Any]:
            lines = np.full(len(params), line)
            values = integrand.quantity(lines, params)
            sign = np.where((values < 0) & (integrand.log is None), -1.0, 1.0)
            return integrand.log_size(lines, values), sign

        d = self.surface.dimension
        lattice, size, sign = self._lattices[line].adapted(
            factor, _DEPTH[d] - _SLACK, 2 * integrand.leeway * _TOLERANCE[d]
        )
        shares = lattice.log_weights - lattice.log_totals[:, None]
        # Where the integrand cannot be computed, the density must be too small to matter.
        terms = np.where((size < np.inf) | (shares > -_DEPTH[d]), shares + size, -np.inf)
        if integrand.log is not None:
            return log_sum(terms), lattice
        return (np.exp(terms) * sign).sum(axis=1), lattice

    def _quantile_function(self, line: int, quantity: Integrand) -> Callable[[float], float]:
        lattice, d = self._lattices[line], self.surface.dimension
        while True:
            weights = self.weights @ np.exp(lattice.log_weights - lattice.log_totals[:, None])
            kept = weights > weights.max() * np.exp(-_DEPTH[d] + _SLACK)
            if kept.sum() >= _FINE[d] or kept.sum() * 2**d > lattice.frame.budget:
                break
            lattice = lattice.halved(kept)
        z, rows = lattice.nodes[kept] * lattice.step, np.full(kept.sum(), self.rows[line])

        def at(z: Array) -> Array:
            params = self.surface.space.place(rows, lattice.frame.coordinates(z))[0]
            return quantity.quantity(np.full(len(z), line), params)

        values = at(z)
        onto, back = _unbounded_scale(values)
        values, shifts = onto(values), _NUDGE * lattice.step * np.eye(d)
        changes = np.abs([onto(at(z + shift)) - values for shift in shifts]) / _NUDGE
        quantile = _smoothed(values, weights[kept], _BANDWIDTH * np.hypot.reduce(changes))
        return lambda probability: back(quantile(probability))


def _triangular(factor: Array) -> Array:
    """The same covariance, with an axis along the widest coordinate, which has the longest tail."""
    order = np.argsort(np.linalg.norm(factor, axis=1))
    return np.linalg.qr(factor[order].T)[1].T[np.argsort(order)]


def _unbounded_scale(values: Array) -> tuple[Any, Any]:
    """A rising map and its inverse, on whose scale the quantity is nearly straight in a cell."""
    from scipy import special

    if (values < 0).any():
        return np.positive, np.positive
    return (np.log, np.exp) if (values > 1).any() else (special.logit, special.expit)


def _smoothed(values: Array, weights: Array, widths: Array) -> Callable[[float], float]:
    """The quantiles of nodes that are each spread over their own cell.

    Bare nodes would give a staircase. The kernel is of fourth order, so it adds no variance.
    """
    from scipy import optimize, special

    if weights[np.isnan(values)].sum() > 1e-6:
        return lambda _: np.nan
    order = np.argsort(values)[: np.count_nonzero(~np.isnan(values))]
    values, weights = values[order], weights[order] / weights.sum()
    widths, steps = np.nan_to_num(widths[order], posinf=0.0), np.cumsum(weights)

    def excess(x: float, probability: float) -> float:
        score = np.clip(np.nan_to_num((x - values) / widths), -40, 40)
        kernel = special.ndtr(score) + score * np.exp(-(score**2) / 2) / np.sqrt(8 * np.pi)
        return float(kernel @ weights) - probability

    def quantile(probability: float) -> float:
        node = min(int(np.searchsorted(steps, probability)), len(values) - 1)
        low, high = np.clip(values[node] + np.array([-4, 4]) * widths[node], *values[[0, -1]])
        if not (
            np.isfinite(high - low) and excess(low, probability) < 0 < excess(high, probability)
        ):
            return float(values[node])
        return float(optimize.brentq(excess, low, high, (probability,), xtol=1e-9 * (high - low)))

    return quantile
