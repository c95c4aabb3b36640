"""The limits of intervals, for many fits at once."""

from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np

from lifedist.fitting.points import Mask
from lifedist.models.domain import Array


@dataclass(frozen=True)
class Limits:
    """Arrays with a line for each fit and a column for each target; NaN where there is none.

    A limit is open where the data do not bound the target: it is then the end of its range.
    """

    estimate: Array
    se: Array
    lower: Array
    upper: Array
    lower_open: Mask
    upper_open: Mask
    replicates: Array  # those of a bootstrap that gave a value

    @classmethod
    def blank(cls, rows: int, targets: int) -> Self:
        estimate, se, lower, upper = np.full((4, rows, targets), np.nan)
        lower_open, upper_open = np.zeros((2, rows, targets), bool)
        return cls(estimate, se, lower, upper, lower_open, upper_open, np.zeros((rows, targets)))

    def put(self, rows: Any, other: "Limits") -> None:
        for field in fields(self):
            getattr(self, field.name)[rows] = getattr(other, field.name)
