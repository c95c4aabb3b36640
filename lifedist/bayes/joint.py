"""The prior of all the free parameters together."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from lifedist.bayes.hyperpriors import read_hyperprior
from lifedist.bayes.jeffreys import check_separable
from lifedist.bayes.priors import JEFFREYS, Density, read_prior
from lifedist.errors import FitError, unknown
from lifedist.fitting.constraints import Constraints
from lifedist.laws.family import Family
from lifedist.models.domain import Array, Domain


class JointPrior:
    """Independent priors, cut to the family's domain; or Jeffreys's prior.

    A hyperprior makes it a set of priors. The one at the hyperparameters' medians is `central`.
    """

    def __init__(self, family: Family, constraints: Constraints, prior: Any, hyperprior: Any):
        free = constraints.free(family)
        given = _by_position(family, free, prior)
        ruled = [i for i in free if isinstance(given[i], str) and given[i].lower() == JEFFREYS]
        # Each block of parameters has the root of its own information's determinant as a factor.
        together = ruled and not isinstance(prior, Mapping)
        self.jeffreys = [ruled] if together else [[i] for i in ruled]
        for block in self.jeffreys:
            check_separable(family, constraints, block)
        priors = {i: read_prior(given[i], family.parameters[i]) for i in free if i not in ruled}
        self.texts = {
            family.parameters[i]: priors[i].text if i in priors else JEFFREYS for i in free
        }

        used = {name for one in priors.values() for name in one.hyperparameters}
        hyper = read_hyperprior(hyperprior, used)
        self.weights, self.hyperparameters = hyper.weights, tuple(hyper.median)
        self.hyperprior_texts = hyper.texts
        self.central, self.nodes, self.ends = (
            {i: one.density(values) for i, one in priors.items()}
            for values in (hyper.median, hyper.nodes, hyper.ends)
        )
        bounds = dict(constraints.bounds)
        for i, density in self.nodes.items():
            domain = family.domains[i]
            bounds |= _narrowed(domain, bounds.get(domain.name), density, priors[i].text)
        # The user's constraints, narrowed to where the prior has any probability.
        self.constraints = replace(constraints, bounds=bounds)


def log_prior(densities: Mapping[int, Density], params: Array) -> Array:
    """For lines of `params`: a row for each prior in the set."""
    terms = (density.logpdf(params[:, i]) for i, density in densities.items())
    return sum(terms, np.zeros((1, len(params))))


def _by_position(family: Family, free: tuple[int, ...], prior: Any) -> dict[int, Any]:
    if not free:
        raise FitError("Every parameter is fixed, so there is no posterior. Leave one free.")
    if not isinstance(prior, Mapping):
        return dict.fromkeys(free, prior)
    names = [family.parameters[i] for i in free]
    for name in prior:
        if name not in family.parameters:
            raise FitError(f"In prior: {unknown('parameter', name, family.parameters)}")
        if name not in names:
            raise FitError(f"{name} is fixed and also has a prior. Remove one of the two.")
    if missing := [name for name in names if name not in prior]:
        raise FitError(
            f"There is no prior for {', '.join(missing)}. Give every free parameter one, such as "
            "'gamma(shape=3, rate=2)' or 'flat', or hold it with fixed."
        )
    return {i: prior[name] for i, name in zip(free, names, strict=True)}


def _narrowed(
    domain: Domain, bounds: tuple[float, float] | None, density: Density, text: str
) -> dict[str, tuple[float, float]]:
    """The parameter's bounds within the prior's support; nothing if they are its domain."""
    subject = f"The prior of {domain.name}, {text!r},"
    if any(np.any(end != np.ravel(end)[0]) for end in density.support):
        raise FitError(f"{subject} has a hyperparameter in its range. Give the range as numbers.")
    begin, end = (float(np.ravel(end)[0]) for end in density.support)
    least, most = np.clip(bounds or (-np.inf, np.inf), domain.lower, domain.upper).tolist()
    if density.quantile is None and begin > least:
        raise FitError(
            f"{subject} needs a positive parameter, but {domain}. Give it another, such as 'flat'."
        )
    least, most = max(least, begin), min(most, end)
    if not least < most:
        raise FitError(
            f"{subject} lies from {begin:g} to {end:g}, outside the parameter's range. "
            f"Choose a prior within {domain}, and within any bounds."
        )
    if (least, most) == (domain.lower, domain.upper):
        return {}
    return {domain.name: (least, most)}
