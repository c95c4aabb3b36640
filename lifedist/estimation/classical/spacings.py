"""Maximum product of spacings: the likelihood of the gaps between the ordered times."""

import numpy as np

from lifedist.errors import FitError, unknown
from lifedist.fitting.batch import Batch
from lifedist.fitting.constraints import Constraints
from lifedist.fitting.likelihood import Likelihood
from lifedist.fitting.search import search
from lifedist.fitting.status import Estimates
from lifedist.laws.family import Family
from lifedist.laws.targets import widest_support
from lifedist.models.domain import Array

_TIES = ("density", "share")


class _Spacings(Likelihood):
    name = "product of spacings"


def maximum_spacings(
    family: Family, batch: Batch, constraints: Constraints, *, ties: str = "density"
) -> Estimates:
    """Minimises minus the sum of the logarithms of the n + 1 spacings.

    A spacing that a tie leaves empty is replaced by the density (Cheng and Amin 1983), or with
    `ties="share"` the tied times divide the spacing before them equally. A censored unit adds
    its probability, as in the likelihood.
    """
    if not isinstance(ties, str) or ties not in _TIES:
        raise FitError(unknown("treatment of ties", ties, _TIES))
    gaps, shared = _gaps(family, batch, ties == "share")
    found = search(_Spacings(family, gaps), constraints, covariance=True)
    found.objective[:] += (shared * np.log(np.maximum(shared, 1))).sum(axis=1)
    # The estimate of an end of the support is not asymptotically normal.
    for index, domain in enumerate(family.domains):
        if domain.support_end:
            found.covariance[:, index, :] = found.covariance[:, :, index] = np.nan
    return found


def _gaps(family: Family, batch: Batch, share: bool) -> tuple[Batch, Array]:
    """The spacings as censored observations, and the number of times that fall to each."""
    (x,), weight = batch.exact.ends, batch.exact.weight
    begin, end = widest_support(family)
    # A time on an end of the support ties with that end.
    spaced = np.where(x <= begin, 0.0, weight if share else np.minimum(weight, 1))
    last, beyond = x[:, -1:], (weight[:, :1] > 0) * 1.0
    at_end, infinite = last >= end, np.full_like(last, np.inf)
    parts = [
        (np.hstack([-infinite, x[:, :-1]]), x, spaced),
        (last, np.where(at_end, last, infinite), beyond),
        (x, x, weight - spaced),
        (batch.lower, batch.upper, batch.count * (batch.lower < batch.upper)),
    ]
    lower, upper, count = map(
        np.hstack, zip(*(part for part in parts if part[2].any()), strict=True)
    )
    return Batch(lower, upper, count=count), spaced
