"""A stretch of each member's support, and where its probability lies."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from lifedist.models.domain import Array
from lifedist.properties.members import Members
from lifedist.properties.positions import EPSILON

_KERNEL_ERROR = 1e-12
_SHARES = np.array([[0.12], [0.5], [0.88]])
_NEAR_RUNGS = 2.5 ** np.arange(6)
_FAR_RUNGS = np.linspace(0, 1, 19)[1:]
# How far out tails are followed. Rounding blurs a log density by EPSILON times its position.
_REACH, _REACH_ON_WHOLE_LINE = 1e12, 1e150


def log_probability(logcdf: tuple[Array, Array], logsf: tuple[Array, Array]) -> tuple[Array, Array]:
    """The log probability between two points, and that of the smaller tail, which holds it."""
    from_left = logcdf[1] < logsf[0]
    tail, rest = np.where(from_left, logcdf[1], logsf[0]), np.where(from_left, logcdf[0], logsf[1])
    return np.where(rest >= tail, -np.inf, tail + np.log(-np.expm1(rest - tail))), tail


def log_rounding(tail: Array, position: Array) -> Array:
    """The log of the error that such a probability may carry."""
    return tail + np.log(_KERNEL_ERROR * (1 + np.abs(tail)) + 16 * EPSILON * np.abs(position))


@dataclass(frozen=True, eq=False)
class Window:
    """From position `start` to position `stop`; either may be infinite."""

    members: Members
    start: Array
    stop: Array

    @staticmethod
    def between(members: Members, lower: Any = -np.inf, upper: Any = np.inf) -> "Window":
        return Window(members, members.support.position(lower), members.support.position(upper))

    def take(self, which: Any) -> "Window":
        return Window(self.members.take(which), self.start[which], self.stop[which])

    @cached_property
    def _tails(self) -> tuple[Array, Array]:
        """logcdf and logsf at both ends."""
        ends, cured = np.stack([self.start, self.stop]), self.members.log_cured
        at = self.members.at(self.members.rows, np.where(np.isinf(ends), 0.0, ends))
        beyond = [ends == -np.inf, ends == np.inf]
        return (
            np.select(beyond, [-np.inf, np.log(-np.expm1(cured))], at.logcdf),
            np.select(beyond, [0.0, cured], at.logsf),
        )

    @cached_property
    def log_mass(self) -> Array:
        """Cured units are not in it. It loses digits if the window is very narrow."""
        logcdf, logsf = self._tails
        return log_probability((logcdf[0], logcdf[1]), (logsf[0], logsf[1]))[0]

    @property
    def empty(self) -> Any:
        return self.log_mass == -np.inf

    @property
    def narrow(self) -> Any:
        return self.stop - self.start < 1e-3

    def log_stretch(self, lower: Array, upper: Array) -> Array:
        """ln(width asked for / width between the rounded positions), if the window is narrow."""
        support = self.members.support
        width = np.minimum(upper, support.upper) - np.maximum(lower, support.lower)
        stretch = np.log(width) - support.log_gap(self.start, self.stop)
        return np.where(self.narrow & ~self.empty, stretch, 0.0)

    def quantiles(self, shares: Array) -> Array:
        """The positions below which lie these shares, given as a column, of the window's mass."""
        logcdf, logsf = (
            np.logaddexp(first + np.log1p(-shares), last + np.log(shares))
            for first, last in self._tails
        )
        return np.clip(self.members.position_of_logit(logcdf - logsf), self.start, self.stop)

    @cached_property
    def _guides(self) -> Array:
        return self.quantiles(_SHARES)

    @property
    def centre(self) -> Array:
        """The position of the window's median."""
        return self._guides[1]

    @cached_property
    def _spreads(self) -> Array:
        """Below and above the centre."""
        return np.fmax(np.diff(self._guides, axis=0), 4 * EPSILON * np.abs(self.centre) + 1e-300)

    @cached_property
    def spread(self) -> Array:
        return self._spreads.mean(axis=0)

    @cached_property
    def ladder(self) -> Array:
        """Positions ever further from the centre on both sides, in order, a row for each member."""
        reach = np.where(self.members.support.whole_line, _REACH_ON_WHOLE_LINE, _REACH)[:, None]
        near = self._spreads[..., None] * _NEAR_RUNGS
        last = near[..., -1:]
        below, above = np.concatenate([near, last * np.fmax(reach / last, 1e3) ** _FAR_RUNGS], -1)
        offsets = np.hstack([-below[:, ::-1], np.zeros_like(reach), above])
        rungs = np.clip(self.centre[:, None] + offsets, self.start[:, None], self.stop[:, None])
        for column, end in ((0, self.start), (-1, self.stop)):
            rungs[:, column] = np.where(np.isfinite(end), end, rungs[:, column])
        return rungs

    def distance(self, rows: Any, position: Array) -> Array:
        """From the centre, but at least the spread: the scale on which a tail changes there."""
        return np.hypot(position - self.centre[rows], self.spread[rows])

    def middle(self, rows: Any, left: Array, right: Array) -> Array:
        """Where to halve a panel: geometrically if it reaches far out."""
        centre, spread = self.centre[rows], self.spread[rows]
        first, last = np.arcsinh((left - centre) / spread), np.arcsinh((right - centre) / spread)
        geometric = centre + spread * np.sinh((first + last) / 2)
        return np.where(last - first > 1, geometric, left + (right - left) / 2)
