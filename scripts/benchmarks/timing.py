"""Medians of repeats, and a row of the results."""

import statistics
import time
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

Work = Callable[[], Any]
# A log-likelihood this far below a peer's counts as a worse optimum.
_SLACK = 1e-4


def seconds(value: float) -> str:
    return f"{value:.3g} s" if value >= 1 else f"{1000 * value:.3g} ms"


def once(work: Work) -> tuple[float, Any]:
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        start = time.perf_counter()
        result = work()
        return time.perf_counter() - start, result


def timed(work: Work, repeats: int) -> tuple[float, Any]:
    """The median time, and the work's result. Quick work is repeated for half a second."""
    times: list[float] = []
    while len(times) < repeats or sum(times) < 0.5:
        elapsed, result = once(work)
        times.append(elapsed)
    return statistics.median(times), result


@dataclass(frozen=True)
class Result:
    work: str
    ours: float
    peer: str
    theirs: float
    target: float
    worse: int | None  # fits whose log-likelihood is below a peer's

    def row(self) -> tuple[Any, ...]:
        ratio = self.theirs / self.ours
        return (
            self.work,
            seconds(self.ours),
            f"{self.peer}: {seconds(self.theirs)}",
            f"{ratio:.3g}×",
            f"{self.target:.3g}×",
            "yes" if ratio >= self.target else "no",
            self.worse,
        )


def race(
    work: str,
    ours: Work,
    peers: Mapping[str, Work],
    target: float,
    repeats: int,
    loglik: Callable[[Any], Any] | None = None,
) -> Result:
    """Ours returns log-likelihoods, and `loglik` finds a peer's from what that returns."""
    our_time, reached = timed(ours, repeats)
    results = {name: timed(peer, repeats) for name, peer in peers.items()}
    fastest = min(results, key=lambda name: results[name][0])
    worse = None
    if loglik is not None:
        best = np.nanmax([loglik(result) for _, result in results.values()], axis=0)
        worse = int(np.sum(~(reached >= best - _SLACK)))
    return Result(work, our_time, fastest, results[fastest][0], target, worse)
