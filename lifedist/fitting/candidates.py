"""Parameter values that fill a family's space, with the quantiles of each."""

from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from lifedist.fitting.batch import Extent
from lifedist.fitting.constraints import Constraints
from lifedist.fitting.coordinates import Coordinates
from lifedist.fitting.objective import columns
from lifedist.models.domain import Array

if TYPE_CHECKING:
    from lifedist.laws.family import Family

LOGIT_STEP = 0.25
LOGITS = np.arange(-12, 8 + LOGIT_STEP, LOGIT_STEP)
# By a family's cost: the most candidates, and the logits at which quantiles are computed.
_MOST = (1024, 512, 96, 16)
_NODES = (
    np.array([-12, -8, -6, -4.5, -3, -2, -1, 0, 1, 2, 3, 4.5, 6, 8]),
    np.array([-12, -6, -3.5, -2, -1, 0, 1, 2, 3.5, 5.5, 8]),
    np.array([-12, -4, -1.5, 0, 1.5, 4, 8]),
    np.array([-12, -2, 0, 2, 8]),
)
_FAR = 7.0  # in coordinates: far out, but with slope enough left to come back
_NEUTRAL_SHARE = 0.1


class Candidates(NamedTuple):
    params: Array  # (count, k), for times near the family's time unit
    medians: Array  # as logarithms if `in_logs`
    quantiles: Array  # likewise, at LOGITS, less the medians
    squares: Array  # of the quantiles
    in_logs: bool  # False if the family needs shifting as well as scaling
    oddness: Array  # how far each lies from the typical values
    closeness: Array  # (count, count): 1 for the same shape, falling to 0


@lru_cache(maxsize=256)
def typical_parameters(family: "Family") -> Array:
    """A few unremarkable parameter values, at which to learn what the family is like."""
    with np.errstate(all="ignore"):
        coordinates, centre, half = _typical_box(family)
        u = centre + half * (2 * _space_filling(16, len(centre)) - 1)
        return _allowed(coordinates, u)[0][:6]


@lru_cache(maxsize=64)
def candidates(family: "Family") -> Candidates:
    domains = family.domains
    varied = np.ones(len(domains), bool)
    if family.scalable:  # then one scale, and a location, come from the data
        scales = [bool(d.dimension) or d.role == "log_scale" for d in domains]
        locations = np.array([d.role == "location" for d in domains])
        varied[np.flatnonzero(scales & ~locations)[:1]] = False
        varied[np.flatnonzero(locations)[:1]] = False
    count = min(_MOST[family.cost], 12 * 4 ** int(varied.sum())) if varied.any() else 1
    cube = _space_filling(count, 2 * len(domains))
    cube, lottery = cube[:, : len(domains)], cube[:, len(domains) :]

    coordinates, centre, half = _typical_box(family)
    lower, upper = (end[0] for end in coordinates.box(np.zeros(1, np.intp)))
    closed = coordinates.closed_lower[0] & coordinates.closed_upper[0]
    logit = np.log(cube / (1 - cube))
    # A base's shape may be extreme in ordinary data: Gompertz's is e^-12 for human lives.
    far = np.array([_FAR if domain.layer else 2 * _FAR for domain in domains])
    spread = np.clip((half + 1) * (logit + logit**3 / 30) / 2, -far, far)
    u = np.where(closed, lower + (upper - lower) * cube, centre + varied * spread)
    for j, axis in enumerate(coordinates.axes):
        if axis.domain.neutral is not None and not coordinates.chart_of(j):
            neutral = np.clip(axis.coordinate(axis.domain.neutral), -_FAR / 2, _FAR / 2)
            u[lottery[:, min(axis.domain.layer, len(domains) - 1)] < _NEUTRAL_SHARE, j] = neutral[0]
    params, u = _allowed(coordinates, np.clip(u, lower, upper))

    begins = family.kernels.support(*typical_parameters(family).T)[0]
    in_logs = bool(np.all(begins >= 0)) and all(d.role != "location" for d in domains)
    nodes = _NODES[family.cost]
    at_nodes = family.kernels.quantile(nodes, *columns(params)) + np.zeros((len(params), 1))
    at_nodes = np.log(at_nodes) if in_logs else at_nodes
    good = (np.abs(at_nodes) < 1e100).all(axis=1) & (at_nodes[:, -1] > at_nodes[:, 0])
    if not good.any():  # with no quantiles to match, the least odd candidates go first
        good, at_nodes = ~good, np.broadcast_to(nodes, at_nodes.shape)
    params, u = params[good], u[good]
    interpolation = np.array([np.interp(LOGITS, nodes, line) for line in np.eye(len(nodes))])

    place = (np.tanh((u - centre) / np.where(closed, upper - lower, 2 * half + 2)))[:, varied]
    oddness = (place**2).sum(axis=1)
    distances = oddness[:, None] + oddness - 2 * place @ place.T
    closeness = np.exp(-distances / (0.1 * max(1, place.shape[1]))).astype(np.float32)
    medians = at_nodes[good][:, nodes == 0]
    quantiles = (at_nodes[good] - medians) @ interpolation
    return Candidates(params, medians[:, 0], quantiles, quantiles**2, in_logs, oddness, closeness)


def _typical_box(family: "Family") -> tuple[Coordinates, Array, Array]:
    """Coordinates for no data in particular, with the centre and half-width of typical values."""

    def at(time: float) -> Coordinates:
        unit = np.array([time])
        return Coordinates(family, Extent(unit, unit, 10 * unit, unit / 10), Constraints())

    standard = at(1.0)
    ends = np.array(
        [
            (0.0, np.arcsinh(2))
            if standard.chart_of(j)
            else axis.coordinate(np.array(axis.domain.typical))
            for j, axis in enumerate(standard.axes)
        ]
    )
    ends = ends.reshape(-1, 2).clip(-_FAR, _FAR)
    return at(family.time_unit), ends.mean(axis=1), (ends[:, 1] - ends[:, 0]) / 2


def _allowed(coordinates: Coordinates, u: Array) -> tuple[Array, Array]:
    params = coordinates.parameters(np.zeros(len(u), np.intp), u)
    allowed = coordinates.allows(params)
    return params[allowed], u[allowed]


def _space_filling(count: int, dimensions: int) -> Array:
    """Richtmyer's sequence in the unit cube: multiples of the roots of the primes."""
    primes = [n for n in range(2, 20 * dimensions) if all(n % d for d in range(2, n))]
    return (0.5 + np.arange(1.0, count + 1)[:, None] * np.sqrt(primes[:dimensions])) % 1
