"""Time and peak memory at ten times each size, and the cost of a first compile."""

import os
import subprocess
import sys
import tempfile
import tracemalloc
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

import lifedist as ld
from benchmarks.races import censored_weibull, own_family, run_study
from benchmarks.timing import Work, once, seconds, timed


def _measure(work: Work) -> tuple[str, str]:
    """The time, and the most memory that the work allocates beyond its input."""
    elapsed, _ = timed(work, 1)
    tracemalloc.start()
    once(work)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds(elapsed), f"{peak / 1e6:.3g} MB"


@dataclass(frozen=True)
class Growth:
    name: str
    size: int
    prepare: Callable[[int], Work]

    def row(self) -> tuple[Any, ...]:
        small, large = (_measure(self.prepare(size)) for size in (self.size, 10 * self.size))
        return self.name, f"{self.size:,}", *small, *large


def _many(model: str, *values: float) -> Callable[[int], Work]:
    return lambda count: partial(ld.fit_many, model, ld.family(model)(*values).rvs((count, 100), 1))


def _censored(size: int) -> Work:
    time, failed = censored_weibull(size, 0.3)
    return lambda: ld.fit("weibull", ld.Sample(time, event=failed))


def _own(size: int) -> Work:
    family = own_family()
    return partial(ld.fit, family, family(2, 3, 0.5).rvs(size, 1))


def _function(model: str, method: str, *values: float) -> Callable[[int], Work]:
    def prepare(size: int) -> Work:
        function = getattr(ld.family(model)(*values), method)
        return partial(function, np.random.default_rng(1).random(size))

    return prepare


GROWTH = (
    Growth("Weibull fits", 1000, _many("weibull", 2, 3)),
    Growth("Weibull-Poisson fits", 1000, _many("weibull_poisson", 2, 3, 2)),
    Growth("slash Lindley-Rayleigh fits", 200, _many("slash_lindley_rayleigh", 3, 1.5, 3)),
    Growth("rows in a small Weibull fit", 100, _censored),
    Growth("rows in a large Weibull fit", 10**6, _censored),
    Growth("rows in a fit of a user's model", 100, _own),
    Growth("points of logsf", 10**6, _function("exponentiated_weibull", "logsf", 1.7, 3, 2.5)),
    Growth("points of the Lindley ppf", 10**4, _function("lindley", "ppf", 0.7)),
    Growth("replicates of a study", 200, lambda count: partial(run_study, count, 1)),
)


def first_fit_seconds() -> float:
    """A whole process with an empty cache: import, derive, verify, compile and fit."""
    model = "power_series(slash(lindley_g(weibull)), 'poisson')"
    with tempfile.TemporaryDirectory() as cache:
        command = [sys.executable, "-m", "lifedist", "fit", model, "weaving1"]
        environment = os.environ | {"LIFEDIST_CACHE": cache}
        return once(
            partial(subprocess.run, command, env=environment, check=True, capture_output=True)
        )[0]
