"""The moment generating function, the characteristic function, and any other expectation."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy.special import spherical_jn

from lifedist.models.domain import Array
from lifedist.properties.integration.adaptive import integrate
from lifedist.properties.integration.panels import (
    TO_LEGENDRE,
    Panels,
    Term,
    measure,
    nodes_of,
    roughness,
)
from lifedist.properties.integration.window import Window
from lifedist.properties.members import Members, Points
from lifedist.properties.positions import EPSILON
from lifedist.properties.tails import mgf_bound

_LARGEST_PHASE = 6.0  # across a panel, for the ordinary rule


def mgf(members: Members, t: Array) -> Array:
    result = np.where(t == 0, 1.0, np.inf)
    open_ = (t != 0) & ~(t > mgf_bound(members) * (1 + 1e-9))
    window, rate = Window.between(members.take(open_)), t[open_]
    integrals = integrate(window, lambda at: [Term(rate[at.rows] * at.x)], "the mgf")
    result[open_] = integrals.total[0]
    return result


def characteristic_function(members: Members, t: Array) -> Any:
    window = Window.between(members)
    real, imaginary = integrate(
        window,
        lambda at: [Term(), Term()],
        "the characteristic function",
        rule=partial(_oscillating, window, np.abs(t)),
    ).total
    value = np.where(members.defective, np.nan, real + 1j * np.sign(t) * imaginary)
    return np.where(t == 0, 1.0, value)


def _oscillating(window: Window, t: Array, rows: Any, left: Array, right: Array) -> Panels:
    """Filon's rule where the wave is fast: exact for a polynomial through the pdf."""

    def wave(at: Points) -> list[Term]:
        phase = np.nan_to_num(t[at.rows] * at.x)
        return [Term(factor=np.cos(phase)), Term(factor=np.sin(phase))]

    slow, members = measure(window, wave, True, rows, left, right), window.members
    first, last = members.at(rows, np.stack([left, right])).x
    width, x = last - first, nodes_of(first, last)
    pdf = np.exp(members.kernels.logpdf(x, *members.parameters(rows[:, None])))
    shares = np.nan_to_num(pdf * width[:, None], posinf=0.0)
    turn, degrees = t[rows] * width / 2, np.arange(len(TO_LEGENDRE))
    waves = 1j**degrees * spherical_jn(degrees, turn[:, None])
    value = np.exp(1j * (t[rows] * first + turn)) * (shares @ TO_LEGENDRE * waves).sum(axis=1)
    # So far out, the waves cancel to below rounding.
    felt = t[rows] * np.maximum(first, -last) < 1 / EPSILON
    value = np.where(felt, np.nan_to_num(value), 0.0)
    size = slow.size * np.exp(slow.scale)
    missed = np.abs(shares @ TO_LEGENDRE[:, 0] - _probability(members, rows, first, last))
    fast = slow._replace(
        scale=np.zeros_like(size),
        value=np.stack([value.real, value.imag]),
        size=size,
        error=np.where(felt, np.maximum(roughness(shares), missed), 0.0),
        noise=np.nan_to_num(4 * EPSILON * np.abs(last) * np.ptp(pdf, axis=1), posinf=0.0),
    )
    chosen = (t[rows] > 0) & ~(2 * turn <= _LARGEST_PHASE)
    return Panels(*(np.where(chosen, a, b) for a, b in zip(fast, slow, strict=True)))


def _probability(members: Members, rows: Any, first: Array, last: Array) -> Array:
    cdf = np.exp(members.kernels.logcdf(np.stack([first, last]), *members.parameters(rows)))
    return cdf[1] - cdf[0]


def expectation(
    members: Members, lower: Array, upper: Array, function: Callable[..., Any], conditional: bool
) -> Array:
    """Of a function of one number, which sees only points inside the support."""
    window = Window.between(members, lower, upper)

    def evaluate(x: float) -> float:
        try:
            return function(x)
        except OverflowError:
            return np.nan

    def terms(at: Points) -> list[Term]:
        start, end = at.support
        x = np.clip(at.x, np.nextafter(start, np.inf), np.nextafter(end, -np.inf))
        held = np.isfinite(at.x) & ((start != 0) | (at.x > 0)) & (at.log_density > -np.inf)
        values = np.full(x.shape, np.nan)
        values[held] = [evaluate(point) for point in x[held]]
        values[np.isinf(values)] = np.nan
        return [Term(), Term(np.log(np.abs(values)), np.sign(values))]

    integrals = integrate(window, terms, "the expectation", smooth=False)
    found, mass = integrals.total[::-1]
    cured = members.defective & (upper == np.inf)
    if not cured.any():
        return integrals.means[0] if conditional else found
    never = np.where(cured, np.exp(members.log_cured), 0.0)
    found = found + np.where(cured, never * evaluate(np.inf), 0.0)
    return found / (mass + never) if conditional else found
