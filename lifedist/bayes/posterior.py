"""The posterior distribution of a family's parameters, given one sample."""

import warnings
from collections.abc import Callable, Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from lifedist.bayes.engine import Engine
from lifedist.bayes.engines import choose, engines
from lifedist.bayes.integrands import Integrand, quantity
from lifedist.bayes.joint import JointPrior
from lifedist.bayes.lindley import Lindley
from lifedist.bayes.losses import Loss
from lifedist.bayes.mcmc import Mcmc
from lifedist.bayes.notes import Notes
from lifedist.data.sample import Sample, as_sample
from lifedist.errors import FitError, LifedistWarning, unknown
from lifedist.fitting.batch import Batch
from lifedist.fitting.constraints import Constraints
from lifedist.fitting.screening import faults
from lifedist.laws.family import Family
from lifedist.laws.family import family as find_family
from lifedist.models.domain import Array
from lifedist.tables import Table

_KINDS = ("equal_tailed", "hpd")


class Posterior:
    """Make one with `posterior`.

    Results are dicts by name. `of` is a parameter or a target such as "reliability(3)", a list of
    them, or a dict of names and functions of a Law; by default it is every parameter.
    """

    def __init__(self, data: Sample, method: str, engine: Engine) -> None:
        self.family: Family = engine.surface.family
        self.data, self.method, self._engine = data, method, engine
        self.prior: dict[str, str] = dict(engine.surface.prior.texts)
        self._hyperprior = engine.surface.prior.hyperprior_texts
        self.fixed: dict[str, float] = dict(engine.surface.prior.constraints.fixed)

    @property
    def diagnostics(self) -> dict[str, Any]:
        """Quadrature's nodes and relative error; MCMC's R-hat, effective draws and acceptance."""
        return self._engine.diagnostics()

    @property
    def draws(self) -> dict[str, Array]:
        """MCMC's draws of each parameter, after burn-in and thinning."""
        if not isinstance(self._engine, Mcmc) or self._engine.surface.prior.hyperparameters:
            raise FitError("Only method='mcmc', without a hyperprior, gives draws.")
        params = self._engine.chains[0].params.T.copy()
        return dict(zip(self.family.parameters, params, strict=True))

    def estimate(
        self, loss: str = "squared", *, of: Any = None, **constants: Any
    ) -> dict[str, float]:
        """The Bayes estimates under a loss, with its constants: a, q, or w and delta."""
        quantities = self._quantities(of)
        rule = Loss(loss, constants, [one.text for one in quantities if one.text not in self.fixed])
        return self._each(
            quantities, lambda one, notes: float(rule.estimate(self._engine, one, notes)[0]), float
        )

    def std(self, *, of: Any = None) -> dict[str, float]:
        """Posterior standard deviations; NaN where the variance is infinite."""
        return self._each(self._quantities(of), self._std, lambda _: 0.0)

    def interval(
        self, level: float = 0.95, *, kind: str = "equal_tailed", of: Any = None
    ) -> dict[str, tuple[float, float]]:
        """Credible intervals: "equal_tailed", or "hpd" for the shortest."""
        _check_level(level)
        if kind not in _KINDS:
            raise FitError(unknown("kind of interval", kind, _KINDS))

        def limits(one: Integrand, notes: Notes) -> tuple[float, float]:
            (quantile,) = self._engine.quantiles(one, notes)
            below = _shortest(quantile, level) if kind == "hpd" else (1 - level) / 2
            ends = float(quantile(below)), float(quantile(below + level))
            notes.refuse(
                np.isnan([sum(ends)]),
                f"{one.text} is undefined for values that the posterior allows. Use bounds that "
                "exclude them.",
            )
            return ends

        return self._each(self._quantities(of), limits, lambda value: (value, value))

    def table(self, level: float = 0.95, *, of: Any = None) -> Table:
        """Means, standard deviations, medians and intervals. The notes explain any gap."""
        _check_level(level)
        engine, rows = self._engine, []
        said = [f"Prior: {_listed(self.prior)}"]
        said += [f"Hyperprior: {_listed(self._hyperprior)}"] * bool(self._hyperprior)
        said += [f"Fixed: {name} = {value:g}" for name, value in self.fixed.items()]
        quantities = [one for one in self._quantities(of) if one.text not in self.fixed]
        with np.errstate(all="ignore"):
            for one in quantities:
                notes = engine.fresh_notes()
                row = [float(engine.average(engine.expect(one, notes))[0]), self._std(one, notes)]
                if not isinstance(engine, Lindley):
                    (quantile,) = engine.quantiles(one, engine.fresh_notes())
                    row += [float(quantile(p)) for p in (0.5, (1 - level) / 2, (1 + level) / 2)]
                rows.append((one.text, *(None if np.isnan(cell) else cell for cell in row)))
                said += [notes.refusals[0], *notes.cautions[0]]
        columns = ["quantity", "mean", "sd"]
        if not isinstance(engine, Lindley):
            columns += ["median", f"{50 * (1 - level):g}%", f"{50 * (1 + level):g}%"]
        title = f"Posterior of {self.family.name}, by {engine.title}"
        return Table(columns, rows, title, filter(None, dict.fromkeys(said)))

    def __repr__(self) -> str:
        return str(self.table())

    def _repr_html_(self) -> str:
        return self.table().to_html()

    def _std(self, one: Integrand, notes: Notes) -> float:
        variance = self._engine.covariance([one])[0, 0, 0]
        notes.caution(
            np.isnan([variance]),
            f"The posterior variance of {one.text} is infinite, or lies too far out in a tail to "
            "compute. Report an interval.",
        )
        return float(np.sqrt(variance))

    def _quantities(self, of: Any) -> list[Integrand]:
        of = self.family.parameters if of is None else of
        if isinstance(of, Mapping):
            for name in of.keys() & self.fixed.keys():
                raise FitError(f"{name} is a fixed parameter. Give the quantity another name.")
            return [quantity(self.family, one)._replace(text=name) for name, one in of.items()]
        several = isinstance(of, Iterable) and not isinstance(of, str)
        found = [quantity(self.family, one) for one in (of if several else [of])]
        if len({one.text for one in found}) < len(found):
            raise FitError("Two quantities have one name. Give them as a dict, by names of yours.")
        return found

    def _each(
        self,
        quantities: list[Integrand],
        compute: Callable[[Integrand, Notes], Any],
        if_fixed: Callable[[float], Any],
    ) -> dict[str, Any]:
        results, notes = {}, Notes(1)
        for one in quantities:
            with np.errstate(all="ignore"):
                held = one.text in self.fixed
                results[one.text] = if_fixed(self.fixed[one.text]) if held else compute(one, notes)
            if notes.refused[0]:
                notes.refusals[0] += " Or ask for the others alone." * (len(quantities) > 1)
                break
        _announce(self.family, notes, stacklevel=4)
        return results


def posterior(
    family: Any,
    data: Any,
    prior: Any,
    method: str | None = None,
    *,
    hyperprior: Mapping[str, Any] | None = None,
    fixed: Mapping[str, float] | None = None,
    bounds: Mapping[str, tuple[float | None, float | None]] | None = None,
    steps: int | None = None,
    seed: int | None = None,
) -> Posterior:
    """The posterior of the parameters of `family`. An improper one raises an error.

    `prior` is a dict by parameter, or one prior for all: a law, a frozen scipy distribution, or
    text such as "gamma(shape=3, rate=2)", "flat", "reciprocal", "power(-2)" or "jeffreys".
    `method` is "quadrature" (the default up to three free parameters), "lindley" or "mcmc", which
    takes at most `steps` steps from `seed`. With a `hyperprior`, estimates are E-Bayes.
    """
    family, sample = find_family(family), as_sample(data)
    constraints = Constraints.checked(family, 1, fixed=fixed, bounds=bounds)
    joint, batch = JointPrior(family, constraints, prior, hyperprior), Batch.of([sample])
    method = choose(method, joint)
    # A prior can stand in for failures that the data lack, so only enough data are screened.
    enough = batch.failures[0] and min(sample.n, len(sample)) >= len(joint.texts)
    if enough and (refused := faults(family, batch, constraints)):
        raise refused[0]
    with np.errstate(all="ignore"):
        (engine,) = engines(family, batch, joint, method, steps=steps, seed=seed)
    _announce(family, engine.notes, stacklevel=3)
    return Posterior(sample, method, engine)


def _listed(priors: Mapping[str, str]) -> str:
    return "; ".join(f"{name} ~ {text}" for name, text in priors.items())


def _check_level(level: Any) -> None:
    if not isinstance(level, Real) or not 0 < float(level) < 1:
        raise FitError(f"level must be between 0 and 1, such as 0.95, not {level!r}.")


def _announce(family: Family, notes: Notes, stacklevel: int) -> None:
    if notes.refused[0]:
        raise FitError(f"{family.name}: {notes.refusals[0]}")
    for caution in notes.cautions[0]:
        warnings.warn(f"{family.name}: {caution}", LifedistWarning, stacklevel=stacklevel)


def _shortest(quantile: Callable[[float], float], level: float) -> float:
    """The probability below the shortest interval. It is 0 where the density peaks at an edge."""
    from scipy import optimize

    def width(below: float) -> float:
        return quantile(below + level) - quantile(below)

    grid = np.linspace(0, 1 - level, 9)
    best = int(np.argmin([width(below) for below in grid]))
    around = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    found = optimize.minimize_scalar(
        width, bounds=around, method="bounded", options={"xatol": 1e-7}
    )
    return float(min(found.x, grid[best], key=width))
