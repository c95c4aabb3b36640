"""The expected (Fisher) information of one complete observation."""

from typing import Any, NamedTuple

import numpy as np

from lifedist.models.domain import Array
from lifedist.properties.cautions import caution
from lifedist.properties.integration.adaptive import integrate
from lifedist.properties.integration.panels import Term
from lifedist.properties.integration.window import Window
from lifedist.properties.members import Members, Points

_STEPS = np.array([[1.0], [8.0], [64.0]])


def _gradient(derivatives: Any, members: Members, rows: Any, x: Array) -> Array:
    return np.stack(np.broadcast_arrays(x, *derivatives(x, *members.parameters(rows))[1])[1:])


class _Edge(NamedTuple):
    """The last x that floats can tell from an end, and the scores' slopes in the position there.

    A pole or a power tail keeps probability beyond that x, but its scores are straight lines.
    """

    x: Array
    slopes: Array  # NaN for a score that is not straight

    @staticmethod
    def of(members: Members, end: Array, inwards: float) -> "_Edge":
        """As far out as the scores can be computed."""
        far, near = (_Edge._within(reach, members, end, inwards) for reach in (1e300, 1e100))
        usable = np.isfinite(far.slopes).sum(axis=0) >= np.isfinite(near.slopes).sum(axis=0)
        return _Edge(*(np.where(usable, *pair) for pair in zip(far, near, strict=True)))

    @staticmethod
    def _within(reach: float, members: Members, end: Array, inwards: float) -> "_Edge":
        gap = np.maximum(np.abs(end) * 2.0**-50, 1 / reach)
        x = np.where(np.isfinite(end), end + inwards * gap * _STEPS, -inwards * reach / _STEPS)
        scores = _gradient(members.kernels.logpdf_derivatives, members, members.rows, x)
        slopes = np.diff(scores, axis=1) / np.diff(members.support.position(x), axis=0)
        straight = np.abs(slopes[:, 0] - slopes[:, 1]) <= 1e-9 * np.abs(scores[:, 0])
        return _Edge(x[0], np.where(straight & ~members.support.whole_line, slopes[:, 0], np.nan))


def _scores(members: Members, edges: tuple[_Edge, _Edge], at: Points) -> Array:
    first, last = (edge.x[at.rows] for edge in edges)
    x = np.clip(at.x, first, last)
    slopes = np.where(x - first < last - x, *(edge.slopes[:, at.rows] for edge in edges))
    drift = slopes * (at.position - at.support.position(x))
    scores = _gradient(members.kernels.logpdf_derivatives, members, at.rows, x)
    return scores + np.where(np.isnan(drift) & (x == at.x), 0.0, drift)


def expected_information(members: Members) -> Array:
    count = len(members.values)
    window, pairs = Window.between(members), np.triu_indices(count)
    edges = (
        _Edge.of(members, members.support.lower, 1),
        _Edge.of(members, members.support.upper, -1),
    )

    def terms(at: Points) -> list[Term]:
        scores = _scores(members, edges, at)
        logs, signs = np.log(np.abs(scores)), np.sign(scores)
        products = zip(
            logs[pairs[0]] + logs[pairs[1]], signs[pairs[0]] * signs[pairs[1]], strict=True
        )
        return [*map(Term, logs, signs), *(Term(*product) for product in products)]

    totals = integrate(window, terms, "the information", smooth=False).total
    mean, matrix = totals[:count], np.empty((count, count, members.size))
    matrix[pairs] = matrix[pairs[::-1]] = totals[count:]
    if members.defective.any():
        # A unit that never fails is an observation too.
        late = members.at(members.rows, window.quantiles(np.array([[1 - 1e-14]]))[0]).x
        score = _gradient(members.kernels.logsf_derivatives, members, members.rows, late)
        score, cured = np.where(members.defective, score, 0.0), np.exp(members.log_cured)
        mean, matrix = mean + cured * score, matrix + cured * score * score[:, None]

    irregular = np.abs(mean) > 1e-7 * np.sqrt(np.diagonal(matrix).T)
    caution(
        irregular.any(axis=0),
        "The information is NaN for a parameter whose score does not have mean zero, as when it "
        "moves an end of the support.",
    )
    return np.moveaxis(np.where(irregular | irregular[:, None], np.nan, matrix), -1, 0)
