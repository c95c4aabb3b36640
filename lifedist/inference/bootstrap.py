"""Bootstrap intervals, for any estimator."""

from collections.abc import Sequence
from statistics import NormalDist

import numpy as np
from numpy.random import Generator

from lifedist.fitting.status import Status
from lifedist.inference.fitted import Fitted, portions
from lifedist.inference.limits import Limits
from lifedist.inference.resampling import Design, draw_cases, sample_at
from lifedist.inference.wald import Link
from lifedist.laws.law import Law
from lifedist.laws.targets import Target
from lifedist.models.domain import Array


def bootstrap(
    fitted: Fitted,
    targets: Sequence[Target],
    level: float,
    limits: Limits,
    *,
    replicates: int,
    rngs: Sequence[Generator],
    cases: bool,
    bias_corrected: bool,
) -> None:
    """Each row draws from its own generator, so its limits do not depend on the other rows."""
    names, identified = fitted.family.parameters, fitted.identified
    idle = {names[index] for index in fitted.redundant()} | fitted.constraints.fixed.keys()
    determined = identified.usable & (identified.found.status != Status.UNIDENTIFIED)
    for row in np.flatnonzero(determined).tolist():
        params = _estimates(fitted.take(np.array([row])), replicates, rngs[row], cases)
        for column, target in enumerate(targets):
            if target.is_parameter and target.name in idle:
                continue
            values = target.values(fitted.family, params)
            values, at = np.sort(values[~np.isnan(values)]), (row, column)
            limits.replicates[at] = len(values)
            if 2 * len(values) > replicates and not np.isnan(limits.estimate[at]):
                link = Link(*target.limits(fitted.family))
                with np.errstate(all="ignore"):
                    limits.se[at] = values.std(ddof=1)
                    ends = _ends(values, limits.estimate[at], level, link, bias_corrected)
                limits.lower[at], limits.upper[at] = ends


def _estimates(one: Fitted, replicates: int, rng: Generator, cases: bool) -> Array:
    """The parameters from each replicate that has an estimate."""
    sample, law = sample_at(one.batch, 0), Law(one.family, tuple(one.found.params[0]))
    design = None if cases else Design(sample)
    fixed = {name: np.squeeze(value) for name, value in one.constraints.fixed.items()}
    start, found = one.named(one.found.params), []
    for count in portions(replicates, design.units if design else len(sample)):
        batch = design.draw(law, count, rng) if design else draw_cases(sample, count, rng)
        again = one.repeated(batch, fixed=fixed, start=start)
        found.append(again.found.params[again.usable])
    return np.vstack(found)


def _ends(values: Array, estimate: float, level: float, link: Link, corrected: bool) -> Array:
    """Efron's bias-corrected percentiles of the sorted values, or their plain percentiles."""
    normal, count = NormalDist(), len(values)
    z = normal.inv_cdf((1 + level) / 2)
    below = (values < estimate).mean()
    # Estimates that pile up on one value, such as the end of a range, do not measure a bias.
    corrected = corrected and (values == estimate).mean() < 0.01
    one_sided = below in (0, 1)
    bias = 2 * normal.inv_cdf(below) if corrected and not one_sided else 0.0
    ranks = np.rint([(count + 1) * normal.cdf(bias + side * z) for side in (-1, 1)])
    ends = values[np.clip(ranks.astype(int), 1, count) - 1]
    if corrected and one_sided and np.isfinite(estimate):
        # An end of the support errs always to one side, so its errors are reflected instead.
        return link.inverse(2 * link(np.asarray(estimate)) - link(ends[::-1]))
    return np.asarray(ends)
