import runpy
import tomllib
from functools import cache
from pathlib import Path

import pytest

import lifedist as ld
from lifedist.studies.reading import read_design

pytestmark = pytest.mark.filterwarnings("ignore::lifedist.errors.LifedistWarning")
EXAMPLES = Path(__file__).parents[2] / "examples"
CELLS = {
    "abedalamer2021": 6 * 3 * 5,
    "aljubouri2023": 3 * 3 * 3,
    "hassan2024": 7 * 4,
    "naeem2021": 10 * 4,
    "najm2022": 5 * (1 + 1 + 1 + 5 + 5 * 4) * 4,
}


@cache
def shipped(name):
    return read_design(EXAMPLES / f"{name}.toml")


def script(name):
    return runpy.run_path(str(EXAMPLES / f"{name}.py"))


@pytest.mark.parametrize("name", CELLS)
def test_a_design_is_whole_and_runs_small(name, tmp_path):
    design = shipped(name)
    assert (len(design.cells), design.replicates) == (CELLS[name], 1000)
    written = tomllib.loads((EXAMPLES / f"{name}.toml").read_text("utf-8"))
    truth = {key: v[-1] if isinstance(v, list) else v for key, v in written["truth"][-1].items()}
    small = written | {"truth": truth, "n": 50, "replicates": 3, "plot": []}
    small["windows"] = written.get("windows", ["none"])[:1]
    study = ld.study(small, tmp_path, workers=1)
    assert set(study.summary.column("used")) == {3}


def test_the_part_of_najm_is_within_the_whole():
    whole, part = shipped("najm2022"), shipped("najm2022_part")

    def cells(design):
        return {(repr(c.scenario.law), c.n, c.scenario.measures, design.seed) for c in design.cells}

    assert cells(part) < cells(whole)


# The expected values below were computed apart from this package.


def test_naeem():
    shapes = {name: fit.params["shape"] for name, fit in script("naeem2021")["fits"].items()}
    assert [shapes["ML"], shapes["PE"]] == pytest.approx([3.282726056, 3.170780579])
    assert shapes["PE"] < shapes["mixture"] < shapes["ML"]


def test_aljubouri():
    scales = [row[2] for row in script("aljubouri2023")["rows"][:5]]
    assert scales == pytest.approx([1.919771, 1.904458, 1.884520, 1.891096, 1.904507], abs=1e-6)


def test_hassan():
    objectives = [fit.objective for fit in script("hassan2024")["fits"].values()]
    assert objectives == pytest.approx([221.755996307, 0.046153517, 0.046732234], abs=1e-8)


def test_abed_al_amer():
    rows = script("abedalamer2021")["rows"]
    assert [row[1] for row in rows] == [30, 81, 91, 30]
    assert [row[5] for row in rows] == pytest.approx([3.35451, 2.63049, 2.17738, 7.23908], abs=1e-5)
    assert [row[6] for row in rows] == pytest.approx([0.42498, 1.02339, 1.20796, 0.69333], abs=1e-5)


def test_najm():
    found = script("najm2022")
    assert [found["series"][0], found["parallel"][0]] == pytest.approx([0.91103, 0.99881], abs=1e-5)
