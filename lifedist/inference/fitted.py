"""Fits of one model to the rows of a batch, with all that is needed to repeat them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from lifedist.estimation.methods import find_method
from lifedist.estimation.result import Fit
from lifedist.estimation.running import estimate
from lifedist.fitting.batch import Batch
from lifedist.fitting.constraints import Constraints
from lifedist.fitting.identifiability import free_rank
from lifedist.fitting.points import Index, Mask
from lifedist.fitting.status import Estimates, Status
from lifedist.laws.family import Family
from lifedist.models.domain import Array

_ROWS, _ELEMENTS = 1024, 2**19  # in one batch of replicates


@dataclass(frozen=True)
class Fitted:
    """`found` is what `estimation.running.estimate` gave for the other fields."""

    family: Family
    batch: Batch
    found: Estimates
    method: str = "mle"
    constraints: Constraints = field(default_factory=Constraints)
    options: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, fit: Fit) -> Self:
        found = Estimates.blank(1, len(fit.values))
        found.params[0], found.covariance[0] = fit.values, fit.covariance
        found.status[0], found.loglik[0] = fit.status, fit.loglik
        return cls(
            fit.family, Batch.of([fit.data]), found, fit.method, fit.constraints, fit.options
        )

    @property
    def usable(self) -> Mask:
        """The rows that have an estimate."""
        return ~np.isin(self.found.status, (Status.FAILED, Status.UNBOUNDED))

    @property
    def free(self) -> tuple[int, ...]:
        return self.constraints.free(self.family)

    @property
    def is_plain(self) -> bool:
        """Whether the model is small and unlayered, so that one maximum is to be expected."""
        return len(self.free) <= 2 and not any(domain.layer for domain in self.family.domains)

    def take(self, rows: Index) -> Self:
        return replace(
            self,
            batch=self.batch.take(rows),
            found=self.found.take(rows),
            constraints=self.constraints.take(rows),
        )

    def named(self, params: Array, indices: Any = None) -> dict[str, Any]:
        """Columns of `params` by name, as constraints take them: the free ones by default."""
        chosen = self.free if indices is None else indices
        return {
            self.family.parameters[i]: params[:, i] if len(params) > 1 else float(params[0, i])
            for i in chosen
        }

    def repeated(self, batch: Batch, **changes: Any) -> Self:
        """The same estimator on another batch, with some fields of the constraints changed."""
        constraints = replace(self.constraints, **changes)
        found, _ = estimate(self.family, batch, find_method(self.method), constraints, self.options)
        return replace(self, batch=batch, found=found, constraints=constraints)

    def redundant(self) -> list[int]:
        """The free parameters that no data could determine: holding one loses nothing."""
        rank = free_rank(self.family, self.free)
        return [
            index
            for index in self.free
            if free_rank(self.family, tuple(i for i in self.free if i != index)) == rank
        ]

    @cached_property
    def identified(self) -> "Fitted":
        """The same laws, with redundant parameters held. Every row must be usable."""
        if not (idle := self.redundant()):
            return self
        rest = [index for index in self.free if index != idle[0]]
        fixed = {**self.constraints.fixed, **self.named(self.found.params, idle[:1])}
        start = self.named(self.found.params, rest)
        held = self.repeated(self.batch, fixed=fixed, start=start, starts=0)
        held = replace(held, constraints=replace(held.constraints, starts=self.constraints.starts))
        return held.identified if held.usable.all() else held


def portions(replicates: int, units: int) -> Iterator[int]:
    """The replicates, in batches that bound the memory in use."""
    most = int(np.clip(_ELEMENTS // units, 1, _ROWS))
    return (min(most, replicates - done) for done in range(0, replicates, most))
