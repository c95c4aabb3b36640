"""The survival function estimated without a model."""

import warnings
from dataclasses import dataclass
from math import inf
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lifedist.data.arrays import Floats
from lifedist.data.sample import Sample, as_sample
from lifedist.data.turnbull import turnbull
from lifedist.errors import DataError, LifedistWarning
from lifedist.tables import Table

# A running product that should equal 1/2 misses it by rounding.
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False, repr=False)
class SurvivalCurve:
    """A step function that falls to `survival[i]` at `time[i]`.

    Kaplan-Meier's curve falls at the failure times, and `start` equals `time`. Turnbull's falls
    somewhere in (start[i], time[i]]; it has no risk sets or standard errors, so those are NaN.
    Nothing is known of the curve after `end`.
    """

    method: str
    start: Floats
    time: Floats
    survival: Floats
    at_risk: Floats
    failures: Floats
    se: Floats
    end: float

    def sf(self, x: ArrayLike) -> Floats:
        """The chance of outliving x; NaN after `end`. Each fall is placed at its `time`."""
        points = np.asarray(x, float)
        steps = np.append(1.0, self.survival)[np.searchsorted(self.time, points, side="right")]
        return np.where(points <= self.end, steps, np.nan)[()]

    def cdf(self, x: ArrayLike) -> Floats:
        """The chance of failing by x."""
        return 1 - self.sf(x)

    def quantile(self, probability: ArrayLike) -> Floats:
        """The time by which that share has failed; NaN if the curve never falls so far.

        Where the curve rests at exactly that level, this is the middle of the step, as in R.
        """
        share = np.asarray(probability, float)
        if not ((share > 0) & (share < 1)).all():
            raise DataError(f"A probability must lie between 0 and 1, not {share}.")
        first = np.searchsorted(1 - self.survival, share * (1 - _ROUNDING))
        last = np.searchsorted(1 - self.survival, share * (1 + _ROUNDING))
        reached = np.append(self.time, np.nan)[first]
        left = np.append(self.start, self.end)[last]
        return np.where(last > first, (reached + left) / 2, reached)[()]

    def band(self, level: float = 0.95) -> tuple[Floats, Floats]:
        """Pointwise limits at each `time`, from Greenwood's variance on the log-log scale."""
        from statistics import NormalDist

        if not 0 < level < 1:
            raise DataError(f"The level must lie between 0 and 1, such as 0.95, not {level}.")
        z = NormalDist().inv_cdf((1 + level) / 2)
        with np.errstate(all="ignore"):
            spread = np.exp(-z * self.se / (self.survival * np.log(self.survival)))
            return self.survival**spread, self.survival ** (1 / spread)

    def table(self, level: float = 0.95) -> Table:
        """One row for each fall."""
        if self.method == "Turnbull":
            columns = {"from": self.start, "to": self.time, "survival": self.survival}
            notes = ["The data do not say where between 'from' and 'to' the curve falls."]
        else:
            columns = {"time": self.time, "at risk": self.at_risk, "failures": self.failures}
            columns |= {"survival": self.survival, "se": self.se}
            columns["lower"], columns["upper"] = self.band(level)
            notes = [f"{100 * level:g}% pointwise limits: Greenwood's variance, log-log scale."]
        cells = (np.where(np.isnan(column), None, column) for column in columns.values())  # type: ignore[call-overload]
        return Table(columns, zip(*cells, strict=True), f"{self.method} estimate", notes)

    def __repr__(self) -> str:
        return f"<{self.method} estimate with {len(self.time)} steps>"


def kaplan_meier(data: Any) -> SurvivalCurve:
    """The Kaplan-Meier estimate; Turnbull's if there is left or interval censoring or a cutoff.

    With late entry, it is conditional on outliving the earliest entry.
    """
    sample = as_sample(data)
    exact_or_right = (sample.lower == sample.upper) | (sample.upper == inf)
    if exact_or_right.all() and sample.cutoff.min() == inf:
        return _product_limit(sample)
    start, time, mass = turnbull(sample)
    survival = np.append(np.cumsum(mass[::-1])[::-1][1:], 0.0)
    falls = time < inf
    unknown = np.full(falls.sum(), np.nan)
    end = inf if falls[-1] else float(start[-1])
    return SurvivalCurve(
        "Turnbull", start[falls], time[falls], survival[falls], unknown, unknown, unknown, end
    )


def _product_limit(sample: Sample) -> SurvivalCurve:
    failed = sample.upper < inf
    times, position = np.unique(sample.lower, return_inverse=True)
    failures = np.bincount(position, sample.count * failed).astype(float)
    staying = _from_the_right(np.bincount(position, sample.count)) - failures
    if sample.is_truncated:
        # A unit is at risk after its entry; one that fails as it enters, at that instant too.
        joins = np.searchsorted(times, sample.entry, side="right")
        joins = np.where(failed, np.minimum(joins, position), joins)
        staying -= _from_the_right(np.bincount(joins, sample.count, len(times) + 1))[1:]
    falls = failures > 0
    failures, staying = failures[falls], staying[falls]
    staying[staying < 1e-14 * sample.n] = 0  # sums of fractional counts do not cancel exactly
    at_risk = staying + failures
    survival = np.cumprod(staying / at_risk)
    with np.errstate(divide="ignore", invalid="ignore"):
        se = survival * np.sqrt(np.cumsum(failures / (at_risk * staying)))
    time = times[falls]
    exhausted = time[survival == 0]
    if len(exhausted) and exhausted[0] < times[-1]:
        warnings.warn(
            f"Every unit at risk at time {exhausted[0]:g} failed then, so the Kaplan-Meier "
            "estimate is 0 from there on and ignores the units that entered later.",
            LifedistWarning,
            stacklevel=3,
        )
    end = inf if len(exhausted) else float(times[-1])
    return SurvivalCurve("Kaplan-Meier", time, time, survival, at_risk, failures, se, end)


def _from_the_right(values: Any) -> Floats:
    return np.cumsum(values[::-1])[::-1]
