"""The numpy bodies of the primitives in `derive.lower.primitives`."""

from typing import Any

import numpy as np
from scipy import special

Array = Any


def _softplus(v: Array) -> Array:
    """ln(1 + e^v)."""
    return np.maximum(v, 0.0) + np.log1p(np.exp(-np.abs(v)))


def _sigmoid(v: Array) -> Array:
    return 1.0 / (1.0 + np.exp(-v))


def _clip(v: Array, low: float, high: float) -> Array:
    return np.minimum(np.maximum(v, low), high)


def _refine(sharp: Array, safe: Array) -> Array:
    """`sharp` where it agrees with `safe`, which survives over- and underflow on the way."""
    agrees = np.abs(sharp / safe - 1.0) < 1e-10
    return sharp if agrees.all() else np.where(agrees, sharp, safe)


def _halves(v: Array) -> tuple[Array, Array]:
    """v as a sum of two floats of 26 bits, whose products are exact."""
    scaled = 134217729.0 * v
    high = scaled - (scaled - v)
    return high, v - high


def _ratio_power(over: Array, under: Array, exponent: Array) -> Array:
    """(over / under) ** exponent. A large exponent magnifies the ratio's rounding, so undo it."""
    ratio, large = over / under, np.abs(exponent) >= 6.0
    result = ratio**exponent
    if large.any():
        (a, b), (c, d) = _halves(ratio), _halves(under)
        residual = (((over - a * c) - a * d) - b * c) - b * d
        result = result * (1.0 + np.where(large, exponent * residual / over, 0.0))
    sizes = (ratio, over, under) if large.any() else (ratio,)
    if all(np.min(v, initial=1.0) > 1e-290 and np.max(v, initial=1.0) < 1e290 for v in sizes):
        return result
    usable = (np.abs(np.log(ratio)) < 667.0) & ~np.isnan(result)
    return np.where(usable, result, np.exp(exponent * (np.log(over) - np.log(under))))


def _log_exprel(v: Array) -> Array:
    """ln((e^v - 1) / v)."""
    size = -np.maximum(np.abs(v), 1e-300)
    return np.maximum(v, 0.0) + np.log(np.expm1(size) / size)


def _log_decay_ratio(u: Array) -> Array:
    """ln((1 - exp(-e^u)) / e^u)."""
    size = -np.exp(_clip(u, -700.0, 7.0))
    return np.log(np.expm1(size) / size) - np.maximum(u - 7.0, 0.0)


def _log_one_minus_decay(u: Array) -> Array:
    """ln(1 - exp(-e^u)), to a small absolute error."""
    return np.log(-np.expm1(-np.exp(np.maximum(u, -40.0)))) + np.minimum(u + 40.0, 0.0)


def _decay_slope(u: Array) -> Array:
    """e^u / (exp(e^u) - 1)."""
    size = np.exp(_clip(u, -700.0, 7.0))
    return size / np.expm1(size)


def _log_softplus(v: Array) -> Array:
    return np.log(_softplus(np.maximum(v, -40.0))) + np.minimum(v + 40.0, 0.0)


def _log_softplus_ratio(v: Array) -> Array:
    """ln(ln(1 + e^v) * (1 + e^-v))."""
    v = np.maximum(v, -40.0)
    inverse = np.exp(-v)
    return np.log(
        (np.maximum(v, 0.0) + np.log1p(np.minimum(inverse, 1.0 / inverse))) * (1.0 + inverse)
    )


def _log_sum(*terms: Array) -> Array:
    """ln |c1 e^l1 + c2 e^l2 + ...| from c1, l1, c2, l2, ..."""
    logs = [log + np.log(np.abs(c)) for c, log in zip(terms[::2], terms[1::2], strict=True)]
    top = -1e308
    for log in logs:
        top = np.maximum(top, log)
    total = sum(np.sign(c) * np.exp(log - top) for c, log in zip(terms[::2], logs, strict=True))
    return top + np.log(np.abs(total))


def _normal_logit(z: Array) -> Array:
    tail = special.log_ndtr(-np.abs(z))
    return np.copysign(np.log1p(-np.exp(tail)) - tail, z)


def _log_mills_ratio(z: Array) -> Array:
    """ln(Phi(-|z|) / phi(z))."""
    return np.log(special.erfcx(np.abs(z) * np.sqrt(0.5)) * np.sqrt(0.5 * np.pi))


def _logit_of(function: Any, twin: Any, *args: Array) -> Array:
    """ln(P / (1 - P)) for P = function(*args), calling its twin only where P is near 1."""
    args = tuple(np.broadcast_arrays(*args))
    part = function(*args)
    rest, near_one = np.asarray(1.0 - part), part > 0.9
    rest[near_one] = twin(*(arg[near_one] for arg in args))
    return np.log(part / rest)


def _gamma_logit(a: Array, u: Array) -> Array:
    return _logit_of(special.gammainc, special.gammaincc, a, np.exp(u))


def _beta_logit(a: Array, b: Array, y: Array) -> Array:
    left = y < 0
    shapes = np.where(left, a, b), np.where(left, b, a)
    logit = _logit_of(special.betainc, special.betaincc, *shapes, _sigmoid(-np.abs(y)))
    return np.where(left, logit, -logit)


def _polygamma(order: float, v: Array) -> Array:
    if order == 0:
        return special.digamma(v)
    return (-1.0) ** (order + 1) * special.gamma(order + 1) * special.zeta(order + 1, v)
