"""The register of estimators."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from inspect import Parameter, signature
from typing import Any

from lifedist.errors import FitError, unknown
from lifedist.estimation.bayes import bayes
from lifedist.estimation.classical import distances, moments, spacings
from lifedist.estimation.inner import is_oracle
from lifedist.estimation.maximum_likelihood import maximum_likelihood
from lifedist.estimation.shrinkage import blend, shrinkage
from lifedist.fitting.status import Estimates


@dataclass(frozen=True)
class Method:
    """An estimator: `estimate(family, batch, constraints, *, options...)` gives Estimates.

    It sees only rows that have passed screening, and marks a row failed rather than raise for it.
    Its keyword-only arguments are the options that users may give, except `truth`: see `told`.
    """

    name: str
    title: str
    estimate: Callable[..., Estimates]
    takes_censored: bool = False
    takes_truncated: bool = False

    @cached_property
    def options(self) -> dict[str, Any]:
        """The default of each option; Parameter.empty if it must be given."""
        arguments = signature(self.estimate).parameters.values()
        keywords = (a for a in arguments if a.kind is Parameter.KEYWORD_ONLY)
        return {a.name: a.default for a in keywords if a.name != "truth"}

    def told(self, options: Mapping[str, Any], truth: Mapping[str, Any] | None) -> dict[str, Any]:
        """Checked options, with a simulation's true parameters if they ask for an oracle weight.

        This is the only way for the truth to reach an estimator. A study labels every result
        for which `is_oracle(options)` holds.
        """
        takes_truth = is_oracle(options) and "truth" in signature(self.estimate).parameters
        return {**options, "truth": truth} if takes_truth else dict(options)

    def check(self, options: Mapping[str, Any]) -> None:
        for name in options:
            if name not in self.options:
                choices = ["fixed", "start", "bounds", "starts", *self.options]
                raise FitError(f"For method {self.name!r}: {unknown('option', name, choices)}")
        for name, default in self.options.items():
            if default is Parameter.empty and name not in options:
                raise FitError(f"Method {self.name!r} needs the option {name}.")


METHODS = {
    method.name: method
    for method in [
        Method(
            "mle",
            "maximum likelihood",
            maximum_likelihood,
            takes_censored=True,
            takes_truncated=True,
        ),
        Method(
            "mps", "maximum product of spacings", spacings.maximum_spacings, takes_censored=True
        ),
        Method("ls", "least squares", distances.least_squares),
        Method("wls", "weighted least squares", distances.weighted_least_squares),
        Method("cvm", "Cramer-von Mises distance", distances.cramer_von_mises),
        Method("ad", "Anderson-Darling distance", distances.anderson_darling),
        Method("rad", "right-tail Anderson-Darling", distances.right_tail_anderson_darling),
        Method("moments", "moments", moments.moments),
        Method("length_biased_moments", "length-biased moments", moments.length_biased_moments),
        Method("l_moments", "L-moments", moments.l_moments),
        Method("percentile_quantile", "percentiles, quantile scale", distances.percentile_quantile),
        Method("percentile_cdf", "percentiles, cdf scale", distances.percentile_cdf),
        Method("percentile_log_cdf", "percentiles, log-cdf scale", distances.percentile_log_cdf),
        Method("bayes", "a Bayes rule", bayes, True, True),
        Method("shrinkage", "shrinkage toward a guess", shrinkage, True, True),
        Method("blend", "a blend of two estimators", blend, True, True),
    ]
}


def find_method(name: str) -> Method:
    if isinstance(name, str) and name.lower() in ("percentile", "percentiles", "pe", "per", "pem"):
        raise FitError(
            f"Method {name!r} has three meanings. With p_i the plotting positions, choose "
            "'percentile_quantile' for the least sum of (Q(p_i) - x_i)^2, which is the usual one; "
            "'percentile_cdf' for (F(x_i) - p_i)^2; or 'percentile_log_cdf' for "
            "(ln F(x_i) - ln p_i)^2."
        )
    if not isinstance(name, str) or name not in METHODS:
        raise FitError(unknown("method", name, METHODS))
    return METHODS[name]
