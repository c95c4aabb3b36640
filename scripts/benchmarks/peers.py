"""What a user would write without lifedist. Each fit returns its parameters in our order."""

from collections.abc import Callable
from typing import Any

import lifelines
import numpy as np
import surpyval
from autograd import numpy as anp
from lifelines.fitters import ParametricUnivariateFitter
from scipy import optimize, special, stats


def weibull_poisson(x: Any, shape: float, scale: float, lam: float) -> Any:
    z = (x / scale) ** shape
    return np.log(lam * shape * z / x) - z + lam * np.expm1(-z) - np.log(-np.expm1(-lam))


def slash_lindley_rayleigh(x: Any, scale: float, theta: float, q: float) -> Any:
    """Equation 2.44 of Najm (2022)."""
    z, a = theta * x**2 / (2 * scale**2), q / 2
    gammas = theta * special.gammainc(a + 1, z) + (a + 1) * special.gammainc(a + 2, z)
    return np.log(q * gammas / ((1 + theta) * x)) + special.gammaln(a + 1) - a * np.log(z)


def by_lbfgsb(logpdf: Callable[..., Any], rows: Any) -> Any:
    """One start for each row, on the log scale, with the scale at the data's median."""
    names = logpdf.__code__.co_varnames[1:4]

    def fit(x: Any) -> Any:
        start = [np.log(np.median(x)) if name == "scale" else 0.0 for name in names]
        return optimize.minimize(lambda u: -logpdf(x, *np.exp(u)).sum(), start, method="L-BFGS-B").x

    return np.exp([fit(x) for x in rows])


def weibull_peers(time: Any, failed: Any) -> dict[str, Callable[[], Any]]:
    data = time if failed.all() else stats.CensoredData.right_censored(time, ~failed)

    def by_surpyval() -> Any:
        return surpyval.Weibull.fit(time, c=(~failed).astype(int)).params[::-1]

    def by_lifelines() -> Any:
        fitter = lifelines.WeibullFitter().fit(time, failed)
        return fitter.rho_, fitter.lambda_

    return {
        "scipy": lambda: stats.weibull_min.fit(data, floc=0)[::2],
        "surpyval": by_surpyval,
        "lifelines": by_lifelines,
    }


def _power_weibull_hazard(x: Any, shape: Any, scale: Any, power: Any) -> Any:
    return (1 + (x / scale) ** shape) ** power - 1


class _PowerWeibullFitter(ParametricUnivariateFitter):
    _fitted_parameter_names = ["shape_", "scale_", "power_"]  # noqa: RUF012

    def _cumulative_hazard(self, params: Any, times: Any) -> Any:
        return _power_weibull_hazard(anp.array(times), *params)


class _PowerWeibull(stats.rv_continuous):
    def _logpdf(self, x: Any, shape: Any, power: Any) -> Any:
        z = x**shape
        return np.log(power * shape * z / x) + (power - 1) * np.log1p(z) + 1 - (1 + z) ** power

    def _cdf(self, x: Any, shape: Any, power: Any) -> Any:
        return -np.expm1(-_power_weibull_hazard(x, shape, 1, power))


def power_weibull_peers(time: Any) -> dict[str, Callable[[], Any]]:
    custom = surpyval.CustomDistribution(
        "power_weibull",
        lambda x, *params: _power_weibull_hazard(x, *params),
        ["shape", "scale", "power"],
        ((0, None),) * 3,
        (0, np.inf),
    )
    continuous = _PowerWeibull(a=0)

    def by_scipy() -> Any:
        shape, power, _, scale = continuous.fit(time, 1, 1, floc=0, loc=0, scale=np.median(time))
        return shape, scale, power

    return {
        "scipy": by_scipy,
        "surpyval": lambda: custom.fit(time).params,
        "lifelines": lambda: _PowerWeibullFitter().fit(time).params_.to_numpy(),
    }


class _Lindley(stats.rv_continuous):
    def _cdf(self, x: Any, theta: Any) -> Any:
        return 1 - (1 + theta * x / (1 + theta)) * np.exp(-theta * x)


lindley = _Lindley(a=0)
