"""Jeffreys's prior, from the expected information in one complete observation."""

import numpy as np

from lifedist.errors import FitError
from lifedist.fitting.candidates import typical_parameters
from lifedist.fitting.constraints import Constraints
from lifedist.fitting.identifiability import free_rank
from lifedist.fitting.objective import columns
from lifedist.laws.family import Family
from lifedist.models.domain import Array

# A trapezoid rule over the law's probabilities, whose logits are stretched to reach 27.
_STEPS = np.linspace(-2.9, 2.9, 31)
_LOGITS = 3 * np.sinh(_STEPS)
_WEIGHTS = np.cosh(_STEPS) / np.cosh(_LOGITS / 2) ** 2
_WEIGHTS /= _WEIGHTS.sum()
_MOST_LOST = 1e-6  # the probability whose quantiles may be lost to rounding


def log_jeffreys(
    family: Family, constraints: Constraints, block: list[int], params: Array, anchor: int = 0
) -> Array:
    """Half the log-determinant of the block's information; NaN where rounding hides it.

    Free parameters outside the block stay at a typical value, which `anchor` picks.
    """
    others = [i for i in constraints.free(family) if i not in block]
    params = params.copy()
    params[:, others] = typical_parameters(family)[anchor, others]
    kernels, values = family.kernels, columns(params)
    x = kernels.quantile(_LOGITS, *values)
    miss = np.abs(kernels.logcdf(x, *values) - kernels.logsf(x, *values) - _LOGITS)
    gradient = kernels.logpdf_derivatives(x, *values)[1]
    score = np.stack([np.broadcast_to(gradient[i], x.shape) for i in block], axis=2)
    usable = np.isfinite(score).all(axis=2) & (miss < 1)
    score = np.where(usable[:, :, None], score, 0.0) * np.sqrt(_WEIGHTS)[:, None]

    size = np.abs(score).max(axis=1) + np.finfo(float).tiny
    # The factor R keeps twice the digits that the information matrix itself would.
    pivots = np.abs(np.diagonal(np.linalg.qr(score / size[:, None], mode="r"), 0, 1, 2))
    sound = (np.where(usable, miss, 1.0) @ _WEIGHTS < _MOST_LOST) & (pivots.min(axis=1) > 1e-9)
    return np.where(sound, (np.log(pivots) + np.log(size)).sum(axis=1), np.nan)


def check_separable(family: Family, constraints: Constraints, block: list[int]) -> None:
    """Refuse a block whose prior vanishes, or changes shape with the other parameters."""
    if len(block) > 1 and free_rank(family, tuple(block)) < len(block):
        raise FitError(
            f"The parameters of {family.name} are not all identified, so Jeffreys's prior is 0 "
            "everywhere. Hold one of them with fixed, or give proper priors."
        )
    params = typical_parameters(family).copy()
    for name, value in constraints.fixed.items():
        params[:, family.parameters.index(name)] = np.ravel(value)[0]
    with np.errstate(all="ignore"):
        first, second = (log_jeffreys(family, constraints, block, params, a) for a in (0, 1))
    change = (first - second)[np.isfinite(first - second)]
    if len(change) and np.ptp(change) > 1e-4:
        raise FitError(
            f"Jeffreys's prior for {family.parameters[block[0]]} alone depends on the other "
            f"parameters of {family.name}. Give prior='jeffreys' for all of them together, or "
            "choose another prior for it."
        )
