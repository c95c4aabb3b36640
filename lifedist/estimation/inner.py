"""An estimator as the option of another."""

import warnings
from collections.abc import Mapping
from typing import Any

from lifedist.errors import FitError, LifedistWarning
from lifedist.fitting.batch import Batch
from lifedist.fitting.constraints import Constraints
from lifedist.fitting.status import Estimates
from lifedist.laws.family import Family

ORACLE = "oracle"


class Inner:
    """From a method's name, or a dict of "method" and that method's options."""

    def __init__(self, given: Any, label: str) -> None:
        # The register lists the estimators that use this class, so it is imported late.
        from lifedist.estimation.methods import find_method

        self.options = dict(given) if isinstance(given, Mapping) else {"method": given}
        if "method" not in self.options:
            raise FitError(
                f"{label} must be a method's name, or a dict of 'method' and its options, such as "
                "{'method': 'bayes', 'prior': 'jeffreys'}."
            )
        self.method = find_method(self.options.pop("method"))
        for name in self.options.keys() & {"fixed", "start", "bounds", "starts"}:
            raise FitError(f"Give {name} outside {label}: it applies to the whole estimate.")
        self.method.check(self.options)

    def run(
        self,
        family: Family,
        batch: Batch,
        constraints: Constraints,
        truth: Mapping[str, Any] | None,
        quiet: bool = False,
    ) -> Estimates:
        from lifedist.estimation.running import estimate

        options = self.method.told(self.options, truth)
        if not quiet:
            return estimate(family, batch, self.method, constraints, options)[0]
        with warnings.catch_warnings(action="ignore", category=LifedistWarning):
            return estimate(family, batch, self.method, constraints, options)[0]


def is_oracle(options: Mapping[str, Any]) -> bool:
    """Whether these options, or those of an estimator within them, ask for the oracle weight."""
    weight = options.get("weight")
    if isinstance(weight, str) and weight == ORACLE:
        return True
    return any(is_oracle(inner) for inner in options.values() if isinstance(inner, Mapping))
