"""R's five functions in numpy's manners: arguments broadcast, and bad parameters give NaN."""

from typing import Any, NamedTuple

import numpy as np

Array = Any


class _Distribution(NamedTuple):
    """`given` holds a function's first argument, then the parameters."""

    law: Any
    valid: Any
    logpdf: Any
    logcdf: Any
    logsf: Any
    loghazard: Any
    constants: tuple[float, ...]

    def _where_valid(self, compute: Any, given: tuple[Array, ...]) -> Array:
        first, *args = (np.asarray(value, dtype=float) for value in (*given, *self.constants))
        shape = np.broadcast(first, *args).shape
        result = np.full(shape, np.nan)
        with np.errstate(all="ignore"):
            chosen = np.broadcast_to(self.valid(*args) & ~np.isnan(first), shape)
            if chosen.any():
                args = [np.broadcast_to(a, shape)[chosen] if a.ndim else a for a in args]
                result[chosen] = compute(np.broadcast_to(first, shape)[chosen], *args)
        return result[()]

    def _value(self, kind: str, given: tuple[Array, ...], log: bool) -> Array:
        def compute(*values: Array) -> Array:
            value = self.law.everywhere(kind, getattr(self, kind), *values)
            return value if log else np.exp(value)

        return self._where_valid(compute, given)

    def d(self, given: tuple[Array, ...], log: bool) -> Array:
        return self._value("logpdf", given, log)

    def h(self, given: tuple[Array, ...], log: bool) -> Array:
        return self._value("loghazard", given, log)

    def p(self, given: tuple[Array, ...], lower_tail: bool, log_p: bool) -> Array:
        return self._value("logcdf" if lower_tail else "logsf", given, log_p)

    def q(self, given: tuple[Array, ...], lower_tail: bool, log_p: bool) -> Array:
        def compute(p: Array, *args: Array) -> Array:
            logit = p - np.log(-np.expm1(p)) if log_p else np.log(p / (1.0 - p))
            return self.law.quantile(logit if lower_tail else -logit, *args)

        return self._where_valid(compute, given)

    def r(self, given: tuple[Array, ...], rng: Any) -> Array:
        logits = np.random.default_rng(rng).logistic(size=given[0])
        shapes = [np.shape(value) for value in given[1:]]
        if np.broadcast_shapes(np.shape(logits), *shapes) != np.shape(logits):
            raise ValueError(f"Parameters of shapes {shapes} do not fit {given[0]} draws.")
        return self._where_valid(self.law.quantile, (logits, *given[1:]))
