"""What an estimator returns for each row of a batch."""

from dataclasses import dataclass, fields
from enum import StrEnum
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from lifedist.models.domain import Array


class Status(StrEnum):
    """How a fit ended. Each member equals its name as a string."""

    CONVERGED = "converged"
    BOUNDARY = "boundary"
    UNIDENTIFIED = "unidentified"
    UNBOUNDED = "unbounded"
    FAILED = "failed"

    def __repr__(self) -> str:
        return repr(self.value)


_STATUS_TYPE = np.array(list(Status)).dtype


@dataclass(frozen=True)
class Estimates:
    """Arrays with a line for each row. NaN stands for whatever is not known.

    Start from `blank` and fill the arrays in.
    """

    params: Array  # (rows, k), with the fixed ones
    status: NDArray[np.str_]
    message: NDArray[np.object_]
    objective: Array  # the value that was minimised
    loglik: Array  # if the estimator has it to hand; otherwise `fit` computes it
    covariance: Array  # (rows, k, k)
    runaway: NDArray[np.bool_]  # (rows, k): the search was following the parameter to infinity
    undetermined: NDArray[np.bool_]  # (rows, k): other values of it do as well

    @classmethod
    def blank(cls, rows: int, k: int) -> Self:
        """Every row failed, with no message."""
        return cls(
            np.full((rows, k), np.nan),
            np.full(rows, Status.FAILED.value, _STATUS_TYPE),
            np.full(rows, "", object),
            np.full(rows, np.nan),
            np.full(rows, np.nan),
            np.full((rows, k, k), np.nan),
            np.zeros((rows, k), bool),
            np.zeros((rows, k), bool),
        )

    def take(self, rows: Any) -> Self:
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))

    def put(self, rows: Any, other: "Estimates") -> None:
        for field in fields(self):
            getattr(self, field.name)[rows] = getattr(other, field.name)
