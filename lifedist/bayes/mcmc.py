"""Posterior expectations and quantiles from emcee's ensemble of Markov chains."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from lifedist.bayes.engine import Engine, Expectation
from lifedist.bayes.existence import Existence
from lifedist.bayes.integrands import ONE, Integrand
from lifedist.bayes.joint import log_prior
from lifedist.bayes.lattice import log_sum
from lifedist.bayes.notes import Notes
from lifedist.fitting.points import Index
from lifedist.models.domain import Array

STEPS, SEED = 10_000, 0
_WALKERS = 128
_BURN_IN = 150
_FREEDOM = 4  # degrees, of the independent proposals
_TIMES = 50  # autocorrelation times that a chain must be long
_GOOD, _BAD = 1.03, 1.2  # values of R-hat
_FEWEST = 100  # effective draws, once they are weighted by an integrand
_KEPT_STEPS = 300


class Chain(NamedTuple):
    v: Array  # (draws, free), after burn-in and thinning
    params: Array
    log_weights: Array  # (priors, draws), which sum to 1 under each prior
    steps: int
    acceptance: float
    rhat: Array
    effective: Array


class Mcmc(Engine):
    """It runs until the chains agree and are long enough, or for `steps` steps."""

    title = "MCMC"
    tolerance = 0.02
    cure = "Raise steps, give more informative priors, or use quadrature."

    def __init__(
        self, existence: Existence, rows: Index, *, steps: int = STEPS, seed: int = SEED
    ) -> None:
        super().__init__(existence, rows)
        live = np.flatnonzero(~self.notes.refused).tolist()
        self.chains = {line: self._run(rows[line], steps, seed) for line in live}
        rhat, short = np.ones(len(rows)), np.zeros(len(rows), bool)
        for line, chain in self.chains.items():
            rhat[line], short[line] = chain.rhat.max(), not _converged(chain.rhat, chain.effective)

        def unsettled(line: int) -> str:
            chain = self.chains[line]
            return (
                f"MCMC has not converged in {chain.steps} steps: R-hat is {rhat[line]:.3f}, with "
                f"{chain.effective.min():.0f} effective draws. {self.cure}"
            )

        self.notes.refuse(~(rhat < _BAD), unsettled)
        self.notes.caution(short, unsettled)
        self.expect(ONE, self.notes)

    def quantiles(self, quantity: Integrand, notes: Notes) -> list[Any]:
        functions: list[Any] = [None] * len(self.rows)
        for line in np.flatnonzero(~notes.refused).tolist():
            chain = self.chains[line]
            values = quantity.quantity(np.full(len(chain.v), line), chain.params)
            order, weights = np.argsort(values), self.weights @ np.exp(chain.log_weights)
            values[:] = np.nan if np.isnan(values).any() else values
            places = np.cumsum(weights[order]) - weights[order] / 2
            functions[line] = partial(np.interp, xp=places, fp=values[order])
        return functions

    def diagnostics(self) -> dict[str, Any]:
        chain = self.chains[0]
        names = [self.surface.family.parameters[i] for i in self.surface.space.free]
        return {
            "walkers": _WALKERS,
            "steps": chain.steps,
            "acceptance": chain.acceptance,
            "rhat": dict(zip(names, chain.rhat.tolist(), strict=True)),
            "effective_draws": dict(zip(names, chain.effective.tolist(), strict=True)),
        }

    def _expect(self, integrand: Integrand, notes: Notes) -> Expectation:
        values = np.full((len(self.rows), len(self.weights)), np.nan)
        covered = np.zeros((len(self.rows), 2, self.surface.dimension))
        draws = np.full(len(self.rows), np.inf)
        for line in np.flatnonzero(~notes.refused).tolist():
            chain = self.chains[line]
            lines = np.full(len(chain.v), line)
            quantity = integrand.quantity(lines, chain.params)
            terms = chain.log_weights + integrand.log_size(lines, quantity)
            total = log_sum(terms)
            values[line] = total if integrand.log else np.exp(chain.log_weights) @ quantity
            covered[line] = chain.v.min(axis=0), chain.v.max(axis=0)
            share = np.exp(2 * total - log_sum(2 * terms)).min() / len(lines)
            draws[line] = share * min(chain.effective.min(), len(lines))
        notes.caution(
            draws < _FEWEST,
            lambda line: (
                f"The expectation of {integrand.text or 'the prior'} rests on only "
                f"{draws[line]:.0f} effective draws. {self.cure}"
            ),
        )
        return Expectation(values, covered)

    def _run(self, row: int, most: int, seed: int) -> Chain:
        surface, prior = self.surface, self.surface.prior
        rng = np.random.default_rng(seed)
        # Each round tunes the next and is its burn-in. Only the last round is kept.
        taken = steps = min(_BURN_IN, most // 3)
        walks, acceptance = self._walk(row, self._start(row, rng)[None], steps, rng)
        while True:
            steps = 2 * steps if taken + 5 * steps <= most else most - taken
            walks, acceptance = self._walk(row, walks[len(walks) // 2 :], steps, rng)
            rhat, effective, taken = _split_rhat(walks), _effective_draws(walks), taken + steps
            if _converged(rhat, effective) or taken >= most:
                break

        v = walks[:: -(-len(walks) // _KEPT_STEPS)].reshape(-1, surface.dimension)
        params = surface.space.place(np.full(len(v), row), v)[0]
        ratios = log_prior(prior.nodes, params) - log_prior(prior.central, params)
        weights = ratios - log_sum(ratios)[:, None]
        return Chain(v, params, weights, taken, acceptance, rhat, effective)

    def _walk(
        self, row: int, before: Array, steps: int, rng: np.random.Generator
    ) -> tuple[Array, float]:
        """(steps, walkers, free), on from the steps `before`; and the share of moves accepted."""
        import emcee

        def log_density(v: Array) -> Array:
            return self.surface.log_density(np.full(len(v), row), v)

        # Differential evolution follows any shape; fresh draws forget the past in one step.
        fresh = emcee.moves.MHMove(_independent(before.reshape(-1, before.shape[2]), rng))
        moves = [(emcee.moves.DEMove(), 0.3), (fresh, 0.7)]
        sampler = emcee.EnsembleSampler(*before.shape[1:], log_density, moves=moves, vectorize=True)
        stream = np.random.RandomState(rng.integers(2**32)).get_state()
        state = emcee.State(before[-1], random_state=stream)
        sampler.run_mcmc(state, steps, skip_initial_state_check=True)
        return sampler.get_chain(), float(sampler.acceptance_fraction.mean())

    def _start(self, row: int, rng: np.random.Generator) -> Array:
        """Walkers about the peaks, in proportion to their mass."""
        peaks = self.surface.peaks
        mass = np.exp(peaks.log_mass[row] - log_sum(peaks.log_mass[row]))
        home = rng.choice(len(mass), _WALKERS, p=mass)
        noise = rng.normal(size=(_WALKERS, self.surface.dimension, 1))
        offset, centre = (peaks.factor[row, home] @ noise)[:, :, 0], peaks.v[row, home]
        rows = np.full(_WALKERS, row)
        floor = self.surface.log_density(rows, centre) - 10 - self.surface.dimension
        for _ in range(30):
            if not (lost := self.surface.log_density(rows, centre + offset) < floor).any():
                break
            offset[lost] /= 2
        return centre + offset


def _independent(draws: Array, rng: np.random.Generator) -> Any:
    """Proposals from a Student's t law that matches `draws`, with their log Hastings ratios."""
    centre, d = draws.mean(axis=0), draws.shape[1]
    factor = np.linalg.qr((draws - centre) / np.sqrt(len(draws)))[1]
    inverse = np.linalg.pinv(factor)

    def log_density(v: Array) -> Array:
        distance = (((v - centre) @ inverse) ** 2).sum(axis=1)
        return -(_FREEDOM + d) / 2 * np.log1p(distance / _FREEDOM)

    def propose(v: Array, _: Any) -> tuple[Array, Array]:
        spread = np.sqrt(_FREEDOM / rng.chisquare(_FREEDOM, (len(v), 1)))
        new = centre + spread * rng.normal(size=v.shape) @ factor
        return new, log_density(v) - log_density(new)

    return propose


def _effective_draws(walks: Array) -> Array:
    from emcee.autocorr import integrated_time

    return np.nan_to_num(len(walks) * _WALKERS / np.maximum(integrated_time(walks, tol=0), 1.0))


def _converged(rhat: Array, effective: Array) -> bool:
    return bool(rhat.max() < _GOOD and effective.min() > _TIMES * _WALKERS)


def _split_rhat(walks: Array) -> Array:
    """Gelman and Rubin's ratio, with each walker's two halves as chains."""
    half = len(walks) // 2
    chains = np.concatenate([walks[:half], walks[-half:]], axis=1)
    within, between = (
        chains.var(axis=0, ddof=1).mean(axis=0),
        chains.mean(axis=0).var(axis=0, ddof=1),
    )
    return np.sqrt((half - 1) / half + between / within)
