"""The search, for objectives other than a likelihood."""

from collections.abc import Callable, Collection, Mapping
from copy import copy
from dataclasses import replace

import numpy as np

from lifedist.fitting.batch import Batch
from lifedist.fitting.constraints import Constraints
from lifedist.fitting.objective import Objective
from lifedist.fitting.points import Mask
from lifedist.fitting.search import search
from lifedist.fitting.status import Estimates
from lifedist.laws.family import Family

ENDS = ("lower", "upper")
# Each time that an end of the support passes may leave a local minimum behind.
_STARTS_WITH_LOOSE_END = 8
_FARTHEST_BEGINNING = 1000  # times the median

Solver = Callable[[Batch, Constraints], Estimates]


def except_rows(
    family: Family,
    batch: Batch,
    constraints: Constraints,
    faults: Mapping[str, Mask],
    solve: Solver,
) -> Estimates:
    """`solve` for the rows with no fault. The others fail, with the fault as their message."""
    found = Estimates.blank(len(batch), len(family.parameters))
    good = np.ones(len(batch), bool)
    for message, faulty in faults.items():
        found.message[faulty & good] = message
        good &= ~faulty
    if good.all():
        return solve(batch, constraints)
    if len(rows := np.flatnonzero(good)):
        found.put(rows, solve(batch.take(rows), constraints.take(rows)))
    return found


def frugal(family: Family, constraints: Constraints) -> Constraints:
    """For an objective made of quantiles: one start, where inverting the cdf is very slow."""
    slow = family.cost > 1 or (family.cost and len(constraints.free(family)) > 3)
    return replace(constraints, starts=1) if slow and constraints.starts is None else constraints


def minimise(objective: Objective, constraints: Constraints, loose: Collection[str]) -> Estimates:
    """`search`, letting the `loose` ends of the support pass observations.

    A likelihood forbids that, but a distance or a moment is defined all the same.
    """
    family, batch = objective.family, objective.batch
    if not any(family.domains[i].support_end in loose for i in constraints.free(family)):
        return search(objective, constraints)
    extent = batch.extent
    latest = np.minimum(extent.last, _FARTHEST_BEGINNING * extent.middle)
    objective = copy(objective)
    objective.batch = copy(batch)
    vars(objective.batch)["extent"] = extent._replace(
        first=latest if "lower" in loose else extent.first,
        last=extent.first if "upper" in loose else extent.last,
    )
    if constraints.starts is None:
        constraints = replace(constraints, starts=_STARTS_WITH_LOOSE_END)
    found = search(objective, constraints)
    begin, end = family.kernels.support(*found.params.T)
    found.message[(begin > extent.first) | (end < extent.last)] += (
        " Some times lie outside the fitted support, so the log-likelihood is -inf. "
        "The method 'mps' keeps them inside."
    )
    return found
