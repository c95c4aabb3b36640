"""A law, or a sample, as weighted points over which moments are sums."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from lifedist.estimation.classical.jets import Jet, quantile
from lifedist.fitting.points import Points
from lifedist.laws.family import Family
from lifedist.models.domain import Array

# Panels in the logit of the probability. What lies beyond the last is extrapolated.
_EDGES = np.array([-30, -14, -6.5, -2.5, 0, 2.5, 6.5, 13, 25, 48, 90])
_NODES = 9
_LAST_STEP = 8.0
# A tail that decays more slowly than this, in the logit, is treated as having no finite integral.
_SLOWEST_DECAY = 1e-7


@dataclass(frozen=True)
class Nodes:
    """Times with their weights, and the share of the whole that lies below each."""

    x: Jet
    weight: Array
    below: Array
    has_tail: bool  # the last two nodes have no weight, and show how the upper tail decays

    @classmethod
    def of_law(cls, family: Family, params: Array, derivatives: bool, pieces: int) -> "Nodes":
        """A quadrature over the quantile function, each panel cut into `pieces`."""
        logit, weight = _rule(pieces)
        x = quantile(family, logit, params, derivatives)
        return cls(x, weight, 1 / (1 + np.exp(-logit)), True)

    @classmethod
    def of_sample(cls, times: Points) -> "Nodes":
        share = times.weight / times.total[:, None]
        return cls(Jet(times.x[None], 0), share, np.cumsum(share, axis=1) - share, False)

    def mean(self, values: Jet) -> Jet:
        """The expectation of a function that has these values at the nodes."""
        body = values.total(self.weight)
        if not self.has_tail:
            return body
        heavy = np.abs(values.value[:, -1:]) * np.exp(-_EDGES[-1]) > 1e-20 * np.abs(body.value)
        if not heavy.any():
            return body
        # In a power tail, the integrand falls exponentially in the logit.
        last = values[-1:] * np.exp(-_EDGES[-1])
        growth = (values[-1:].log() - values[-2:-1].log()) * (1 / _LAST_STEP)
        rest = last * _reciprocal(growth * -1.0 + 1.0)
        return body + Jet(np.where(heavy, rest.lines, 0.0), body.k)


def _reciprocal(decay: Jet) -> Jet:
    """1/decay, continued as a line where the integral diverges so that a search is led back."""
    kept = np.maximum(decay.value, _SLOWEST_DECAY)
    bend = np.where(decay.value > _SLOWEST_DECAY, 2 / kept**3, 0.0)
    return decay.through((2 * kept - decay.value) / kept**2, -1 / kept**2, bend)


def node_count(pieces: int) -> int:
    return len(_rule(pieces)[0])


@cache
def _rule(pieces: int) -> tuple[Array, Array]:
    places = np.arange((len(_EDGES) - 1) * pieces + 1) / pieces
    edges = np.interp(places, np.arange(len(_EDGES)), _EDGES)
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)
    half = np.diff(edges)[:, None] / 2
    logit = (edges[:-1, None] + half * (1 + nodes)).ravel()
    weight = (half * weights).ravel() / (2 + 2 * np.cosh(logit))
    tail = _EDGES[-1] - np.array([_LAST_STEP, 0])
    return np.append(logit, tail), np.append(weight / weight.sum(), [0.0, 0.0])
