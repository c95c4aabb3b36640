"""The register of estimators."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from inspect import Parameter, signature
from typing import Any

from lifedist.errors import FitError, unknown
from lifedist.estimation.maximum_likelihood import maximum_likelihood
from lifedist.fitting.status import Estimates


@dataclass(frozen=True)
class Method:
    """An estimator: `estimate(family, batch, constraints, *, options...)` gives Estimates.

    It sees only rows that have passed screening, and marks a row failed rather than raise for it.
    Its keyword-only arguments are the options that users may give.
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
        return {a.name: a.default for a in arguments if a.kind is Parameter.KEYWORD_ONLY}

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
    ]
}


def find_method(name: str) -> Method:
    if not isinstance(name, str) or name not in METHODS:
        raise FitError(unknown("method", name, METHODS))
    return METHODS[name]
