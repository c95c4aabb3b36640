"""Many members of one family, a row each: what every property is computed for."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from lifedist.models.domain import Array
from lifedist.models.kernels import Kernels
from lifedist.properties.positions import Support


class Points(NamedTuple):
    """A law at some positions. `rows` says whose they are, and broadcasts against the rest."""

    rows: Any
    support: Support
    position: Array
    x: Array
    log_x: Array
    log_density: Array  # of the position
    logcdf: Array
    logsf: Array

    @property
    def logpdf(self) -> Array:
        return self.log_density - self.support.log_jacobian(self.position)


@dataclass(frozen=True, eq=False)
class Members:
    kernels: Kernels
    values: tuple[Array, ...]
    size: int

    @property
    def rows(self) -> Any:
        return np.arange(self.size)

    def take(self, which: Any) -> "Members":
        rows = self.rows[which]
        return Members(self.kernels, self.parameters(rows), rows.size)

    def parameters(self, rows: Any) -> tuple[Array, ...]:
        return tuple(value[rows] for value in self.values)

    def each(self, value: Any) -> Array:
        """A kernel's answer, which may be a constant, as one value for each row."""
        return np.broadcast_to(np.asarray(value, dtype=float), (self.size,))

    @cached_property
    def support(self) -> Support:
        return Support(*map(self.each, self.kernels.support(*self.values)))

    @cached_property
    def log_cured(self) -> Array:
        """The log of the probability of never failing."""
        return self.each(self.kernels.logsf(np.inf, *self.values))

    @property
    def defective(self) -> Any:
        return self.log_cured > -np.inf

    def at(self, rows: Any, position: Array) -> Points:
        found = self.kernels.at_position(position, *self.parameters(rows))
        return Points(rows, self.support.take(rows), position, *found)

    def position_of_logit(self, logit: Array) -> Array:
        """Where ln(F/S) = logit, for logits whose last axis runs over the rows."""
        x = self.kernels.quantile(logit, *self.values)
        position = self.support.position(x)
        nearest = np.minimum(x - self.support.lower, self.support.upper - x)
        blurred = ~(nearest > np.maximum(1e-9 * np.abs(x), 1e-300)) & np.isfinite(logit)
        if blurred.any():
            position[blurred] = self._bisect(np.nonzero(blurred)[-1], logit[blurred])
        return position

    def _bisect(self, rows: Any, logit: Array) -> Array:
        """For quantiles that round to an end of the support, or overflow."""
        stretched, step = np.zeros(rows.size), 16.0
        for _ in range(56):
            here = self.at(rows, np.sinh(stretched))
            stretched = stretched + np.where(here.logcdf - here.logsf > logit, -step, step)
            step /= 2
        return np.sinh(stretched)
