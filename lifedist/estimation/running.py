"""Running a method over a batch: screening, estimation and the log-likelihood."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from lifedist.errors import DataError
from lifedist.estimation.methods import METHODS, Method
from lifedist.fitting.batch import Batch
from lifedist.fitting.constraints import Constraints
from lifedist.fitting.likelihood import Likelihood
from lifedist.fitting.screening import faults
from lifedist.fitting.status import Estimates, Status

if TYPE_CHECKING:
    from lifedist.laws.family import Family


def estimate(
    family: "Family",
    batch: Batch,
    method: Method,
    constraints: Constraints,
    options: Mapping[str, Any],
) -> tuple[Estimates, dict[int, DataError]]:
    """Estimates for every row, and the error of each row whose data had to be refused."""
    refused = faults(family, batch, constraints) | _unsuited(method, batch)
    if not refused:
        return _estimate(family, batch, method, constraints, options), refused
    found = Estimates.blank(len(batch), len(family.parameters))
    found.message[list(refused)] = [str(error) for error in refused.values()]
    if len(rest := np.delete(np.arange(len(batch)), list(refused))):
        found.put(
            rest, _estimate(family, batch.take(rest), method, constraints.take(rest), options)
        )
    return found, refused


def _estimate(
    family: "Family",
    batch: Batch,
    method: Method,
    constraints: Constraints,
    options: Mapping[str, Any],
) -> Estimates:
    found = method.estimate(family, batch, constraints, **options)
    missing = np.isnan(found.loglik)
    if missing.any() and len(rows := np.flatnonzero(missing & (found.status != Status.FAILED))):
        found.loglik[rows] = -Likelihood(family, batch).value(rows, found.params[rows])
    return found


def _unsuited(method: Method, batch: Batch) -> dict[int, DataError]:
    refused: dict[int, DataError] = {}
    for kind in ("censored", "truncated"):
        if not getattr(method, f"takes_{kind}"):
            able = ", ".join(m.name for m in METHODS.values() if getattr(m, f"takes_{kind}"))
            error = DataError(
                f"Method {method.name!r} ({method.title}) cannot take {kind} data. "
                f"These can: {able}."
            )
            refused |= dict.fromkeys(np.flatnonzero(getattr(batch, f"is_{kind}")).tolist(), error)
    return refused
