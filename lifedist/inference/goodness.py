"""Tests of fit that rest on the empirical distribution function."""

from dataclasses import asdict, dataclass
from math import nan, sqrt
from typing import Any

import numpy as np
from numpy.random import Generator

from lifedist.data.sample import Sample
from lifedist.errors import FitError
from lifedist.estimation.result import Fit
from lifedist.fitting.batch import Batch
from lifedist.fitting.status import Status
from lifedist.inference.arguments import check_fit, check_replicates, generator
from lifedist.inference.distances import distances
from lifedist.inference.fitted import Fitted, portions
from lifedist.inference.resampling import Design, whole_counts
from lifedist.inference.results import Result, cell
from lifedist.models.domain import Array
from lifedist.tables import Table

# With more failures than this, the statistics have reached their limiting laws.
_MOST_FAILURES = 1000
_MANY_TIES = 0.25


@dataclass(frozen=True)
class Distance:
    """A statistic with its bootstrap p-value, which is NaN if there is none."""

    statistic: float
    p: float


@dataclass(frozen=True, repr=False)
class Goodness(Result):
    """`ks`, `cvm` and `ad` are D, W² and A². `replicates` counts those that could be fitted.

    `w_star`, `a_star` and `textbook_ks_p` are NaN unless the sample is complete.
    """

    model: str
    ks: Distance
    cvm: Distance
    ad: Distance
    w_star: float
    a_star: float
    textbook_ks_p: float
    replicates: int
    notes: tuple[str, ...]

    def table(self) -> Table:
        tests = {
            "Kolmogorov-Smirnov D": self.ks,
            "Cramer-von Mises W2": self.cvm,
            "Anderson-Darling A2": self.ad,
        }
        rows = [(name, cell(test.statistic), cell(test.p)) for name, test in tests.items()]
        starred = {"W*": self.w_star, "A*": self.a_star}
        rows += [(name, value, None) for name, value in starred.items() if cell(value) is not None]
        return Table(("test", "statistic", "p"), rows, f"Fit of {self.model}", self.notes)

    def _contents(self) -> dict[str, Any]:
        return asdict(self)


def goodness_of_fit(fit: Fit, *, replicates: int = 999, rng: Any = 0) -> Goodness:
    """The Kolmogorov-Smirnov, Cramér-von Mises and Anderson-Darling tests, with W* and A*.

    The p-values come from a parametric bootstrap that repeats the fit on every replicate;
    `replicates=0` skips it. Censored or truncated data are measured against Kaplan-Meier's or
    Turnbull's estimate.
    """
    check_fit(fit)
    check_replicates(replicates, optional=True)
    if fit.status == Status.UNBOUNDED:
        raise FitError(f"The fit of {fit.family.name} has no estimate to test. {fit.message}")
    observed = observed_distances(fit)
    notes, p, used = [], np.full(3, nan), 0
    if replicates:
        null = NullDistances(fit, generator(rng))
        simulated = null.draw(replicates)
        p, used = p_values(observed, simulated), len(simulated)
        notes += null.notes(replicates, used)
    if observed[2] == np.inf:
        notes.append("A2 is infinite, since a time lies on or beyond an end of the fitted support.")

    w_star = a_star = textbook = nan
    if fit.data.is_complete:
        w_star, a_star = _starred(fit)
        textbook = _textbook_p(observed[0], fit.n)
        notes.append(
            f"The textbook p-value of D is {textbook:.4g}."
            + " It is too large: it is not valid with estimated parameters." * (fit.rank > 0)
        )
    else:
        notes.append("The distances are from the Kaplan-Meier (or Turnbull) estimate.")
    if fit.data.is_truncated:
        notes.append("Under truncation that estimate can be erratic, which weakens the tests.")
    ks, cvm, ad = map(Distance, observed.tolist(), p.tolist())
    notes += tie_notes(fit.data)
    return Goodness(fit.family.name, ks, cvm, ad, w_star, a_star, textbook, used, tuple(notes))


def observed_distances(fit: Fit) -> Array:
    return np.asarray(distances(fit.family, Batch.of([fit.data]), np.array([fit.values]))[0])


class NullDistances:
    """Draws D, W² and A² as they would be if the fitted law were true."""

    def __init__(self, fit: Fit, rng: Generator) -> None:
        self._fit, self._fitted, self._rng = fit, Fitted.of(fit), rng
        self._design = Design(_thinned(fit.data, rng))
        self.units = self._design.units

    def draw(self, replicates: int, **changes: Any) -> Array:
        """A line for each replicate that could be fitted, under any changes to the search."""
        fitted, lines = self._fitted, [np.empty((0, 3))]
        start = fitted.named(fitted.found.params)
        for count in portions(replicates, self.units):
            batch = self._design.draw(self._fit.law, count, self._rng)
            again = fitted.repeated(batch, start=start, **changes)
            if len(rows := np.flatnonzero(again.usable)):
                lines.append(distances(fitted.family, batch.take(rows), again.found.params[rows]))
        found = np.vstack(lines)
        found[:, 0] *= sqrt(self.units / self._fit.n)
        return found[~np.isnan(found).any(axis=1)]

    def notes(self, replicates: int, used: int) -> list[str]:
        notes = [f"p-values from {used} samples of the fitted law, each fitted again."]
        if used < replicates:
            notes.append(f"{replicates - used} more samples had no estimate, and are left out.")
        if self._design.description:
            notes.append(f"In those samples {self._design.description}.")
        if self.units < self._fit.n:
            notes.append(f"They have {self.units} units: enough to reach the limiting laws.")
        return notes


def p_values(observed: Array, simulated: Array) -> Array:
    """The chance of a statistic as large, counting the observed one among the draws.

    It is NaN where there are no draws, or where the fit makes the statistic infinite as a rule.
    """
    if not len(simulated):
        return np.full(observed.shape, nan)
    as_large = (simulated >= observed * (1 - 1e-9)).sum(axis=0)
    undefined = np.isnan(observed) | (np.isinf(observed) & (np.isinf(simulated).mean(axis=0) > 0.5))
    return np.where(undefined, nan, (1 + as_large) / (1 + len(simulated)))


def tie_notes(sample: Sample) -> list[str]:
    exact = sample.lower == sample.upper
    distinct, total = len(np.unique(sample.lower[exact])), sample.count[exact].sum()
    if distinct >= (1 - _MANY_TIES) * total:
        return []
    return [
        f"The {total:.0f} exact times take only {distinct} values. Coarse rounding counts against "
        "any model; to allow for it, give the times as intervals."
    ]


def _thinned(sample: Sample, rng: Generator) -> Sample:
    if sample.failures <= 2 * _MOST_FAILURES:
        return sample
    count = rng.binomial(whole_counts(sample), _MOST_FAILURES / sample.failures)
    part = sample.select(count > 0)
    return Sample.intervals(
        part.lower, part.upper, entry=part.entry, cutoff=part.cutoff, count=count[count > 0]
    )


def _starred(fit: Fit) -> tuple[float, float]:
    """W* and A* of Chen and Balakrishnan (1995): the normal scores, tested for normality."""
    from scipy.special import log_ndtr, ndtri_exp

    points, n = Batch.of([fit.data]).exact, fit.n
    x, weight = points.x[0, : points.size[0]], points.weight[0, : points.size[0]]
    logcdf, logsf = fit.law.logcdf(x), fit.law.logsf(x)
    with np.errstate(all="ignore"):
        scores = np.where(logcdf < logsf, ndtri_exp(logcdf), -ndtri_exp(logsf))
        scores -= weight @ scores / n
        scores /= np.sqrt(weight @ scores**2 / (n - 1))
        below, above = log_ndtr(scores), log_ndtr(-scores)
        middle = (np.cumsum(weight) - weight / 2) / n
        w2 = weight @ (np.exp(below) - middle) ** 2 + (weight**3).sum() / (12 * n**2)
        a2 = -n - 2 * weight @ (middle * below + (1 - middle) * above)
    return float(w2 * (1 + 0.5 / n)), float(a2 * (1 + 0.75 / n + 2.25 / n**2))


def _textbook_p(distance: float, n: float) -> float:
    from scipy.stats import kstwo

    return float(kstwo.sf(distance, max(round(n), 1)))
