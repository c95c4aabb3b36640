"""Bayes rules: the estimate that minimises the posterior expectation of each loss."""

from collections.abc import Callable, Mapping
from functools import partial
from inspect import Parameter, signature
from math import isfinite
from numbers import Real
from typing import Any

import numpy as np

from lifedist.bayes.engine import Engine
from lifedist.bayes.integrands import Integrand
from lifedist.bayes.notes import Notes
from lifedist.errors import FitError, unknown
from lifedist.fitting.status import Status
from lifedist.models.domain import Array

# A rule gives (rows, priors): the estimate under each prior of the set.
Rule = Callable[[Engine, Integrand, Notes], Array]

_ROUNDS = 40


def squared(engine: Engine, theta: Integrand, notes: Notes) -> Array:
    return engine.expect(theta, notes)


def absolute(engine: Engine, theta: Integrand, notes: Notes) -> Array:
    if engine.surface.prior.hyperparameters:
        raise FitError("Absolute loss has no E-Bayes form here. Use another loss.")
    medians = [np.nan if q is None else q(0.5) for q in engine.quantiles(theta, notes)]
    return np.array(medians)[:, None]


def linex(engine: Engine, theta: Integrand, notes: Notes, *, a: float) -> Array:
    factor = Integrand(f"exp({-a:g} {theta.text})", theta.quantity, lambda _, value: -a * value)
    return -engine.expect(factor, notes) / a


def general_entropy(engine: Engine, theta: Integrand, notes: Notes, *, q: float) -> Array:
    return np.exp(-engine.expect(theta.power(-q), notes) / q)


def quadratic(engine: Engine, theta: Integrand, notes: Notes) -> Array:
    return np.exp(engine.expect(theta.power(-1), notes) - engine.expect(theta.power(-2), notes))


def balanced(
    engine: Engine, theta: Integrand, notes: Notes, *, w: float, delta: float | None = None
) -> Array:
    anchor: Any = delta
    if delta is None and w > 0:
        mle = engine.surface.mle.take(engine.rows)
        anchor = theta.quantity(np.arange(len(engine.rows)), mle.params)[:, None]

        def doubt(line: int) -> str:
            return (
                "Balanced loss leans on the maximum-likelihood estimate, whose status is "
                f"{mle.status[line]}. {mle.message[line]} Give delta to lean on another value."
            )

        notes.refuse(~np.isin(mle.status, (Status.CONVERGED, Status.BOUNDARY)), doubt)
        notes.caution(mle.status == Status.BOUNDARY, doubt)
    return (w * anchor if w else 0.0) + (1 - w) * quadratic(engine, theta, notes)


def relative_linex(engine: Engine, theta: Integrand, notes: Notes, *, a: float) -> Array:
    """The root d of E[e^(a d/θ)/θ] = e^a E[1/θ], by secants kept within a bracket."""
    level = engine.expect(theta.power(-1), notes)

    def excess(d: Array, notes: Notes) -> Array:
        """It rises from -1 at d = 0, and is nearly straight."""
        factor = Integrand(
            f"exp({a:g} d/{theta.text})/{theta.text}",
            theta.quantity,
            lambda lines, value: a * d[lines].T / value - np.log(value),
            needs_positive=True,
        )
        return (engine.expect(factor, notes) - level) / a - 1

    first = d = np.exp(-level)
    low, high = np.zeros(d.shape), np.full(d.shape, np.inf)
    before, was = low, low - 1
    done = np.isnan(d)
    for _ in range(_ROUNDS):
        trial = notes.take(np.arange(len(d)))
        trial.refuse(done.all(axis=1), "solved")
        now = excess(d, trial)
        low, high = np.where(now < 0, d, low), np.where(now < 0, high, d)
        secant = d - now * (d - before) / (now - was)
        # A factor that has no expectation however small d is gives no rule.
        done |= (np.abs(now) < 1e-9) | (high < first / 1000) | (high - low < 1e-9 * low)
        if done.all():
            break
        before, was = np.where(np.isnan(now), before, d), np.where(np.isnan(now), was, now)
        middle = np.where(high < np.inf, (low + high) / 2, 2 * d)
        d = np.where(done, d, np.where((secant > low) & (secant < high), secant, middle))
    notes.refuse(
        ~(np.abs(excess(d, notes)) < 1e-6).all(axis=1),
        f"Relative LINEX loss with a = {a:g} has no minimum for {theta.text} that "
        f"{engine.title} can find. Use a smaller a, or another loss.",
    )
    return d


LOSSES: dict[str, Callable[..., Array]] = {
    rule.__name__: rule
    for rule in (squared, absolute, linex, relative_linex, quadratic, balanced, general_entropy)
}
_ALIASES = {"entropy": "general_entropy", "weighted_balanced": "balanced"}


class Loss:
    """A loss with its constants. Each is a number, or a dict by the name of what is estimated."""

    def __init__(self, name: Any, constants: Mapping[str, Any], names: list[str]) -> None:
        spelled = str(name).lower().replace(" ", "_").replace("-", "_")
        self.name = _ALIASES.get(spelled, spelled)
        if self.name not in LOSSES:
            raise FitError(unknown("loss", name, LOSSES))
        arguments = signature(LOSSES[self.name]).parameters.values()
        taken = {a.name: a.default for a in arguments if a.kind is Parameter.KEYWORD_ONLY}
        given = {key: value for key, value in constants.items() if value is not None}
        for key in given.keys() - taken.keys():
            listing = " and ".join(taken) or "no constant"
            raise FitError(f"The {self.name} loss takes {listing}, so {key} does not apply.")
        for key in taken.keys() - given.keys():
            if taken[key] is Parameter.empty:
                raise FitError(f"The {self.name} loss needs its constant {key}, as in {key}=0.5.")
        self._constants = {key: _by_name(key, value, names) for key, value in given.items()}

    def estimate(self, engine: Engine, theta: Integrand, notes: Notes) -> Array:
        """For each row; under a hyperprior, the average of the rule."""
        constants = {key: values[theta.text] for key, values in self._constants.items()}
        values = engine.average(partial(LOSSES[self.name], **constants)(engine, theta, notes))
        notes.refuse(
            ~np.isfinite(values),
            f"The estimate of {theta.text} under {self.name} loss is not a finite number.",
        )
        return np.where(notes.refused, np.nan, values)


def _by_name(key: str, given: Any, names: list[str]) -> dict[str, float]:
    if key == "delta" and len(names) > 1 and not isinstance(given, Mapping):
        raise FitError(f"Give delta as a dict, with a value for each of {', '.join(names)}.")
    values = dict(given) if isinstance(given, Mapping) else dict.fromkeys(names, given)
    if values.keys() != set(names):
        raise FitError(f"As a dict, {key} needs a value for each of {', '.join(names)}, only.")
    for value in values.values():
        if isinstance(value, bool) or not isinstance(value, Real) or not isfinite(value):
            raise FitError(f"{key} must be a finite number, not {value!r}.")
        if key in ("a", "q") and value == 0:
            raise FitError(f"{key} must not be 0: the loss would vanish. Give it a sign.")
        if key == "w" and not 0 <= float(value) <= 1:
            raise FitError(f"w must be from 0 to 1, not {value!r}.")
    return {name: float(value) for name, value in values.items()}
