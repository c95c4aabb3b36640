"""Mean residual life and stress-strength reliability."""

import numpy as np

from lifedist.models.domain import Array
from lifedist.properties.integration.adaptive import integrate
from lifedist.properties.integration.panels import Term
from lifedist.properties.integration.window import Window
from lifedist.properties.members import Members, Points

# Beyond this cumulative hazard, rounding in ln S begins to spoil an integral of the density.
_REMOTE = 1e4
_STEADY = 1e-4  # a relative change over one residual life; the error is about its cube


def mean_residual_life(members: Members, age: Array) -> Array:
    lower, upper = members.support
    open_ = (age < upper) & np.isfinite(age) & ~members.defective
    remote = open_ & (members.kernels.logsf(age, *members.values) < -_REMOTE)
    from_hazard = np.full(members.size, np.nan)
    from_hazard[remote] = _under_steady_hazard(members.take(remote), age[remote])
    open_ &= np.isnan(from_hazard)
    window = Window.between(members.take(open_), age[open_])

    def remaining(at: Points) -> list[Term]:
        return [Term(), Term(at.support.log_gap(at.position, window.start[at.rows]))]

    endless = (members.defective & ~np.isnan(age)) | (age == -np.inf)
    ended = members.support.bounded & (age >= upper)
    result = np.select([endless, ended], [np.inf, 0.0], from_hazard)
    result[open_] = integrate(window, remaining, "the mean residual life").means[0]
    return result + np.fmax(lower - age, 0.0)


def _under_steady_hazard(members: Members, age: Array) -> Array:
    """The survivors' mean of 1/hazard, which is their mean residual life; NaN if it is not steady.

    Under a steady hazard the remaining life is all but exponential, so Laguerre's rule applies.
    """

    def reciprocal(time: Array) -> Array:
        return np.exp(-members.kernels.loghazard(time, *members.values)) + np.zeros_like(time)

    nodes, weights = np.polynomial.laguerre.laggauss(3)
    life = first = reciprocal(age)
    for _ in range(3):
        life = weights @ reciprocal(age + life * nodes[:, None])
    steady = np.abs(life - first) <= _STEADY * first
    return np.where(steady & (life <= _STEADY * (members.support.upper - age)), life, np.nan)


def stress_strength(strength: Members, stress: Members) -> Array:
    """P(stress < strength): the mean of the stress's cdf at the strength."""
    landmarks = stress.kernels.quantile(np.array([[-10.0], [0.0], [10.0]]), *stress.values)
    breaks = strength.support.position(
        np.vstack([*stress.support, landmarks + np.zeros(stress.size)])
    )
    log_failing = np.log(-np.expm1(stress.log_cured))

    def withstood(at: Points) -> list[Term]:
        position = at.support.position_in(stress.support.take(at.rows), at.position, at.x)
        logcdf = stress.at(at.rows, np.where(np.isinf(position), 0.0, position)).logcdf
        outside = [position == -np.inf, position == np.inf]
        return [Term(np.select(outside, [-np.inf, log_failing[at.rows]], logcdf))]

    integrals = integrate(Window.between(strength), withstood, "stress-strength", breaks=breaks.T)
    return np.minimum(integrals.total[0] + np.exp(strength.log_cured + log_failing), 1.0)
