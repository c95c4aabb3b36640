"""The release_* folders hold what those releases wrote. They are never edited or made again."""

import csv
import io
import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import lifedist as ld
from lifedist.studies import pool

pytestmark = pytest.mark.filterwarnings("ignore::lifedist.errors.LifedistWarning")
RELEASES = sorted(Path(__file__).parent.glob("release_*"))
FITS = [path for release in RELEASES for path in sorted(release.glob("*.json"))]


@pytest.mark.parametrize("path", FITS, ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_a_saved_fit_opens_whole(path):
    saved, fit = json.loads(path.read_text("ascii")), ld.Fit.load(path)
    again = json.loads(fit.to_json())
    for key in saved.keys() - {"family"}:
        assert again[key] == saved[key], key
    assert 0 < fit.law.sf(4) < 1


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_a_saved_study_opens_without_new_fits(release, tmp_path, monkeypatch):
    monkeypatch.setattr(pool, "simulate", lambda chunk: pytest.fail("a chunk was fitted again"))
    folder = shutil.copytree(release / "study", tmp_path / "study")
    ld.study(release / "study.toml", folder, workers=1)
    before, after = (
        list(csv.DictReader(io.StringIO((place / "summary.csv").read_text("utf-8-sig"))))
        for place in (release / "study", folder)
    )
    for old, new in zip(before, after, strict=True):
        for column, text in old.items():
            if text != new[column]:
                np.testing.assert_allclose(float(new[column]), float(text), rtol=1e-6)
