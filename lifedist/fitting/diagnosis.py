"""What kind of point a search has ended at, and which parameters that concerns."""

from functools import partial
from typing import NamedTuple

import numpy as np

from lifedist.fitting import messages
from lifedist.fitting.coordinates import Coordinates
from lifedist.fitting.finals import Winners, pressing
from lifedist.fitting.identifiability import free_rank
from lifedist.fitting.newton import PRECISE, SETTLED, Runs, descend
from lifedist.fitting.objective import Objective
from lifedist.fitting.points import Index, Mask
from lifedist.fitting.regions import narrowed_domains
from lifedist.fitting.status import Estimates, Status
from lifedist.fitting.steps import spectrum
from lifedist.fitting.walls import blocked
from lifedist.models.domain import Array

_FLAT = 1e-8  # curvature, in the objective's unit
_INVOLVED = 1e-3  # a coordinate's part in a direction of length 1
_FAR = 10.0  # a coordinate out here has been driven by a slope, and has not merely drifted
_CENTRAL = 1.5
_HAIR = 1e-10  # a slope that is infinite on a closed end stops a search just short of it
_CLIFF = 1e4  # curvature, in units of the data's range


class _Surface(NamedTuple):
    """The objective's shape around each winner."""

    pinned: Mask  # (m, free): on a face of the box
    flat_count: Index
    loose: Array  # (m, free): each coordinate's part in the flat directions
    inverse: Array  # of the Hessian, within the directions that are neither pinned nor flat
    flattest: Array


def diagnose(
    objective: Objective, coordinates: Coordinates, winners: Winners, covariance: bool
) -> Estimates:
    runs, family = winners.runs, objective.family
    found = Estimates.blank(*winners.params.shape)
    found.params[:], found.objective[:] = winners.params, winners.value
    found.status[:], found.message[:] = Status.CONVERGED, messages.converged(objective.name)

    surface = _surface(coordinates, runs)
    unsettled = runs.remaining > SETTLED
    odd = surface.pinned.any(axis=1) | (surface.flat_count > 0) | unsettled | winners.spike
    concerned = np.zeros(winners.params.shape, bool)
    if odd.any():
        status, ends = _classify(objective, coordinates, winners, surface)
        found.status[odd] = status[odd]
        concerned[:, coordinates.free] = ends != messages.UNCONCERNED
        level = (found.status == Status.UNIDENTIFIED)[:, None]
        found.undetermined[:] = concerned & level
        found.runaway[:, coordinates.free] = _to_infinity(coordinates, ends) & odd[:, None] & ~level
        for line in np.flatnonzero(odd):
            places = dict(zip(coordinates.free, ends[line].tolist(), strict=True))
            found.message[line] = messages.explain(
                status[line], objective.name, family, winners.params[line], places
            )
        running = np.isin(ends, (messages.FALLING, messages.RISING)).any(axis=1)
        cut_short = (
            (status == Status.BOUNDARY) & running & (unsettled | pressing(coordinates, runs, 1e-6))
        )
        found.message[cut_short] += messages.STILL_IMPROVING
        found.message[unsettled & (status == Status.UNIDENTIFIED)] = messages.unsettled(
            objective.name
        )
    found.message[winners.spike_elsewhere] += messages.SPIKE_ELSEWHERE

    if covariance:
        jacobian = coordinates.jacobian(runs.row, runs.u)
        matrix = jacobian @ surface.inverse @ jacobian.mT / objective.size[runs.row, None, None]
        known = ~concerned
        known[:, [name in coordinates.constraints.fixed for name in family.parameters]] = False
        found.covariance[:] = np.where(known[:, :, None] & known[:, None, :], matrix, np.nan)
    return found


def _surface(coordinates: Coordinates, runs: Runs) -> _Surface:
    lower, upper = coordinates.box(runs.row)
    least, most = coordinates.box(runs.row, wide=True)
    # Beyond the usual reach there may still be a sharp minimum, but only rounding otherwise.
    beyond = ((runs.u < lower) | (runs.u > upper)) & (runs.remaining > PRECISE)[:, None]
    pinned = (runs.u == lower) | (runs.u == upper) | (runs.u <= least) | (runs.u >= most) | beyond
    curvature, directions, scale = spectrum(runs.value, runs.hessian, pinned)
    # Next to a ridge, the curvature along it is about as large as the slope that is left.
    slope = np.abs(runs.gradient * scale).max(axis=1, keepdims=True)
    flat = curvature < _FLAT + np.minimum(30 * slope, 1e-3)
    inverse = (directions.mT * np.where(flat, 0, 1 / curvature)[:, None, :]) @ directions
    loose = np.zeros(pinned.shape)
    if flat.any():
        parts = np.abs(directions)
        loose = (parts * flat[:, :, None] / np.fmax(parts.max(2, keepdims=True), 1e-300)).max(1)
    return _Surface(pinned, flat.sum(axis=1), loose, inverse, directions[:, 0])


def _classify(
    objective: Objective, coordinates: Coordinates, winners: Winners, surface: _Surface
) -> tuple[np.ndarray, Index]:
    """The status of each winner, if it is not plainly converged, and where each coordinate is."""
    runs, family, free = winners.runs, objective.family, coordinates.free
    lower, upper = coordinates.box(runs.row, wide=True)
    closed = (runs.u <= lower + _HAIR) & coordinates.closed_lower[runs.row]
    closed |= (runs.u >= upper - _HAIR) & coordinates.closed_upper[runs.row]
    escaped = surface.pinned & ~closed
    # The coordinates that would move with those that have gone out of reach.
    pull = np.abs(surface.inverse @ (runs.hessian * escaped[:, None, :])).max(axis=2)
    involved = escaped | (np.maximum(surface.loose, pull) > _INVOLVED)

    unsettled = runs.remaining > SETTLED
    walled = _walls(objective, coordinates, winners, unsettled)
    unexplained = surface.flat_count > len(free) - free_rank(family, tuple(free))
    # Along a redundancy of the model, a scale may be far out merely to suit the data.
    telling = unexplained[:, None] | [a.is_shape or bool(a.toward_data) for a in coordinates.axes]
    far = (np.abs(runs.u) > _FAR) & telling
    involved |= unsettled[:, None]
    edge = (surface.pinned | closed | walled | (far & involved)).any(axis=1)
    unsure = np.flatnonzero(~edge & ~unsettled & unexplained)
    edge[unsure] = ~_is_level(objective, coordinates, runs.take(unsure), surface.flattest[unsure])
    edge |= unsettled & (np.abs(runs.u) > _FAR / 2).any(axis=1)

    status = np.where(edge, Status.BOUNDARY, Status.UNIDENTIFIED)
    status = np.where(winners.spike, Status.UNBOUNDED, status)
    # A limit with a cliff at an observation fixes a scale exactly, and far from normally.
    extent = objective.batch.extent
    breadth = np.minimum(extent.spread / extent.middle, 1)[runs.row, None]
    cliff = runs.hessian.diagonal(0, 1, 2) * breadth**2 > _CLIFF
    involved |= winners.spike[:, None] | (cliff & (far & involved).any(axis=1, keepdims=True))
    return status, _places(coordinates, runs.u, involved, closed, walled)


def _places(
    coordinates: Coordinates, u: Array, involved: Mask, closed: Mask, walled: Mask
) -> Index:
    """Where each coordinate stands, in the terms of `messages`."""
    out = np.abs(u) * involved
    foremost = involved & (out == out.max(axis=1, keepdims=True))
    running = (out > 2 * _CENTRAL) | (foremost & ~(closed | walled).any(axis=1, keepdims=True))
    ends = np.select(
        [walled, closed, running & (u < 0), running, involved],
        [messages.AT_WALL, messages.AT_END, messages.FALLING, messages.RISING, messages.FOLLOWING],
        messages.UNCONCERNED,
    )
    for region in coordinates.charts:
        sides = np.isin(coordinates.free, region.indices)
        for place, held in (messages.FOLLOWING, involved), (messages.AT_WALL, closed | walled):
            ends[(held & sides).any(axis=1, keepdims=True) & sides] = place
    return ends


def _to_infinity(coordinates: Coordinates, ends: Index) -> Mask:
    domains = [narrowed_domains(coordinates.family)[index] for index in coordinates.free]
    down = [d.lower == -np.inf and d.support_end != "upper" for d in domains]
    up = [d.upper == np.inf and d.support_end != "lower" for d in domains]
    return ((ends == messages.FALLING) & down) | ((ends == messages.RISING) & up)


def _walls(
    objective: Objective, coordinates: Coordinates, winners: Winners, unsettled: Mask
) -> Mask:
    """The coordinates along which a small step meets a wall, a jump or a kink."""
    runs = winners.runs
    walled = np.zeros(runs.u.shape, bool)
    walled[:, coordinates.support_ends] = (unsettled & runs.finished & ~winners.spike)[:, None]
    walled[unsettled] |= blocked(objective, coordinates, runs.take(unsettled))
    return walled


def _is_level(objective: Objective, coordinates: Coordinates, runs: Runs, direction: Array) -> Mask:
    """Whether the value is the same back in the middle of the domain, along a flat direction."""
    if not len(runs.row):
        return np.zeros(0, bool)
    lines = np.arange(len(runs.row))
    part = np.abs(direction) / np.abs(direction).max(axis=1, keepdims=True)
    lead = ((part > 0.2) * (np.abs(runs.u) + part)).argmax(axis=1)
    here = runs.u[lines, lead]
    lower, upper = coordinates.box(runs.row)
    there = np.clip(np.sign(here), lower[lines, lead], upper[lines, lead])
    lower[lines, lead] = upper[lines, lead] = there
    start = runs.u + direction * ((there - here) / direction[lines, lead])[:, None]
    evaluate = partial(coordinates.evaluate, objective)
    start = np.clip(start, lower, upper)
    # In a race with the winner, a probe stops as soon as it is plain that it cannot draw level.
    race = descend(
        evaluate, runs.row, start, (lower, upper), iterations=40, enough=1e-11, rivals=runs
    )
    return (np.abs(race.value[len(lines) :] - runs.value) < 1e-9) | (np.abs(here) <= _CENTRAL)
