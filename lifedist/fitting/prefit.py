"""A robust first fit, for starts that cannot simply be rescaled to the data."""

from typing import TYPE_CHECKING

import numpy as np

from lifedist.fitting.batch import Batch
from lifedist.fitting.empirical import Plot
from lifedist.fitting.objective import Objective, Quadratic, columns
from lifedist.fitting.points import Index
from lifedist.fitting.probabilities import LogProbabilities
from lifedist.models.domain import Array

if TYPE_CHECKING:
    from lifedist.laws.family import Family

_SHARES = np.array([0.001, 0.15, 0.5, 0.85, 0.999])
CLOSE_ENOUGH = 0.1
_NEAR_ONE = 1e-10


class Misfit(Objective):
    """Mean squared distance from the probability plot at five points, on the scale asinh(logit F).

    That scale is logarithmic where a likelihood would be too steep for Newton's method.
    """

    def __init__(self, family: "Family", batch: Batch, plot: Plot) -> None:
        super().__init__(family, batch)
        at = plot.places(_SHARES)
        self._x = np.take_along_axis(plot.x, at, 1)
        self._target = np.arcsinh(np.take_along_axis(plot.logit, at, 1))

    @property
    def size(self) -> Array:
        return np.ones(len(self.batch))

    def derivatives(self, rows: Index, params: Array) -> Quadratic:
        """With the Gauss-Newton Hessian. It is flat once the fit is close enough."""
        logit, *slopes = self._logit(self._x[rows], params)
        inside = np.isfinite(logit)
        residual = np.where(inside, np.arcsinh(logit) - self._target[rows], 0.0)
        jacobian = np.stack([np.where(inside, s / np.hypot(1, logit), 0.0) for s in slopes], 1)
        used = inside.sum(axis=1)
        value = np.where(used > 2, (residual**2).sum(axis=1) / used, np.inf)
        jacobian *= np.sqrt((value > CLOSE_ENOUGH) / used)[:, None, None]
        gradient = 2 * (jacobian * residual[:, None]).sum(axis=2) / np.sqrt(used)[:, None]
        return value, gradient, 2 * (jacobian[:, :, None] * jacobian[:, None]).sum(axis=3)

    def _logit(self, x: Array, params: Array) -> Array:
        """ln(F/S) and its gradient. S follows from F, unless F is near 1 somewhere in the line."""
        kernels, count = self.family.kernels, params.shape[1] + 1
        left = LogProbabilities(kernels, columns(params), True).left(x)[:count]
        cdf = np.array(np.broadcast_arrays(*left))
        sf = -np.expm1(cdf[0])
        logit = np.concatenate([cdf[:1] - np.log(sf), cdf[1:] / sf])
        if len(far := np.flatnonzero(~(sf > _NEAR_ONE).all(axis=1))):
            right = LogProbabilities(kernels, columns(params[far]), True).right(x[far])[:count]
            logit[:, far] = cdf[:, far] - np.array(np.broadcast_arrays(*right))
        return logit
