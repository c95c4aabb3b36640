"""Turnbull's (1976) nonparametric maximum likelihood estimate under any censoring and truncation.

Mass can lie only on the innermost intervals, and each row covers a run of them, so a step costs
two cumulative sums. Self-consistency (EM) steps alone crawl; each is followed by a projected
Newton step in the cdf, after the iterative convex minorant algorithm.
"""

import warnings
from dataclasses import dataclass
from math import inf

import numpy as np
from numpy.typing import NDArray

from lifedist.data.arrays import Floats
from lifedist.data.sample import Sample
from lifedist.errors import LifedistWarning

MAX_STEPS = 2000
# On the gradient in each mass, relative to the sample size.
TOLERANCE = 1e-7
NEGLIGIBLE_MASS = 1e-12
Positions = NDArray[np.intp]


@dataclass(frozen=True)
class _Runs:
    """Weighted runs first <= j < stop of `size` innermost intervals."""

    first: Positions
    stop: Positions
    weight: Floats
    size: int

    @classmethod
    def folded(cls, first: Positions, stop: Positions, weight: Floats, size: int) -> "_Runs":
        pairs, position = np.unique(first * (size + 1) + stop, return_inverse=True)
        return cls(pairs // (size + 1), pairs % (size + 1), np.bincount(position, weight), size)  # type: ignore[arg-type]

    def chances(self, mass: Floats) -> Floats:
        survival = _survival(mass)
        return survival[self.first] - survival[self.stop]

    def log_sum(self, mass: Floats) -> float:
        return float(self.weight @ np.log(self.chances(mass)))

    def at_ends(self, at_first: Floats, at_stop: Floats) -> Floats:
        length = self.size + 1
        return np.bincount(self.first, at_first, length) + np.bincount(self.stop, at_stop, length)  # type: ignore[return-value]

    def gradient(self, mass: Floats) -> Floats:
        """Of `log_sum`, in each mass."""
        share = self.weight / self.chances(mass)
        return np.cumsum(self.at_ends(share, -share))[:-1]


def turnbull(sample: Sample) -> tuple[Floats, Floats, Floats]:
    """The ends of the intervals that carry mass, and their masses."""
    start, end, seen, window = _innermost(sample)
    mass = np.full(len(start), 1 / len(start))
    with np.errstate(all="ignore"):
        for _ in range(MAX_STEPS):
            ratio = seen.gradient(mass) / window.gradient(mass)
            if np.nanmax(ratio) < 1 + TOLERANCE:
                break
            mass = mass * np.nan_to_num(ratio)
            mass = _newton_step(mass / mass.sum(), seen, window)
        else:
            warnings.warn(
                f"Turnbull's estimate has not settled after {MAX_STEPS} steps, and is only "
                "approximate. Under truncation, too few units may be at risk to determine it.",
                LifedistWarning,
                stacklevel=3,
            )
    kept = mass > NEGLIGIBLE_MASS
    return start[kept], end[kept], mass[kept] / mass[kept].sum()


def _innermost(sample: Sample) -> tuple[Floats, Floats, _Runs, _Runs]:
    """The innermost intervals, the runs in which units failed, and their truncation windows."""
    exact = sample.lower == sample.upper
    lower = np.maximum(sample.lower, sample.entry)
    upper = np.minimum(sample.upper, sample.cutoff)
    edges = np.unique(np.concatenate([lower, upper, sample.entry, sample.cutoff]))

    def after(x: Floats) -> Positions:
        """Slot 2k is the point edges[k], and slot 2k + 1 the gap after it."""
        return 2 * np.searchsorted(edges, x) + 1

    opens, closes = after(lower) - exact, after(upper)
    enters, leaves = np.minimum(after(sample.entry), opens), after(sample.cutoff)
    # Moving mass out of a window raises the likelihood as moving it into a row's interval does.
    openings = np.unique(np.concatenate([opens, leaves[sample.cutoff < inf]]))
    closings = np.unique(np.concatenate([closes, enters[sample.entry > -inf]]))
    following = np.searchsorted(closings, openings, side="right")
    openings, following = openings[following < len(closings)], following[following < len(closings)]
    innermost = np.append(following[1:] != following[:-1], True)
    first, stop = openings[innermost], closings[following[innermost]]

    def runs(begin: Positions, finish: Positions) -> _Runs:
        covered = np.searchsorted(first, begin), np.searchsorted(stop, finish, side="right")
        return _Runs.folded(*covered, sample.count, len(first))

    start, end = np.maximum(edges[first // 2], 0), edges[stop // 2]
    return start, end, runs(opens, closes), runs(enters, leaves)


def _survival(mass: Floats) -> Floats:
    return np.append(np.cumsum(mass[::-1])[::-1], 0.0)


def _newton_step(mass: Floats, seen: _Runs, window: _Runs) -> Floats:
    """A better `mass`, by a diagonal Newton step in the cdf, projected to keep it monotone."""
    from scipy.optimize import isotonic_regression

    if len(mass) < 2:
        return mass
    slope = np.diff(seen.gradient(mass) - window.gradient(mass))
    curvature = seen.weight / seen.chances(mass) ** 2
    curvature = np.maximum(seen.at_ends(curvature, curvature)[1:-1], seen.weight.min())
    target = _survival(mass)[1:-1] + slope / curvature
    if not np.isfinite(target).all():
        return mass
    survival = isotonic_regression(target, weights=curvature, increasing=False).x.clip(0, 1)
    step = -np.diff(survival, prepend=1, append=0) - mass
    before = seen.log_sum(mass) - window.log_sum(mass)
    for length in 0.5 ** np.arange(8):
        trial = mass + length * step
        if inf > seen.log_sum(trial) - window.log_sum(trial) > before:
            return trial
    return mass
