"""Trust-region Newton iteration on many problems at once."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from lifedist.fitting.objective import Quadratic
from lifedist.fitting.points import Index, Mask
from lifedist.fitting.steps import LONG, Step, propose
from lifedist.models.domain import Array

Evaluate = Callable[[Index, Array], Quadratic]

PRECISE = 1e-11  # the fall still expected at a minimum that counts as found
_CALM = 1e-10  # and on a ridge, or where rounding hides the rest
SETTLED = 1e-7  # a run that ends while it expects more has stuck, or run out of steps
_FIRST_RADIUS, _LARGEST_RADIUS = 1.0, 16.0
_DETOURS = 2
_JOINED = 0.2  # the distance within which a run has joined its leader
_SLOW, _LAG = 1e-4, 50  # a run that expects so little, and is so many times that behind, is beaten
_HOPELESS = 1e30  # so is one this far behind: down such a wall, a step gains only a few factors e
_SHRINKING = 0.7  # a slow run is settling if it expects under this share of what it last did
_TIED = 4  # on a ridge, a run still falls by up to so many times what it expects


class Runs(NamedTuple):
    """Where descents have got to. Several may belong to one row of the batch."""

    row: Index
    u: Array
    value: Array  # inf if the start was of no use
    gradient: Array
    hessian: Array
    remaining: Array  # the fall still expected nearby
    finished: Mask

    @property
    def slack(self) -> Array:
        """How much lower a run that paused while it was settling may end."""
        return np.where(self.remaining < _SLOW, _TIED * self.remaining, 0.0)

    def take(self, chosen: Any) -> "Runs":
        return type(self)(*(part[chosen] for part in self))

    def put(self, chosen: Any, other: "Runs") -> None:
        for part, new in zip(self, other, strict=True):
            part[chosen] = new

    @staticmethod
    def join(several: Sequence["Runs"]) -> "Runs":
        return Runs(*map(np.concatenate, zip(*several, strict=True)))


def leaders(row: Index, value: Array) -> Index:
    """For each run, the position of the lowest run of its row; the earliest of equals."""
    if len(row) < 2:
        return np.zeros(len(row), np.intp)
    lowest = np.full(row.max() + 1, np.inf)
    np.fmin.at(lowest, row, value)
    leader = np.full(len(lowest), len(row))
    leading = np.flatnonzero(~(np.fmin(value, np.inf) > lowest[row]))
    np.minimum.at(leader, row[leading], leading)
    return leader[row]


def descend(
    evaluate: Evaluate,
    row: Index,
    start: Array,
    box: tuple[Array, Array],
    *,
    iterations: int,
    enough: float | Array = 0.0,
    race: bool = True,
    rivals: Runs | None = None,
    margin: float = 0.0,
    thrifty: bool = False,
) -> Runs:
    """Minimise from each start, within its box.

    A run pauses, unfinished, once it expects to fall by less than `enough`. In a `race`, the runs
    of one row compete with each other and with any `rivals` from before, which head the result.
    A run then pauses when it cannot catch the leader and is over `margin` behind. It is given up,
    with value inf, when it joins the leader. In a `thrifty` race, a run that is settling pauses
    however near it is, and is given up if it is settling on the leader's value.
    """
    count = len(row)
    progress = np.full(count, np.inf), np.zeros(count, bool)
    runs = Runs(row, start.copy(), *evaluate(row, start), *progress)
    walk = _Walk(runs, np.flatnonzero(runs.value < np.inf), box, np.zeros(count) + enough)
    if rivals is not None:
        runs, walk.live = Runs.join([rivals, runs]), walk.live + len(rivals.row)
    race = race and len(runs.row) > 1 and np.bincount(runs.row).max() > 1
    for left in range(iterations, -1, -1):
        if not len(walk.live):
            break
        step = propose(walk.u, walk.model, walk.box, walk.radius, walk.stretch)
        finished = walk.is_finished(step)
        stop = finished | (step.remaining < (walk.enough if left else np.inf))
        joined = None
        if race:
            joined, beaten = _standing(runs, walk, step, margin, thrifty)
            stop |= joined | beaten
        if stopping := np.count_nonzero(stop):
            walk.record(runs, step, finished, joined)
            if stopping == len(stop):
                break
            going = np.flatnonzero(~stop)
            step = step.take(going)
            walk.keep(going)
        walk.advance(evaluate, step)
    return runs


class _Walk:
    """The state of the runs that are still going. Every attribute has a line for each."""

    def __init__(self, runs: Runs, live: Index, box: tuple[Array, Array], enough: Array) -> None:
        self.live, self.row, self.u = live, runs.row[live], runs.u[live]
        self.value, self.gradient, self.hessian = (part[live] for part in runs[2:5])
        self.lower, self.upper, self.enough = box[0][live], box[1][live], enough[live]
        self.radius, self.stretch = np.full(len(live), _FIRST_RADIUS), np.ones(len(live))
        self.calm, self.detours = np.zeros((2, len(live)), np.intp)
        self.detour, self.last_remaining = self.u.copy(), np.zeros(len(live))

    @property
    def model(self) -> Quadratic:
        return self.value, self.gradient, self.hessian

    @property
    def box(self) -> tuple[Array, Array]:
        return self.lower, self.upper

    def keep(self, chosen: Index) -> None:
        self.__dict__.update({name: part[chosen] for name, part in vars(self).items()})

    def is_finished(self, step: Step) -> Mask:
        self.calm = (self.calm + 1) * (step.remaining < _CALM)
        found = (step.remaining < PRECISE) & step.is_sharp
        on_ridge = (self.calm > 0) & (step.length > LONG)
        return found | on_ridge | (self.calm > 2) | (self.radius < 1e-9)

    def record(self, runs: Runs, step: Step, finished: Mask, joined: Mask | None) -> None:
        # The last step to a sharp minimum is too small to need checking, and doubles the digits.
        last = finished & step.is_sharp & (step.remaining < PRECISE)
        u = np.where(last[:, None], step.target, self.u)
        value = self.value if joined is None else np.where(joined, np.inf, self.value)
        runs.put(self.live, Runs(self.row, u, value, *self.model[1:], step.remaining, finished))

    def advance(self, evaluate: Evaluate, step: Step) -> None:
        """Try the step, and adapt the trust region to what comes of it."""
        target = step.target
        if np.count_nonzero(self.detours):
            target = np.where(self.detours[:, None] > 0, self.detour, target)
        trial = evaluate(self.row, target)
        fall = self.value - trial[0]
        ratio = fall / step.expected
        grown = np.minimum(np.maximum(self.radius, 2 * step.length), _LARGEST_RADIUS)
        if np.count_nonzero((ratio > 0.6) & (step.length < LONG)) == len(ratio):
            self._move_all(target, trial, grown, self.stretch)
            return

        # So near a minimum, the model is more accurate than the difference of two values.
        tiny = (step.expected < _CALM) & (step.length < np.minimum(1e-3, self.radius / 2))
        unseen = tiny & (fall > -_CALM)
        accepted = (fall > 0) | unseen
        cut = np.maximum(step.length / 2, self.radius / 4)
        radius = np.where(ratio > 0.6, grown, np.where(ratio > 0.2, self.radius, cut))
        keeps_up = ratio > np.where(self.stretch > 1, 0.45, 1.15)
        stretch = np.where(keeps_up, np.minimum(2 * self.stretch, 4.0), 1.0)
        stretch = np.where(accepted & (step.length < LONG), self.stretch, stretch)
        if np.count_nonzero(accepted) == len(ratio):
            self._move_all(target, trial, radius, stretch)
            return

        for part, new in zip((self.u, *self.model), (target, *trial), strict=True):
            part[accepted] = new[accepted]
        retried = self._plan_detours(~accepted, target, trial, step)
        self.detours = (self.detours + 1) * retried
        shrunk = np.where(retried, self.radius, step.length / 4)
        shrunk[step.expected < 1e-11] = 0  # what is left is rounding
        self.radius = np.where(accepted, radius, shrunk)
        self.stretch = np.where(retried, self.stretch, stretch)

    def _move_all(self, target: Array, trial: Quadratic, radius: Array, stretch: Array) -> None:
        self.u, (self.value, self.gradient, self.hessian) = target, trial
        self.radius, self.stretch = radius, stretch
        self.detours.fill(0)

    def _plan_detours(self, rejected: Mask, target: Array, trial: Quadratic, step: Step) -> Mask:
        """A step along a curved valley ends up its side: one more, downhill, often saves it."""
        retried = rejected & (trial[0] < np.inf) & (self.detours < _DETOURS)
        chosen = np.flatnonzero(retried)
        if len(chosen):
            value, gradient, hessian = (part[chosen] for part in trial)
            box = self.lower[chosen], self.upper[chosen]
            radius = step.length[chosen] / 3
            back = propose(
                target[chosen], (value, gradient, hessian), box, radius, np.ones(len(chosen))
            )
            self.detour[chosen] = back.target
            retried[chosen] = value - 1.1 * back.expected < self.value[chosen]
        return retried


def _standing(
    runs: Runs, walk: _Walk, step: Step, margin: float, thrifty: bool
) -> tuple[Mask, Mask]:
    """Which runs have joined their row's leader, and which cannot catch it."""
    runs.u[walk.live], runs.value[walk.live] = walk.u, walk.value
    leader = leaders(runs.row, runs.value)[walk.live]
    behind = walk.value - runs.value[leader]
    # A run that is leaving a plateau expects little too, but more with each step.
    settling = thrifty & (step.remaining < np.minimum(_SLOW, _SHRINKING * walk.last_remaining))
    walk.last_remaining = step.remaining
    # Runs along one ridge stay far apart, and only their values show that they will end alike.
    tied = settling & (behind > step.remaining) & (behind < _TIED * step.remaining)
    near = np.abs(step.target - runs.u[leader]).max(axis=1) < _JOINED
    outrun = (step.remaining < _SLOW) & (behind > _LAG * step.remaining)
    beaten = (outrun & (settling | (behind > margin))) | (behind > _HOPELESS)
    return (leader != walk.live) & (near | tied), beaten
