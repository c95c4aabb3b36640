"""Whether a posterior is proper, and whether an expectation under it exists."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from lifedist.bayes.growth import FEWEST_RUNGS, LADDER, diverges, log_mass_beyond
from lifedist.bayes.integrands import Integrand
from lifedist.bayes.joint import log_prior
from lifedist.bayes.notes import Notes
from lifedist.bayes.priors import Density
from lifedist.bayes.ridges import Ridges, follow
from lifedist.bayes.surface import Surface
from lifedist.fitting.points import Index, Mask
from lifedist.models.domain import Array

_BISECTIONS = 36
_VANISHED = 30.0  # a fall in the log density
_OVERFLOWING = 200.0  # a quantity whose log passes this before it turns infinite has overflowed


class Tails(NamedTuple):
    """ln |integrand × marginal density| along the ridges: (rows, rays, rungs)."""

    total: Array
    rungs: Index
    bulk: Array  # (rows,): roughly, the log of its integral about the peak


class Existence:
    """The verdicts on the rows of one surface. They do not depend on the method of integration."""

    def __init__(self, surface: Surface) -> None:
        self.surface, self.ridges = surface, follow(surface)

    def check(self, rows: Index, integrand: Integrand, notes: Notes) -> Tails:
        """Refuse the rows in which the integral is infinite. No text means the posterior itself."""
        ridges, prior = self.ridges.take(rows), self.surface.prior
        shape = ridges.common.shape
        known = np.arange(len(LADDER)) < ridges.rungs[:, :, None]
        lines = np.nonzero(known)[0]
        values, factor = np.full((2, *shape), np.nan)
        values[known] = integrand.quantity(lines, ridges.params[known])
        factor[known] = integrand.log_size(lines, values[known]).max(axis=0)
        # A factor that has underflowed to 0 is as good as constant.
        factor = np.where((factor == -np.inf) & (values == 0), -745.0, factor)
        subject = f"The posterior expectation of {integrand.text} does not exist"
        if integrand.needs_positive:
            notes.refuse(
                (values < 0).any(axis=(1, 2)),
                f"{subject}: this loss is for a positive quantity. Use squared or LINEX loss.",
            )
        pole = self._poles(rows, ridges, integrand, known & ~(factor < np.inf))
        notes.refuse(
            pole.any(axis=1),
            lambda line: (
                f"{subject}: it is infinite or undefined for values that the posterior allows, "
                f"on the way as {self._heading(ridges, line, pole[line].argmax())}. Use bounds "
                "that exclude them, or the posterior median (absolute loss)."
            ),
        )

        total, count, endless = _verdicts(ridges, prior.central, factor)
        notes.refuse(
            endless.any(axis=1),
            lambda line: self._why(integrand.text, ridges, line, endless[line].argmax()),
        )
        if not integrand.text:
            self._check_followed(ridges, total, self.surface.peaks.log_mass[rows, 0], notes)
        elif prior.hyperparameters:
            self._check_ends(ridges, factor, integrand.text, notes)
        return Tails(total, count, self._bulk(rows, integrand))

    def unseen(self, rows: Index, tails: Tails, covered: Array, log_size: Array) -> Array:
        """The integral outside the box `covered` (rows, 2, free), over the one within it."""
        peaks = self.surface.peaks
        reach = np.abs(covered - peaks.v[rows, :1]).mT.ravel()
        total, count = tails.total.reshape(-1, len(LADDER)), tails.rungs.ravel()
        beyond = log_mass_beyond(total, count, reach).reshape(len(rows), -1)
        beyond = np.where(self._walled(tails.rungs), -np.inf, beyond).max(axis=1)
        within = np.fmax(tails.bulk, peaks.log_mass[rows, 0] + log_size)
        outside = ((peaks.v[rows] < covered[:, :1]) | (peaks.v[rows] > covered[:, 1:])).any(axis=2)
        rivals = np.where(outside, peaks.log_mass[rows] - peaks.log_mass[rows, :1], -np.inf)
        return np.exp(np.fmax(beyond - within, rivals.max(axis=1)))

    def improper(self, reason: str) -> str:
        prior = self.surface.prior
        proper = not prior.jeffreys and all(one.quantile for one in prior.central.values())
        cure = (
            "The prior is proper, so either it is too vague for floating point or the likelihood "
            "is unbounded there. Give a more informative one"
            if proper
            else "Give a proper prior"
        )
        return f"The posterior is improper: {reason}, so no estimate exists. {cure}, or bounds."

    def _walled(self, rungs: Index) -> Mask:
        """The rays that bounds may have cut short within a region, where there is no tail."""
        inner = self.surface.space.inner
        bounded = {inner.family.parameters.index(name) for name in inner.constraints.bounds}
        cut = [r for r in inner.family.regions if bounded & set(r.indices)]
        inside = [any(index in region.indices for region in cut) for index in inner.free]
        return np.repeat(inside, 2) & (LADDER[rungs - 1] * (rungs > 0) < 10)

    def _bulk(self, rows: Index, integrand: Integrand) -> Array:
        """By Laplace's method, with the integrand at its largest within a standard deviation."""
        peaks = self.surface.peaks
        steps = peaks.factor[rows, 0].mT
        v = peaks.v[rows, :1] + np.concatenate([steps, -steps], axis=1)
        lines = np.arange(len(rows)).repeat(v.shape[1])
        params = self.surface.space.place(rows[lines], v.reshape(len(lines), -1))[0]
        size = integrand.log_size(lines, integrand.quantity(lines, params)).max(axis=0)
        size = np.fmax.reduce(size.reshape(len(rows), -1), axis=1)
        return peaks.log_mass[rows, 0] + np.maximum(size, -745.0)

    def _poles(self, rows: Index, ridges: Ridges, integrand: Integrand, lost: Mask) -> Mask:
        """The rays on which the integrand truly turns infinite, and does not merely overflow."""
        pole = np.zeros(lost.shape[:2], bool)
        lines, rays = np.nonzero(lost.any(axis=2))
        if not len(lines):
            return pole
        rung = lost[lines, rays].argmax(axis=1)
        bad, peak = ridges.v[lines, rays, rung], self.surface.peaks.v[rows[lines], 0]
        good = np.where(rung[:, None] > 0, ridges.v[lines, rays, rung - 1], peak)

        def at(v: Array) -> tuple[Array, Array]:
            values = integrand.quantity(lines, self.surface.space.place(rows[lines], v)[0])
            return np.log(np.abs(values)), integrand.log_size(lines, values).max(axis=0)

        before, (_, after) = at(good)[1], at(bad)
        for _ in range(_BISECTIONS):
            middle = (good + bad) / 2
            finite = at(middle)[1][:, None] < np.inf
            good, bad = np.where(finite, middle, good), np.where(finite, bad, middle)
        size, edge = at(good)
        # Far out, a NaN or an infinity that nothing leads up to is a failure of arithmetic.
        real = (edge > before + 10) | ((after == np.inf) & (LADDER[rung] < 10))
        pole[lines, rays] = real & ~(np.abs(size) > _OVERFLOWING) | ~(before < np.inf)
        return pole

    def _check_followed(self, ridges: Ridges, total: Array, log_mass: Array, notes: Notes) -> None:
        """A ridge that is lost at once, before the density has vanished, proves nothing."""
        last = np.take_along_axis(total, np.maximum(ridges.rungs - 1, 0)[:, :, None], 2)[:, :, 0]
        high = (ridges.rungs == 0) | (last > log_mass[:, None] - _VANISHED)
        lost = (ridges.rungs < FEWEST_RUNGS) & high & ~self._walled(ridges.rungs)
        notes.caution(
            lost.any(axis=1),
            lambda line: (
                "The tail of the posterior could not be followed as "
                f"{self._heading(ridges, line, lost[line].argmax())}, so it is not established "
                "that the estimates exist. Give bounds, and check that they change nothing."
            ),
        )

    def _check_ends(self, ridges: Ridges, factor: Array, text: str, notes: Notes) -> None:
        """E-Bayes: the expectation may exist under each prior, and still have no average."""
        prior = self.surface.prior
        _, count, endless = _verdicts(ridges, prior.ends, factor)
        last = np.take_along_axis(factor, np.maximum(count - 1, 0)[:, :, None], 2)[:, :, 0]
        endless &= last > factor[:, :, 0] + 10
        notes.caution(
            endless.any(axis=1),
            lambda line: (
                f"The posterior expectation of {text} grows without bound, as "
                f"{self._heading(ridges, line, endless[line].argmax())}, toward an end of the "
                "hyperprior. Its E-Bayes average may be infinite; this number leaves that end "
                f"out. Keep the hyperprior of {', '.join(prior.hyperparameters)} away from 0, "
                "or give bounds."
            ),
        )

    def _why(self, text: str, ridges: Ridges, line: int, ray: np.intp) -> str:
        heading = self._heading(ridges, line, ray)
        if not text:
            return self.improper(f"its density falls too slowly, or not at all, as {heading}")
        return (
            f"The posterior expectation of {text} does not exist: as {heading}, it grows faster "
            "than the posterior density falls. Give a prior with a lighter tail there, or bounds, "
            "or use a loss that needs less, such as absolute (the posterior median)."
        )

    def _heading(self, ridges: Ridges, line: int, ray: np.intp) -> str:
        """Where a ray goes, such as 'scale goes to infinity while shape goes to 0'."""
        space, last = self.surface.space, max(ridges.rungs[line, ray] - 1, 0)
        moved = ridges.v[line, ray, last] - ridges.v[line, ray, max(last - 3, 0)]
        moved[ray // 2] = np.inf if ray % 2 else -np.inf
        order = [j for j in np.argsort(-np.abs(moved)) if abs(moved[j]) > 0.5]
        first, *rest = (space.heading(j, moved[j] > 0) for j in order)
        return first + (f" while {' and '.join(rest)}" if rest else "")


def _verdicts(
    ridges: Ridges, densities: Mapping[int, Density], factor: Array
) -> tuple[Array, Index, Mask]:
    """The integrand under the last of the priors, its sound rungs, and where any one diverges."""
    shape = factor.shape
    endless = np.zeros(shape[:2], bool)
    for prior in log_prior(densities, ridges.params.reshape(factor.size, -1)):
        terms = np.stack([ridges.common, prior.reshape(shape), factor])
        total = terms.sum(axis=0)
        # Terms that cancel, as a LINEX factor can a gamma prior, leave only their rounding.
        sound = np.abs(terms).sum(axis=0) * 1e-14 < np.maximum(1e-3, 1e-6 * np.abs(total))
        count = np.logical_and.accumulate(sound & np.isfinite(total), axis=2).sum(axis=2)
        lines, own = total.reshape(-1, len(LADDER)), factor.reshape(-1, len(LADDER))
        endless |= diverges(lines, own, count.ravel()).reshape(shape[:2])
    return total, count, endless
