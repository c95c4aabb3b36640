"""A first look at an integrand along the window's ladder: where it matters, and how it ends."""

from typing import Any, NamedTuple

import numpy as np

from lifedist.models.domain import Array
from lifedist.properties.integration.panels import NEGLIGIBLE, Integrand, Samples
from lifedist.properties.integration.window import Window, log_probability, log_rounding


class Beyond(NamedTuple):
    """The integral past the ladder's last rung, sign * exp(log), for each term and row."""

    log: Array  # inf if it diverges
    sign: Array
    error: Array  # relative


class Outline(NamedTuple):
    rows: Any
    left: Array
    right: Array
    beyond: tuple[Beyond, Beyond]
    diverges: Any


def outline(window: Window, integrand: Integrand, breaks: Array | None) -> Outline:
    """The panels worth integrating. `breaks` are further positions at which panels must end."""
    rungs, rows = window.ladder, window.members.rows[:, None]
    if breaks is not None:
        extra = np.clip(np.where(np.isnan(breaks), np.inf, breaks), rungs[:, :1], rungs[:, -1:])
        rungs = np.sort(np.hstack([rungs, extra]), axis=1)
    points = window.members.at(rows, rungs)
    samples = Samples.of(integrand, points)
    log_distance = np.log(window.distance(rows, rungs))
    # The integrand per unit of log distance: the integral is finite if this dies away.
    height = samples.log + np.log(np.maximum(1.0, np.abs(samples.factor))) + log_distance
    blurred = samples.blur > 0.05 * np.maximum(1.0, np.abs(samples.log))
    height[_and_further(blurred, rungs > window.centre[:, None])] = np.nan

    def past(end: Array, outwards: slice) -> Beyond:
        parts = (height, log_distance[None], samples.blur, samples.factor)
        return _beyond(np.isinf(end), *(part[..., outwards] for part in parts))

    beyond = past(window.start, slice(None, None, -1)), past(window.stop, slice(None))
    diverges = (beyond[0].log == np.inf) | (beyond[1].log == np.inf)

    matters = height > np.fmax.reduce(height, axis=-1, keepdims=True) - NEGLIGIBLE
    matters[..., 1:-1] |= height[..., 1:-1] > np.maximum(height[..., :-2], height[..., 2:])
    matters = (matters & ~diverges[..., None]).any(axis=0)
    log_mass, tail = log_probability(
        (points.logcdf[:, :-1], points.logcdf[:, 1:]), (points.logsf[:, :-1], points.logsf[:, 1:])
    )
    doubt = log_rounding(tail, np.maximum(-rungs[:, :-1], rungs[:, 1:]))
    probable = log_mass > np.maximum(window.log_mass[:, None] - NEGLIGIBLE, doubt)
    kept = matters[:, :-1] | matters[:, 1:] | probable
    kept &= (np.diff(rungs) > 0) & ~(window.empty | diverges.all(axis=0))[:, None]
    return Outline(np.nonzero(kept)[0], rungs[:, :-1][kept], rungs[:, 1:][kept], beyond, diverges)


def _and_further(marked: Any, above: Any) -> Any:
    """The marked rungs, and all that are further from the centre."""
    upwards = np.logical_or.accumulate(marked & above, axis=-1)
    return upwards | np.logical_or.accumulate((marked & ~above)[..., ::-1], axis=-1)[..., ::-1]


def _beyond(open_: Any, height: Array, log_distance: Array, blur: Array, factor: Array) -> Beyond:
    """Carry on the trend of the last three rungs at which the integrand is known."""
    count = height.shape[-1]
    last = count - 1 - np.argmax(~np.isnan(height[..., ::-1]), axis=-1)
    three = np.maximum(last[..., None] + np.arange(-2, 1), 0)
    height, log_distance, blur, factor = (
        np.take_along_axis(part, three, axis=-1) for part in (height, log_distance, blur, factor)
    )
    slopes = np.diff(height) / np.diff(log_distance)
    final, slope = height[..., -1], slopes[..., -1]
    # A hugely negative log looks level only because rounding swallows its fall.
    level = (slope > -1e-9 - 4 * blur[..., -1]) & ((blur[..., -1] < 0.1) | (final > 0))
    diverges = open_ & ((final == np.inf) | level)
    continues = open_ & (last == count - 1) & (slope < 0)
    log = np.select([diverges, continues], [np.inf, final - np.log(-slope)], -np.inf)
    error = np.fmin(np.abs(slopes[..., 0] / slope - 1) * (1 - 1 / slope), 1.0)
    return Beyond(log, np.clip(factor[..., -1], -1.0, 1.0), np.where(continues, error, 0.0))
