"""Shrinking an estimator toward a guess (Thompson 1968), or toward another estimator."""

from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any
from zlib import crc32

import numpy as np

from lifedist.errors import FitError, unknown
from lifedist.estimation.admissible import refuse_inadmissible
from lifedist.estimation.inner import ORACLE, Inner
from lifedist.fitting.batch import Batch
from lifedist.fitting.constraints import Constraints
from lifedist.fitting.status import Estimates, Status
from lifedist.laws.family import Family
from lifedist.models.domain import Array

_MILDEST_FIRST = [
    Status.CONVERGED,
    Status.BOUNDARY,
    Status.UNIDENTIFIED,
    Status.UNBOUNDED,
    Status.FAILED,
]
_COLUMNS = ("lower", "upper", "entry", "cutoff")
_FEWEST_RESAMPLES = 20
_ELEMENTS = 2**20  # of the resamples that are fitted at once


def shrinkage(
    family: Family,
    batch: Batch,
    constraints: Constraints,
    *,
    guess: Any,
    weight: Any = "estimated",
    estimator: Any = "mle",
    truth: Mapping[str, Any] | None = None,
) -> Estimates:
    """weight × estimate + (1 - weight) × guess, for the parameters that `guess` names.

    The estimated weight is (estimate - guess)² / ((estimate - guess)² + the estimate's variance).
    """
    guessed = _guesses(family, constraints, guess, len(batch))
    chosen = list(guessed)
    fixed = _fixed_weights(family, chosen, weight, "estimated", truth)
    found = Inner(estimator, "estimator").run(family, batch, constraints, truth)
    estimates = found.params[:, chosen]
    target = np.stack([np.broadcast_to(value, len(batch)) for value in guessed.values()], axis=1)
    if fixed is not None:
        weights = np.broadcast_to(fixed, estimates.shape)
    elif weight == ORACLE:
        weights = _oracle_weights(family, chosen, estimates, target, truth)
    else:
        distance = (estimates - target) ** 2
        weights = distance / (distance + found.covariance[:, chosen, chosen])
        lost = np.isnan(weights).any(axis=1) & (found.status != Status.FAILED)
        found.status[lost] = Status.FAILED
        found.message[lost] += (
            " The estimated weight needs a standard error, which this estimate lacks. Give weight "
            "as a number."
        )
    return _mixed(family, found, chosen, weights, target, weight, "Then shrunk toward the guess")


def blend(
    family: Family,
    batch: Batch,
    constraints: Constraints,
    *,
    first: Any = "mle",
    second: Any,
    weight: Any = "bootstrap",
    resamples: int = 500,
    seed: int = 0,
    truth: Mapping[str, Any] | None = None,
) -> Estimates:
    """weight × the first estimator + (1 - weight) × the second, for each free parameter.

    The bootstrap weight minimises the mean squared error about the maximum-likelihood fit.
    """
    chosen = list(constraints.free(family))
    fixed = _fixed_weights(family, chosen, weight, "bootstrap", truth)
    for name, value, least in (("resamples", resamples, _FEWEST_RESAMPLES), ("seed", seed, 0)):
        if isinstance(value, bool) or not isinstance(value, Integral) or value < least:
            raise FitError(f"{name} must be a whole number, {least} or more, not {value!r}.")
    pair = Inner(first, "first"), Inner(second, "second")
    found, other = (inner.run(family, batch, constraints, truth) for inner in pair)
    _take_worse(found, other)
    found.runaway[other.runaway], found.undetermined[other.undetermined] = True, True
    target = other.params[:, chosen]
    if fixed is not None:
        weights = np.broadcast_to(fixed, target.shape)
    elif weight == ORACLE:
        weights = _oracle_weights(family, chosen, found.params[:, chosen], target, truth)
    else:
        world = Inner("mle", "").run(family, batch, constraints, None)
        _take_worse(found, world)
        weights = np.full(target.shape, np.nan)
        for row in np.flatnonzero(found.status != Status.FAILED).tolist():
            one = np.array([row])
            errors = _bootstrap_errors(
                family, batch.take(one), constraints, row, world.params[row], pair, resamples, seed
            )[:, :, chosen]
            weights[row] = _best_weights(*errors)
            if (used := errors.shape[1]) < max(resamples / 2, _FEWEST_RESAMPLES):
                found.status[row] = Status.FAILED
                found.message[row] = "Too few resamples gave estimates. Give weight as a number."
            if used < resamples:
                found.message[row] += f" Only {used} of {resamples} resamples could be used."
    action = f"This blends {pair[0].method.name} and {pair[1].method.name}"
    return _mixed(family, found, chosen, weights, target, weight, action)


def _guesses(family: Family, constraints: Constraints, guess: Any, rows: int) -> dict[int, Any]:
    if not isinstance(guess, Mapping) or not guess:
        example = {family.parameters[0]: 1.5}
        raise FitError(f"guess must be a dict by parameter name, such as {example}.")
    for name in guess:
        if name not in family.parameters:
            raise FitError(f"In guess: {unknown('parameter', name, family.parameters)}")
        if name in constraints.fixed:
            raise FitError(f"{name} is fixed and also has a guess. Remove one of the two.")
    try:
        values = Constraints.checked(family, rows, fixed=guess, bounds=constraints.bounds).fixed
    except ValueError as error:
        raise FitError(str(error).replace("The fixed value", "The guessed value")) from None
    return {family.parameters.index(name): value for name, value in values.items()}


def _fixed_weights(
    family: Family, chosen: list[int], weight: Any, rule: str, truth: Any
) -> Array | None:
    """The weight of each chosen parameter; None if it is to come from a rule."""
    if isinstance(weight, str) and weight in (rule, ORACLE):
        if weight == ORACLE and truth is None:
            raise FitError(
                "The oracle weight uses the true parameters, so it exists only in a simulation "
                f"study of the model itself. On data, give a number or {rule!r}."
            )
        return None
    names = [family.parameters[index] for index in chosen]
    values = weight if isinstance(weight, Mapping) else dict.fromkeys(names, weight)
    numbers = all(isinstance(v, Real) and not isinstance(v, bool) for v in values.values())
    if values.keys() != set(names) or not numbers or not all(0 <= v <= 1 for v in values.values()):
        raise FitError(
            f"weight must be {rule!r}, a number from 0 to 1, or a dict of such numbers for "
            f"{', '.join(names)}; not {weight!r:.60}."
        )
    return np.array([values[name] for name in names], dtype=float)


def _oracle_weights(
    family: Family, chosen: list[int], estimates: Array, target: Array, truth: Any
) -> Array:
    """Each side counts in proportion to the other's squared error in this very sample."""
    names = [family.parameters[index] for index in chosen]
    if missing := [name for name in names if name not in truth]:
        raise FitError(f"The oracle weight needs the true {missing[0]}, which this study lacks.")
    true = np.stack([np.broadcast_to(truth[name], len(target)) for name in names], axis=1)
    own, other = (estimates - true) ** 2, (target - true) ** 2
    return np.divide(other, own + other, out=np.ones(own.shape), where=own + other > 0)


def _best_weights(first: Array, second: Array) -> Array:
    """From two estimators' errors (resamples, parameters): the least mean square, within 0 to 1."""
    gap = second - first
    over, under = (second * gap).sum(axis=0), (gap**2).sum(axis=0)
    distinct = under > 1e-12 * (first**2).sum(axis=0)
    return np.clip(np.divide(over, under, out=np.ones(len(over)), where=distinct), 0, 1)


def _bootstrap_errors(
    family: Family,
    sample: Batch,
    constraints: Constraints,
    row: int,
    params: Array,
    pair: tuple[Inner, Inner],
    resamples: int,
    seed: int,
) -> Array:
    """(2, resamples that both could fit, k). The data seed the draws, so no other row matters."""
    counted = sample.count[0] > 0
    rng = np.random.default_rng([seed, crc32(sample.lower[0, counted].tobytes())])
    n = round(sample.n[0])
    truth = dict(zip(family.parameters, params, strict=True))
    parts, height = [], max(1, _ELEMENTS // n)
    for top in range(0, resamples, height):
        count = min(height, resamples - top)
        if sample.is_censored[0] or sample.is_truncated[0]:
            # The model says nothing of how units were censored, so the units are resampled.
            columns = {name: getattr(sample, name)[0, counted] for name in _COLUMNS}
            shares = sample.count[0, counted] / sample.n[0]
            batch = Batch(**columns, count=rng.multinomial(n, shares, count))
        else:
            batch = Batch(family(*params).rvs((count, n), rng))
        held = constraints.take(np.full(count, row))
        parts.append([inner.run(family, batch, held, truth, quiet=True).params for inner in pair])
    errors = np.concatenate(parts, axis=1) - params
    return errors[:, np.isfinite(errors).all(axis=(0, 2))]


def _take_worse(found: Estimates, other: Estimates) -> None:
    """Keep for each row the graver status."""
    own, theirs = ([_MILDEST_FIRST.index(s) for s in side.status] for side in (found, other))
    worse = np.greater(theirs, own)
    found.status[worse], found.message[worse] = other.status[worse], other.message[worse]


def _mixed(
    family: Family,
    found: Estimates,
    chosen: list[int],
    weights: Array,
    target: Array,
    rule: Any,
    action: str,
) -> Estimates:
    """A mixture is biased and its weight may be random, so it has no Wald error."""
    found.params[:, chosen] = weights * found.params[:, chosen] + (1 - weights) * target
    found.objective[:], found.loglik[:] = np.nan, np.nan
    found.covariance[:, chosen], found.covariance[:, :, chosen] = np.nan, np.nan
    kind = rule if isinstance(rule, str) else "fixed"
    label = "ORACLE (it uses the true parameters, so no real analysis can match it). "
    for row in np.flatnonzero(found.status != Status.FAILED):
        pairs = zip(chosen, weights[row], strict=True)
        listing = ", ".join(f"{family.parameters[i]} {weight:.4g}" for i, weight in pairs)
        found.message[row] = (
            f"{label * (kind == ORACLE)}{found.message[row]} "
            f"{action}, with {kind} weight: {listing}."
        )
    refuse_inadmissible(family, found)
    return found
