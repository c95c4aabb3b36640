"""The best likelihood that is left when a target is held at a value."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lifedist.fitting.axes import FARTHEST, Axis
from lifedist.fitting.batch import Batch
from lifedist.fitting.likelihood import Likelihood
from lifedist.fitting.objective import Quadratic
from lifedist.fitting.points import Index, Mask
from lifedist.fitting.search import search
from lifedist.fitting.status import Status
from lifedist.inference.differences import quadratic
from lifedist.inference.fitted import Fitted
from lifedist.inference.wald import standard_error
from lifedist.laws.family import Family
from lifedist.laws.targets import Target
from lifedist.models.domain import Array, Domain

_SLACK = 0.3  # of the spring that holds a function, in its standard errors


class Held(NamedTuple):
    """Points of the profile. The deviance is NaN where the search failed."""

    u: Array
    deviance: Array
    params: Array


class _Pulled(Likelihood):
    """Minus the log-likelihood, plus a spring: `pull(rows, params)` gives its stretch.

    Wherever the spring comes to rest, no parameters with the same value of the target are more
    likely. So the point lies exactly on the profile, though a little short of the goal.
    """

    def __init__(
        self, family: Family, batch: Batch, pull: Callable[[Index, Array], Quadratic]
    ) -> None:
        super().__init__(family, batch)
        self._pull = pull

    def derivatives(self, rows: Index, params: Array) -> Quadratic:
        value, gradient, hessian = super().derivatives(rows, params)
        stretch, slope, bend = self._pull(rows, params)
        return (
            value + stretch**2 / 2,
            gradient + stretch[:, None] * slope,
            hessian + slope[:, :, None] * slope[:, None, :] + stretch[:, None, None] * bend,
        )

    def value(self, rows: Index, params: Array) -> Array:
        return super().value(rows, params) + self._pull(rows, params)[0] ** 2 / 2


class Profiler:
    """For one target. Its values are handled as a coordinate u, like the search's own."""

    def __init__(self, fitted: Fitted, target: Target) -> None:
        self.fitted, self.target = fitted, target
        family, extent = fitted.family, fitted.batch.extent
        self._likelihood = Likelihood(family, fitted.batch)
        with np.errstate(all="ignore"):
            if target.is_parameter:
                domain = family.domains[family.parameters.index(target.name)]
                self.axis = Axis(domain, extent, fitted.constraints.bounds.get(target.name))
            else:
                domain = Domain(str(target), *target.limits(family), False, False, "", 0, (0, 0), 0)
                self.axis = Axis(domain, extent, None)
            self.least, self.most = self.axis.limits()
            u = self.axis.coordinate(target.values(family, fitted.found.params))
            # -1 or 1 where the target starts at an end of its range.
            self.beyond = (u >= self.most) * 1.0 - (u <= self.least)
            if target.is_parameter:
                self.centre = np.clip(u, self.least, self.most)
            else:
                self.centre = np.where(self.beyond == 0, u, np.nan)
                self.least, self.most = np.full((2, len(u)), [[-FARTHEST], [FARTHEST]])
            self.scale = self._scale()

    def value(self, rows: Index, u: Array) -> Array:
        with np.errstate(all="ignore"):
            return self.axis.parameter(u, rows)[0]

    def deviance(self, rows: Index, params: Array) -> Array:
        return 2 * (self._likelihood.value(rows, params) + self.fitted.found.loglik[rows])

    def at(self, rows: Index, goal: Array, start: Array, explore: bool = True) -> Held:
        """The profile at, or for a function near, each goal. The rows may repeat.

        Unless it is to `explore`, the search keeps to the maximum nearest `start`.
        """
        held = Held(np.empty(len(rows)), np.empty(len(rows)), np.empty_like(start))
        pinned = self._pinned(rows, start)
        for pattern in np.unique(pinned, axis=0):
            alike = (pinned == pattern).all(axis=1)
            part = self._search(rows[alike], goal[alike], start[alike], explore, pattern)
            held.u[alike], held.deviance[alike], held.params[alike] = part
        return held

    def _pinned(self, rows: Index, params: Array) -> Mask:
        """The parameters on a closed edge, off which the target is at once infinite.

        A cure model's mean is finite only while nobody is cured: its profile runs along that edge.
        """
        domains = self.fitted.family.domains
        on_edge = (params == [d.lower for d in domains]) | (params == [d.upper for d in domains])
        if self.target.is_parameter or not on_edge.any():
            return np.zeros_like(on_edge)
        u, slope, _ = self._quadratic(rows, params, self.fitted.free)
        return np.asarray(on_edge & np.isfinite(u)[:, None] & ~np.isfinite(slope))

    def _search(self, rows: Index, goal: Array, start: Array, explore: bool, pinned: Mask) -> Held:
        fitted, target = self.fitted.take(rows), self.target
        fixed = {**fitted.constraints.fixed, **fitted.named(start, np.flatnonzero(pinned))}
        fitted = replace(fitted, constraints=replace(fitted.constraints, fixed=fixed))
        family, constraints, batch = fitted.family, fitted.constraints, fitted.batch
        starts = constraints.starts if explore and not fitted.is_plain else 0
        constraints = replace(constraints, start=fitted.named(start), starts=starts)
        objective = Likelihood(family, batch)
        if target.is_parameter:
            value = np.clip(self.value(rows, goal), self.axis.least[rows], self.axis.most[rows])
            constraints = replace(constraints, fixed={**constraints.fixed, target.name: value})
        else:

            def pull(lines: Index, params: Array) -> Quadratic:
                u, slope, bend = self._quadratic(rows[lines], params, fitted.free)
                slack = _SLACK * self.scale[rows[lines]]
                return (
                    (u - goal[lines]) / slack,
                    slope / slack[:, None],
                    bend / slack[:, None, None],
                )

            objective = _Pulled(family, batch, pull)
        found = search(objective, constraints)
        deviance, u = np.full(len(rows), np.nan), goal.copy()
        if len(good := np.flatnonzero(~np.isin(found.status, (Status.FAILED, Status.UNBOUNDED)))):
            deviance[good] = self.deviance(rows[good], found.params[good])
            if not target.is_parameter:
                u[good] = self._quadratic(rows[good], found.params[good], ())[0]
        return Held(u, deviance, found.params)

    def _quadratic(self, rows: Index, params: Array, free: Sequence[int]) -> Quadratic:
        fitted = self.fitted
        return quadratic(
            fitted.family,
            self.target,
            params,
            free,
            fitted.batch.extent.spread[rows],
            lambda values: self.axis.coordinate(values, rows),
        )

    def _scale(self) -> Array:
        """About the standard error of u: Wald's, or else that with other parameters held."""
        fitted, rows = self.fitted, np.arange(len(self.centre))
        scale = standard_error(fitted, self.target) / self.axis.parameter(self.centre)[1]
        if not (scale > 0).all():
            params = fitted.found.params
            curvature = self._likelihood.derivatives(rows, params)[2]
            slope = self._quadratic(rows, params, fitted.free)[1]
            variances = slope**2 / np.abs(curvature.diagonal(0, 1, 2))
            rough = np.sqrt(np.where(np.isfinite(variances), variances, 0).sum(axis=1))
            scale = np.where(scale > 0, scale, np.where(rough > 0, rough, 1.0))
        return np.clip(scale, 1e-10, 1.0)
