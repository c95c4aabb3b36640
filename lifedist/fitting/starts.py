"""Starting points: the candidates whose quantiles best match each row's, kept diverse."""

from functools import cached_property, partial
from itertools import combinations, product

import numpy as np

from lifedist.fitting.batch import Batch
from lifedist.fitting.candidates import LOGIT_STEP, LOGITS, candidates
from lifedist.fitting.components import gathered
from lifedist.fitting.coordinates import Coordinates
from lifedist.fitting.empirical import Plot, probability_plot
from lifedist.fitting.newton import Evaluate, Runs, descend
from lifedist.fitting.points import Index
from lifedist.fitting.prefit import Misfit
from lifedist.fitting.supports import covering, has_moving_end
from lifedist.models.domain import Array

# A candidate just like an earlier start is ranked as if its squared error were e^4 times larger.
_REPULSION = 4.0
_FAR_OUT, _NARROW = 7.0, 2.5  # shapes, in coordinates
_CLUSTERS = 12


class Starts:
    """An ordered supply of starts for each row of a batch."""

    def __init__(self, batch: Batch, coordinates: Coordinates) -> None:
        self._batch, self._coordinates, self._family = batch, coordinates, coordinates.family

    def ranked(self, rows: Index, first: int, last: int) -> tuple[Index, Array]:
        """The starts from place `first` up to `last`, as rows and coordinates."""
        picks = self._picks(rows, last, self._family.scalable)[:, first:]
        row, pick = np.repeat(rows, picks.shape[1]), picks.ravel()
        if self._family.scalable:
            return row, self._located(row, self._rescaled(row, pick))

        # Such a family is matched as it stands, or rescaled as far as its parameters allow.
        params = candidates(self._family).params[pick]
        if any(domain.dimension for domain in self._family.domains):
            other = self._rescaled(row, self._picks(rows, last, True)[:, first:].ravel())
            better = self._misfit.value(row, other) < self._misfit.value(row, params)
            params = np.where(better[:, None], other, params)
        return row, self._located(row, params)

    def given(self, rows: Index) -> tuple[Index, Array]:
        """The user's start, completed from the best candidate."""
        coordinates, names = self._coordinates, self._family.parameters
        known = {**coordinates.constraints.start, **coordinates.constraints.fixed}
        params = np.empty((len(rows), len(names)))
        if len(known) < len(names):
            params = coordinates.parameters(*self.ranked(rows, 0, 1))
        for name, value in known.items():
            params[:, names.index(name)] = value[rows] if np.ndim(value) else value
        return rows, coordinates.locate(rows, params)

    def far_from(self, runs: Runs) -> tuple[Index, Array]:
        """Starts with one shape, or two of the layers', far out, and the rest refitted.

        The limits of a model are models in their own right, and one may fit best.
        """
        sides = _far_sides(self._coordinates)
        row, u = runs.row.repeat(len(sides)), runs.u.repeat(len(sides), axis=0)
        sides = np.tile(sides, (len(runs.row), 1))
        lower, upper = self._coordinates.box(row)
        u = np.clip(np.where(sides, _FAR_OUT * sides, u), lower, upper)
        box = np.where(sides, u, lower), np.where(sides, u, upper)
        u = self._prefitted(row, u, box, iterations=12)
        return row, self._covering(row, u)

    def gathered_from(self, runs: Runs, evaluate: Evaluate) -> tuple[Index, Array]:
        """Starts with one component gathered at a time: the best way for each of a few times.

        Space-filling starts seldom put a narrow component where the data have a cluster.
        """
        places = self._plot.places(np.linspace(0.01, 0.99, _CLUSTERS))
        times = np.take_along_axis(self._plot.x, places, 1)[runs.row]
        ways = gathered(self._coordinates, runs.row, runs.u, times, _NARROW)
        row, free = runs.row.repeat(_CLUSTERS), ways.shape[2]
        ways = ways.reshape(len(times), -1, _CLUSTERS, free).swapaxes(0, 1)
        ways = ways.reshape(len(ways), len(row), free)
        if not len(ways):
            return row[:0], runs.u[:0]
        best = np.argmin([evaluate(row, u)[0] for u in ways], axis=0)
        return row, ways[best, np.arange(len(row))]

    def _located(self, row: Index, params: Array) -> Array:
        coordinates, constraints = self._coordinates, self._coordinates.constraints
        u = coordinates.locate(row, params)
        matched = self._family.scalable and candidates(self._family).in_logs
        if not matched or constraints.fixed or constraints.bounds:
            u = self._prefitted(row, u, coordinates.box(row), iterations=30)
        return self._covering(row, u)

    def _covering(self, row: Index, u: Array) -> Array:
        if has_moving_end(self._family):
            return covering(self._coordinates, self._batch.extent, row, u)
        return u

    def _prefitted(self, row: Index, u: Array, box: tuple[Array, Array], iterations: int) -> Array:
        evaluate = partial(self._coordinates.evaluate, self._misfit)
        return descend(evaluate, row, u, box, iterations=iterations, enough=1e-3, race=False).u

    def _picks(self, rows: Index, count: int, rescale: bool) -> Index:
        table = candidates(self._family)
        weight, mean, variance, deviation = (part[rows] for part in self._cells)
        centre, cross = weight @ table.quantiles.T, deviation @ table.quantiles.T
        scatter = weight @ table.squares.T - centre**2
        if rescale and not table.in_logs:
            error = variance[:, None] - cross**2 / np.maximum(scatter, 1e-300)
        else:
            error = variance[:, None] - 2 * cross + scatter
        if not rescale:
            error += (mean[:, None] - centre - table.medians) ** 2
        # Single precision hides the rounding of the products, which varies with the batch.
        floor = 1e-4 * variance[:, None] + 1e-12
        score = np.log((np.maximum(error, 0) + floor).astype(np.float32))
        score += (0.05 * table.oddness).astype(np.float32)

        picks = np.empty((len(rows), min(count, len(table.params))), np.intp)
        for place in range(picks.shape[1]):
            picks[:, place] = pick = score.argmin(axis=1)
            if place + 1 < picks.shape[1]:
                score += _REPULSION * table.closeness[pick]
                score[np.arange(len(rows)), pick] = np.inf
        return picks

    def _rescaled(self, row: Index, pick: Index) -> Array:
        """The candidates, with time scaled and shifted to suit their rows."""
        table = candidates(self._family)
        weight, mean, _, deviation = (part[row] for part in self._cells)
        quantiles, params = table.quantiles[pick], table.params[pick]
        centre = (weight * quantiles).sum(axis=1)
        if table.in_logs:
            factor, shift = np.exp(mean - centre - table.medians[pick]), 0.0
        else:
            scatter = (weight * (quantiles - centre[:, None]) ** 2).sum(axis=1)
            factor = (deviation * quantiles).sum(axis=1) / scatter
            factor = np.where(factor > 0, factor, self._batch.extent.spread[row])
            shift = mean - factor * (centre + table.medians[pick])
        for values, domain in zip(params.T, self._family.domains, strict=True):
            if domain.role == "log_scale":
                values += np.log(factor)
            elif domain.dimension:
                values *= factor**domain.dimension
            if domain.role == "location":
                values += shift
        return params

    @cached_property
    def _plot(self) -> Plot:
        return probability_plot(self._batch)

    @cached_property
    def _misfit(self) -> Misfit:
        return Misfit(self._family, self._batch, self._plot)

    @cached_property
    def _cells(self) -> tuple[Array, Array, Array, Array]:
        """Each row's plot, gathered at the table's logits.

        These are the weight of each cell, the mean and the variance of the plotted times, and
        each cell's weighted deviation from that mean.
        """
        x, logit, weight = self._plot
        if candidates(self._family).in_logs:
            weight, x = weight * (x > 0), np.log(x)
        x = np.where(weight > 0, x, 0.0)
        shape = len(x), len(LOGITS)
        cell = ((logit.clip(LOGITS[0], LOGITS[-1]) - LOGITS[0]) / LOGIT_STEP + 0.5).astype(np.intp)
        cell += len(LOGITS) * np.arange(len(x))[:, None]
        weights, sums = (
            np.bincount(cell.ravel(), values.ravel(), shape[0] * shape[1]).reshape(shape)
            for values in (weight, weight * x)
        )
        total = np.maximum(weights.sum(axis=1, keepdims=True), 1e-300)
        weights, sums = weights / total, sums / total
        mean = sums.sum(axis=1)
        deviation = sums - weights * mean[:, None]
        variance = (deviation**2 / np.maximum(weights, 1e-300)).sum(axis=1)
        return weights, mean, variance, deviation


def _far_sides(coordinates: Coordinates) -> Array:
    """A line for each start, with -1 or 1 for each coordinate to move out, and otherwise 0."""
    shapes = [j for j, axis in enumerate(coordinates.axes) if axis.is_shape]
    outer = [j for j in shapes if coordinates.axes[j].domain.layer]
    unit = np.eye(len(coordinates.axes))
    lines = [
        np.array(signs) @ unit[list(moved)]
        for moved in (*combinations(shapes, 1), *combinations(outer, 2))
        for signs in product((-1, 1), repeat=len(moved))
    ]
    return np.reshape(lines, (-1, len(unit)))
