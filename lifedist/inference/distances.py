"""Distances between a fitted law and the nonparametric estimate from the same sample.

They are the integrals that define the Kolmogorov-Smirnov, Cramér-von Mises and Anderson-Darling
statistics, taken as far as the estimate reaches. On a complete sample they are the usual ones.
"""

import warnings
from typing import NamedTuple

import numpy as np

from lifedist.data.kaplan_meier import kaplan_meier
from lifedist.errors import LifedistWarning
from lifedist.fitting.batch import Batch
from lifedist.fitting.objective import columns
from lifedist.inference.resampling import sample_at
from lifedist.laws.family import Family
from lifedist.models.domain import Array


class _Steps(NamedTuple):
    """Each row's cdf rises to `level` between `start` and `time`, and is known up to `end`."""

    start: Array
    time: Array
    level: Array
    end: Array


def distances(family: Family, batch: Batch, params: Array) -> Array:
    """D, W² and A² as the columns of an array, with a line for each row."""
    steps = _steps(batch)
    with np.errstate(all="ignore"):
        knots = np.stack([steps.start, steps.time], axis=2).reshape(len(batch), -1)
        knots = np.hstack([np.full_like(steps.end, -np.inf), knots, steps.end])
        level = np.repeat(np.hstack([np.zeros_like(steps.end), steps.level]), 2, axis=1)
        logcdf, logsf = _within_window(family, batch, knots, params)
        found = _integrals(logcdf, logsf, level)
    found[:, 1:] *= batch.n[:, None]
    return found


def _integrals(logcdf: Array, logsf: Array, level: Array) -> Array:
    """Between knots the estimate is taken to be linear in the law's cdf."""
    cdf = np.exp(logcdf)
    gap, width = level - cdf, np.diff(cdf)
    before, after = gap[:, :-1], gap[:, 1:]
    squares = width * (before**2 + before * after + after**2) / 3

    # A rise over so short a stretch is a jump, and adds nothing.
    rise = np.diff(level)
    jump = (rise > 0) & (width < 1e-6 * rise)
    slope = np.where((rise > 0) & ~jump, rise / width, 0.0)
    at_zero = level[:, :-1] - slope * cdf[:, :-1]
    at_one = level[:, 1:] + slope * np.exp(logsf[:, 1:]) - 1
    weighted = _times_change(at_zero, logcdf) - _times_change(at_one, logsf)
    weighted = np.where(jump, 0.0, weighted - (slope - 1) ** 2 * width)
    return np.column_stack([np.abs(gap).max(axis=1), squares.sum(axis=1), weighted.sum(axis=1)])


def _times_change(root: Array, logs: Array) -> Array:
    nothing = (root == 0) | (logs[:, 1:] == logs[:, :-1])
    return np.where(nothing, 0.0, root**2 * np.diff(logs))


def _within_window(family: Family, batch: Batch, x: Array, params: Array) -> tuple[Array, Array]:
    """ln F and ln S, given a lifetime between the earliest entry and the latest cutoff."""
    entry, cutoff = batch.entry.min(axis=1)[:, None], batch.cutoff.max(axis=1)[:, None]
    x = np.hstack([entry, np.clip(x, entry, cutoff), cutoff])
    logcdf = family.kernels.logcdf(x, *columns(params))
    logsf = family.kernels.logsf(x, *columns(params))

    def between(first: slice, last: slice) -> Array:
        early = logcdf[:, last] < np.log(0.5)
        larger = np.where(early, logcdf[:, last], logsf[:, first])
        smaller = np.where(early, logcdf[:, first], logsf[:, last])
        rest = np.log(-np.expm1(np.minimum(smaller - larger, 0)))
        return np.where(larger == -np.inf, larger, larger + rest)

    first, inner, last = slice(0, 1), slice(1, -1), slice(-1, None)
    if not batch.is_truncated.any():
        return logcdf[:, inner], logsf[:, inner]
    mass = between(first, last)
    return between(first, inner) - mass, between(inner, last) - mass


def _steps(batch: Batch) -> _Steps:
    if not (batch.is_censored | batch.is_truncated).any():
        reached = np.cumsum(batch.exact.weight, axis=1)
        end = np.full((len(batch), 1), np.inf)
        return _Steps(batch.exact.x, batch.exact.x, reached / reached[:, -1:], end)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", LifedistWarning)
        curves = [kaplan_meier(sample_at(batch, row)) for row in range(len(batch))]
    start, time, level = np.zeros((3, len(batch), max(len(curve.time) for curve in curves) + 1))
    for row, curve in enumerate(curves):
        if size := len(curve.time):
            start[row], time[row], level[row] = (
                curve.time[-1],
                curve.time[-1],
                1 - curve.survival[-1],
            )
            start[row, :size], time[row, :size] = curve.start, curve.time
            level[row, :size] = 1 - curve.survival
    return _Steps(start, time, level, np.array([[curve.end] for curve in curves]))
