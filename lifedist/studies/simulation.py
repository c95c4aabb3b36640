"""Drawing and fitting the replicates of one chunk."""

import hashlib
import time
import warnings
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lifedist.errors import LifedistWarning
from lifedist.estimation.methods import METHODS
from lifedist.estimation.running import estimate
from lifedist.fitting.batch import Batch
from lifedist.fitting.points import Mask
from lifedist.fitting.status import Estimates, Status
from lifedist.inference.fitted import Fitted
from lifedist.inference.intervals import batch_intervals
from lifedist.models.domain import Array
from lifedist.studies.design import Chunk, Estimator
from lifedist.studies.keys import Entry
from lifedist.studies.measures import PARAMETERS, Point

_SAMPLING, _RESAMPLING = range(2)


class Outcome(NamedTuple):
    """Arrays of shape (estimators, measures, replicates), unless noted. NaN where there is none."""

    estimate: Array
    lower: Array
    upper: Array
    runaway: Mask  # the estimate is infinite, or was on its way there
    undetermined: Mask  # the parameter lies along a ridge
    status: NDArray[np.str_]  # (estimators, replicates)
    failure: NDArray[np.str_]  # (estimators,): why the first failed replicate failed
    warning: NDArray[np.str_]  # (estimators,): the first one, which a worker could not show
    seconds: Array  # (estimators,), of processor time


def _generators(chunk: Chunk, purpose: int) -> Iterator[np.random.Generator]:
    """One for each replicate. It follows from what the cell draws, not from the cell's number."""
    scenario = chunk.cell.scenario
    values = [float(value) for value in scenario.source.values]
    text = repr((scenario.model.text, values, scenario.window, chunk.cell.n))
    words = np.frombuffer(hashlib.sha256(text.encode()).digest()[:16], "<u4").tolist()
    for replicate in chunk.replicates:
        stream = np.random.SeedSequence(chunk.seed, spawn_key=(*words, purpose, replicate))
        yield np.random.Generator(np.random.PCG64(stream))


def draw(chunk: Chunk) -> tuple[Array, Batch]:
    """The lifetimes, with a row for each replicate, and what is observed of them."""
    scenario, n = chunk.cell.scenario, chunk.cell.n
    logits, uniforms = np.empty((2, len(chunk.replicates), n))
    for row, generator in enumerate(_generators(chunk, _SAMPLING)):
        logits[row], uniforms[row] = generator.logistic(size=n), generator.random(n)
    source = scenario.source
    lifetimes = source.family.kernels.quantile(logits, *source.values)
    window = scenario.window if scenario.window and scenario.law is not source else ()
    return lifetimes, Batch(*scenario.scheme.observe(source, lifetimes, uniforms), *window)


def simulate(chunk: Chunk) -> Outcome:
    lifetimes, batch = draw(chunk)
    each = [_outcome_of(e, chunk, lifetimes, batch) for e in chunk.cell.scenario.estimators]
    return Outcome(*map(np.array, zip(*each, strict=True)))


def _outcome_of(estimator: Estimator, chunk: Chunk, lifetimes: Array, batch: Batch) -> Outcome:
    """One estimator's part of the outcome: each array lacks its first axis."""
    began = time.thread_time()
    scenario, family = chunk.cell.scenario, estimator.family
    method = METHODS[estimator.method]
    shape = len(scenario.measures), len(batch)
    values, lower, upper = np.full((3, *shape), np.nan)
    runaway, undetermined = np.zeros((2, *shape), bool)
    with Entry(None, estimator.key).blamed(), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", LifedistWarning)
        found, _ = estimate(family, batch, method, estimator.constraints, estimator.options)
        for line, measure in enumerate(scenario.measures):
            if estimator.estimates(measure):
                values[line] = measure.values(family, found.params, scenario.law, lifetimes)
                if measure.group == PARAMETERS:
                    index = family.parameters.index(measure.label)
                    runaway[line] = found.runaway[:, index] & (found.status != Status.FAILED)
                    undetermined[line] = found.undetermined[:, index]
        if estimator.interval:
            _fill_limits(estimator, chunk, batch, found, lower, upper)
    return Outcome(
        *(values, lower, upper, runaway | np.isinf(values), undetermined, found.status),
        failure=_first(found.message[found.status == Status.FAILED]),
        warning=_first(w.message for w in caught if w.category is LifedistWarning),
        seconds=np.array(time.thread_time() - began),
    )


def _fill_limits(
    estimator: Estimator, chunk: Chunk, batch: Batch, found: Estimates, lower: Array, upper: Array
) -> None:
    targets = {
        line: measure.target
        for line, measure in enumerate(chunk.cell.scenario.measures)
        if isinstance(measure, Point) and estimator.estimates(measure)
    }
    if targets:
        fitted = Fitted(
            estimator.family,
            batch,
            found,
            estimator.method,
            estimator.constraints,
            estimator.options,
        )
        rngs = list(_generators(chunk, _RESAMPLING))
        limits = batch_intervals(fitted, [*targets.values()], rngs=rngs, **estimator.interval or {})
        lower[list(targets)], upper[list(targets)] = limits.lower.T, limits.upper.T


def _first(messages: Iterable[Any]) -> NDArray[np.str_]:
    return np.array(str(next(iter(messages), "")))
