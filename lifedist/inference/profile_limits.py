"""Profile-likelihood intervals: where the deviance crosses its threshold, on either side."""

from collections.abc import Sequence
from math import log
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from lifedist.fitting.points import Mask
from lifedist.inference.fitted import Fitted
from lifedist.inference.limits import Limits
from lifedist.inference.profiling import Profiler
from lifedist.laws.targets import Target
from lifedist.models.domain import Array

_ITERATIONS = 50
_TOLERANCE = 1e-5  # on the root of the deviance
_JUMP = 1e-7  # a bracket this narrow, in standard errors, holds a jump and not a crossing
_LONGEST_STEP = 6.0
# In u, which is a logarithm far out: where a level profile is taken to stay level.
_FAR, _LEVEL_FOR = 12.0, 200.0
_OUT_OF_REACH = 4.0  # a profile that fails beyond this has not bounded the target
_BETTER = 0.02  # a deviance this far below 0 shows that the fit was not the maximum


class Crossings(NamedTuple):
    """Two lines, for the lower and the upper side, with a column for each row."""

    u: Array  # for an open side, as far as it was followed; NaN if it could not be
    is_open: Mask


def profile_limits(fitted: Fitted, targets: Sequence[Target], level: float, limits: Limits) -> None:
    rows = np.arange(len(fitted.batch))
    for column, target in enumerate(targets):
        if fitted.free and not (target.is_parameter and target.name in fitted.constraints.fixed):
            profiler = Profiler(fitted, target)
            u, is_open = crossings(profiler, level)
            axis = profiler.axis
            edges = np.fmax(axis.ends[0], axis.least), np.fmin(axis.ends[1], axis.most)
            ends = np.where(is_open, edges, profiler.value(rows, u))
            limits.lower[:, column], limits.upper[:, column] = ends
            limits.lower_open[:, column], limits.upper_open[:, column] = is_open


def threshold(profiler: Profiler, level: float) -> Array:
    """The χ² quantile on 1 degree of freedom; on 2 for an end of the support on the data."""
    toward = profiler.axis.toward_data
    edge = profiler.most if toward > 0 else profiler.least
    on_data = (toward != 0) & (profiler.centre == edge)
    return np.where(on_data, -2 * log(1 - level), NormalDist().inv_cdf((1 + level) / 2) ** 2)


def crossings(profiler: Profiler, level: float) -> Crossings:
    """Step outwards until the threshold is passed, then close in by regula falsi."""
    count = len(profiler.centre)
    row, side = np.tile(np.arange(count), 2), np.repeat([-1.0, 1.0], count)
    centre, scale = profiler.centre[row], profiler.scale[row]
    wanted = np.sqrt(threshold(profiler, level))[row]
    room = np.abs(np.concatenate([profiler.least, profiler.most]) - centre)
    # Distances from the estimate, with the root of the deviance less its threshold at each.
    inner, inner_excess = np.zeros(len(row)), -wanted
    outer, outer_excess = np.full((2, len(row)), [[np.inf], [np.nan]])
    params, reached = profiler.fitted.found.params[row], centre.copy()
    u, is_open = np.where(room == 0, centre, np.nan), room == 0
    distance, was_inside = np.minimum(wanted * scale, room), np.zeros(len(row), bool)
    live = np.flatnonzero(room > 0)

    for _ in range(_ITERATIONS):
        if not len(live):
            break
        held = profiler.at(row[live], (centre + side * distance)[live], params[live])
        excess = np.sqrt(np.maximum(held.deviance, 0)) - wanted[live]
        inside = excess < 0
        with np.errstate(all="ignore"):
            rate = (excess - inner_excess[live]) / (distance - inner)[live]
        # The Illinois rule: an end of the bracket that is kept twice counts for half.
        outer_excess[live[inside & was_inside[live]]] /= 2
        inner_excess[live[~inside & ~was_inside[live] & (outer[live] < np.inf)]] /= 2
        was_inside[live], near, far = inside, live[inside], live[~inside]
        inner[near], inner_excess[near] = distance[near], excess[inside]
        params[near], reached[near] = held.params[inside], held.u[inside]
        outer[far], outer_excess[far] = distance[far], excess[~inside]

        gone, width = (side * (reached - centre))[live], (outer - inner)[live]
        outermost = np.maximum(-side * centre, 0)[live] * profiler.target.is_parameter + _FAR
        level_off = (gone > outermost) & (excess + _LEVEL_FOR * rate < 0) & (width == np.inf)
        blocked = np.isnan(outer_excess[live]) & (width < 0.05 * outer[live])
        ends_open = (inside & (level_off | (distance >= room)[live])) | (
            blocked & (gone > _OUT_OF_REACH)
        )
        crossed = np.abs(excess) < _TOLERANCE
        jumped = ~blocked & (width < _JUMP * scale[live])
        stuck = (blocked & (width < 1e-3 * outer[live])) | (held.deviance < -_BETTER)
        is_open[live] = ends_open & ~crossed
        u[live] = np.select([crossed, ends_open | jumped], [held.u, reached[live]], np.nan)

        with np.errstate(all="ignore"):
            ahead = np.where(rate > 0, -excess / rate, np.inf)
            ahead = np.minimum(
                ahead, np.minimum(3 * inner, np.maximum(_LONGEST_STEP, inner / 2))[live]
            )
            share = np.nan_to_num(inner_excess / (inner_excess - outer_excess), nan=0.5)[live]
            onward = np.where(width < np.inf, width * np.clip(share, 1e-6, 1 - 1e-6), ahead)
        distance[live] = np.minimum(inner[live] + onward, room[live])
        live = live[~(crossed | ends_open | jumped | stuck)]
    return Crossings(u.reshape(2, count), is_open.reshape(2, count))
