"""Data that a family cannot be fitted to."""

from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from lifedist.data.rows import refuse
from lifedist.errors import DataError
from lifedist.fitting.batch import Batch
from lifedist.fitting.candidates import typical_parameters
from lifedist.fitting.constraints import Constraints
from lifedist.fitting.identifiability import free_rank
from lifedist.fitting.objective import columns
from lifedist.models.domain import Array

if TYPE_CHECKING:
    from lifedist.laws.family import Family


def faults(family: "Family", batch: Batch, constraints: Constraints) -> dict[int, DataError]:
    """The error for each row of the batch that has one."""
    begin, end = _widest_support(family, constraints, len(batch))
    needed = free_rank(family, constraints.free(family))
    suspect = (batch.extent.first <= begin) | (batch.extent.last >= end)
    suspect |= (batch.failures == 0) | (batch.n < needed)
    found = {}
    for row in np.flatnonzero(suspect).tolist():
        one = slice(row, row + 1)
        try:
            _check_amount(family, batch.take(one), needed)
            _check_support(family, batch.take(one), constraints.take(one), begin[row], end[row])
        except DataError as error:
            found[row] = error
    return found


def _check_amount(family: "Family", sample: Batch, needed: int) -> None:
    lines = np.count_nonzero(sample.count)
    every = "row 1" if lines == 1 else f"rows 1 to {lines}"
    if not sample.failures[0]:
        raise DataError(
            f"There are no failures: every time ({every}) is right-censored, so the data give no "
            "estimate. Check that the event is 1 for a failure and 0 for a censored time."
        )
    if max(sample.n[0], lines) < needed:
        raise DataError(
            f"Too few observations ({every}) for the {needed} parameters of {family.name}. "
            "Give more data, choose a smaller model, or hold some parameters with fixed."
        )


def _check_support(
    family: "Family", sample: Batch, constraints: Constraints, begin: float, end: float
) -> None:
    lower, upper, counted = sample.lower[0], sample.upper[0], sample.count[0] > 0
    exact = counted & (lower == upper)
    outside = np.where(exact, (lower < begin) | (lower > end), (upper <= begin) | (lower >= end))
    refuse(
        outside & counted,
        f"The time is outside the support of {family.name}, {begin:g} to {end:g},",
        "Choose a model that covers the data, or leave those rows out.",
    )
    params = typical_parameters(family).copy()
    for name, value in constraints.fixed.items():
        params[:, family.parameters.index(name)] = value
    for edge in (begin, end):
        on_edge = exact & (lower == edge)
        if on_edge.any() and not np.isfinite(family.kernels.logpdf(edge, *columns(params))).all():
            refuse(
                on_edge,
                f"The time is exactly {edge:g}, where the model's density is 0 or infinite,",
                "If it was rounded, give the interval that it lies in "
                "(--lower and --upper, or Sample.intervals).",
            )


def _widest_support(family: "Family", constraints: Constraints, rows: int) -> Array:
    """For each row, the ends beyond which no permitted parameters put any probability."""
    ends = np.array(_constant_ends(family))[:, None].repeat(rows, axis=1)
    for domain in family.domains:
        if domain.support_end:
            side = int(domain.support_end == "upper")
            bound = constraints.bounds.get(domain.name, (-np.inf, np.inf))[side]
            farthest = np.clip(bound, domain.lower, domain.upper)
            ends[side] = constraints.fixed.get(domain.name, farthest)
    return ends


@lru_cache(maxsize=256)
def _constant_ends(family: "Family") -> tuple[float, float]:
    """The ends of the support, with an infinity for one that moves with the parameters."""
    lower, upper = (np.ravel(end) for end in family.kernels.support(*typical_parameters(family).T))
    return (
        lower[0] if (lower == lower[0]).all() else -np.inf,
        upper[0] if (upper == upper[0]).all() else np.inf,
    )
