import csv
import json
import shutil
import subprocess

import numpy as np
import pytest

from lifedist.studies import figures

AWKWARD = "=50% of_x & $y$ \\input{z}"


def test_the_summary_and_the_manifest_are_saved(run, small):
    study = run()
    with (study.folder / "summary.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    assert {"n", "method", "target", "truth", "mean", "bias", "mse", "mse_se", "used"} < set(
        rows[0]
    )
    assert [float(row["mse"]) for row in rows] == study.summary.column("mse")
    manifest = json.loads((study.folder / "manifest.json").read_text("utf-8"))
    assert (manifest["format"], manifest["seed"], manifest["complete"]) == (1, 1, True)
    assert manifest["design"] == small
    assert manifest["versions"]["numpy"] == np.__version__
    assert max(map(len, str(study).splitlines())) <= 80


def test_a_label_stays_text(run, saved):
    study = run(methods={"method": "mle", "label": AWKWARD})
    assert len(saved(study, "shape", method=f"'{AWKWARD}")) == 40
    assert r"\input{z}" not in (study.folder / "tables.tex").read_text("utf-8")


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_latex_compiles_and_fits_the_page(run):
    study = run(
        methods=["cvm", {"method": "mle", "label": AWKWARD, "start": "truth"}],
        truth={"shape": [1, 2, 3, 4], "scale": 2},
        targets=["parameters", *(f"reliability({time})" for time in range(1, 11))],
        n=[10, 20],
        replicates=6,
    )
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "tables.tex"]
    log = subprocess.run(command, cwd=study.folder, capture_output=True, text=True, check=True)
    assert "Overfull" not in log.stdout and "too large" not in log.stdout


def test_plots_show_the_summary_against_n(run, monkeypatch):
    pages, page_of = [], figures.page_of
    monkeypatch.setattr(figures, "page_of", lambda *a: pages.append(page_of(*a)) or pages[-1])
    study = run(n=[40, 10], plot="shape", methods={"method": "mle", "label": f"_{AWKWARD}"})
    rows = [row for row in study.summary.records() if row["target"] == "shape"][::-1]
    bias, mse = pages[0].axes
    assert bias.lines[0].get_xydata().tolist() == [[row["n"], row["bias"]] for row in rows]
    assert mse.lines[0].get_ydata().tolist() == [row["mse"] for row in rows]
    assert mse.lines[1].get_ydata().tolist() == [row["cramer_rao"] for row in rows]
    assert len(pages[0].legends[0].texts) == 2
    assert (study.folder / "plots/scenario001_1.png").read_bytes().startswith(b"\x89PNG")
