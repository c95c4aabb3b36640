"""One parameter as a coordinate in which Newton's method works well."""

from typing import Any

import numpy as np

from lifedist.fitting.batch import Extent
from lifedist.models.domain import Array, Domain

FARTHEST = 300.0  # e^300 can still be squared, as second derivatives need
_NEAREST = 1e-13  # relative distance to an open end, below which a parameter is all rounding


class Axis:
    """A rising map from a coordinate u to a parameter, for each row.

    It is a logarithm of the distance to an open end, a logit between two, and an inverse sinh
    otherwise. Closed ends and bounds only limit u, so they can be reached. u = 0 lies at the
    data's own scale, so that a search takes the same steps in any unit of time.
    """

    def __init__(self, domain: Domain, extent: Extent, bounds: tuple[Any, Any] | None) -> None:
        self.domain = domain
        lower: Any = domain.lower
        upper: Any = domain.upper
        open_below = not domain.lower_closed and lower > -np.inf
        open_above = not domain.upper_closed and upper < np.inf
        if domain.support_end == "lower":
            upper, open_above = np.minimum(upper, extent.first), True
        elif domain.support_end == "upper":
            last = np.where(extent.last > -np.inf, extent.last, 0.0)
            lower, open_below = np.maximum(lower, last), True
        self.ends = lower, upper
        self.is_shape = domain.role in ("shape", "probability") and not domain.support_end
        self.toward_data = {"lower": 1, "upper": -1, None: 0}[domain.support_end]

        zero = np.zeros(len(extent.middle))
        origin: Any = 0.0
        if domain.role == "log_scale":
            origin, unit = np.log(extent.middle), zero + 1
        elif domain.role == "location" or domain.support_end:
            origin, unit = extent.middle, extent.spread
        else:
            unit = extent.middle**domain.dimension
        self.is_logit = open_below and open_above
        # The parameter is origin + rise e^u - fall e^-u; or origin + rise / (1 + e^-u).
        if self.is_logit:
            self.origin, self.rise, self.fall = zero + lower, zero + upper - lower, zero
        elif open_below:
            self.origin, self.rise, self.fall = zero + lower, unit, zero
        elif open_above:
            self.origin, self.rise, self.fall = zero + upper, zero, unit
        else:
            self.origin, self.rise, self.fall = zero + origin, unit / 2, unit / 2
        self._open = open_below, open_above

        # The closed limits of the parameter, or an infinity where it has none.
        least, most = (-np.inf, np.inf) if bounds is None else bounds
        self.least = zero + (
            np.where(least > lower, least, -np.inf) if open_below else np.maximum(least, lower)
        )
        self.most = zero + (
            np.where(most < upper, most, np.inf) if open_above else np.minimum(most, upper)
        )

    def parameter(self, u: Array, rows: Any = slice(None)) -> tuple[Array, Array, Array]:
        """The parameter, with its first and second derivatives in u."""
        origin = self.origin[rows]
        if self.is_logit:
            below, above = 1 / (1 + np.exp(-u)), 1 / (1 + np.exp(u))
            offset = self.rise[rows] * below
            slope = offset * above
            return origin + offset, slope, slope * (above - below)
        if self._open[0]:
            offset = self.rise[rows] * np.exp(u)
            return origin + offset, offset, offset
        if self._open[1]:
            slope = self.fall[rows] * np.exp(-u)
            return origin - slope, slope, -slope
        unit = 2 * self.rise[rows]
        offset = unit * np.sinh(u)
        return origin + offset, unit * np.cosh(u), offset

    def coordinate(self, value: Any, rows: Any = slice(None)) -> Array:
        """The inverse of `parameter`: an infinity at an open end, and beyond it."""
        offset, rise = value - self.origin[rows], self.rise[rows]
        if self.is_logit:
            return np.log(np.maximum(offset, 0)) - np.log(np.maximum(rise - offset, 0))
        if self._open[0]:
            return np.log(np.maximum(offset, 0) / rise)
        if self._open[1]:
            return -np.log(np.maximum(-offset, 0) / self.fall[rows])
        return np.arcsinh(offset / (2 * rise))

    def limits(self) -> tuple[Array, Array]:
        """How far u may go: to a closed limit, or as far as floating point allows."""
        (lower, upper), (open_below, open_above) = self.ends, self._open
        least = np.fmax(self.least, lower + _NEAREST * abs(lower)) if open_below else self.least
        most = np.fmin(self.most, upper - _NEAREST * abs(upper)) if open_above else self.most
        return (
            np.maximum(self.coordinate(least), -FARTHEST),
            np.minimum(self.coordinate(most), FARTHEST),
        )
