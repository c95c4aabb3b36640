"""What is recorded of each fit: a target's estimate, or a curve's integrated squared error."""

from dataclasses import dataclass

import numpy as np

from lifedist.laws.family import Family
from lifedist.laws.law import Law
from lifedist.laws.targets import Target
from lifedist.models.domain import Array
from lifedist.studies.keys import Entry

PARAMETERS = "parameters"
_CURVES = {"reliability": "sf", "cdf": "cdf", "pdf": "pdf", "hazard": "hazard"}


@dataclass(frozen=True)
class Point:
    target: Target

    @property
    def label(self) -> str:
        return str(self.target)

    @property
    def group(self) -> str:
        """Targets of one group have their ranks added."""
        return PARAMETERS if self.target.is_parameter else self.target.name

    def values(self, family: Family, params: Array, truth: Law, lifetimes: Array) -> Array:
        return self.target.values(family, params)


@dataclass(frozen=True)
class Integrated:
    """The mean, over a grid, of a fitted curve's squared error. Its expectation is the IMSE."""

    label: str
    curve: str
    times: tuple[float, ...] = ()
    quantiles: int = 0
    smallest: int | None = None  # with neither of the above, the grid is the sample itself
    relative: bool = False

    @property
    def group(self) -> str:
        return self.label

    def grid(self, truth: Law, lifetimes: Array) -> Array:
        if self.quantiles:
            return truth.ppf((np.arange(self.quantiles) + 0.5) / self.quantiles)
        return np.array(self.times) if self.times else np.sort(lifetimes)[:, : self.smallest]

    def of(self, law: Law, grid: Array) -> Array:
        return getattr(law, _CURVES[self.curve])(grid)

    def values(self, family: Family, params: Array, truth: Law, lifetimes: Array) -> Array:
        grid = self.grid(truth, lifetimes)
        true = self.of(truth, grid)
        with np.errstate(all="ignore"):
            error = self.of(Law(family, tuple(params.T[:, :, None])), grid) - true
            squared = np.mean((error / true if self.relative else error) ** 2, axis=1)
        return np.where(np.isnan(params).any(axis=1), np.nan, squared)

    def check(self, truth: Law) -> None:
        true = self.of(truth, np.array(self.times))
        for time, value in zip(self.times, true, strict=True):
            if not np.isfinite(value) or (self.relative and value == 0):
                raise ValueError(
                    f"The true {self.curve} of {truth!r} is {value:g} at {time:g}, so its error "
                    "cannot be averaged. Move the times, or give quantiles."
                )


Measure = Point | Integrated


def read_integrated(entry: Entry) -> Integrated:
    entry.table(["of", "times", "quantiles", "sample", "relative", "label"])
    curve = entry["of"].otherwise("reliability").choice("curve", _CURVES)
    relative = entry["relative"].otherwise(False).flag()
    times: tuple[float, ...] = ()
    quantiles, smallest = 0, None
    match entry.one_of("times", "quantiles", "sample"):
        case "times":
            times = tuple(item.number() for item in entry["times"].each())
            grid = f"{len(times)} times"
        case "quantiles":
            quantiles = entry["quantiles"].whole(1)
            grid = f"{quantiles} quantiles"
        case _ if isinstance(entry["sample"].value, str):
            grid = f"{entry['sample'].choice('sample', ['all'])} sample points"
        case _:
            smallest = entry["sample"].whole(1)
            grid = f"{smallest} smallest points"
    label = entry["label"].otherwise(f"{'relative ' * relative}IMSE({curve}, {grid})").text()
    return Integrated(label, curve, times, quantiles, smallest, relative)
