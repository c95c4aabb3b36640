"""Checking what users pass to a law's methods."""

from typing import Any

import numpy as np

from lifedist.errors import LifedistError
from lifedist.models.domain import Array


def as_floats(value: Any, name: str) -> Array:
    try:
        if value is None or np.iscomplexobj(value):
            raise TypeError
        return np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        raise LifedistError(
            f"{name} must be a number or an array of numbers, not {value!r:.60}."
        ) from None


def as_finite(value: Any, name: str) -> Array:
    numbers = as_floats(value, name)
    if not np.isfinite(numbers).all():
        raise LifedistError(f"{name} must be finite, not {numbers[~np.isfinite(numbers)].flat[0]}.")
    return numbers


def as_probability(probability: Any) -> Array:
    p = as_floats(probability, "A probability")
    if p.size and (np.fmin.reduce(p, axis=None) < 0 or np.fmax.reduce(p, axis=None) > 1):
        wrong = p[(p < 0) | (p > 1)].flat[0]
        raise LifedistError(f"{wrong:g} is not a probability: give a value from 0 to 1.")
    return p


def as_logit(probability: Any) -> Array:
    p = as_probability(probability)
    with np.errstate(divide="ignore"):
        odds = np.subtract(1.0, p, out=np.empty(p.shape))
        return np.log(np.divide(p, odds, out=odds), out=odds)


def as_window(between: Any) -> tuple[Array, Array]:
    """A pair of ends; None, for the pair or for one end, leaves it open."""
    try:
        first, last = (None, None) if between is None else between
    except (TypeError, ValueError):
        raise LifedistError(
            f"A window is a pair such as (1, 5), (2, None) or (None, 2), not {between!r:.60}."
        ) from None
    lower = as_floats(-np.inf if first is None else first, "A window's lower end")
    upper = as_floats(np.inf if last is None else last, "A window's upper end")
    shape = common_shape(lower.shape, upper.shape)
    if (wrong := ~(lower < upper)).any():
        start, stop = (np.broadcast_to(end, shape)[wrong].flat[0] for end in (lower, upper))
        raise LifedistError(f"The window ({start:g}, {stop:g}) needs lower < upper.")
    return lower, upper


def as_windows(windows: Any) -> tuple[Array, Array]:
    """The lower and the upper ends of a list of windows."""
    pairs = [as_window(window) for window in windows] if np.iterable(windows) else []
    if not pairs or any(end.ndim for pair in pairs for end in pair):
        raise LifedistError(
            f"windows is a list of pairs such as [(1, 5), (2, None)], not {windows!r:.60}."
        )
    lower, upper = np.array(pairs).T
    return lower, upper


def common_shape(*shapes: tuple[int, ...]) -> tuple[int, ...]:
    try:
        return np.broadcast_shapes(*shapes)
    except ValueError:
        raise LifedistError(
            f"Arguments and parameters of shapes {', '.join(map(str, shapes))} do not broadcast."
        ) from None
