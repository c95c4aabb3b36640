"""The data sets that ship with the package."""

from dataclasses import dataclass
from pathlib import Path

from lifedist.tables import Table


@dataclass(frozen=True)
class Dataset:
    """A bundled file, with what a reader should know before trusting it."""

    name: str
    source: str
    unit: str
    description: str
    doubts: str

    @property
    def path(self) -> Path:
        return Path(__file__).with_name("sets") / f"{self.name}.csv"


def _carpet_machine(name: str, machine: str) -> Dataset:
    return Dataset(
        name,
        "Najm (2022)",
        "hours",
        f"Mean run between stoppages, week by week, of {machine} in a Baghdad carpet factory",
        "The four machines seem not to be independent: they rank in the same order in all 75 "
        "weeks, and their correlations exceed 0.93.",
    )


DATASETS = {
    dataset.name: dataset
    for dataset in (
        _carpet_machine("weaving1", "weaving machine 1"),
        _carpet_machine("weaving2", "weaving machine 2"),
        _carpet_machine("weaving3", "weaving machine 3"),
        _carpet_machine("finishing", "the finishing machine"),
        Dataset(
            "breakdown_counts",
            "Najm (2022)",
            "breakdowns a week",
            "Breakdowns of the same four machines, one column each",
            "The source fits a zero-truncated Poisson law, yet every column has zeros. The "
            "finishing column averages 0.76 against a published 0.77, so one 0 may be a misread 1.",
        ),
        Dataset(
            "pivot_irrigation",
            "Al-Jubouri (2023)",
            "months",
            "Lives of centre-pivot irrigation machines in Karbala",
            "Rounded to 0.1. The source's fitted values imply 0.8, 0.8, 0.9 and 1.1 where its "
            "listing, followed here, has 0.1, 0.3, 0.3 and 0.6.",
        ),
        Dataset(
            "sonar",
            "Naeem (2021)",
            "months",
            "Runs between failures of one ultrasound scanner in Dhi Qar",
            "Only 49 values are distinct, and 0.782 alone has three decimals. The runs of one "
            "repaired device need not be independent, and the bound of one month is an assumption.",
        ),
        Dataset(
            "colon_cancer",
            "Hassan (2024)",
            "weeks",
            "Survival from the onset of colon cancer at a Karbala hospital",
            "Rows 91 and 92 (7.8, 7.9) are out of order and may be 6.8 and 6.9, though the "
            "published moments agree with them as they are. A second listing has 7.4 for one 6.0.",
        ),
        Dataset(
            "mri",
            "Abed Al-Amer (2021)",
            "months",
            "Times to failure of one MRI scanner in Babylon",
            "Rounded to 0.1, with many ties. The times add up to 220 months, but the record spans "
            "63 at most. The source chose its window, 1 to 4, after seeing the data.",
        ),
    )
}


def datasets() -> Table:
    """The bundled data sets. `read_sample(name)` reads one."""
    rows = [
        (s.name, len(s.path.read_bytes().splitlines()) - 1, s.unit, s.source, s.description)
        for s in DATASETS.values()
    ]
    sharing: dict[str, list[str]] = {}
    for dataset in DATASETS.values():
        sharing.setdefault(dataset.doubts, []).append(dataset.name)
    notes = [f"Doubts on {', '.join(names)}: {doubts}" for doubts, names in sharing.items()]
    return Table(("name", "rows", "unit", "source", "description"), rows, "Bundled data", notes)
