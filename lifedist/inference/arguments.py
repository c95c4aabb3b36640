"""Checks on the arguments that the functions of this package share."""

from numbers import Integral, Real
from typing import Any

import numpy as np

from lifedist.errors import LifedistError
from lifedist.estimation.result import Fit

ASK_GOF = "goodness_of_fit (fit --gof)"  # a cure, as Python and the command line spell it

_FEWEST_REPLICATES = 19  # the fewest that can reject at 5%


def check_fit(fit: Any) -> None:
    if not isinstance(fit, Fit):
        raise LifedistError(f"Give the result of fit(model, data), not {fit!r:.60}.")


def check_level(level: Any) -> None:
    if not (isinstance(level, Real) and 0 < float(level) < 1):
        raise LifedistError(f"level must lie between 0 and 1, such as 0.95, not {level!r}.")


def check_replicates(replicates: Any, *, optional: bool = False) -> None:
    whole = isinstance(replicates, Integral)
    if not (whole and (replicates >= _FEWEST_REPLICATES or (optional and replicates == 0))):
        raise LifedistError(
            f"replicates must be a whole number, {_FEWEST_REPLICATES} or more"
            f"{' (or 0 for no bootstrap)' * optional}, not {replicates!r}."
        )


def generator(rng: Any) -> np.random.Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise LifedistError(
            f"rng must be a seed (a whole number, 0 or more) or a numpy Generator, not {rng!r}."
        ) from None
