"""The data as a plot sees them: through their nonparametric survival curve."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lifedist.data.kaplan_meier import kaplan_meier
from lifedist.data.sample import as_sample
from lifedist.errors import DataError
from lifedist.estimation.result import Fit
from lifedist.inference.comparison import Comparison, Entry
from lifedist.models.domain import Array
from lifedist.plots.series import series_of

# Beyond this ratio of the largest time to the median, an axis of time is logarithmic.
LONG_TAIL = 30
_MOST_POINTS = 1500


class Observed:
    """A sample and the laws to set against it. Fits given in place of `data` bring their own."""

    def __init__(self, data: Any, fits: Any) -> None:
        first = data[0] if isinstance(data, list | tuple | Comparison) and len(data) else data
        if isinstance(first, Fit | Entry) and fits is None:
            data, fits = first.data, data
            if any(each.fit and each.fit.data != data for each in series_of(fits)):
                raise DataError("The fits are to different samples. Give the data to draw first.")
        self.sample = as_sample(data)
        self.curve = kaplan_meier(self.sample)
        self.window = float(self.sample.entry.min()), float(self.sample.cutoff.max())
        self.series = series_of(() if fits is None else fits, self.window)
        self.origin = max(self.window[0], 0.0)
        # The curve falls from `before` to `after`, somewhere from `start` to `time`.
        self.start, self.time = np.maximum(self.curve.start, self.origin), self.curve.time
        self.after = self.curve.survival
        self.before = np.append(1.0, self.after)[:-1]

    def require_failures(self) -> None:
        if not len(self.time):
            raise DataError("This plot needs a failure, and every time in the sample is censored.")

    @property
    def name(self) -> str:
        return "Data" if self.sample.is_complete else self.curve.method

    @property
    def condition(self) -> str:
        """What a plot of truncated data is conditional on."""
        low, high = self.window
        parts = [f"after {low:.4g}"] * (low > -np.inf) + [f"by {high:.4g}"] * (high < np.inf)
        return f"Given failure {' and '.join(parts)}" if parts else ""

    @cached_property
    def last(self) -> float:
        """The latest time that the curve speaks of."""
        return float(self.curve.end if self.curve.end < np.inf else self.time[-1])

    def cdf(self, x: Array) -> Array:
        """The share failed by each x. A fall within an interval is spread evenly over it."""
        passed = np.searchsorted(self.time, x, side="right")
        pending = np.minimum(passed, len(self.time) - 1)
        start, width = self.start[pending], (self.time - self.start)[pending]
        within = (passed < len(self.time)) & (x > start)
        fall = np.where(within, (x - start) / width, 0.0) * (self.before - self.after)[pending]
        return 1 - np.append(1.0, self.after)[passed] + fall

    def positions(self) -> tuple[Array, Array]:
        """Failure times with their probabilities: (i - 1/2)/n for complete data without ties."""
        self.require_failures()
        exact = self.start == self.time
        probability = 1 - np.where(exact, (self.before + self.after) / 2, self.after)
        kept = thinned(probability)
        kept = kept[probability[kept] < 1]
        return self.time[kept], probability[kept]


def thinned(ascending: Array) -> NDArray[np.intp]:
    """The positions of as many points as the eye can use, and of all those in the tails."""
    if (count := len(ascending)) <= _MOST_POINTS:
        return np.arange(count)
    steps = _MOST_POINTS // 4
    by_value = np.searchsorted(ascending, np.linspace(ascending[0], ascending[-1], 2 * steps))
    tail = np.geomspace(1, count, steps).astype(np.intp) - 1
    return np.unique(np.concatenate([by_value, tail, count - 1 - tail]))
