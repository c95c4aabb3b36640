"""Whether counts of failures follow the zero-truncated Poisson law, as in Najm (2022)."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from lifedist.data.rows import refuse
from lifedist.data.sample import as_sample
from lifedist.errors import DataError
from lifedist.inference.arguments import check_replicates, generator
from lifedist.inference.fitted import portions
from lifedist.inference.goodness import p_values
from lifedist.inference.resampling import whole_counts
from lifedist.inference.results import Result
from lifedist.models.domain import Array
from lifedist.tables import Table


@dataclass(frozen=True, repr=False)
class CountTest(Result):
    """`lam`, `statistic` and `p_positive` concern the counts above 0. Any zero makes `p` 0."""

    n: int
    zeros: int
    lam: float
    statistic: float
    p_positive: float
    p: float
    notes: tuple[str, ...]

    def table(self) -> Table:
        row = self.n, self.zeros, self.lam, self.statistic, self.p
        return Table(("n", "zeros", "lam", "D", "p"), [row], "Zero-truncated Poisson", self.notes)

    def _contents(self) -> dict[str, Any]:
        return asdict(self)


def truncated_poisson_test(counts: Any, *, replicates: int = 999, rng: Any = 0) -> CountTest:
    """The Kolmogorov-Smirnov test, bootstrapped to allow for ties and for the estimate."""
    check_replicates(replicates)
    sample, source = as_sample(counts), generator(rng)
    if not sample.is_complete:
        raise DataError("Counts cannot be censored or truncated. Give one count for each period.")
    refuse(sample.lower % 1 > 0, "The count is not a whole number", "Give counts, not times.")
    values = np.repeat(sample.lower, whole_counts(sample))
    positive = values[values > 0]
    zeros = len(values) - len(positive)
    if not len(positive):
        raise DataError("Every count is 0, and a zero-truncated Poisson law never gives a 0.")
    (lam,), statistic = _fit(positive[None])

    simulated = []
    for count in portions(replicates, len(positive)):
        # The first event comes within the period, and the others are Poisson in what is left.
        first = -np.log1p(source.random((count, len(positive))) * np.expm1(-lam))
        simulated.append(_fit(1.0 + source.poisson(np.maximum(lam - first, 0)))[1])
    p = float(p_values(statistic, np.concatenate(simulated)[:, None])[0])

    notes = [f"lam is by maximum likelihood; p is from {replicates} samples, each fitted again."]
    if zeros:
        notes.append(
            f"A zero-truncated Poisson law never gives a 0, and {zeros} of the counts are 0: the "
            f"law is impossible for these data. lam and D are for the other {len(positive)} "
            f"counts, which alone give p = {p:.3g}."
        )
    distance = float(statistic[0])
    return CountTest(len(values), zeros, float(lam), distance, p, 0.0 if zeros else p, tuple(notes))


def _fit(counts: Array) -> tuple[Array, Array]:
    """The estimate and the distance for each row."""
    from scipy.special import lambertw, pdtrc

    ordered, mean, n = np.sort(counts), counts.mean(axis=1, keepdims=True), counts.shape[1]
    # The likelihood equation is lam / P(N > 0) = mean. If all counts are 1, lam tends to 0.
    lam = np.where(mean > 1, mean + lambertw(-mean * np.exp(-mean)).real, 1e-300)
    at, before = (1 - pdtrc(value, lam) / pdtrc(0, lam) for value in (ordered, ordered - 1))
    level = np.arange(n + 1) / n
    distance = np.maximum(level[1:] - at, before - level[:-1]).max(axis=1)
    return np.where(mean > 1, lam, 0.0)[:, 0], distance
