"""Profile-likelihood intervals: where the deviance crosses its threshold, on either side."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from math import log
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from lifedist.errors import LifedistWarning
from lifedist.fitting.candidates import typical_parameters
from lifedist.fitting.points import Index, Mask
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
_STALLED = 1e-3  # of the way to its goal, for a function that can go no further
_BETTER = 0.02  # a deviance this far below 0 shows that the fit was not the maximum


class _Crossings(NamedTuple):
    u: Array  # for an open side, as far as it was followed; NaN if it could not be
    is_open: Mask
    params: Array  # at the last point within the threshold


def profile_limits(fitted: Fitted, targets: Sequence[Target], level: float, limits: Limits) -> None:
    # Each fit appears twice: for its lower limit, and then for its upper.
    count = len(fitted.batch)
    row, side = np.tile(np.arange(count), 2), np.repeat([-1.0, 1.0], count)
    both, outposts = fitted.take(row), cache(lambda: _outposts(fitted, level)[:, row])
    for column, target in enumerate(targets):
        if target.is_parameter and target.name in fitted.constraints.fixed:
            continue
        ends, is_open = limits.estimate[row, column], np.zeros(len(row), bool)
        moves = target.is_parameter | ~_is_constant(both, target, ends)
        if len(rows := np.flatnonzero(moves)):
            profiler = Profiler(both.take(rows), target)
            if not target.is_parameter:
                profiler = _from_farthest(profiler, outposts()[:, rows], side[rows])
            ends[rows], is_open[rows] = _ends(profiler, side[rows], level)
        limits.lower[:, column], limits.upper[:, column] = ends.reshape(2, count)
        limits.lower_open[:, column], limits.upper_open[:, column] = is_open.reshape(2, count)


def _is_constant(fitted: Fitted, target: Target, estimate: Array) -> Mask:
    """Where no free parameter moves the target, as with the skewness of an exponential."""
    family, free = fitted.family, list(fitted.free)
    typical = typical_parameters(family)[:3]
    others = np.tile(fitted.found.params, (len(typical), 1, 1))
    others[:, :, free] = typical[:, None, free]
    with warnings.catch_warnings(action="ignore", category=LifedistWarning):
        same = np.isclose(target.values(family, others), estimate, rtol=1e-9, atol=0).all(axis=0)
    # At the end of its range, a target may merely have rounded to the same value.
    lower, upper = target.limits(family)
    inside = ~np.isclose(estimate, [[lower], [upper]], rtol=1e-6, atol=0).any(axis=0)
    return np.asarray(same & (inside | (not free)))


def _outposts(fitted: Fitted, level: float) -> Array:
    """The estimates, and the points at which each parameter's profile is nearly rejected.

    A function's profile starts from one of these. That takes it off a plateau, to another
    maximum, or to where the function is infinite, none of which small steps would reach.
    """
    points = [fitted.found.params]
    for index in fitted.free:
        profiler = Profiler(fitted, Target(fitted.family.parameters[index], is_parameter=True))
        sides = np.full((2, len(fitted.batch)), [[-1.0], [1.0]])
        points += [_crossings(profiler, side, level**1.1).params for side in sides]
    return np.array(points)


def _from_farthest(profiler: Profiler, points: Array, side: Array) -> Profiler:
    """The profiler, started from the point that takes its target farthest to each side."""
    fitted = profiler.fitted
    quiet = warnings.catch_warnings(action="ignore", category=LifedistWarning)
    with np.errstate(all="ignore"), quiet:
        reach = side * profiler.axis.coordinate(profiler.target.values(fitted.family, points))
        params = points[np.where(np.isnan(reach), -np.inf, reach).argmax(axis=0), range(len(side))]
        moved = Profiler(
            replace(fitted, found=replace(fitted.found, params=params)), profiler.target
        )
        # On a plateau the curvature says nothing of the error, but the points' spread does.
        finite = np.where(np.isinf(reach), np.nan, reach)
        spread = np.fmax.reduce(finite) - np.fmin.reduce(finite)
    moved.scale = np.fmax(moved.scale, np.minimum(spread / 4, 1.0))
    return moved


def _ends(profiler: Profiler, side: Array, level: float) -> tuple[Array, Mask]:
    axis, (u, is_open, _) = profiler.axis, _crossings(profiler, side, level)
    is_open |= profiler.beyond == side
    edges = np.where(side < 0, np.fmax(axis.ends[0], axis.least), np.fmin(axis.ends[1], axis.most))
    return np.where(is_open, edges, profiler.value(np.arange(len(side)), u)), is_open


def threshold(profiler: Profiler, level: float) -> Array:
    """The χ² quantile on 1 degree of freedom; on 2 for an end of the support on the data."""
    toward = profiler.axis.toward_data
    edge = profiler.most if toward > 0 else profiler.least
    on_data = (toward != 0) & (profiler.centre == edge)
    return np.where(on_data, -2 * log(1 - level), NormalDist().inv_cdf((1 + level) / 2) ** 2)


def _crossings(profiler: Profiler, side: Array, level: float) -> _Crossings:
    """Step outwards until the threshold is passed, then close in on it."""
    centre, scale, is_parameter = profiler.centre, profiler.scale, profiler.target.is_parameter
    wanted = np.sqrt(threshold(profiler, level))
    room = np.abs(np.where(side < 0, profiler.least, profiler.most) - centre)
    params, start = np.tile(profiler.fitted.found.params, (2, 1, 1))
    deviance = profiler.deviance(np.arange(len(side)), params)
    bracket, reached = _Bracket(np.sqrt(np.maximum(deviance, 0)) - wanted), centre.copy()
    u, is_open = np.where(room == 0, centre, np.nan), room == 0
    distance, live = np.minimum(-bracket.inner_excess * scale, room), np.flatnonzero(room > 0)

    for step in range(_ITERATIONS):
        if not len(live):
            break
        # A function costs many evaluations a step, so other maxima are sought only at first.
        goal, explore = (centre + side * distance)[live], is_parameter or step == 0
        held = profiler.at(live, goal, start[live], explore)
        excess = np.sqrt(np.maximum(held.deviance, 0)) - wanted[live]
        # A spring stretched this far has met the limit of the target's accuracy, not a crossing.
        excess[(np.abs(held.u - goal) > 1) & (excess > -_TOLERANCE)] = np.nan
        rate = bracket.update(live, distance[live], excess)
        inside, useful = excess < _TOLERANCE, excess < 1
        start[live[useful]] = held.params[useful]
        params[live[inside]], reached[live[inside]] = held.params[inside], held.u[inside]

        gone, out = (side * (reached - centre))[live], (side * reached)[live]
        outer, width = bracket.outer[live], (bracket.outer - bracket.inner)[live]
        is_far = (out if profiler.axis.is_logit else gone) > _OUT_OF_REACH
        stalled = ~(side * (reached - centre) > _STALLED * distance) & (distance > 3 * scale)
        at_end = inside & ((distance >= room) | stalled)[live]
        blocked = np.isnan(bracket.outer_excess[live]) & (width < 0.05 * outer)
        is_level = (np.minimum(gone, out) > _FAR) & (excess + _LEVEL_FOR * rate < 0)
        crossed = np.abs(excess) < _TOLERANCE
        is_open[live] = ~crossed & (
            (is_level & (width == np.inf)) | (at_end & (is_far | is_parameter)) | (blocked & is_far)
        )
        # The last point inside is the limit if the target can go no further, or the profile jumps.
        ended = is_open[live] | at_end | (~blocked & (width < _JUMP * scale[live]))
        lost = (blocked & (width < 1e-3 * outer)) | (held.deviance < -_BETTER)
        u[live] = np.select([crossed, ended], [held.u, reached[live]], np.nan)
        distance[live] = np.minimum(bracket.proposal(live, rate), room[live])
        live = live[~(crossed | ended | lost)]
    return _Crossings(u, is_open, params)


class _Bracket:
    """Distances from the estimate on either side of each crossing, for regula falsi.

    The excess is the root of the deviance less its threshold; NaN where it could not be computed.
    """

    def __init__(self, excess: Array) -> None:
        self.inner, self.inner_excess = np.zeros(len(excess)), excess
        self.outer, self.outer_excess = np.full((2, len(excess)), [[np.inf], [np.nan]])
        self._was_inside = np.zeros(len(excess), bool)

    def update(self, live: Index, distance: Array, excess: Array) -> Array:
        """Take in new points, and give the slope to each from the last point inside."""
        with np.errstate(all="ignore"):
            rate = (excess - self.inner_excess[live]) / (distance - self.inner[live])
        inside = excess < 0
        # The Illinois rule: an end that is kept twice counts for half.
        again = (inside == self._was_inside[live]) & (self.outer[live] < np.inf)
        self.outer_excess[live[again & inside]] /= 2
        self.inner_excess[live[again & ~inside]] /= 2
        self._was_inside[live], near, far = inside, live[inside], live[~inside]
        self.inner[near], self.inner_excess[near] = distance[inside], excess[inside]
        self.outer[far], self.outer_excess[far] = distance[~inside], excess[~inside]
        return np.asarray(rate)

    def proposal(self, live: Index, rate: Array) -> Array:
        inner, excess, width = (
            self.inner[live],
            self.inner_excess[live],
            self.outer[live] - self.inner[live],
        )
        longest = np.minimum(3 * inner, np.maximum(_LONGEST_STEP, inner / 2))
        with np.errstate(all="ignore"):
            ahead = np.minimum(np.where(rate > 0, -excess / rate, np.inf), longest)
            share = np.nan_to_num(excess / (excess - self.outer_excess[live]), nan=0.5)
        return inner + np.where(width < np.inf, width * np.clip(share, 1e-6, 1 - 1e-6), ahead)
