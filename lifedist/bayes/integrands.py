"""The functions of the parameters whose posterior expectations are taken."""

import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from lifedist.errors import FitError, LifedistWarning
from lifedist.fitting.points import Index
from lifedist.laws.family import Family
from lifedist.laws.law import Law
from lifedist.laws.targets import target
from lifedist.models.domain import Array


class Integrand(NamedTuple):
    """A quantity, or a positive function of it that is given by its logarithm.

    Both take the row that each line belongs to, counted within the engine at work.
    """

    text: str
    quantity: Callable[[Index, Array], Array]  # of lines of parameters
    log: Callable[[Index, Array], Array] | None = None  # may have a row for each prior of the set
    needs_positive: bool = False
    leeway: float = 1.0  # how many times the usual error will do

    def log_size(self, rows: Index, values: Array) -> Array:
        """ln |integrand| from the quantity's values, with a leading axis for the priors."""
        return np.atleast_2d(np.log(np.abs(values)) if self.log is None else self.log(rows, values))

    def power(self, exponent: float) -> "Integrand":
        return Integrand(
            f"{self.text}^{exponent:g}", self.quantity, lambda _, v: exponent * np.log(v), True
        )


ONE = Integrand("", lambda _, params: np.ones(len(params)))


def quantity(family: Family, of: Any) -> Integrand:
    """A target's text, or a function of a Law whose parameters are arrays."""
    if callable(of):
        return Integrand(getattr(of, "__name__", "f").strip("<>"), _of_law(family, of))
    found = target(of, family)
    if found.is_parameter:
        index = family.parameters.index(found.name)
        return Integrand(found.name, lambda _, params: params[:, index])

    def values(_: Index, params: Array) -> Array:
        # The tails visit laws so extreme that their properties warn; inf and NaN say enough.
        with warnings.catch_warnings(action="ignore", category=LifedistWarning):
            return found.values(family, params)

    return Integrand(str(found), values)


def _of_law(family: Family, function: Callable[[Law], Any]) -> Callable[[Index, Array], Array]:
    def values(_: Index, params: Array) -> Array:
        with warnings.catch_warnings(action="ignore", category=LifedistWarning):
            result = np.asarray(function(Law(family, tuple(params.T))), dtype=float)
        if result.shape != (len(params),):
            raise FitError(
                "The function must give one number for each of the law's parameter values, as "
                "lambda law: law.sf(3) does."
            )
        return result

    return values
