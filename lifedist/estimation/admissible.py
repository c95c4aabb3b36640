"""Estimates that are made one parameter at a time need not, together, give a distribution."""

from typing import Any

import numpy as np

from lifedist.fitting.status import Estimates, Status
from lifedist.laws.family import Family


def refuse_inadmissible(family: Family, found: Estimates) -> None:
    """Mark as failed the rows outside the family's domain, and clear every failed row."""
    rules: list[tuple[tuple[int, ...], Any, str]]
    rules = [((i,), domain.contains, str(domain)) for i, domain in enumerate(family.domains)]
    rules += [(region.indices, region.contains, region.text) for region in family.regions]
    for indices, contains, text in rules:
        outside = ~contains(*found.params[:, indices].T) & (found.status != Status.FAILED)
        for row in np.flatnonzero(outside):
            point = ", ".join(f"{family.parameters[i]} = {found.params[row, i]:g}" for i in indices)
            found.message[row] = (
                f"The estimate {point} gives no distribution, which needs {text}. "
                "Use another method, or other options."
            )
        found.status[outside] = Status.FAILED
    failed = found.status == Status.FAILED
    found.params[failed], found.covariance[failed] = np.nan, np.nan
