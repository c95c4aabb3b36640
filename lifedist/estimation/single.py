"""Fitting one sample."""

import warnings
from collections.abc import Mapping
from typing import Any

from lifedist.data.sample import as_sample
from lifedist.errors import FitError, LifedistWarning
from lifedist.estimation.methods import find_method
from lifedist.estimation.result import Fit
from lifedist.estimation.running import estimate
from lifedist.fitting.batch import Batch
from lifedist.fitting.constraints import Constraints
from lifedist.fitting.status import Status
from lifedist.laws.family import family as find_family


def fit(
    family: Any,
    data: Any,
    method: str = "mle",
    *,
    fixed: Mapping[str, float] | None = None,
    start: Mapping[str, float] | None = None,
    bounds: Mapping[str, tuple[float | None, float | None]] | None = None,
    starts: int | None = None,
    **options: Any,
) -> Fit:
    """Estimate the parameters of `family` from `data`.

    `fixed` holds parameters at given values, and `bounds` narrows their ranges. `start` is tried
    beside the search's own starts, whose number `starts` sets. Other options are the method's.
    Any status but converged warns, and a fit that fails raises.
    """
    result = quiet_fit(
        family, data, method, fixed=fixed, start=start, bounds=bounds, starts=starts, **options
    )
    if result.status != Status.CONVERGED:
        text = f"{result.family.name}: {result.status}. {result.message}"
        warnings.warn(text, LifedistWarning, stacklevel=2)
    return result


def quiet_fit(family: Any, data: Any, method: str = "mle", **options: Any) -> Fit:
    """`fit` without its warning, for callers that show the status themselves."""
    estimator = find_method(method)
    asked = {name: options.pop(name, None) for name in ("fixed", "start", "bounds", "starts")}
    estimator.check(options)
    family, sample = find_family(family), as_sample(data)
    constraints = Constraints.checked(family, 1, **asked)
    found, refused = estimate(family, Batch.of([sample]), estimator, constraints, options)
    if refused:
        raise refused[0]
    if found.status[0] == Status.FAILED:
        raise FitError(f"Cannot fit {family.name} by {estimator.title}. {found.message[0]}")
    return Fit(
        family,
        sample,
        method,
        Status(found.status[0]),
        found.message[0],
        float(found.loglik[0]),
        float(found.objective[0]),
        found.covariance[0],
        options,
        constraints,
        tuple(found.params[0].tolist()),
    )
