"""The likelihood-ratio test of one model against a larger one."""

from dataclasses import asdict, dataclass
from math import nan
from typing import Any

import numpy as np
from numpy.random import Generator

from lifedist.errors import FitError
from lifedist.estimation.result import Fit
from lifedist.fitting.batch import Batch
from lifedist.fitting.status import Status
from lifedist.inference.arguments import check_fit, check_replicates, generator
from lifedist.inference.fitted import Fitted, portions
from lifedist.inference.resampling import Design
from lifedist.inference.results import Result, cell
from lifedist.models.domain import Array
from lifedist.tables import Table

_LOGITS = np.linspace(-9, 9, 61)  # at which two laws are compared
_SAME_LAW = 1e-7  # Kullback-Leibler divergence
# A parameter whose error from one observation is this many times its distance from an open end
# is, for any practical sample, at that end.
_AT_END = 300.0
_ROUNDING = 0.02  # in the statistic: twice the search's tolerance on a log-likelihood
_TIE = 1e-4


@dataclass(frozen=True, repr=False)
class RatioTest(Result):
    """`p` is the one to report. It is `chi_square_p` if `replicates` is 0, else the bootstrap's."""

    null: str
    alternative: str
    statistic: float
    df: int
    p: float
    chi_square_p: float
    nested: bool
    replicates: int
    notes: tuple[str, ...]

    def table(self) -> Table:
        title = f"Likelihood-ratio test of {self.null} against {self.alternative}"
        row = self.statistic, self.df if self.nested else None, cell(self.p)
        return Table(("statistic", "df", "p"), [row], title, self.notes)

    def _contents(self) -> dict[str, Any]:
        return asdict(self)


def likelihood_ratio(
    null: Fit,
    alternative: Fit,
    *,
    bootstrap: bool | None = None,
    replicates: int = 499,
    rng: Any = 0,
) -> RatioTest:
    """Test the smaller fit against the larger: both by maximum likelihood, on the same data.

    The p-value is from the χ² law where that holds, and otherwise from a parametric bootstrap;
    `bootstrap` overrules the choice. Models that are not nested need `bootstrap=True`.
    """
    from scipy.special import chdtrc

    _check(null, alternative)
    check_replicates(replicates)
    names = null.family.name, alternative.family.name
    statistic, df = 2 * (alternative.loglik - null.loglik), alternative.rank - null.rank
    image = _image(null, alternative) if df > 0 else None
    if image is None and not bootstrap:
        raise FitError(
            f"{names[0]} is not nested in {names[1]}, or only as a limit too distant to compute. "
            "Give the smaller model first. For other pairs, use compare, or ask for the "
            "bootstrap (bootstrap=True, --bootstrap)."
        )
    chi_square_p, doubt = nan, "Nesting is not confirmed, so this is Cox's test of the first."
    if image is not None:
        if statistic < -_ROUNDING:
            raise FitError(
                f"{names[1]} contains {names[0]} but fits worse, so its search missed the "
                "maximum. Fit it again with more starts."
            )
        statistic = max(statistic, 0.0)
        chi_square_p, doubt = float(chdtrc(df, statistic)), _doubt(null, image)

    notes = [f"{names[1]} can reproduce the fitted {names[0]} law."] * (image is not None)
    notes += [doubt] * bool(doubt)
    p, used = chi_square_p, 0
    if bootstrap or (bootstrap is None and doubt):
        simulated = _simulated(null, alternative, image, replicates, generator(rng))
        used = len(simulated)
        p = (1 + int((simulated >= statistic - _TIE).sum())) / (1 + used) if used else nan
        notes.append(f"p is from {used} samples of the fitted {names[0]} law.")
        if used < replicates:
            notes.append(f"{replicates - used} more had no estimate, and are left out.")
        if image is not None:
            notes.append(f"The chi-square law would give {chi_square_p:.4g}.")
    else:
        notes.append("p is from the chi-square law.")
    return RatioTest(*names, statistic, df, p, chi_square_p, image is not None, used, tuple(notes))


def _check(null: Fit, alternative: Fit) -> None:
    for fit in (null, alternative):
        check_fit(fit)
        if fit.method != "mle":
            raise FitError(f"A likelihood ratio needs fits by 'mle', not by {fit.method!r}.")
        if fit.status == Status.UNBOUNDED:
            raise FitError(f"{fit.family.name} has no maximum to compare. {fit.message}")
    if null.data != alternative.data:
        raise FitError("The two fits are of different data. Fit both models to one sample.")


def _image(null: Fit, alternative: Fit) -> Fitted | None:
    """The larger model fitted to the null law's own probabilities, if it reproduces them."""
    cuts = np.unique(null.family.kernels.quantile(_LOGITS, *null.values))
    edges = np.array([-np.inf, *cuts, np.inf])
    chance = np.diff(null.law.cdf(edges))
    units = 1e3  # so that a likelihood's tolerances apply
    image = Fitted.of(alternative).repeated(Batch(edges[:-1], edges[1:], count=units * chance))
    best = chance[chance > 0] @ np.log(chance[chance > 0])
    return image if best - image.found.loglik[0] / units < _SAME_LAW else None


def _doubt(null: Fit, image: Fitted) -> str:
    """Why Wilks's theorem may fail here; empty if there is no reason."""
    image = image.identified
    family, (params,) = image.family, image.found.params
    errors = np.sqrt(image.found.covariance[0].diagonal() * image.batch.n[0])
    domains = [(family.domains[i], params[i], errors[i]) for i in image.free]
    if any(domain.support_end for domain, _, _ in domains):
        return "A parameter moves the support, so the chi-square law does not hold."
    at_end = any(se > _AT_END * min(x - d.lower, d.upper - x) for d, x, se in domains)
    if at_end or image.found.status[0] != Status.CONVERGED or null.status == Status.BOUNDARY:
        return (
            "The null lies on a boundary, or leaves a parameter unidentified, so the chi-square "
            "law does not hold."
        )
    charted = {family.parameters[i] for region in family.regions for i in region.indices}
    if any(d.lower_closed or d.upper_closed or d.name in charted for d, _, _ in domains):
        return (
            "The larger model's domain has edges, which may hold the null law again, so the "
            "chi-square law is only approximate."
        )
    return ""


def _simulated(
    null: Fit, alternative: Fit, image: Fitted | None, replicates: int, rng: Generator
) -> Array:
    design, small, large = Design(null.data), Fitted.of(null), Fitted.of(alternative)
    found = []
    for count in portions(replicates, design.units):
        batch = design.draw(null.law, count, rng)
        first = small.repeated(batch, start=small.named(small.found.params))
        second = large.repeated(batch, start=large.named((image or large).found.params))
        found.append(2 * (second.found.loglik - first.found.loglik)[first.usable & second.usable])
    statistics = np.concatenate(found)
    return statistics if image is None else np.maximum(statistics, 0)
