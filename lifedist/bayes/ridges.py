"""The ridges of a posterior, followed from its peak to the limits of floating point.

Each coordinate is stepped out to either side while the others move to where the density is
highest. Laplace's method across the ridge then gives that coordinate's marginal density.
"""

from typing import NamedTuple

import numpy as np

from lifedist.bayes.growth import LADDER
from lifedist.bayes.surface import Surface
from lifedist.fitting.points import Index
from lifedist.models.domain import Array

_ITERATIONS = 40
_FLATTEST = 1e-5
_ERROR = 3e-3  # allowed in a log density, unless it has fallen by far more
_ROUNDING = 1e-10  # relative, in a curvature that comes from differences


class Ridges(NamedTuple):
    """Arrays of (rows, rays, rungs, ...). Ray 2j goes down coordinate j, and ray 2j + 1 up."""

    v: Array
    params: Array
    common: Array  # the log marginal density, less the priors that `Surface.common` leaves out
    rungs: Index  # (rows, rays): how many rungs the ridge could be followed for

    def take(self, rows: Index) -> "Ridges":
        return Ridges(self.v[rows], self.params[rows], self.common[rows], self.rungs[rows])


def follow(surface: Surface) -> Ridges:
    space, d = surface.space, surface.dimension
    shape = len(surface.batch), 2 * d
    rows, rays = (index.ravel() for index in np.indices(shape))
    axis, side = rays // 2, rays % 2 * 2 - 1
    peak = surface.peaks.v[rows, 0]
    v = peak[:, None].repeat(len(LADDER), axis=1)
    common, count = np.full(v.shape[:2], -np.inf), np.zeros(len(rows), np.intp)

    # The first step follows the regression of the other coordinates on this one.
    factor = surface.peaks.factor[rows, 0]
    heading = (factor @ factor.mT)[np.arange(len(rows)), axis]
    heading *= (side / heading[np.arange(len(rows)), axis])[:, None]
    here, steps = peak.copy(), np.diff(LADDER, prepend=0.0)
    live = np.flatnonzero(surface.peaks.log_mass[rows, 0] > -np.inf)
    for rung, step in enumerate(steps):
        goal = here[live, axis[live]] + side[live] * step
        ends = (limit[rows[live], axis[live]] for limit in (space.lower, space.upper))
        live = live[np.clip(goal, *ends) == goal]
        if not len(live):
            break
        found, height, error = _crest(
            surface, rows[live], axis[live], here[live], heading[live] * step
        )
        fall = np.abs(height - common[live, rung - 1]) if rung else np.abs(height)
        kept = (height > -np.inf) & (error < _ERROR * (1 + 1e-5 * fall))
        live, found, height = live[kept], found[kept], height[kept]
        v[live, rung], common[live, rung], count[live] = found, height, rung + 1
        heading[live], here[live] = (found - here[live]) / step, found

    params = space.place(rows.repeat(len(LADDER)), v.reshape(-1, d))[0]
    full = *shape, len(LADDER)
    return Ridges(
        v.reshape(*full, d), params.reshape(*full, -1), common.reshape(full), count.reshape(shape)
    )


def _crest(
    surface: Surface, rows: Index, axis: Index, here: Array, step: Array
) -> tuple[Array, Array, Array]:
    """The ridge one step on, its `common` (-inf where it is lost), and the error in that."""
    d = surface.dimension
    if d == 1:
        return here + step, surface.common(rows, here + step)[1], np.zeros(len(rows))
    lower, upper = surface.space.lower[rows], surface.space.upper[rows]
    held = axis[:, None] == np.arange(d)
    # A ridge may run straight on, or level off, or curve away.
    tries = np.stack([here + np.where(held, 1.0, bend) * step for bend in (1.0, 0.3, 0.0)])
    tries = np.clip(tries, lower, upper)
    params, heights = surface.common(np.tile(rows, len(tries)), tries.reshape(-1, d))
    heights += surface.moving_prior(params, np.tile(axis, len(tries)))
    start = tries[heights.reshape(len(tries), -1).argmax(axis=0), np.arange(len(rows))]

    runs, error = surface.climb(rows, start, (lower, upper), axis, _ITERATIONS)
    params, height = surface.common(rows, runs.u)
    # The quick kernels must agree with the accurate ones, or the ridge is only their rounding.
    error += np.abs(height + surface.moving_prior(params, axis) + runs.value)
    inside = (held | ((runs.u > lower) & (runs.u < upper))).all(axis=1)
    sound = inside & (runs.value < np.inf)

    hessian = np.where(sound[:, None, None], runs.hessian, np.eye(d))
    size = np.maximum(np.abs(hessian.diagonal(0, 1, 2)), _FLATTEST)
    shape = np.linalg.eigvalsh(hessian / np.sqrt(size[:, :, None]) / np.sqrt(size[:, None, :]))
    log_det = np.log(size).sum(axis=1) + np.log(np.maximum(np.abs(shape), 1e-12)).sum(axis=1)
    volume = ((d - 1) * np.log(2 * np.pi) - log_det) / 2
    return runs.u, np.where(sound, height + volume, -np.inf), error + _ROUNDING * np.abs(runs.value)
