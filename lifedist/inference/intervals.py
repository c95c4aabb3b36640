"""Confidence intervals for parameters and for functions of the law."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import isnan
from typing import Any

import numpy as np

from lifedist.errors import FitError, LifedistError, unknown
from lifedist.estimation.result import Fit
from lifedist.fitting.status import Status
from lifedist.inference.arguments import check_fit, check_level, check_replicates, generator
from lifedist.inference.bootstrap import bootstrap
from lifedist.inference.fitted import Fitted
from lifedist.inference.limits import Limits
from lifedist.inference.profile_limits import profile_limits
from lifedist.inference.resampling import Design
from lifedist.inference.results import Result, cell
from lifedist.inference.wald import wald
from lifedist.laws.targets import Target
from lifedist.laws.targets import targets as find_targets
from lifedist.tables import Table

KINDS = {"wald": "Wald", "profile": "profile-likelihood", "bootstrap": "bootstrap"}
_RESAMPLING = ("parametric", "cases")


@dataclass(frozen=True)
class Interval:
    """NaN stands for what cannot be given. An open limit is the end of the target's range."""

    target: str
    estimate: float
    se: float
    lower: float
    upper: float
    lower_open: bool
    upper_open: bool


@dataclass(frozen=True, repr=False)
class Intervals(Result):
    """An Interval for each target. Index it by place or by the target's text."""

    fit: Fit
    method: str
    level: float
    entries: tuple[Interval, ...]
    notes: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.entries)

    def __iter__(self) -> Iterator[Interval]:
        return iter(self.entries)

    def __getitem__(self, key: int | str | Target) -> Interval:
        if not isinstance(key, str | Target):
            return self.entries[key]
        name = str(find_targets(key, self.fit.family)[0])
        names = [entry.target for entry in self.entries]
        if name not in names:
            raise LifedistError(unknown("target", name, names))
        return self.entries[names.index(name)]

    def table(self) -> Table:
        shown = ["estimate", *["se"] * (self.method != "profile"), "lower", "upper"]
        rows = [[e.target, *(cell(getattr(e, name)) for name in shown)] for e in self.entries]
        title = f"{100 * self.level:g}% {KINDS[self.method]} intervals for {self.fit.family.name}"
        return Table(["target", *shown], rows, title, self.notes)

    def _contents(self) -> dict[str, Any]:
        return {
            "model": self.fit.family.name,
            "method": self.method,
            "level": self.level,
            "intervals": [dict(vars(entry)) for entry in self.entries],
            "notes": list(self.notes),
        }


def intervals(
    fit: Fit,
    targets: Any = None,
    method: str | None = None,
    *,
    level: float = 0.95,
    replicates: int = 999,
    rng: Any = 0,
    resample: str = "parametric",
    bias_corrected: bool = True,
) -> Intervals:
    """Intervals for the parameters, or for targets such as "reliability(3)" and "mean".

    `method` is "wald", "profile" or "bootstrap": by default the profile for a maximum-likelihood
    fit, and otherwise the bootstrap. The options after `level` are the bootstrap's.
    """
    check_fit(fit)
    if method is None:
        method = "profile" if fit.method == "mle" else "bootstrap"
    if fit.status == Status.UNBOUNDED:
        raise FitError(f"The fit of {fit.family.name} has no estimate to bound. {fit.message}")
    if method == "wald" and fit.method != "mle" and np.isnan(fit.covariance).all():
        raise FitError(f"This fit by {fit.method!r} has no standard errors. Use the bootstrap.")
    wanted = find_targets(targets, fit.family)
    found = batch_intervals(
        Fitted.of(fit),
        wanted,
        method,
        level=level,
        replicates=replicates,
        rngs=[rng],
        resample=resample,
        bias_corrected=bias_corrected,
    )
    columns = found.estimate, found.se, found.lower, found.upper, found.lower_open, found.upper_open
    entries = tuple(map(Interval, map(str, wanted), *(column[0].tolist() for column in columns)))
    if method == "bootstrap":
        notes = _bootstrap_notes(fit, found, replicates, resample, bias_corrected)
    elif method == "wald":
        notes = ["Limits are symmetric on the log or logit scale that keeps them in range."]
    else:
        notes = ["Limits are where the likelihood-ratio test begins to reject."]
    return Intervals(fit, method, level, entries, (*notes, *_caveats(fit, method, entries)))


def batch_intervals(
    fitted: Fitted,
    targets: Sequence[Target],
    method: str,
    *,
    level: float = 0.95,
    replicates: int = 999,
    rngs: Sequence[Any] | None = None,
    resample: str = "parametric",
    bias_corrected: bool = True,
) -> Limits:
    """`intervals` for every row of a batch. `rngs` has a seed or a generator for each row."""
    if not isinstance(method, str) or method not in KINDS:
        raise LifedistError(unknown("interval method", method, KINDS))
    if not isinstance(resample, str) or resample not in _RESAMPLING:
        raise LifedistError(unknown("resampling", resample, _RESAMPLING))
    if method == "profile" and fitted.method != "mle":
        raise FitError(
            f"A profile likelihood needs a fit by 'mle', not by {fitted.method!r}. "
            "Use the bootstrap."
        )
    check_level(level)
    check_replicates(replicates)
    whole = Limits.blank(len(fitted.batch), len(targets))
    if not len(rows := np.flatnonzero(fitted.usable)):
        return whole
    fitted, limits = fitted.take(rows), Limits.blank(len(rows), len(targets))
    for column, target in enumerate(targets):
        limits.estimate[:, column] = target.values(fitted.family, fitted.found.params)
    if method == "bootstrap":
        bootstrap(
            fitted,
            targets,
            level,
            limits,
            replicates=replicates,
            rngs=[generator(row if rngs is None else rngs[row]) for row in rows.tolist()],
            cases=resample == "cases",
            bias_corrected=bias_corrected,
        )
    else:
        (wald if method == "wald" else profile_limits)(fitted, targets, level, limits)
    whole.put(rows, limits)
    return whole


def _bootstrap_notes(
    fit: Fit, found: Limits, replicates: int, resample: str, corrected: bool
) -> list[str]:
    source = "of the units, with replacement" if resample == "cases" else "of the fitted law"
    kind = "Bias-corrected percentiles" if corrected else "Percentiles"
    notes = [f"{kind} of the estimates from {replicates} samples {source}."]
    if resample != "cases" and (description := Design(fit.data).description):
        notes.append(f"In those samples {description}.")
    used = found.replicates[found.replicates > 0]
    if len(used) and used.min() < replicates:
        notes.append(f"{replicates - used.min():.0f} of them had no estimate, and are left out.")
    return notes


def _caveats(fit: Fit, method: str, entries: Sequence[Interval]) -> list[str]:
    def listed(chosen: Any) -> str:
        return ", ".join(entry.target for entry in entries if chosen(entry))

    notes, fixed = [], fit.constraints.fixed
    for side, word in (("lower", "below"), ("upper", "above")):
        if names := listed(lambda entry, side=side: getattr(entry, f"{side}_open")):
            notes.append(
                f"Open {word} for {names}: the likelihood does not fall far enough, so the limit "
                "shown is the end of the range."
            )
    if names := listed(lambda entry: entry.target in fixed):
        notes.append(f"Fixed, so with no interval: {names}.")
    if names := listed(lambda e: (isnan(e.lower) or isnan(e.upper)) and e.target not in fixed):
        reason = {
            "wald": "Wald's method needs an interior maximum and an estimate inside its range",
            "profile": "the profile could not be followed that far",
            "bootstrap": "it is not identified, or most samples gave no value",
        }[method]
        other = "the bootstrap" if method == "profile" else "the profile"
        notes.append(f"A limit is missing for {names}: {reason}. Try {other}.")
    if fit.status == Status.BOUNDARY:
        notes.append(
            "The fit is on a boundary, so the level is only approximate."
            + " These limits take the limiting model to be true." * (method == "wald")
        )
    return notes
