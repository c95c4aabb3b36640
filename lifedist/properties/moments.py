"""Raw, incomplete and central moments, and what is made from them."""

from math import comb
from typing import Any

import numpy as np

from lifedist.errors import LifedistError
from lifedist.models.domain import Array
from lifedist.properties.integration.adaptive import Integrals, integrate
from lifedist.properties.integration.panels import Term
from lifedist.properties.integration.window import Window
from lifedist.properties.members import Members, Points

# Central moments come from closed raw ones only if their sum cancels by less than this.
_LARGEST_CANCELLATION = 300.0


def require_positive(lower: Array, what: str) -> None:
    if (lower < 0).any():
        raise LifedistError(
            f"{what} needs values that cannot be negative, but these reach {lower.min():g}. "
            "Truncate the law at 0."
        )


def power(points: Points, order: Any) -> Term:
    """x ** order; the order is whole wherever x is negative."""
    negative = points.x < 0
    log_size = np.where(points.support.lower < 0, np.log(np.abs(points.x)), points.log_x)
    sign = np.where(negative & (order % 2 == 1), -1.0, 1.0)
    return Term(np.where(order == 0, 0.0, order * log_size), sign)


def _closed_log(members: Members, order: Any) -> Array:
    """ln E X**order where no integration is needed, and NaN elsewhere."""
    low, high = members.kernels.moment_range(*members.values)
    closed = members.kernels.log_moment(order, *members.values)
    known = np.where((order <= low) | (order >= high), np.nan, closed)
    # Without a range, a formula may be the continuation of an integral that diverges.
    known = np.where(np.isnan(np.where(order > 0, high, low)), np.nan, known)
    infinite = (order < low) | (order > high) | (members.defective & (order > 0))
    known = np.where(members.support.lower < 0, np.nan, np.where(infinite, np.inf, known))
    return np.where(order == 0, 0.0, known)


def _require_real(lower: Array, order: Array) -> None:
    odd = (order < 0) | (order % 1 > 0)
    require_positive(lower[odd], "A moment of negative or fractional order")


def _integrated(window: Window, order: Array) -> Array:
    integrals = integrate(window, lambda at: [power(at, order[at.rows])], "a moment")
    return integrals.total[0]


def moment(members: Members, order: Any) -> Array:
    order = members.each(order)
    _require_real(members.support.lower, order)
    result = np.exp(_closed_log(members, order))
    open_ = np.isnan(result)
    if open_.any():
        result[open_] = _integrated(Window.between(members.take(open_)), order[open_])
    return result + np.where(members.defective & (order > 0), np.inf, 0.0)


def incomplete_moment(members: Members, order: Array, lower: Array, upper: Array) -> Array:
    _require_real(np.maximum(members.support.lower, lower), order)
    window = Window.between(members, lower, upper)
    cured = np.where(members.defective, np.exp(members.log_cured) * np.inf**order, 0.0)
    found = _integrated(window, order) * np.exp(window.log_stretch(lower, upper))
    return found + np.where(upper == np.inf, cured, 0.0)


def _about_mean(moments: Array) -> tuple[Array, Array]:
    """Central moments from moments of order 0, 1, ... about any point, and their terms' sizes."""
    terms = [
        np.stack([comb(k, j) * moments[j] * (-moments[1]) ** (k - j) for j in range(k + 1)])
        for k in range(len(moments))
    ]
    central = np.stack([term.sum(axis=0) for term in terms])
    # The highest moment that diverges decides; about an infinite mean only a square has a sign.
    even = (np.arange(len(moments)) % 2 == 0)[:, None]
    central = np.where(np.isinf(moments), moments, central)
    central[1:] = np.where(
        np.isfinite(moments[1]) | (np.isinf(moments[1]) & even[1:]), central[1:], np.nan
    )
    return central, np.stack([np.abs(term).sum(axis=0) for term in terms])


def _scaled_central(members: Members, highest: int) -> tuple[Array, Array]:
    """The log of a unit of time, and the central moments of order 0 to `highest` in that unit."""
    orders = np.arange(highest + 1.0)[:, None]
    logs = np.broadcast_to(_closed_log(members, orders), (highest + 1, members.size))
    log_unit = np.where(np.isfinite(logs[1]), logs[1], 0.0)
    raw = np.exp(logs - orders * log_unit)
    central, sizes = _about_mean(raw)
    sound = (sizes <= _LARGEST_CANCELLATION * np.abs(central)) & np.isfinite(raw)
    open_ = ~(sound | (logs == np.inf))[2:].all(axis=0) | np.isnan(logs[1])
    if open_.any():
        log_unit[open_], about_median = _about_median(members.take(open_), highest)
        central[:, open_] = _about_mean(about_median)[0]
    return log_unit, central


def _about_median(members: Members, highest: int) -> tuple[Array, Array]:
    """The median is within one standard deviation of the mean, so little cancels afterwards."""
    window = Window.between(members)

    def powers(at: Points) -> list[Term]:
        centre = window.centre[at.rows]
        log_gap, sign = at.support.log_gap(at.position, centre), np.sign(at.position - centre)
        return [Term(), *(Term(k * log_gap, sign**k) for k in range(1, highest + 1))]

    scale, value = integrate(window, powers, "a central moment")
    value[1:] += np.where(members.defective, np.inf, 0.0)
    log_unit = np.where(np.isfinite(value[2]), scale[2] - scale[0], 0.0) / 2
    means = Integrals(scale - np.arange(highest + 1)[:, None] * log_unit, value).means
    return log_unit, np.vstack([np.ones(members.size), means])


def central_moment(members: Members, order: Array) -> Array:
    log_unit, central = _scaled_central(members, int(order.max(initial=2)))
    scaled = central[order.astype(int), members.rows]
    return np.sign(scaled) * np.exp(np.log(np.abs(scaled)) + order * log_unit)


def standard_deviation(members: Members) -> Array:
    log_unit, central = _scaled_central(members, 2)
    return np.exp(log_unit + np.log(central[2]) / 2)


def coefficient_of_variation(members: Members) -> Array:
    return standard_deviation(members) / moment(members, 1.0)


def standardised_moment(members: Members, order: int) -> Array:
    _, central = _scaled_central(members, order)
    return central[order] / central[2] ** (order / 2)


def geometric_mean(members: Members) -> Array:
    require_positive(members.support.lower, "The geometric mean")
    window = Window.between(members)
    log_median = members.at(members.rows, window.centre).log_x
    integrals = integrate(
        window,
        lambda at: [Term(), Term(factor=at.log_x - log_median[at.rows])],
        "the geometric mean",
    )
    return np.exp(log_median + integrals.means[0] + np.where(members.defective, np.inf, 0.0))


def bonferroni(members: Members, logit: Array) -> Array:
    """The mean below a quantile, as a share of the whole mean."""
    require_positive(members.support.lower, "A Lorenz or Bonferroni curve")
    below = Window(members, members.each(-np.inf), members.position_of_logit(logit))
    partial = integrate(below, lambda at: [Term(), Term(at.log_x)], "a Lorenz curve").means[0]
    mean = moment(members, 1.0)
    partial = np.select([logit == -np.inf, logit == np.inf], [members.support.lower, mean], partial)
    return np.where(np.isfinite(mean), partial / mean, np.nan)
