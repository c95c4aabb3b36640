"""The position: a coordinate that stretches a support over the whole real line.

x = lower + e^s on a half-line, s is the logit of x's share of a bounded support, and x = s on the
whole line. Distances found from positions keep their digits where x has rounded to an end.
"""

from typing import Any, NamedTuple

import numpy as np

from lifedist.models.domain import Array

EPSILON = float(np.finfo(float).eps)


def _softplus(v: Array) -> Array:
    return np.maximum(v, 0.0) + np.log1p(np.exp(-np.abs(v)))


class Support(NamedTuple):
    lower: Array
    upper: Array

    def take(self, rows: Any) -> "Support":
        return Support(self.lower[rows], self.upper[rows])

    @property
    def whole_line(self) -> Any:
        return np.isinf(self.lower)

    @property
    def bounded(self) -> Any:
        return np.isfinite(self.upper)

    def position(self, x: Any) -> Array:
        """Infinite at and beyond the ends."""
        x = np.clip(x, self.lower, self.upper)
        odds = (x - self.lower) / np.where(self.bounded, self.upper - x, 1.0)
        return np.where(self.whole_line, x, np.log(odds))

    def log_gap(self, first: Any, second: Any) -> Array:
        """The log of the distance in x between two positions."""
        high, low = np.maximum(first, second), np.minimum(first, second)
        gap = np.log(-np.expm1(low - high)) + self._log_product(high, low)
        if self.whole_line.any():
            gap = np.where(self.whole_line, np.log(high - low), gap)
        return np.where(high == low, -np.inf, gap)

    def log_jacobian(self, position: Array) -> Array:
        """ln(dx / dposition)."""
        return np.where(self.whole_line, 0.0, self._log_product(position, position))

    def _log_product(self, high: Array, low: Array) -> Array:
        """ln(x(high) - lower), plus on a bounded support the log of its share above `low`."""
        if not self.bounded.any():
            return high
        shares = np.log(self.upper - self.lower) - _softplus(-high) - _softplus(low)
        return np.where(self.bounded, shares, high)

    def position_in(self, other: "Support", position: Array, x: Array) -> Array:
        """The same point's position in another support. An end that they share costs no digits."""
        x = np.clip(x, other.lower, other.upper)
        above = np.where(
            self.lower == other.lower, self.log_gap(position, -np.inf), np.log(x - other.lower)
        )
        below = np.where(
            self.upper == other.upper, self.log_gap(position, np.inf), np.log(other.upper - x)
        )
        return np.where(other.whole_line, x, above - np.where(other.bounded, below, 0.0))
