"""The methods of integration, by name."""

from collections.abc import Iterator
from numbers import Integral
from typing import Any

import numpy as np

from lifedist.bayes.engine import Engine
from lifedist.bayes.existence import Existence
from lifedist.bayes.joint import JointPrior
from lifedist.bayes.lindley import Lindley
from lifedist.bayes.mcmc import Mcmc
from lifedist.bayes.quadrature import MOST_PARAMETERS, Quadrature
from lifedist.bayes.surface import Surface
from lifedist.errors import FitError, unknown
from lifedist.fitting.batch import Batch
from lifedist.laws.family import Family

ENGINES: dict[str, type[Engine]] = {"quadrature": Quadrature, "lindley": Lindley, "mcmc": Mcmc}
_LEAST = {"steps": 30, "seed": 0}


def choose(method: Any, prior: JointPrior) -> str:
    """The method's name. By default it is quadrature, or MCMC for too many parameters."""
    if method is None:
        return "quadrature" if len(prior.texts) <= MOST_PARAMETERS else "mcmc"
    if not isinstance(method, str) or method not in ENGINES:
        raise FitError(unknown("method of integration", method, ENGINES))
    return method


def engines(
    family: Family, batch: Batch, prior: JointPrior, method: str, **chain: Any
) -> Iterator[Engine]:
    """Engines that between them hold every row. `chain` has MCMC's options, None if not given."""
    chain = {name: value for name, value in chain.items() if value is not None}
    for name, value in chain.items():
        if method != "mcmc":
            raise FitError(f"{name} is an option of 'mcmc', and does not apply to {method!r}.")
        if isinstance(value, bool) or not isinstance(value, Integral) or value < _LEAST[name]:
            raise FitError(f"{name} must be a whole number, {_LEAST[name]} or more, not {value!r}.")
    size = ENGINES[method].rows_at_once(len(prior.texts), len(prior.weights))
    existence = Existence(Surface(family, batch, prior))
    for top in range(0, len(batch), size):
        yield ENGINES[method](existence, np.arange(top, min(top + size, len(batch))), **chain)
