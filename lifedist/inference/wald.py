"""Wald intervals, on a scale that keeps them within the target's range."""

from collections.abc import Sequence
from statistics import NormalDist

import numpy as np

from lifedist.inference.differences import quadratic
from lifedist.inference.fitted import Fitted
from lifedist.inference.limits import Limits
from lifedist.laws.targets import Target
from lifedist.models.domain import Array


def wald(fitted: Fitted, targets: Sequence[Target], level: float, limits: Limits) -> None:
    z = NormalDist().inv_cdf((1 + level) / 2)
    for column, target in enumerate(targets):
        estimate, se = limits.estimate[:, column], standard_error(fitted, target)
        scale = Link(*target.limits(fitted.family))
        with np.errstate(all="ignore"):
            centre, width = scale(estimate), z * se * scale.slope(estimate)
            ends = scale.inverse(centre + np.array([[-1.0], [1.0]]) * width)
        if target.is_parameter:
            ends = np.clip(ends, *fitted.constraints.bounds.get(target.name, (-np.inf, np.inf)))
        limits.se[:, column] = se
        limits.lower[:, column], limits.upper[:, column] = ends


def standard_error(fitted: Fitted, target: Target) -> Array:
    """By the delta method. A function has none if any free parameter has none."""
    family = fitted.family
    if target.is_parameter:
        index = family.parameters.index(target.name)
        return np.sqrt(fitted.found.covariance[:, index, index])
    fitted = fitted.identified
    free, se = list(fitted.free), np.full(len(fitted.batch), np.nan)
    covariance = fitted.found.covariance[:, free][:, :, free]
    if (known := np.isfinite(covariance).all(axis=(1, 2)) & fitted.usable).any():
        params, spread = fitted.found.params[known], fitted.batch.extent.spread[known]
        slopes = quadratic(family, target, params, free, spread)[1][:, free]
        with np.errstate(all="ignore"):
            se[known] = np.sqrt(np.einsum("mi,mij,mj->m", slopes, covariance[known], slopes))
    return se


class Link:
    """Maps a range onto the whole line: by a logarithm from one end, or a logit between two."""

    def __init__(self, lower: float, upper: float) -> None:
        self._lower, self._upper = lower, upper
        self._ends = [(end, s) for end, s in ((lower, 1), (upper, -1)) if np.isfinite(end)]

    def __call__(self, value: Array) -> Array:
        logs = [sign * np.log(sign * (value - end)) for end, sign in self._ends]
        return np.asarray(np.sum(logs, axis=0) if logs else value)

    def slope(self, value: Array) -> Array:
        slopes = [sign / (value - end) for end, sign in self._ends]
        return np.asarray(np.sum(slopes, axis=0) if slopes else np.ones_like(value))

    def inverse(self, linked: Array) -> Array:
        if len(self._ends) == 2:
            return self._lower + (self._upper - self._lower) / (1 + np.exp(-linked))
        for end, sign in self._ends:
            return np.asarray(end + sign * np.exp(sign * linked))
        return linked
