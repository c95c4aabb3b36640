"""A few weighted points that give nearly the same sums as many."""

import numpy as np

from lifedist.fitting.points import Index, Points
from lifedist.models.domain import Array

_FEWEST_INTERVALS = 512  # intervals are only thinned, which is rough


def condensed(points: Points, most: int | Index) -> Points:
    """At most `most` points a row, an even number above 6. Shorter rows stay as they are.

    Neighbouring times are pooled into two Gauss nodes, which keep the first three moments of
    ln x. The pools shrink toward both ends, so the extremes are kept exactly.
    """
    intervals = len(points.ends) > 1
    if intervals:
        most = np.maximum(most, _FEWEST_INTERVALS)
    if not (points.size > most).any():
        return points
    size = np.minimum(points.size, most)
    edges = _edges(points.size, size, most)
    first = edges[:, :-1]
    # Each pool's first two points, which stand for themselves unless it has more.
    pairs = np.minimum(first[:, :, None] + np.arange(2), points.weight.shape[1] - 1)
    pairs = pairs.reshape(len(size), -1)
    weight, *ends = (np.take_along_axis(a, pairs, 1) for a in (points.weight, *points.ends))
    pooled = np.repeat(np.diff(edges, axis=1) > 2, 2, axis=1)
    if intervals:
        shares = np.repeat(_sums(points.weight, edges) / 2, 2, axis=1)
    else:
        with np.errstate(all="ignore"):
            nodes, shares = _gauss(points, edges)
        ends = [np.where(pooled, nodes, ends[0])]
    return Points.padded(tuple(ends), np.where(pooled, shares, weight), size)


def _edges(size: Index, kept: Index, most: int | Index) -> Index:
    """Where each pool begins, and where the last one ends."""
    steps = np.arange(0, kept.max() + 2, 2)
    share = np.clip((steps - 2) / (np.reshape(most, (-1, 1)) - 4), 0, 1)
    share = share**3 * (10 - 15 * share + 6 * share**2)  # flat at both ends
    return np.minimum(steps, kept[:, None]) + ((size - kept)[:, None] * share).astype(np.intp)


def _gauss(points: Points, edges: Index) -> tuple[Array, Array]:
    """The two nodes of each pool, side by side, and their weights."""
    lengths = np.diff(edges, axis=1, append=points.weight.shape[1])
    lowest, highest = (
        np.take_along_axis(points.x, at, 1) for at in (edges, np.maximum(edges[:, 1:] - 1, 0))
    )
    # Measured from each pool's first time, so that the moments do not cancel.
    offset = np.repeat(lowest.ravel(), lengths.ravel()).reshape(points.x.shape)
    np.log(np.divide(points.x, offset, out=offset), out=offset)
    total, term, moments = _sums(points.weight, edges), points.weight.copy(), []
    for _ in range(3):
        term *= offset
        moments.append(_sums(term, edges) / total)
    mean, second, third = moments
    variance = np.maximum(second - mean**2, 1e-100)
    skew = (third - 3 * mean * variance - mean**3) / variance
    gap = np.sqrt(skew**2 + 4 * variance)
    sides = np.array([-1, 1])
    nodes = np.exp((mean + skew / 2)[:, :, None] + sides * gap[:, :, None] / 2)
    nodes = np.minimum(np.maximum(nodes, 1) * lowest[:, :-1, None], highest[:, :, None])
    shares = total[:, :, None] * (1 - sides * (skew / gap)[:, :, None]) / 2
    return nodes.reshape(len(edges), -1), shares.reshape(len(edges), -1)


def _sums(values: Array, edges: Index) -> Array:
    """Row by row, the sums between neighbouring edges."""
    starts = edges + values.shape[1] * np.arange(len(values))[:, None]
    return np.add.reduceat(values.ravel(), starts.ravel()).reshape(edges.shape)[:, :-1]
