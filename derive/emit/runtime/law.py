"""From kernels that hold inside the support to functions that hold everywhere."""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from derive.emit.runtime.functions import _softplus

Array = Any


def _limit(values: list[Array]) -> Array:
    """The limit of a log from its values ever further out: the first that holds, else the trend."""
    result = np.array(np.nan)
    for near, far in pairwise(values):
        result = np.where(np.isnan(far - near), result, np.sign(far - near) * np.inf)
    for near, far in reversed(list(pairwise(values))):
        result = np.where((np.abs(far - near) < 1e-9) | (far == near), near, result)
    return result


class _Law(NamedTuple):
    support: Any
    final_logit: Any
    overflowed: Any
    point_at: Any
    logs_at: Any
    rates_at: Any
    closed_position: Any

    def _ends(self, kind: str, args: tuple[Array, ...]) -> tuple[Array, Array]:
        """A function's values below and above the support."""
        final = self.final_logit(*args)
        if kind in ("logcdf", "logsf"):
            return (-np.inf, -_softplus(-final)) if kind == "logcdf" else (0.0, -_softplus(final))
        return -np.inf, np.where((kind == "loghazard") & (final == np.inf), np.inf, -np.inf)

    def everywhere(self, kind: str, kernel: Any, x: Array, *args: Array) -> Array:
        with np.errstate(all="ignore"):
            x, args = np.asarray(x, dtype=float), tuple(map(np.float64, args))
            lower, upper = self.support(*args)
            inside = (x > lower) & (x < upper)
            value = kernel(x, *args)
            shape = np.broadcast(x, *args).shape
            if np.shape(value) == shape and inside.all() and not np.isnan(value).any():
                return value
            left, right = (np.isnan(value) & side for side in self.overflowed(x, *args))
            below, above = self._ends(kind, args)
            value = np.where(inside, np.where(left, below, np.where(right, above, value)), np.nan)
            value = np.where(x <= lower, below, np.where(x >= upper, above, value))
            for end, side in (
                ((lower, -1.0), (upper, 1.0)) if kind in ("logpdf", "loghazard") else ()
            ):
                if np.any(x == end):
                    depths = (40.0, 700.0, 1e5, 2e5)
                    rates = [
                        self.rates_at(np.float64(side * d), *args)[kind == "loghazard"]
                        for d in depths
                    ]
                    limit = _limit(rates)
                    value = np.where((x == end) & ~np.isnan(limit), limit, value)
            return np.broadcast_to(value, shape).copy()[()]

    def _logs(self, position: Array, args: tuple[Array, ...]) -> list[Array]:
        *logs, left, right = self.logs_at(position, *args)
        for index, kind in enumerate(("logpdf", "logcdf", "logsf")):
            lost = np.isnan(logs[index])
            if lost.any():
                below, above = self._ends(kind, args)
                logs[index] = np.where(
                    lost & left, below, np.where(lost & right, above, logs[index])
                )
        return logs

    def at_position(self, position: Array, *args: Array) -> tuple[Array, ...]:
        with np.errstate(all="ignore"):
            position, args = np.asarray(position, dtype=float), tuple(map(np.float64, args))
            values = (*self.point_at(position, *args), *self._logs(position, args))
            return tuple(np.broadcast_arrays(*values, position, *args)[:5])

    def quantile(self, logit: Array, *args: Array) -> Array:
        with np.errstate(all="ignore"):
            logit, args = np.asarray(logit, dtype=float), tuple(map(np.float64, args))
            final, shape = self.final_logit(*args), np.broadcast(logit, *args).shape
            position = self.closed_position(logit, *args)
            if np.shape(position) != shape or not np.isfinite(position).all():
                position = np.where(
                    logit >= final, np.inf, np.where(logit == -np.inf, -np.inf, position)
                )
                position = np.broadcast_to(position, shape).copy()
                open_ = np.isnan(position) & ~np.isnan(logit)
                rest = [np.broadcast_to(a, shape)[open_] if np.ndim(a) else a for a in args]
                position[open_] = self._solve(np.broadcast_to(logit, shape)[open_], rest)
            x = self.point_at(position, *args)[0]
            # Units that never fail outlast even a bounded support.
            return np.where(logit > final, np.inf, x)[()] if np.any(final < np.inf) else x

    def _at_end(self, position: Array, args: tuple[Array, ...]) -> Array:
        """Whether x has rounded to an end of the support, so that going further changes nothing."""
        x, (lower, upper) = self.point_at(position, *args)[0], self.support(*args)
        return (np.abs(position) > 30) & ((x <= lower) | (x >= upper))

    def _solve(self, target: Array, args: list[Array]) -> Array:
        """Bracketed Newton on asinh(logit), which is nearly straight in the position."""
        result, rows = np.full(target.shape, np.nan), np.arange(target.size)
        at, low, high = np.zeros(rows.size), np.full(rows.size, -np.inf), np.full(rows.size, np.inf)
        previous = high
        for _ in range(300):
            if not rows.size:
                break
            own = tuple(a[rows] if np.ndim(a) else a for a in args)
            density, cdf, sf = self._logs(at, own)
            logit, goal = cdf - sf, target[rows]
            beyond = np.where(np.isnan(logit), at > 0, logit > goal)
            low, high = np.where(beyond, low, at), np.where(beyond, at, high)
            miss = np.arcsinh(goal) - np.arcsinh(logit)
            close = np.abs(goal - logit) < 1e-9 * np.maximum(1.0, np.abs(goal))
            step = np.where(close, goal - logit, miss * np.hypot(1.0, logit)) * np.exp(
                cdf + sf - density
            )
            # On the whole line the position is x itself, and a power tail spans many decades.
            reach = 4.0 + np.abs(at) * np.minimum(2.0 + 1e-4 * np.abs(at), 1e10)
            middle = np.sinh(0.5 * (np.arcsinh(low) + np.arcsinh(high)))
            middle = np.where(high - low > 1e3 + np.abs(middle), middle, 0.5 * (low + high))
            proposal = at + np.clip(step, -reach, reach)
            bracketed = np.isfinite(high - low)
            slow = bracketed & (np.abs(step) > 0.5 * previous)
            newton = (
                (proposal >= low) & (proposal <= high) & (close | ~slow) & (np.abs(logit) < 1e9)
            )
            fallback = np.where(bracketed, middle, np.where(beyond, at - reach, at + reach))
            moved = np.where(newton, proposal, np.where(close, at, fallback))
            done = close | (high - low <= 4e-16 * np.abs(at)) | (~bracketed & self._at_end(at, own))
            result[rows[done]] = np.where(np.isnan(logit), np.nan, moved)[done]
            previous = np.abs(moved - at)[~done]
            rows, at, low, high = rows[~done], moved[~done], low[~done], high[~done]
        return result
