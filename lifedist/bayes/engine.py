"""What every method of integration shares: no expectation is given unless it exists."""

from abc import ABC, abstractmethod
from itertools import combinations_with_replacement
from typing import Any, NamedTuple

import numpy as np

from lifedist.bayes.existence import Existence
from lifedist.bayes.integrands import ONE, Integrand
from lifedist.bayes.notes import Notes
from lifedist.fitting.points import Index
from lifedist.models.domain import Array

_MOSTLY_UNSEEN = 0.5


class Expectation(NamedTuple):
    values: Array  # (rows, priors); logarithms if the integrand is given by its own
    covered: Array  # (rows, 2, free): the box of coordinates that they account for


class Engine(ABC):
    """Expectations under the posteriors of some rows. Call it with numpy's warnings off.

    `notes` tells of the posteriors themselves. Each result is noted in the Notes passed for it,
    and is NaN in a row that these refuse.
    """

    title: str
    tolerance: float  # the share of an integral that may be missed without a caution
    cure: str  # for missing more

    def __init__(self, existence: Existence, rows: Index) -> None:
        self.existence, self.surface, self.rows = existence, existence.surface, rows
        self.weights = self.surface.prior.weights
        self.notes = Notes(len(rows))
        self._check_peaks()
        existence.check(rows, ONE, self.notes)

    @staticmethod
    def rows_at_once(dimension: int, priors: int) -> int:
        """How many rows one engine should hold, to bound its memory."""
        return 1

    def fresh_notes(self) -> Notes:
        return self.notes.take(np.arange(len(self.rows)))

    def expect(self, integrand: Integrand, notes: Notes) -> Array:
        """(rows, priors): the expectation, or its logarithm if the integrand is given by one."""
        tails = self.existence.check(self.rows, integrand, notes)
        values, covered = self._expect(integrand, notes)
        subject = f"the expectation of {integrand.text}" if integrand.text else "the posterior"
        notes.refuse(
            ~np.isfinite(values).all(axis=1),
            f"{self.title} gives no finite value for {subject}. {self.cure}",
        )
        size = (values if integrand.log else np.log(np.abs(values))).max(axis=1)
        unseen = self.existence.unseen(self.rows, tails, covered, size)

        def missed(line: int) -> str:
            percent = 100 / (1 + 1 / unseen[line])
            share = "Nearly all" if percent > 95 else f"Roughly {percent:.2g}%"
            return (
                f"{share} of {subject} lies far out in a tail or about another "
                f"peak, which {self.title} does not reach. {self.cure}"
            )

        notes.refuse(unseen > _MOSTLY_UNSEEN, missed)
        notes.caution(unseen > self.tolerance, missed)
        return np.where(notes.refused[:, None], np.nan, values)

    @abstractmethod
    def quantiles(self, quantity: Integrand, notes: Notes) -> list[Any]:
        """For each row, the quantity's quantile function; None where it is refused."""

    def covariance(self, quantities: list[Integrand]) -> Array:
        """(rows, m, m), averaged over the priors; NaN for a quantity with no sound variance."""
        lines = np.arange(len(self.rows))
        peak = self.surface.space.place(self.rows, self.surface.peaks.v[self.rows, 0])[0]
        centres = [one.quantity(lines, peak) for one in quantities]

        def moment(*chosen: int) -> Array:
            def product(lines: Index, params: Array) -> Array:
                parts = [quantities[i].quantity(lines, params) - centres[i][lines] for i in chosen]
                return np.prod(parts, axis=0)

            notes = Notes(len(lines))
            notes.refusals[:] = self.notes.refusals
            values = self.expect(Integrand("a moment", product, leeway=10.0), notes)
            values[[bool(cautions) for cautions in notes.cautions]] = np.nan
            return values

        means = [moment(i) for i in range(len(quantities))]
        matrix = np.empty((len(lines), len(means), len(means)))
        for i, j in combinations_with_replacement(range(len(means)), 2):
            matrix[:, i, j] = matrix[:, j, i] = self.average(moment(i, j) - means[i] * means[j])
        known = matrix.diagonal(0, 1, 2) >= 0
        return np.where(known[:, :, None] & known[:, None, :], matrix, np.nan)

    def average(self, values: Array) -> Array:
        """Over the hyperprior."""
        return (values * self.weights).sum(axis=1)

    def diagnostics(self) -> dict[str, Any]:
        """Of the first row."""
        return {}

    @abstractmethod
    def _expect(self, integrand: Integrand, notes: Notes) -> Expectation: ...

    def _check_peaks(self) -> None:
        peaks, space = self.surface.peaks, self.surface.space
        self.notes.refuse(
            space.is_empty[self.rows] | ~(peaks.log_mass[self.rows, 0] > -np.inf),
            "The data are impossible wherever the prior has probability. Widen the prior or the "
            "bounds, or change the fixed values.",
        )
        escaping = peaks.escaping[self.rows]

        def rising(line: int) -> str:
            ways = (space.heading(j, way > 0) for j, way in enumerate(escaping[line]) if way)
            return self.existence.improper(f"its density keeps rising as {' and '.join(ways)}")

        self.notes.refuse((escaping != 0).any(axis=1), rising)
        if self.surface.prior.jeffreys:
            self.notes.caution(
                np.isnan(self.surface.exact_jeffreys(self.rows, peaks.v[self.rows, 0])),
                "Rounding hides the information at these parameters, so Jeffreys's prior is "
                "extrapolated. Write the prior out, as 'reciprocal' or 'power(...)'.",
            )
