"""Maximum likelihood."""

from typing import TYPE_CHECKING

from lifedist.fitting.batch import Batch
from lifedist.fitting.constraints import Constraints
from lifedist.fitting.likelihood import Likelihood
from lifedist.fitting.search import search
from lifedist.fitting.status import Estimates

if TYPE_CHECKING:
    from lifedist.laws.family import Family


def maximum_likelihood(family: "Family", batch: Batch, constraints: Constraints) -> Estimates:
    """The estimates, with the inverse of the observed information as their covariance."""
    found = search(Likelihood(family, batch), constraints, covariance=True)
    found.loglik[:] = -found.objective
    return found
