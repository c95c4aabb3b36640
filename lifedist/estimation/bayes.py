"""Bayes rules as estimators."""

import warnings
from typing import Any

import numpy as np

from lifedist.bayes.engine import Engine
from lifedist.bayes.engines import choose, engines
from lifedist.bayes.integrands import quantity
from lifedist.bayes.joint import JointPrior
from lifedist.bayes.losses import Loss
from lifedist.errors import LifedistWarning
from lifedist.estimation.admissible import refuse_inadmissible
from lifedist.fitting.batch import Batch
from lifedist.fitting.constraints import Constraints
from lifedist.fitting.status import Estimates, Status
from lifedist.laws.family import Family


def bayes(
    family: Family,
    batch: Batch,
    constraints: Constraints,
    *,
    prior: Any,
    loss: str = "squared",
    a: Any = None,
    q: Any = None,
    w: Any = None,
    delta: Any = None,
    hyperprior: Any = None,
    via: str | None = None,
    steps: int | None = None,
    seed: int | None = None,
) -> Estimates:
    """Each parameter's Bayes estimate, with the posterior covariance.

    `via` is the method of integration. The rest mean what they do for `posterior` and `estimate`.
    """
    joint = JointPrior(family, constraints, prior, hyperprior)
    rule = Loss(loss, {"a": a, "q": q, "w": w, "delta": delta}, list(joint.texts))
    found = Estimates.blank(len(batch), len(family.parameters))
    for name, value in constraints.fixed.items():
        found.params[:, family.parameters.index(name)] = value
    cautions = []
    with np.errstate(all="ignore"):
        for engine in engines(family, batch, joint, choose(via, joint), steps=steps, seed=seed):
            cautions += _estimate(engine, rule, found)
    refuse_inadmissible(family, found)
    if cautions:
        share = f"In {len(cautions)} of {len(batch)} samples, as in this one: " * (len(batch) > 1)
        warnings.warn(f"{family.name}: {share}{cautions[0]}", LifedistWarning, stacklevel=2)
    return found


def _estimate(engine: Engine, rule: Loss, found: Estimates) -> list[str]:
    """Fill in the engine's rows. Gives the cautions of each that has any."""
    family, free, rows = engine.surface.family, np.array(engine.surface.space.free), engine.rows
    notes = engine.fresh_notes()
    quantities = [quantity(family, family.parameters[index]) for index in free]
    for index, one in zip(free, quantities, strict=True):
        found.params[rows, index] = rule.estimate(engine, one, notes)
    found.covariance[np.ix_(rows, free, free)] = engine.covariance(quantities)

    kind = "E-Bayes" if engine.surface.prior.hyperparameters else "Bayes"
    summary = (
        f"{kind} estimates under {rule.name} loss, by {engine.title}; "
        "se is the posterior standard deviation."
    )
    cautions = [" ".join(texts) for texts in notes.cautions]
    found.status[rows] = np.where(notes.refused, Status.FAILED, Status.CONVERGED)
    found.message[rows] = [
        refusal or (f"{summary} Caution: {caution}" if caution else summary)
        for refusal, caution in zip(notes.refusals, cautions, strict=True)
    ]
    return [text for text, lost in zip(cautions, notes.refused, strict=True) if text and not lost]
