"""A rough probability plot of each row, good enough to start from."""

from typing import NamedTuple

import numpy as np

from lifedist.fitting.batch import Batch
from lifedist.fitting.points import Index
from lifedist.models.domain import Array

_MOST_POINTS = 128


class Plot(NamedTuple):
    """Ascending times, the logit of the Kaplan-Meier cdf halfway up each step, and its failures."""

    x: Array
    logit: Array
    weight: Array

    def places(self, shares: Array) -> Index:
        """For each row, the points by which these shares of the failures have happened."""
        reached = np.cumsum(self.weight, axis=1)
        return (reached[:, None, :] < (reached[:, -1:] * shares)[:, :, None]).sum(axis=2)


def probability_plot(batch: Batch) -> Plot:
    """Truncation is ignored, and a failure in an interval is put at its middle."""
    exact, right, left, between = batch.observed.condensed(_MOST_POINTS)
    x, failed, leaving = exact.x, exact.weight, exact.weight
    if right or left or between:
        x = np.hstack([x, left.x - np.abs(left.x) / 2, (between.x + between.ends[-1]) / 2, right.x])
        leaving = np.hstack([failed, left.weight, between.weight, right.weight])
        failed = leaving * (np.arange(x.shape[1]) < x.shape[1] - right.x.shape[1])
        order = np.argsort(np.where(leaving > 0, x, np.inf), axis=1, kind="stable")
        x, failed, leaving = (np.take_along_axis(a, order, 1) for a in (x, failed, leaving))
    at_risk = np.cumsum(leaving[:, ::-1], axis=1)[:, ::-1]
    hazard = failed / np.maximum(at_risk, 1e-300)
    survival = 1 - hazard / 2
    survival[:, 1:] *= np.cumprod(1 - hazard[:, :-1], axis=1)
    survival = np.clip(survival, 1e-15, 1 - 1e-15)
    return Plot(x, np.log(1 / survival - 1), failed)
