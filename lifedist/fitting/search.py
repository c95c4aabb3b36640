"""The search for the lowest value of an objective, in every row of its batch."""

import numpy as np

from lifedist.fitting.constraints import Constraints
from lifedist.fitting.coordinates import Coordinates
from lifedist.fitting.diagnosis import diagnose
from lifedist.fitting.exploration import explore
from lifedist.fitting.finals import decide
from lifedist.fitting.objective import Objective
from lifedist.fitting.status import Estimates, Status


def search(
    objective: Objective, constraints: Constraints | None = None, *, covariance: bool = False
) -> Estimates:
    """Minimise `objective` row by row. No row's result depends on the others.

    With `covariance`, the inverse Hessian is returned as such: right for minus a log-density.
    """
    constraints = constraints or Constraints()
    family, batch = objective.family, objective.batch
    with np.errstate(all="ignore"):
        charted = Coordinates(family, batch.extent, constraints)
        found = _search_in(charted, objective, covariance)
        # A chart reaches the rim of its region exactly, but only natural coordinates reach bounds.
        mapped = {family.parameters[i] for region in charted.charts for i in region.indices}
        if mapped & constraints.bounds.keys():
            natural = Coordinates(family, batch.extent, constraints, charted=False)
            other = _search_in(natural, objective, covariance)
            worse = other.objective > found.objective + 1e-10 * objective.size
            better = ~worse & (other.status != Status.FAILED)
            found.put(better, other.take(better))
    return found


def _search_in(coordinates: Coordinates, objective: Objective, covariance: bool) -> Estimates:
    if not coordinates.free:
        return _evaluate_only(coordinates, objective)
    runs = explore(objective, coordinates)
    if len(runs.row):
        winners = decide(objective, coordinates, runs)
        runs = winners.runs
    if len(runs.row) == len(objective.batch):
        return diagnose(objective, coordinates, winners, covariance)
    found = Estimates.blank(len(objective.batch), len(objective.family.parameters))
    found.message[:] = (
        f"The {objective.name} could not be computed at any starting point. Check that the model "
        "can have produced the data with these fixed values and bounds, or give a start."
    )
    if len(runs.row):
        found.put(runs.row, diagnose(objective, coordinates, winners, covariance))
    return found


def _evaluate_only(coordinates: Coordinates, objective: Objective) -> Estimates:
    rows = np.arange(len(objective.batch))
    found = Estimates.blank(len(rows), len(objective.family.parameters))
    params = coordinates.parameters(rows, np.empty((len(rows), 0)))
    value = objective.value(rows, params)
    good = np.isfinite(value)
    found.params[good], found.objective[good] = params[good], value[good]
    found.status[good], found.message[good] = Status.CONVERGED, "Every parameter is fixed."
    found.message[~good] = f"The {objective.name} is not finite at the fixed values. Change them."
    return found
