"""The Cramér-Rao bound on the variance of an unbiased estimator, in one cell."""

import warnings
from functools import lru_cache

import numpy as np

from lifedist.laws.law import Law
from lifedist.laws.targets import Target
from lifedist.models.domain import Array
from lifedist.studies.censoring import Inspections, Scheme
from lifedist.studies.design import Cell, Chunk, Estimator, Scenario
from lifedist.studies.measures import Point
from lifedist.studies.simulation import draw

# The information in right-censored samples is an average over about this many simulated units.
_UNITS = 200_000
# Below this, an eigenvalue of the scaled information is a direction that no data determine.
_SINGULAR = 1e-10
_STEP = 1e-5


def cramer_rao(cell: Cell, seed: int) -> Array:
    """By estimator and measure; NaN where there is no bound.

    There is none for a wrong model, an end of the support that is estimated, or a target that the
    model does not identify.
    """
    scenario = cell.scenario
    bounds = np.full(scenario.truths.shape, np.nan)
    regular = [i for i, e in enumerate(scenario.estimators) if _is_regular(e, scenario.law)]
    if not regular:
        return bounds
    information = _information(cell, seed)
    for i in regular:
        free = list(scenario.estimators[i].constraints.free(scenario.law.family))
        for j, slopes in enumerate(_gradients(scenario)):
            bounds[i, j] = _least_variance(information[np.ix_(free, free)], slopes[free])
    return bounds


def _is_regular(estimator: Estimator, law: Law) -> bool:
    if estimator.family != law.family:
        return False
    fixed = estimator.constraints.fixed
    ends = [domain.name for domain in law.family.domains if domain.support_end]
    return all(fixed[name] == law.params[name] for name in fixed) and set(ends) <= set(fixed)


def _least_variance(information: Array, slopes: Array) -> float:
    scale = np.sqrt(information.diagonal())
    if not (np.isfinite(information).all() and np.isfinite(slopes).all()):
        return np.nan
    scale = np.where(scale > 0, scale, 1.0)
    values, vectors = np.linalg.eigh(information / scale / scale[:, None])
    parts, known = vectors.T @ (slopes / scale), values > _SINGULAR
    if np.linalg.norm(parts[~known]) > 1e-5 * np.linalg.norm(parts):
        return np.nan
    return float(np.sum(parts[known] ** 2 / values[known]))


@lru_cache(maxsize=1)
def _gradients(scenario: Scenario) -> list[Array]:
    none = np.full(len(scenario.law.values), np.nan)
    return [
        _gradient(measure.target, scenario.law) if isinstance(measure, Point) else none
        for measure in scenario.measures
    ]


def _gradient(target: Target, law: Law) -> Array:
    """By central differences, or by one-sided ones at the edge of the domain."""
    point = np.array(law.values)
    if target.is_parameter:
        return np.array([name == target.name for name in law.family.parameters], float)
    step = _STEP * np.where(point == 0, 1.0, abs(point))
    moves = np.array([-2, -1, 0, 1, 2])[:, None, None] * np.diag(step)
    far_below, below, here, above, far_above = target.values(law.family, point + moves)
    forward, backward = 4 * above - 3 * here - far_above, 3 * here - 4 * below + far_below
    return np.select([np.isnan(below), np.isnan(above)], [forward, backward], above - below) / (
        2 * step
    )


def _information(cell: Cell, seed: int) -> Array:
    """The expected information in one sample."""
    law, scheme = cell.scenario.source, cell.scenario.scheme
    if type(scheme) is Scheme:
        with warnings.catch_warnings():
            # An end of the support, which is held fixed here.
            warnings.filterwarnings("ignore", "The information is NaN")
            return cell.n * law.information()
    if isinstance(scheme, Inspections):
        begin, end = law.support()
        times = np.array([time for time in scheme.times if begin < time < end])
        cdf = law.cdf(times)
        slopes = np.where(cdf > 0, cdf * _slopes(law, "logcdf", times), 0)
        masses, changes = np.diff(cdf, prepend=0, append=1), np.diff(slopes, prepend=0, append=0)
        return cell.n * (changes / np.where(masses > 0, masses, np.inf)) @ changes.T
    # Under any right censoring, each failure adds the square of the slope of the log hazard.
    samples = -(-_UNITS // cell.n)
    _, batch = draw(Chunk(cell, range(samples), seed))
    times = batch.lower[batch.lower == batch.upper]
    slopes = _slopes(law, "logpdf", times) - _slopes(law, "logsf", times)
    return np.einsum("iu,ju->ij", slopes, slopes) / samples


def _slopes(law: Law, function: str, times: Array) -> Array:
    gradient = getattr(law.family.kernels, f"{function}_derivatives")(times, *law.values)[1]
    return np.array([np.broadcast_to(slope, times.shape) for slope in gradient])
