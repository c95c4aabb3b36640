"""The values of the hyperparameters over which an E-Bayes estimate is averaged."""

from collections.abc import Mapping
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from lifedist.bayes.priors import Density, read_prior
from lifedist.errors import FitError
from lifedist.models.domain import Array

# Gauss nodes for each hyperparameter, by how many there are.
_NODES = {1: 24, 2: 12, 3: 6, 4: 4, 5: 3, 6: 3}
# The logits at which a hyperprior has all but reached its ends.
_ENDS = np.array([-460.0, 30.0])


class Hyperprior(NamedTuple):
    """Values by name. Those of `nodes` and `ends` are columns, with a line for each prior."""

    median: dict[str, float]
    nodes: dict[str, Array]
    weights: Array
    ends: dict[str, Array]  # every combination of the hyperparameters' extremes
    texts: dict[str, str]


def read_hyperprior(given: Any, used: set[str]) -> Hyperprior:
    """Without hyperparameters there is one prior, of weight 1."""
    given = {} if given is None else given
    if not isinstance(given, Mapping):
        raise FitError("hyperprior must be a dict by name, such as {'h': 'uniform(0, 1)'}.")
    if len(given) not in (0, *_NODES):
        raise FitError(f"There are {len(given)} hyperparameters. Use at most {max(_NODES)}.")
    median, rules, ends, texts = {}, [], [], {}
    for name, prior in given.items():
        if name not in used:
            raise FitError(
                f"No prior uses the hyperparameter {name!r}. Write it in place of a number, as in "
                f"'gamma(shape=2, rate={name})'."
            )
        read = read_prior(prior, name)
        density, texts[name] = read.density({}), read.text
        if density.quantile is None:
            raise FitError(f"The hyperprior of {name} must be proper, such as 'uniform(0, 1)'.")
        median[name] = float(density.quantile(0.0))
        rules.append(_gauss_rule(density, _NODES[len(given)]))
        ends.append(np.maximum(density.quantile(_ENDS), density.support[0] + 1e-200))

    def combined(values: list[Array]) -> dict[str, Array]:
        return dict(zip(given, np.array(list(product(*values))).T[:, :, None], strict=True))

    weights = np.prod(list(product(*(weights for _, weights in rules))), axis=1)
    nodes = combined([nodes for nodes, _ in rules])
    return Hyperprior(median, nodes, weights, combined(ends), texts)


def _gauss_rule(density: Density, count: int) -> tuple[Array, Array]:
    """Exact for polynomials in a bounded hyperparameter, or else in its normal score."""
    from scipy import special

    assert density.quantile is not None
    if not np.isfinite(density.support).all():
        score, weights = special.roots_hermitenorm(count)
        logit = special.log_ndtr(score) - special.log_ndtr(-score)
        return density.quantile(logit), weights / weights.sum()
    # Lanczos's process on a fine discrete likeness of the hyperprior.
    logit = np.linspace(-30, 30, 601)
    points, root = density.quantile(logit), 1 / np.cosh(logit / 2)
    basis = (root / np.linalg.norm(root))[None]
    for _ in range(count - 1):
        new = points * basis[-1]
        for _ in range(2):
            new -= basis @ new @ basis
        basis = np.vstack([basis, new / np.linalg.norm(new)])
    nodes, vectors = np.linalg.eigh(basis * points @ basis.T)
    return nodes, vectors[0] ** 2
