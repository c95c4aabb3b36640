"""The integral over one panel, by a Gauss-Lobatto rule, with its error.

The rule has nodes at the panel's ends, so a jump cannot hide beside them, and the cdf there tells
whether probability is hiding between the nodes.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import legendre

from lifedist.models.domain import Array
from lifedist.properties.integration.window import Window, log_probability, log_rounding
from lifedist.properties.members import Points
from lifedist.properties.positions import EPSILON

_DEGREE = 24
NODES = np.concatenate([[-1.0], legendre.Legendre.basis(_DEGREE).deriv().roots().real, [1.0]])
TO_LEGENDRE = np.linalg.inv(legendre.legvander(NODES, _DEGREE)).T
_TO_MEAN = TO_LEGENDRE[:, 0]
_TO_ROUGHNESS = TO_LEGENDRE[:, -3:] / np.sqrt(2 * _DEGREE + 1)
_TO_SLOPES = TO_LEGENDRE @ legendre.legval(NODES, legendre.legder(np.eye(_DEGREE + 1)))
NEGLIGIBLE = 42.0  # in logs
_LEVEL = 1e-3  # a weight is level if it changes by less than this share over a panel


class Term(NamedTuple):
    """factor * exp(log), to be integrated against the density.

    The integral is accurate relative to that of max(1, |factor|) * exp(log).
    """

    log: Any = 0.0
    factor: Any = 1.0


Integrand = Callable[[Points], list[Term]]


class Samples(NamedTuple):
    """An integrand's terms at some points, along a new first axis."""

    log_weight: Array
    factor: Array
    log: Array  # with the density; NaN where it cannot be computed
    blur: Array  # the rounding error of `log`

    @staticmethod
    def of(integrand: Integrand, points: Points) -> "Samples":
        log_weight, factor = (
            np.stack([np.broadcast_to(part, points.x.shape) for part in parts])
            for parts in zip(*integrand(points), strict=True)
        )
        absent = np.isinf(points.log_density) | (log_weight == -np.inf)
        known = np.isfinite(factor)
        log = np.where(absent, -np.inf, np.where(known, points.log_density + log_weight, np.nan))
        blur = np.where(absent, 0.0, EPSILON * (np.abs(points.log_density) + np.abs(log_weight)))
        return Samples(log_weight, np.where(known, factor, 0.0), log, blur)


class Panels(NamedTuple):
    """The last axis runs over panels. From `scale` on, the first runs over terms."""

    rows: Any
    left: Array
    right: Array
    unseen: Array  # the share of the window's probability that the nodes have missed
    scale: Array  # the log of the unit of what follows
    value: Array
    size: Array  # what the error is measured against
    error: Array
    noise: Array  # the error that halving the panel cannot remove
    lost: Array  # a guess at what lies where the integrand cannot be computed

    def take(self, which: Any) -> "Panels":
        return Panels(*(field[..., which] for field in self))

    @staticmethod
    def joined(parts: list["Panels"]) -> "Panels":
        return Panels(*(np.concatenate(fields, axis=-1) for fields in zip(*parts, strict=True)))


def roughness(values: Array) -> Array:
    """The size of the highest Legendre terms through the nodes, which bounds the rule's error."""
    return np.abs(values @ _TO_ROUGHNESS).max(axis=-1)


def nodes_of(left: Array, right: Array) -> Array:
    nodes = left[:, None] + (right - left)[:, None] * ((1 + NODES) / 2)
    nodes[:, -1] = right
    return nodes


def _unit(log: Array) -> Array:
    return np.fmax.reduce(log, axis=-1, initial=-1e300)


def measure(
    window: Window, integrand: Integrand, smooth: bool, rows: Any, left: Array, right: Array
) -> Panels:
    """`smooth` promises terms that stay continuous where the density jumps or is infinite."""
    width, nodes = right - left, nodes_of(left, right)
    points = window.members.at(rows[:, None], nodes)
    samples = Samples.of(integrand, points)
    scale = _unit(samples.log)
    heights = np.exp(samples.log - scale[..., None])
    unknown = np.isnan(heights)
    heights[unknown] = 0.0
    values, sizes = heights * samples.factor, heights * np.maximum(1.0, np.abs(samples.factor))

    # A narrow law feels the rounding of the nodes: move each value back to where it belongs.
    slopes = values @ _TO_SLOPES
    slips = 2 * (nodes - left[:, None]) / width[:, None] - (1 + NODES)
    slips = np.where(np.abs(slips) < 1e-5, slips, 0.0)
    values -= slopes * slips

    grain = EPSILON * np.maximum(np.abs(nodes).max(axis=1), ~points.support.whole_line[:, 0])
    noise = width * (np.nan_to_num(sizes * samples.blur) @ _TO_MEAN)
    noise += grain * (np.abs(slopes) @ _TO_MEAN)

    audit = _audit(points, width, grain, slips)
    log_mass, log_doubt, log_unseen, _ = audit
    share, unseen = (np.exp(log - window.log_mass[rows]) for log in (log_mass, log_unseen))
    unseen[unseen < np.exp(-NEGLIGIBLE)] = 0.0
    lost = np.zeros_like(scale)
    if unknown.any():
        brink = (sizes[..., 1:] + sizes[..., :-1]) * (unknown[..., 1:] != unknown[..., :-1])
        lost = brink.max(axis=-1) * window.distance(rows, left)
        lost[unknown.all(axis=-1) & (share > 1e-4) & (log_mass > log_doubt)] = np.nan
    value, size, error = (
        width * v for v in (values @ _TO_MEAN, sizes @ _TO_MEAN, roughness(values))
    )
    panels = Panels(rows, left, right, unseen, scale, value, size, error, 2 * noise, lost)
    if not smooth:
        return panels
    # In a narrow window, the rounding of the cdf at its ends outweighs that of the density.
    audit = audit._replace(shortfall=np.where(window.narrow[rows], np.nan, audit.shortfall))
    return _by_probability(panels, samples, audit)


class _Audit(NamedTuple):
    """The rule's probability for each panel, held against the cdf's."""

    log_mass: Array  # by the cdf
    log_doubt: Array  # its rounding
    log_unseen: Array  # what the nodes miss of it
    shortfall: Array  # the share by which the rule is under it; 0 if that may be the cdf's fault


def _audit(points: Points, width: Array, grain: Array, slips: Array) -> _Audit:
    log_mass, tail = log_probability(
        (points.logcdf[:, 0], points.logcdf[:, -1]), (points.logsf[:, 0], points.logsf[:, -1])
    )
    density = np.nan_to_num(np.exp(points.log_density - tail[:, None]), posinf=0.0)
    log_doubt = log_rounding(tail, np.abs(points.position).max(axis=1))
    mass, doubt = np.exp(log_mass - tail), np.exp(log_doubt - tail)
    short = mass - width * ((density - (density @ _TO_SLOPES) * slips) @ _TO_MEAN)
    missed = np.abs(short)
    explained = 10 * (width * roughness(density) + doubt + grain * density.max(axis=1))
    return _Audit(
        log_mass,
        log_doubt,
        np.where(missed > explained, tail + np.log(missed), -np.inf),
        np.where(missed <= doubt, 0.0, short / mass),
    )


def _by_probability(panels: Panels, samples: Samples, audit: _Audit) -> Panels:
    """Probability times weight, where that beats the rule: at a jump, a pole or a missed spike."""
    top = _unit(samples.log_weight)
    weights = samples.factor * np.exp(samples.log_weight - top[..., None])
    value, change = weights @ _TO_MEAN, np.ptp(weights, axis=-1)
    doubt = np.exp(audit.log_doubt - audit.log_mass) * np.abs(weights).max(axis=-1)
    error, scale = change + doubt, top + audit.log_mass
    panels = _calibrated(panels, audit, change / np.abs(value))
    better = scale + np.log(error) < panels.scale + np.log(panels.error)
    chosen = np.isfinite(error) & ~np.isnan(samples.log).any(axis=-1)
    chosen &= better | (panels.unseen > 0)
    return panels._replace(
        unseen=np.where(chosen.all(axis=0), 0.0, panels.unseen),
        scale=np.where(chosen, scale, panels.scale),
        value=np.where(chosen, value, panels.value),
        size=np.where(chosen, np.abs(value), panels.size),
        error=np.where(chosen, error, panels.error),
        noise=np.where(chosen, 0.0, panels.noise),
    )


def _calibrated(panels: Panels, audit: _Audit, change: Array) -> Panels:
    """Under a level weight the rule errs by the same share as for the probability, so undo that.

    In a remote spike the rounding of x makes the density noisy, whereas the cdf's errors cancel
    between neighbouring panels. `change` is the weight's range, as a share of its mean.
    """
    level = (change < _LEVEL) & (np.abs(audit.shortfall) < _LEVEL)
    doubt = np.exp(audit.log_doubt - audit.log_mass) * panels.size
    error = change * (panels.error + np.abs(audit.shortfall) * panels.size) + doubt
    better = level & (error < panels.error)
    return panels._replace(
        value=np.where(level, panels.value / (1 - audit.shortfall), panels.value),
        error=np.where(better, error, panels.error),
        noise=np.where(better, np.minimum(2 * doubt, panels.noise), panels.noise),
    )
