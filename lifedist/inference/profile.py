"""The profile likelihood of one target, as a curve."""

from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np

from lifedist.errors import FitError, LifedistError
from lifedist.estimation.result import Fit
from lifedist.inference.fitted import Fitted
from lifedist.inference.intervals import Interval, intervals
from lifedist.inference.profile_limits import threshold
from lifedist.inference.profiling import Profiler
from lifedist.inference.results import Result
from lifedist.laws import targets
from lifedist.models.domain import Array
from lifedist.tables import Table

_MARGIN = 1.4  # how far the curve goes, as a multiple of the way to each limit
_OPEN_SPAN = 4.0  # and on an open side, in the logarithm of the target


@dataclass(frozen=True, eq=False, repr=False)
class Profile(Result):
    """The best log-likelihood at each of the ascending `values`. The interval is above `cutoff`."""

    values: Array
    loglik: Array
    cutoff: float
    interval: Interval

    def table(self) -> Table:
        name, rows = self.interval.target, zip(self.values, self.loglik, strict=True)
        note = f"The interval holds the values with a log-likelihood above {self.cutoff:.4f}."
        return Table((name, "loglik"), rows, f"Profile likelihood of {name}", [note])

    def _contents(self) -> dict[str, Any]:
        curve = {"values": self.values.tolist(), "loglik": self.loglik.tolist()}
        return {**vars(self.interval), "cutoff": self.cutoff, **curve}


def profile(fit: Fit, target: Any, *, level: float = 0.95, points: int = 41) -> Profile:
    """The profile likelihood of a target, to a little past its interval."""
    if not isinstance(points, Integral) or points < 3:
        raise LifedistError(f"points must be a whole number, 3 or more, not {points!r}.")
    (interval,) = intervals(fit, [target], "profile", level=level)
    profiler = Profiler(Fitted.of(fit), targets.target(target, fit.family))
    centre = profiler.centre[0]
    if np.isnan(centre) or not (
        interval.lower < interval.estimate or interval.estimate < interval.upper
    ):
        raise FitError(
            f"{interval.target} has no profile to draw: it is fixed, or its estimate "
            f"({interval.estimate:g}) is at the end of its range. Choose another target."
        )
    with np.errstate(all="ignore"):
        spans = profiler.axis.coordinate(np.array([interval.lower, interval.upper])) - centre
    spans = np.where(np.isfinite(spans), _MARGIN * spans, [-_OPEN_SPAN, _OPEN_SPAN])
    goals = np.linspace(*np.clip(centre + spans, profiler.least, profiler.most), points - 1)
    rows = np.zeros(len(goals), np.intp)
    held = profiler.at(rows, goals, np.tile(fit.values, (len(goals), 1)))
    kept = ~np.isnan(held.deviance)
    values = np.append(profiler.value(rows, held.u)[kept], interval.estimate)
    loglik = fit.loglik - np.append(held.deviance[kept], 0.0) / 2
    order, cutoff = np.argsort(values), fit.loglik - threshold(profiler, level)[0] / 2
    return Profile(values[order], loglik[order], float(cutoff), interval)
