"""Where a law collapses onto an observation, so that the objective has no finite minimum."""

import numpy as np

from lifedist.fitting.components import component_scales, gathered
from lifedist.fitting.coordinates import Coordinates
from lifedist.fitting.newton import Runs
from lifedist.fitting.objective import Objective
from lifedist.fitting.points import Index, Mask
from lifedist.models.domain import Array

_SHARP, _SHARPER = 15.0, 18.0  # shapes, in coordinates


def spike_elsewhere(objective: Objective, coordinates: Coordinates, runs: Runs) -> Mask:
    """Whether each run's row has a spike of a kind that can be foreseen."""
    found = np.zeros(len(runs.row), bool)
    for j in coordinates.support_ends:
        # Small shapes may make the density infinite at an end that can meet the data.
        small = np.clip(np.full_like(runs.u, -2.0), *coordinates.box(runs.row))
        params = coordinates.parameters(runs.row, small)
        found |= on_edge(objective, coordinates, j, runs.row, params)[1] == -np.inf
    if len(runs.row) and component_scales(objective.family) and objective.batch.exact:
        found |= _part_collapses(objective, coordinates, runs)
    return found


def on_edge(
    objective: Objective, coordinates: Coordinates, j: int, rows: Index, params: Array
) -> tuple[Array, Array]:
    """`params` with the end of the support on axis j put on the data's edge, and their value."""
    axis, moved = coordinates.axes[j], params.copy()
    edge = np.clip(axis.ends[axis.toward_data > 0][rows], axis.least[rows], axis.most[rows])
    moved[:, coordinates.free[j]] = edge
    return moved, np.where(axis.domain.contains(edge), objective.value(rows, moved), np.inf)


def _part_collapses(objective: Objective, coordinates: Coordinates, runs: Runs) -> Mask:
    """Whether a component on the first or the last exact time gains steadily as it narrows."""
    times = objective.batch.exact.x[:, [0, -1]][runs.row]
    sharp, sharper = (gathered(coordinates, runs.row, runs.u, times, s) for s in (_SHARP, _SHARPER))
    row = runs.row.repeat(sharp.shape[1])
    before, after = (
        coordinates.parameters(row, u.reshape(len(row), u.shape[2])) for u in (sharp, sharper)
    )
    if not (gains := objective.spikes(row, after)).any():
        return np.zeros(len(runs.row), bool)
    gain = objective.value(row[gains], before[gains]) - objective.value(row[gains], after[gains])
    gains[gains] = np.isfinite(gain) & (gain > 0.9 * (_SHARPER - _SHARP))
    return np.any(gains.reshape(len(runs.row), -1), axis=1)
