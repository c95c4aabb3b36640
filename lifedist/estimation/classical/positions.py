"""Plotting positions: the probability (i - a) / (n + d) given to the i-th of n ordered times."""

from typing import Any, NamedTuple

import numpy as np

from lifedist.errors import FitError, unknown
from lifedist.fitting.batch import Batch
from lifedist.fitting.points import Index, Mask
from lifedist.models.domain import Array

POSITIONS = {
    "weibull": (0.0, 1.0),
    "blom": (0.375, 0.25),
    "benard": (0.3, 0.4),
    "tukey": (1 / 3, 1 / 3),
    "gringorten": (0.44, 0.12),
    "hazen": (0.5, 0.0),
}
_MOST_UNITS = 10**7


class Ranked(NamedTuple):
    """Each row's times in order, one for each unit. Entries beyond a row's `size` are padding."""

    x: Array
    position: Array
    size: Index


def offsets(positions: Any) -> tuple[float, float]:
    """(a, d), from a name or from the pair itself."""
    if isinstance(positions, str):
        if positions.lower() not in POSITIONS:
            raise FitError(f"{unknown('positions', positions, POSITIONS)} Or give a pair (a, d).")
        return POSITIONS[positions.lower()]
    try:
        a, d = map(float, positions)
    except (TypeError, ValueError):
        a = d = np.nan
    if not (a < 1 and 0 < a + d < np.inf):
        raise FitError(
            f"positions must be one of {', '.join(POSITIONS)}, or a pair (a, d) that keeps "
            f"(i - a)/(n + d) between 0 and 1, such as (0.3, 0.4); not {positions!r}."
        )
    return a, d


def unrankable(batch: Batch) -> dict[str, Mask]:
    """The rows whose units cannot be ranked one by one, by the reason."""
    cure = "The methods 'cvm', 'ad', 'mps' and 'mle' take any counts."
    weight = batch.exact.weight
    return {
        f"Plotting positions need whole counts. {cure}": (weight != np.rint(weight)).any(axis=1),
        f"More than {_MOST_UNITS} units are too many to rank. {cure}": batch.n > _MOST_UNITS,
    }


def ranked(batch: Batch, a: float, d: float) -> Ranked:
    """Tied times take consecutive ranks."""
    points, size = batch.exact, np.rint(batch.n).astype(np.intp)
    rank = np.arange(1, size.max() + 1)
    x = np.zeros((len(batch), len(rank)))
    x[rank <= size[:, None]] = np.repeat(points.x.ravel(), points.weight.ravel().astype(np.intp))
    return Ranked(x, (np.minimum(rank, size[:, None]) - a) / (size[:, None] + d), size)
