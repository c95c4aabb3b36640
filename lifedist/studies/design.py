"""A study's design, after it has been read and checked."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from lifedist.fitting.constraints import Constraints
from lifedist.laws.family import Family
from lifedist.laws.law import Law
from lifedist.models.domain import Array
from lifedist.studies.censoring import Scheme
from lifedist.studies.keys import spelled
from lifedist.studies.measures import Measure, Point

Window = tuple[float, float]

# Replicates that are fitted together, by the cost of the model. They depend on nothing but the
# cell, so that no number depends on how the work is shared out.
_CHUNK_BY_COST = (250, 100, 20, 2)
_CHUNK_ELEMENTS = 2**18


@dataclass(frozen=True)
class Estimator:
    """A method with its options, as it applies in one scenario."""

    label: str
    key: str  # its place in the file
    family: Family
    method: str
    constraints: Constraints
    options: Mapping[str, Any]
    interval: Mapping[str, Any] | None  # the keywords of batch_intervals
    knows_truth: bool

    @property
    def free(self) -> tuple[str, ...]:
        return tuple(self.family.parameters[i] for i in self.constraints.free(self.family))

    @property
    def cost(self) -> int:
        """On the scale of a family's cost. An interval other than Wald's refits many times."""
        return self.family.cost + 2 * bool(self.interval and self.interval["method"] != "wald")

    def estimates(self, measure: Measure) -> bool:
        is_parameter = isinstance(measure, Point) and measure.target.is_parameter
        return not is_parameter or measure.label in self.free


@dataclass(frozen=True, eq=False)
class Scenario:
    """One true law, seen through one window and one censoring scheme."""

    case: str
    model: Family  # as it was named, before any truncation
    law: Law  # whose targets are the truth
    source: Law  # of the lifetimes
    window: Window | None
    scheme: Scheme
    estimators: tuple[Estimator, ...]
    measures: tuple[Measure, ...]
    truths: Array  # (estimators, measures); NaN where there is none

    @property
    def window_label(self) -> str:
        return f"({', '.join(map(spelled, self.window))})" if self.window else "none"

    @property
    def label(self) -> str:
        window = f", window {self.window_label}" if self.window else ""
        censoring = "" if type(self.scheme) is Scheme else f", censoring {self.scheme.label}"
        return f"{self.case}{window}{censoring}"


@dataclass(frozen=True, eq=False)
class Cell:
    number: int  # from 1
    scenario: Scenario
    n: int

    @property
    def chunk_size(self) -> int:
        cost = max(estimator.cost for estimator in self.scenario.estimators)
        return max(1, min(_CHUNK_BY_COST[min(cost, 3)], _CHUNK_ELEMENTS // self.n))

    @property
    def factors(self) -> dict[str, Any]:
        """The columns that say which cell a row of results is from."""
        scenario = self.scenario
        return {
            "cell": self.number,
            "model": scenario.model.name,
            "case": scenario.case,
            "window": scenario.window_label,
            "censoring": scenario.scheme.label,
            "n": self.n,
        }


class Chunk(NamedTuple):
    """The unit of work: some replicates of one cell, by every method."""

    cell: Cell
    replicates: range
    seed: int


@dataclass(frozen=True, eq=False)
class Design:
    written: Mapping[str, Any]
    title: str
    cells: tuple[Cell, ...]
    replicates: int
    seed: int
    use: tuple[str, ...]  # the statuses that enter the means
    rank_by: str
    plotted: frozenset[str]  # labels of measures
    plot_format: str

    def chunks(self, cell: Cell | None = None) -> Iterator[Chunk]:
        for each in [cell] if cell else self.cells:
            for first in range(0, self.replicates, each.chunk_size):
                last = min(first + each.chunk_size, self.replicates)
                yield Chunk(each, range(first, last), self.seed)
