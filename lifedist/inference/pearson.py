"""Pearson's χ² test of fit."""

from dataclasses import asdict, dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np

from lifedist.data.rows import refuse
from lifedist.errors import DataError, FitError, LifedistError, unknown
from lifedist.estimation.result import Fit
from lifedist.fitting.status import Status
from lifedist.inference.arguments import ASK_GOF, check_fit
from lifedist.inference.results import Result
from lifedist.models.domain import Array
from lifedist.tables import Table

_SPACINGS = {"probability": "of equal probability", "width": "of equal width over the data"}
_MOST_BINS = 10_000


@dataclass(frozen=True, repr=False)
class ChiSquare(Result):
    """`edges` bound the bins, after pooling. `df` is the bins, less 1, less the parameters.

    `p_most` is the p-value with nothing taken off for the parameters.
    """

    model: str
    statistic: float
    df: int
    p: float
    p_most: float
    edges: tuple[float, ...]
    observed: tuple[float, ...]
    expected: tuple[float, ...]
    notes: tuple[str, ...]

    def table(self) -> Table:
        rows = zip(self.edges, self.edges[1:], self.observed, self.expected, strict=False)
        title = f"Pearson's test of {self.model}"
        return Table(("from", "to", "observed", "expected"), rows, title, self.notes)

    def _contents(self) -> dict[str, Any]:
        return asdict(self)


def chi_square(
    fit: Fit,
    bins: Any = None,
    *,
    spacing: str = "probability",
    closed: str = "right",
    min_expected: float = 5.0,
) -> ChiSquare:
    """Pearson's test, on a number of `bins` or on a list of the cuts between them.

    A number of bins have equal "probability" under the fit, or equal "width" over the data. The
    outer bins run to the ends of the support. A bin holds a time on its `closed` side. Bins are
    pooled, from the ends first, until each expects `min_expected`.
    """
    from scipy.special import chdtrc

    _check(fit, spacing, closed, min_expected)
    cuts, origin = _cuts(fit, bins, spacing)
    sample, side = fit.data, "left" if closed == "right" else "right"
    place = np.where(
        sample.lower == sample.upper,
        np.searchsorted(cuts, sample.lower, side),  # type: ignore[call-overload]
        np.searchsorted(cuts, sample.upper),
    )
    counts = np.bincount(place, sample.count, len(cuts) + 1)
    begin, end = fit.law.support()
    edges = np.array([min(begin, *cuts), *cuts, max(end, *cuts)])
    below, above = fit.law.cdf(edges), fit.law.sf(edges)
    chances = np.where(below[1:] < 0.5, np.diff(below), -np.diff(above))

    firsts = _pooled(fit.n * chances, min_expected)
    observed, expected = (np.add.reduceat(part, firsts) for part in (counts, fit.n * chances))
    df = len(firsts) - 1 - fit.rank
    if df < 1:
        raise FitError(
            f"{len(firsts)} bins (after pooling) leave no degrees of freedom for {fit.rank} "
            f"parameters. Give more bins, lower min_expected (--min-expected), or use {ASK_GOF}."
        )
    statistic = float(((observed - expected) ** 2 / expected).sum())
    p, p_most = chdtrc([df, df + fit.rank], statistic).tolist()
    notes = [
        f"Chi-square {statistic:.4f} on {df} degrees of freedom ({len(firsts)} bins - 1 - "
        f"{fit.rank} estimated), p = {p:.4g}.",
        f"{len(counts)} bins {origin}, closed on the {closed}"
        + f", pooled until each expects {min_expected:g}" * (len(firsts) < len(counts))
        + ".",
    ]
    if fit.rank and fit.method == "mle":
        notes.append(f"Fitted to the times and not the bins, p may be as high as {p_most:.4g}.")
    elif fit.rank:
        notes.append("p is approximate: these degrees of freedom suit maximum likelihood.")
    return ChiSquare(
        fit.family.name,
        statistic,
        df,
        p,
        p_most,
        tuple(edges[[*firsts, -1]].tolist()),
        tuple(int(count) if count.is_integer() else count for count in observed.tolist()),
        tuple(expected.tolist()),
        tuple(notes),
    )


def _check(fit: Fit, spacing: Any, closed: Any, min_expected: Any) -> None:
    check_fit(fit)
    for kind, given, choices in (
        ("spacing", spacing, _SPACINGS),
        ("side", closed, ("right", "left")),
    ):
        if not isinstance(given, str) or given not in choices:
            raise LifedistError(unknown(kind, given, choices))
    if not (isinstance(min_expected, Real) and float(min_expected) >= 0):
        raise LifedistError(f"min_expected must be a number, 0 or more, not {min_expected!r}.")
    if fit.status == Status.UNBOUNDED:
        raise FitError(f"The fit of {fit.family.name} has no estimate to test. {fit.message}")
    if fit.data.is_truncated:
        raise DataError(
            f"Pearson's test cannot take truncated data. Use {ASK_GOF}; or, if all units "
            "share one window, fit truncated(model, lower, upper) to the plain times."
        )


def _cuts(fit: Fit, bins: Any, spacing: str) -> tuple[Array, str]:
    """The cuts, none of them inside a censored observation, and where they came from."""
    sample = fit.data
    seen = np.concatenate([sample.lower, sample.upper])
    seen = seen[np.isfinite(seen)]
    if bins is None and (sample.lower < sample.upper).all():
        cuts, origin = np.unique(seen), "between the inspections"
    elif bins is None or (isinstance(bins, Integral) and 2 <= int(bins) <= _MOST_BINS):
        # Moore's rule, held to 5 units a bin.
        count = int(bins or max(min(2 * fit.n**0.4, fit.n / 5, 100), fit.rank + 2))
        shares, origin = np.arange(1, count) / count, _SPACINGS[spacing]
        # Rounded, so that a time written as 0.3 lies on a cut computed as 0.30000000000000004.
        equal_width = np.round(seen.min() + shares * np.ptp(seen), 12 - int(np.log10(seen.max())))
        cuts = np.unique(equal_width if spacing == "width" else fit.law.ppf(shares))
    else:
        cuts = _given_cuts(bins)
        refuse(
            np.searchsorted(cuts, sample.lower, "right") < np.searchsorted(cuts, sample.upper),
            "The censored time spans a cut between bins",
            f"Choose cuts that no censored time spans, or use {ASK_GOF}.",
        )
        return cuts, "as given"
    censored = sample.lower < sample.upper
    lower, upper = np.sort(sample.lower[censored]), np.sort(sample.upper[censored])
    spanning = np.searchsorted(lower, cuts) - np.searchsorted(upper, cuts, "right")
    if spanning.all():
        raise DataError(f"Censored times span every cut between bins. Use {ASK_GOF}.")
    origin += " (merged where censored times span them)" * bool(spanning.any())
    return cuts[spanning == 0], origin


def _given_cuts(bins: Any) -> Array:
    try:
        cuts = np.array(bins, dtype=float)
    except (TypeError, ValueError):
        cuts = np.empty(0)
    if cuts.ndim != 1 or not np.isfinite(cuts).any() or not (cuts[1:] > cuts[:-1]).all():
        raise LifedistError(
            f"bins must be a whole number from 2 to {_MOST_BINS}, or a rising list of the cuts "
            f"between bins; not {bins!r:.60}."
        )
    return cuts[np.isfinite(cuts)]


def _pooled(expected: Array, least: float) -> list[int]:
    """The first bin of each pool. An inner bin that is too small joins its smaller neighbour."""
    firsts, sums = list(range(len(expected))), expected.tolist()
    enough = max(least * (1 - 1e-9), 1e-300)
    while len(sums) > 1 and min(sums) < enough:
        if sums[0] < enough or sums[-1] < enough:
            joining = 1 if sums[0] < enough else len(sums) - 1
        else:
            small = sums.index(min(sums))
            joining = small + (sums[small + 1] < sums[small - 1])
        sums[joining - 1] += sums[joining]
        del sums[joining], firsts[joining]
    return firsts
