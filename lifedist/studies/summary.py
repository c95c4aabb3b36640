"""The criteria of one cell, from the outcomes of its chunks."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from lifedist.fitting.identifiability import free_rank
from lifedist.fitting.status import Status
from lifedist.models.domain import Array
from lifedist.studies.averages import MOST_FOR_MEDIANS, Mean, median
from lifedist.studies.bound import cramer_rao
from lifedist.studies.design import Cell, Design, Estimator
from lifedist.studies.measures import Integrated
from lifedist.studies.simulation import Outcome

# What a row of the summary can be flagged with, and what the flag means.
FLAGS = {
    "runaway": "Some estimates ran to infinity. The mean and the MSE then show only where the "
    "search stopped: read the medians.",
    "unidentified": "In some or all samples the data do not determine this parameter. Those "
    "estimates are arbitrary, and they enter the mean and the MSE.",
    "heavy_tail": "One replicate makes up over half of the MSE, so neither the MSE nor its "
    "error can be trusted: read the medians.",
    "incomplete": "Some replicates did not enter the means: see used and the counts by status.",
    "few_intervals": "Some fits gave no interval. Coverage and width are of the rest.",
    "knows_truth": "The method was given true values, which no user has.",
    "no_truth": "The parameter belongs to a model other than the one that made the data.",
}
DOUBTFUL = ("runaway", "unidentified", "heavy_tail")
# Among fewer replicates, one often outweighs the rest by chance.
_ENOUGH_TO_JUDGE_TAILS = 50


@dataclass(frozen=True, eq=False)
class CellSummary:
    cell: Cell
    rows: dict[tuple[int, int], dict[str, Any]]  # by the positions of estimator and measure
    loss: Array  # (estimators, measures): the criterion that ranks
    gap: Mean  # (estimators, estimators, measures): differences in it, replicate by replicate
    troubles: dict[str, str]  # each estimator's first failure and first warning
    seconds: float


def summarise(design: Design, cell: Cell, outcomes: Iterable[Outcome]) -> CellSummary:
    with np.errstate(all="ignore"):
        tally = _Tally(design, cell)
        for outcome in outcomes:
            tally.add(outcome)
        return tally.summary()


class _Tally:
    def __init__(self, design: Design, cell: Cell) -> None:
        self._design, self._cell, self._scenario = design, cell, cell.scenario
        self._integrated = np.array([isinstance(m, Integrated) for m in cell.scenario.measures])
        self._means: defaultdict[str, Mean] = defaultdict(Mean)
        self._counts: defaultdict[str, Any] = defaultdict(int)
        self._kept: list[Array] = []
        self._room = MOST_FOR_MEDIANS
        self._worst: Any = 0.0
        self._troubles: dict[str, str] = {}
        self._seconds = 0.0

    def add(self, outcome: Outcome) -> None:
        truth, integrated = self._scenario.truths[..., None], self._integrated[:, None]
        accepted = np.isin(outcome.status, self._design.use)[:, None]
        estimate = np.where(accepted, outcome.estimate, np.nan)
        finite = np.where(np.isfinite(estimate), estimate, np.nan)
        error = finite - truth
        squared = np.where(integrated, finite, error**2)
        loss = (
            squared if self._design.rank_by == "mse" else np.where(integrated, finite, abs(error))
        )
        width = np.where(accepted, outcome.upper - outcome.lower, np.nan)
        covered = (outcome.lower <= truth) & (truth <= outcome.upper)
        for name, values in {
            "estimate": finite,
            "mse": squared,
            "mae": abs(error),
            "loss": loss,
            "gap": loss[:, None] - loss,
            "width": width,
            "coverage": np.where(np.isnan(width) | np.isnan(truth), np.nan, covered),
        }.items():
            self._means[name].add(values)
        for name, marks in {
            **{status.value: outcome.status == status for status in Status},
            "nonfinite": accepted & np.isnan(finite),
            # A spike that enters no mean spoils none.
            "runaway": outcome.runaway & (accepted | (outcome.status != Status.UNBOUNDED)[:, None]),
            "undetermined": accepted & outcome.undetermined,
        }.items():
            self._counts[name] += marks.sum(axis=-1)
        self._worst = np.fmax(self._worst, np.fmax.reduce(squared, axis=-1))
        if self._room > 0:
            self._kept.append(estimate[..., : self._room])
            self._room -= estimate.shape[-1]
        for kind, texts in (("failure", outcome.failure), ("warning", outcome.warning)):
            for estimator, text in zip(self._scenario.estimators, texts, strict=True):
                if text:
                    self._troubles.setdefault(f"{kind} of {estimator.label}", str(text))
        self._seconds += outcome.seconds.sum()

    def summary(self) -> CellSummary:
        scenario, means = self._scenario, self._means
        columns, kept = self._criteria(), np.concatenate(self._kept, axis=-1)
        rows = {}
        for j, measure in enumerate(scenario.measures):
            for i, estimator in enumerate(scenario.estimators):
                if not estimator.estimates(measure):
                    continue
                row = self._cell.factors | {"method": estimator.label, "target": measure.label}
                row |= {name: column[i, j].item() for name, column in columns.items()}
                row["median"], row["median_se"] = median(kept[i, j])
                row["median_ae"], row["median_ae_se"] = median(abs(kept[i, j] - row["truth"]))
                row["used"] = means["estimate"].count[i, j].item()
                row["replicates"] = self._design.replicates
                row |= {status.value: self._counts[status][i].item() for status in Status}
                row |= {name: self._counts[name][i, j].item() for name in ("nonfinite", "runaway")}
                row["flags"] = " ".join(self._flags(i, j, row))
                rows[i, j] = row
        loss = means["loss"].value
        return CellSummary(self._cell, rows, loss, means["gap"], self._troubles, self._seconds)

    def _criteria(self) -> dict[str, Array]:
        means, truth = self._means, self._scenario.truths
        estimate, mse = means["estimate"], means["mse"]
        mean, mean_se, sd = (
            np.where(self._integrated, np.nan, values)
            for values in (estimate.value, estimate.se, estimate.sd)
        )
        size = np.where(truth == 0, np.nan, abs(truth))
        rmse = np.sqrt(mse.value)
        return {
            "truth": truth,
            "mean": mean,
            "mean_se": mean_se,
            "bias": mean - truth,
            "bias_se": np.where(np.isnan(truth), np.nan, mean_se),
            "sd": sd,
            "mse": mse.value,
            "mse_se": mse.se,
            "cramer_rao": cramer_rao(self._cell, self._design.seed),
            "rmse": rmse,
            "rmse_se": np.where(rmse == 0, 0.0, mse.se / (2 * rmse)),
            "relative_mse": mse.value / size / size,
            "relative_mse_se": mse.se / size / size,
            **{
                column: values
                for name in ("mae", "coverage", "width")
                for column, values in ((name, means[name].value), (f"{name}_se", means[name].se))
            },
            "intervals": means["width"].count,
        }

    def _flags(self, i: int, j: int, row: dict[str, Any]) -> list[str]:
        estimator = self._scenario.estimators[i]
        undetermined = self._counts["undetermined"][i, j] > 0
        dominated = self._worst[i, j] > row["mse"] * row["used"] / 2
        expects_interval = estimator.interval and not self._integrated[j]
        raised = {
            "runaway": row["runaway"] > 0,
            "unidentified": undetermined or row["target"] in _redundant(estimator),
            "heavy_tail": dominated and row["used"] >= _ENOUGH_TO_JUDGE_TAILS,
            "incomplete": row["used"] < row["replicates"],
            "few_intervals": expects_interval and row["intervals"] < row["used"],
            "knows_truth": estimator.knows_truth,
            "no_truth": np.isnan(row["truth"]) and not self._integrated[j],
        }
        return [flag for flag in FLAGS if raised[flag]]


def _redundant(estimator: Estimator) -> set[str]:
    """The parameters that no sample can determine, given those that are fixed."""
    family = estimator.family
    free = estimator.constraints.free(family)
    if free_rank(family, free) == len(free):
        return set()
    return {name for redundancy in family.redundancies for name in redundancy.parameters}
