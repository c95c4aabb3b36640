import csv
import warnings
from itertools import count

import numpy as np
import pytest

import lifedist as ld

SMALL = {
    "model": "weibull",
    "truth": [{"shape": 1.5, "scale": 2.0}],
    "n": [20],
    "methods": ["mle"],
    "replicates": 40,
    "seed": 1,
    "plot": [],
}


@pytest.fixture
def small():
    return dict(SMALL)


@pytest.fixture
def run(tmp_path):
    """Runs the small design with some keys changed, quietly and in a new folder."""
    numbers = count()

    def run(out=None, arguments=None, **changes):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ld.LifedistWarning)
            out = out or tmp_path / f"out{next(numbers)}"
            return ld.study(SMALL | changes, out, **{"workers": 1} | (arguments or {}))

    return run


@pytest.fixture
def row():
    def row(study, **wanted):
        (found,) = [r for r in study.summary.records() if wanted.items() <= r.items()]
        return found

    return row


@pytest.fixture
def saved():
    """One column of estimates.csv, for the rows that match."""

    def saved(study, column, **wanted):
        with (study.folder / "estimates.csv").open(encoding="utf-8", newline="") as file:
            rows = list(csv.DictReader(file))
        cells = [r[column] for r in rows if all(r[k] == str(v) for k, v in wanted.items())]
        return np.array(cells if column == "status" else [float(c or "nan") for c in cells])

    return saved
