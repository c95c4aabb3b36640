"""New samples from a law, censored and truncated as a given sample was."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import Generator

from lifedist.data.kaplan_meier import kaplan_meier
from lifedist.data.rows import refuse
from lifedist.data.sample import Sample
from lifedist.errors import DataError
from lifedist.fitting.batch import Batch
from lifedist.laws.law import Law
from lifedist.models.domain import Array

Censor = Callable[[Array, Generator], tuple[Array, Array]]

_MOST_UNITS = 10**7


class Design:
    """How a sample was observed, as far as the sample itself shows.

    Every unit keeps its window of truncation. `description` says how censoring is reproduced.
    """

    def __init__(self, sample: Sample) -> None:
        self._sample = sample
        counts = whole_counts(sample)
        if sample.n > _MOST_UNITS:
            raise DataError(
                f"{sample.n} units are too many to simulate. Use a method that needs no "
                "simulation: Wald or profile intervals, Pearson's test, or 0 replicates."
            )
        self.units = int(sample.n)
        self._rows = np.repeat(np.arange(len(sample)), counts)
        self._censor: Censor | None = None
        self._removed = _progressive_removals(sample)
        if not sample.is_censored:
            self.description = ""
        elif self._removed is not None:
            self.description = "units are withdrawn at the same failures (type II censoring)"
        elif ((sample.lower == sample.upper) | (sample.upper == np.inf)).all():
            self._censor = _RightCensoring(sample, self._rows)
            self.description = (
                "a censored unit keeps its censoring time, and one that failed draws a later one"
            )
        elif ((sample.lower == -np.inf) | (sample.upper == np.inf)).all():
            visit = np.where(sample.upper == np.inf, sample.lower, sample.upper)[self._rows]
            self._censor = lambda times, _: (
                np.where(times > visit, visit, -np.inf),
                np.where(times > visit, np.inf, visit),
            )
            self.description = "each unit keeps its one time of inspection"
        else:
            self._censor = _Coarsening(sample)
            self.description = "each time is censored to an observed interval that holds it"
        if sample.is_truncated:
            self.description += "; " * sample.is_censored + "each unit keeps its truncation"

    def draw(self, law: Law, replicates: int, rng: Generator) -> Batch:
        """That many samples from `law`, as the rows of a batch."""
        if self._removed is not None:
            return _progressive(law, self._removed, replicates, rng)
        entry: Any = -np.inf
        cutoff: Any = np.inf
        logits = rng.logistic(size=(replicates, self.units))
        if self._sample.is_truncated:
            entry, cutoff = self._sample.entry[self._rows], self._sample.cutoff[self._rows]
            logits = _within(law, logits, entry, cutoff)
        times = np.clip(law.family.kernels.quantile(logits, *law.values), entry, cutoff)
        # A draw that rounds onto an end of the support, or overflows, could not be fitted.
        begin, end = law.support()
        times = np.clip(times, np.nextafter(begin, end), np.nextafter(end, begin))
        lower, upper = self._censor(times, rng) if self._censor else (times, times)
        return Batch(lower, upper, entry, cutoff)


def draw_cases(sample: Sample, replicates: int, rng: Generator) -> Batch:
    """Samples of the units themselves, drawn with replacement."""
    counts = rng.multinomial(int(sample.n), whole_counts(sample) / sample.n, size=replicates)
    return Batch(sample.lower, sample.upper, sample.entry, sample.cutoff, counts)


def whole_counts(sample: Sample) -> Any:
    refuse(
        sample.count != np.rint(sample.count),
        "The count is not a whole number",
        "A bootstrap draws whole units, so it cannot take fractional weights.",
    )
    return sample.count.astype(np.int64)


def sample_at(batch: Batch, row: int) -> Sample:
    """One row of a batch."""
    kept = batch.count[row] > 0
    lower, upper, entry, cutoff, count = (
        column[row, kept]
        for column in (batch.lower, batch.upper, batch.entry, batch.cutoff, batch.count)
    )
    # A borrowed interval may reach outside the unit's window.
    lower = np.where(lower < entry, np.where(upper == np.inf, entry, -np.inf), lower)
    upper = np.where(upper == np.inf, upper, np.minimum(upper, cutoff))
    return Sample.intervals(lower, upper, entry=entry, cutoff=cutoff, count=count)


def _within(law: Law, logits: Array, entry: Array, cutoff: Array) -> Array:
    """The logits of the whole law that lie at those logits of the law within each window."""
    below, above = -np.logaddexp(0, -logits), -np.logaddexp(0, logits)
    logcdf = np.logaddexp(law.logcdf(entry) + above, law.logcdf(cutoff) + below)
    logsf = np.logaddexp(law.logsf(entry) + above, law.logsf(cutoff) + below)
    return np.asarray(logcdf - logsf)


def _progressive_removals(sample: Sample) -> Array | None:
    """The units withdrawn at each failure, if that is the only censoring and no failures tie."""
    exact, running = sample.lower == sample.upper, sample.upper == np.inf
    if sample.is_truncated or not running.any() or not (exact | running).all():
        return None
    failures = np.unique(sample.lower[exact])
    if len(failures) < sample.failures or not np.isin(sample.lower[running], failures).all():
        return None
    at = np.searchsorted(failures, sample.lower[running])
    return np.bincount(at, sample.count[running], len(failures)).astype(float)


def _progressive(law: Law, removed: Array, replicates: int, rng: Generator) -> Batch:
    at_risk = np.cumsum((removed + 1)[::-1])[::-1]
    hazard = np.cumsum(rng.exponential(size=(replicates, len(removed))) / at_risk, axis=1)
    times = law.family.kernels.quantile(hazard + np.log(-np.expm1(-hazard)), *law.values)
    left = times[:, removed > 0]
    return Batch(
        np.hstack([times, left]),
        np.hstack([times, np.full_like(left, np.inf)]),
        count=np.concatenate([np.ones(len(removed)), removed[removed > 0]]),
    )


class _RightCensoring:
    """The conditional bootstrap of Davison and Hinkley (1997).

    A unit that failed draws its censoring time from the product-limit estimate of censoring,
    given that it is no earlier than the failure.
    """

    def __init__(self, sample: Sample, rows: Any) -> None:
        running = sample.upper == np.inf
        times, position = np.unique(sample.lower[running], return_inverse=True)
        leaving = np.bincount(position, sample.count[running])
        # A failure at a censoring time comes first, so that unit was not at risk of censoring.
        entered = _total_up_to(sample.entry, sample.count, times)
        gone = _total_up_to(sample.lower, sample.count, times)
        share = leaving / (leaving + np.maximum(entered - gone, 0))
        steps = -np.log(np.maximum(1 - share, 1e-300))
        self._times, self._hazard = np.append(times, np.inf), np.cumsum(steps)
        self._seen, self._running = sample.lower[rows], running[rows]
        self._spent = np.append(0.0, self._hazard)[np.searchsorted(times, self._seen)]

    def __call__(self, times: Array, rng: Generator) -> tuple[Array, Array]:
        reached = self._spent + rng.exponential(size=times.shape)
        drawn = self._times[np.searchsorted(self._hazard, reached)]
        limit = np.where(self._running, self._seen, drawn)
        return np.minimum(times, limit), np.where(times > limit, np.inf, times)


def _total_up_to(values: Array, count: Array, limits: Array) -> Array:
    order = np.argsort(values)
    totals = np.append(0.0, np.cumsum(count[order]))
    return totals[np.searchsorted(values[order], limits, side="right")]


class _Coarsening:
    """Any censoring that is independent of the lifetime.

    A time within an observed interval is reported as that interval with a chance of the
    interval's share of the sample, divided by its nonparametric probability. This gives back a
    grid of inspections or a limit of detection exactly.
    """

    def __init__(self, sample: Sample) -> None:
        curve = kaplan_meier(Sample.intervals(sample.lower, sample.upper, count=sample.count))
        censored = sample.lower < sample.upper
        self._has_exact = not censored.all()
        pairs = np.column_stack([sample.lower, sample.upper])[censored]
        pairs, position = np.unique(pairs, axis=0, return_inverse=True)
        self._lower, self._upper = pairs.T
        mass = curve.sf(self._lower) - np.where(self._upper < np.inf, curve.sf(self._upper), 0.0)
        share = np.bincount(position.ravel(), sample.count[censored]) / sample.n
        self._chance = share / np.fmax(mass, share)
        self._edges = np.unique(np.append(pairs, [-np.inf, np.inf]))

    def __call__(self, times: Array, rng: Generator) -> tuple[Array, Array]:
        lower, upper = times.flatten(), times.flatten()
        order = np.argsort(lower)
        cells = np.split(order, np.searchsorted(lower[order], self._edges[1:-1], side="right"))
        for begin, end, units in zip(self._edges, self._edges[1:], cells, strict=False):
            holding = np.flatnonzero((self._lower <= begin) & (self._upper >= end))
            reached = np.cumsum(self._chance[holding])
            if self._has_exact:
                picks = np.searchsorted(reached, rng.random(len(units)))
                units, picks = units[picks < len(holding)], picks[picks < len(holding)]
            elif len(holding):
                picks = np.searchsorted(reached, rng.random(len(units)) * reached[-1])
            else:
                lower[units], upper[units] = begin, end
                continue
            lower[units], upper[units] = self._lower[holding[picks]], self._upper[holding[picks]]
        return lower.reshape(times.shape), upper.reshape(times.shape)
