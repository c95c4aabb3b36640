"""Shannon's, Rényi's, Tsallis's and Varma's entropy of a law restricted to a window."""

from dataclasses import dataclass
from math import isfinite
from numbers import Real
from typing import Any

import numpy as np
from scipy.special import exprel

from lifedist.errors import LifedistError, unknown
from lifedist.models.domain import Array
from lifedist.properties.cautions import caution
from lifedist.properties.integration.adaptive import integrate
from lifedist.properties.integration.panels import Term
from lifedist.properties.integration.window import Window
from lifedist.properties.members import Members, Points
from lifedist.properties.moments import require_positive

_ORDERS = {"shannon": (), "renyi": ("alpha",), "tsallis": ("alpha",), "varma": ("alpha", "beta")}


@dataclass(frozen=True)
class Measure:
    """A kind of entropy with valid orders."""

    kind: str
    alpha: float = 1.0
    beta: float = 1.0
    weighted: bool = False

    @staticmethod
    def of(kind: Any, alpha: Any, beta: Any, weighted: bool) -> "Measure":
        name = str(kind).lower().replace("é", "e")
        if name not in _ORDERS:
            raise LifedistError(unknown("entropy", kind, _ORDERS))
        given = {k: v for k, v in (("alpha", alpha), ("beta", beta)) if v is not None}
        if tuple(given) != _ORDERS[name]:
            raise LifedistError(
                f"The {name!r} entropy takes {' and '.join(_ORDERS[name]) or 'no order'}, but got "
                f"{' and '.join(given) or 'none'}. 'renyi' and 'tsallis' take alpha, and 'varma' "
                "takes alpha and beta."
            )
        for order, value in given.items():
            if not isinstance(value, Real) or not isfinite(value):
                raise LifedistError(f"{order} must be one finite number, not {value!r:.60}.")
        measure = Measure(name, weighted=bool(weighted), **{k: float(v) for k, v in given.items()})
        measure._require_valid_orders()
        return measure

    def _require_valid_orders(self) -> None:
        if self.kind == "varma":
            ordered = self.beta >= 1 and self.beta - 1 < self.alpha < self.beta
            if not ordered or self.alpha + self.beta == 2:
                raise LifedistError(
                    f"{self} is not defined: it needs beta >= 1, beta - 1 < alpha < beta and "
                    "alpha + beta other than 2."
                )
        elif self.kind != "shannon" and (self.alpha <= 0 or self.alpha == 1):
            raise LifedistError(
                f"{self} is not defined: alpha must be positive and other than 1. For order 1 use "
                "'shannon'."
            )

    @property
    def excess(self) -> float:
        """The power of the density, less 1."""
        return (self.alpha - 1) + (self.beta - 1)

    def __str__(self) -> str:
        orders = ", ".join(f"{name}={getattr(self, name):g}" for name in _ORDERS[self.kind])
        name = f"{'Weighted ' * self.weighted}{self.kind.title().replace('Re', 'Ré')} entropy"
        return f"{name} ({orders})" if orders else name


def entropy(members: Members, lower: Array, upper: Array, measure: Measure) -> Array:
    if measure.weighted:
        require_positive(np.maximum(members.support.lower, lower), "A weighted entropy")
    window = Window.between(members, lower, upper)
    cured = members.defective & (upper == np.inf)
    caution(
        cured,
        f"{measure} is NaN: some units never fail, so the law has no density on a window that "
        "reaches infinity. Give the window a finite upper end.",
    )
    caution(
        window.empty & ~cured,
        f"{measure} is NaN: the window has no probability. Move it into the law's support.",
    )
    result, defined = np.full(members.size, np.nan), ~(cured | window.empty)
    if defined.any():
        log_stretch = window.log_stretch(lower, upper)[defined]
        result[defined] = _entropy(window.take(defined), log_stretch, measure)
    caution(np.isinf(result), f"{measure} is infinite: its integral diverges on this window.")
    return result


def _entropy(window: Window, log_stretch: Array, measure: Measure) -> Array:
    """With g the window's density and w the weight, everything follows from two means:
    of w g^excess, and of w (g^excess - 1) / excess, which keeps its digits as excess nears 0."""
    excess = measure.excess
    needs_difference = excess == 0 or (abs(excess) < 0.05 and not measure.weighted)

    def terms(at: Points) -> list[Term]:
        log_g = at.logpdf - window.log_mass[at.rows]
        log_weight = (1 + excess) * at.log_x if measure.weighted else 0.0
        tilt = excess * log_g
        found = [Term(), Term(log_weight + tilt)]
        if needs_difference:
            found.append(Term(log_weight + np.maximum(tilt, 0.0), log_g * exprel(-np.abs(tilt))))
        return found

    integrals = integrate(window, terms, "the entropy", smooth=False)
    # The quadrature's own mass corrects the cdf's, which cancels on a narrow window.
    correction = integrals.log[0] - window.log_mass + log_stretch
    if measure.kind == "shannon":
        weight, mean_log = integrals.means
        return np.where(np.isinf(mean_log), 0.0, weight * correction) - mean_log
    log_mean = integrals.log[1] - integrals.log[0]
    if needs_difference:
        log_mean = np.where(np.abs(log_mean) < 0.5, np.log1p(excess * integrals.means[1]), log_mean)
    log_integral = log_mean - excess * correction
    if measure.kind == "tsallis":
        return -np.expm1(log_integral) / excess
    return log_integral / (measure.beta - measure.alpha)
