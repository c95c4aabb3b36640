"""Whether a function's integral to infinity is finite, from its logarithm at a ladder of points."""

from functools import cache

import numpy as np

from lifedist.fitting.points import Index, Mask
from lifedist.models.domain import Array

# Distances from the peak. Most coordinates are logarithms, so the last is a factor of 1e122.
LADDER = np.array([0.5, 1, 1.6, 2.3, 3.2, 4.4, 6, 8.5, 12, 17, 24, 36, 54, 82, 124, 186, 280.0])
FEWEST_RUNGS = 4  # that show a trend
_ASYMPTOTIC = 17.0  # nearer than this, a trend is not carried on to infinity
_ORDERS = range(2, 7)


def diverges(total: Array, factor: Array, count: Index) -> Mask:
    """For each line of `total`, the log of an integrand, whose first `count` rungs are known.

    `factor` is the part of it that comes from the function whose expectation is sought.
    """
    last = np.maximum(count - 1, 0)
    slopes, own = _last_slopes(total, last), _last_slopes(factor, last)
    rising = (count > 1) & (slopes[:, 2] > 0) & ~((count >= FEWEST_RUNGS) & _turns_over(slopes))
    overtaken = (count >= FEWEST_RUNGS) & _accelerates(slopes) & _accelerates(own)

    # A tail such as e^t / t^n falls until t = n, which for a large sample is beyond any float.
    # So fit a t + b ln t + c + d/t + ...: the integral is finite if a < 0, or a = 0 and b < -1.
    distant = (LADDER[last] >= _ASYMPTOTIC) & (slopes[:, 2] > 1.01 * slopes[:, 1] - 1e-3)
    linear, error = _leading(total, last, linear=True)
    level = np.abs(linear) <= 1e-5 + 3 * error
    # A fall that is still far steeper than 1/t is no sign of a tail near the border.
    heavy = (_leading(total, last, linear=False)[0] > -1.05) & (slopes[:, 2] * LADDER[last] > -20)
    return rising | overtaken | (distant & np.where(level, heavy, linear > 0))


def log_mass_beyond(total: Array, count: Index, reach: Array) -> Array:
    """Roughly, the log of the integral from `reach` on; inf if the peak is beyond the ladder."""
    known = np.arange(1, len(LADDER)) < count[:, None]
    slope = np.diff(total) / np.diff(LADDER)
    begin = np.maximum(LADDER[:-1], reach[:, None])
    height = np.maximum(total[:, :-1] + slope * (begin - LADDER[:-1]), total[:, 1:])
    pieces = height + np.log(np.minimum(LADDER[1:] - begin, 1 / np.abs(slope)))
    pieces = np.where(known & (begin < LADDER[1:]) & ~np.isnan(pieces), pieces, -np.inf)

    lines, last = np.arange(len(total)), np.maximum(count - 1, 1)
    fall = -slope[lines, last - 1]
    rest = total[lines, last] - fall * np.maximum(reach - LADDER[last], 0) - np.log(fall)
    rest = np.where(fall <= 0, np.inf, rest)
    rest = np.where((count > 1) & ~np.isnan(rest), rest, -np.inf)
    return np.logaddexp(np.logaddexp.reduce(pieces, axis=1), rest)


def _last_slopes(values: Array, last: Index) -> Array:
    rungs = np.maximum(last[:, None] + np.arange(-3, 1), 0)
    return np.diff(np.take_along_axis(values, rungs, 1)) / np.diff(LADDER[rungs])


def _turns_over(slopes: Array) -> Mask:
    """Whether the slope drops ever faster from rung to rung, as under a lognormal prior."""
    earlier, later = np.diff(slopes).T
    return (earlier < 0) & (later < np.minimum(1.2 * earlier, -0.01))


def _accelerates(slopes: Array) -> Mask:
    earlier, later = np.diff(slopes).T
    return (earlier > 0) & (later > np.maximum(2 * earlier, 1.0))


def _leading(values: Array, last: Index, linear: bool) -> tuple[Array, Array]:
    """The leading coefficient and its error, from the order that a step inwards changes least."""
    weights = _weights(linear)
    known = np.where(np.arange(len(LADDER)) <= last[:, None], values, 0.0)
    outer, inner = (np.einsum("mor,mr->mo", weights[end], known) for end in (last, last - 1))
    error = np.nan_to_num(np.abs(outer - inner), nan=np.inf)
    best = np.arange(len(values)), error.argmin(axis=1)
    return outer[best], error[best]


@cache
def _weights(linear: bool) -> Array:
    """(last rung, order, rung): what gives the first coefficient of the series through them."""
    terms = [LADDER] * linear + [np.log(LADDER)] + [LADDER**-power for power in range(1, 5)]
    weights = np.full((len(LADDER), len(_ORDERS), len(LADDER)), np.nan)
    for line, order in enumerate(_ORDERS):
        basis = np.array([*terms[: order - 1], np.ones(len(LADDER))]).T
        for last in range(order - 1, len(LADDER)):
            rungs = slice(last + 1 - order, last + 1)
            weights[last, line] = 0.0
            weights[last, line, rungs] = np.linalg.inv(basis[rungs])[0]
    return weights
