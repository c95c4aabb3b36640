import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import lifedist as ld
from lifedist.studies import pool, store

LONG = {"n": [10, 20], "replicates": 600, "methods": ["mle", "cvm"], "targets": ["shape", "mean"]}
OWN_MODEL = """
import derive as dv
from sympy import exp

k = dv.positive("k")
cubic = dv.from_sf("cubic", exp(-k * dv.x**3), [k])
"""


def results(study):
    names = ["summary.csv", "estimates.csv", "differences.csv", "tables.tex"]
    return [(study.folder / name).read_bytes() for name in names]


def chunks(folder):
    return sorted(Path(folder).glob("chunks/*.npz"))


@pytest.fixture
def simulated(monkeypatch):
    """The chunks that have been simulated in this process."""
    done, simulate = [], pool.simulate
    monkeypatch.setattr(pool, "simulate", lambda chunk: done.append(chunk) or simulate(chunk))
    return done


def test_workers_and_blocks_change_nothing(run):
    expected = results(run(**LONG))
    assert results(run(**LONG, arguments={"workers": 2})) == expected
    assert results(run(**LONG, arguments={"workers": 2, "block_size": 700})) == expected
    assert results(run(**LONG, seed=2)) != expected


def test_a_cell_does_not_depend_on_the_rest_of_the_design(run, saved):
    alone = saved(run(), "shape")
    truth = {"shape": [3, 1.5], "scale": 2}
    among = run(truth=truth, n=[10, 20], replicates=50, methods=["cvm", "mle"])
    assert saved(among, "shape", cell=4, method="mle")[:40] == pytest.approx(alone, rel=1e-12)
    assert abs(np.corrcoef(saved(among, "shape", cell=2, method="mle")[:40], alone)[0, 1]) < 0.5


def test_an_interrupted_study_resumes(run, tmp_path, monkeypatch, simulated):
    expected, save = results(run(**LONG)), store.Store.save

    def save_twice(self, chunk, outcome):
        if len(chunks(self.folder)) == 2:
            raise KeyboardInterrupt
        save(self, chunk, outcome)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(store.Store, "save", save_twice)
        run(tmp_path / "cut", **LONG)
    assert not json.loads((tmp_path / "cut/manifest.json").read_text())["complete"]
    assert not (tmp_path / "cut/summary.csv").exists()
    simulated.clear()
    assert results(run(tmp_path / "cut", **LONG)) == expected
    assert len(simulated) == 4


def test_a_killed_process_leaves_work_that_resumes(run, small, tmp_path):
    changes, out = {"replicates": 5000}, tmp_path / "killed"
    script = f"import lifedist; lifedist.study({small | changes!r}, {str(out)!r}, workers=2)"
    with subprocess.Popen([sys.executable, "-c", script], stderr=subprocess.PIPE) as process:
        while not chunks(out) and process.poll() is None:
            time.sleep(0.002)
        process.kill()
        if os.name == "posix":
            process.communicate(timeout=120)  # the pipe closes only when the workers have gone
    assert chunks(out)
    assert results(run(out, **changes)) == results(run(**changes))


def test_damaged_and_foreign_chunks_are_done_again(run, simulated):
    study, other = run(**LONG), run(**LONG, seed=2)
    expected, (cut, flipped, foreign, *_) = results(study), chunks(study.folder)
    cut.write_bytes(cut.read_bytes()[:900])
    content = bytearray(flipped.read_bytes())
    content[len(content) // 2] ^= 1
    flipped.write_bytes(content)
    foreign.write_bytes(chunks(other.folder)[2].read_bytes())
    simulated.clear()
    assert results(run(study.folder, **LONG)) == expected
    assert len(simulated) == 3


@pytest.mark.parametrize(
    "change",
    [
        {"seed": 2},
        {"replicates": 41},
        {"truth": {"shape": 1.5, "scale": 2.0000001}},
        {"targets": ["shape"]},
        {"bounds": {"shape": [1, 2]}},
        {"censoring": {"type": "type1", "time": 3}},
    ],
)
def test_a_changed_design_is_never_mixed_with_old_results(run, change):
    old = run()
    before = results(old)
    with pytest.raises(
        ld.LifedistError, match=rf"another design \(changed: {next(iter(change))}\)"
    ):
        run(old.folder, **change)
    assert results(old) == before
    (old.folder / "notes.txt").write_text("mine")
    assert results(run(old.folder, {"restart": True}, **change)) == results(run(**change))
    assert (old.folder / "notes.txt").read_text() == "mine"


def test_presentation_changes_without_new_fits(run, simulated):
    folder = run().folder
    simulated.clear()
    again = run(folder, title="New", rank_by="mae", methods={"method": "mle", "label": "ML"})
    assert not simulated
    assert again.summary.column("method") == ["ML", "ML"]


def test_a_later_release_finishes_the_work_and_says_so(run, monkeypatch, simulated):
    study, begun = run(replicates=300), ld.__version__
    monkeypatch.setattr(ld, "__version__", "99")
    assert not run(study.folder, replicates=300).cautions
    chunks(study.folder)[0].unlink()
    simulated.clear()
    for _ in range(2):
        again = run(study.folder, replicates=300)
        assert again.summary.rows == study.summary.rows
        assert f"lifedist {begun} and 99" in again.cautions[0]
    assert len(simulated) == 1
    assert not run(study.folder, {"restart": True}, replicates=300).cautions


def test_work_with_another_numpy_is_read_but_not_continued(run, monkeypatch):
    study = run(replicates=300)
    monkeypatch.setattr(np, "__version__", "99")
    assert run(study.folder, replicates=300).summary.rows == study.summary.rows
    chunks(study.folder)[0].unlink()
    with pytest.raises(ld.LifedistError, match="was begun with"):
        run(study.folder, replicates=300)


@pytest.mark.parametrize("name", ["summary.csv", "manifest.json"])
def test_files_of_someone_else_are_not_overwritten(run, tmp_path, name):
    (tmp_path / name).write_text("{}")
    with pytest.raises(ld.LifedistError, match="Choose another folder"):
        run(tmp_path)
    assert (tmp_path / name).read_text() == "{}"
    with pytest.raises(ld.LifedistError, match="Cannot write"):
        run(tmp_path / name)


def test_progress_shows_the_time_left(run, capsys):
    run(arguments={"progress": True})
    shown = capsys.readouterr()
    assert "40/40" in shown.err and "left" in shown.err and not shown.out


def test_a_cluster_runs_an_own_model_and_survives_a_killed_worker(run, tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed")
    (tmp_path / "own.py").write_text(OWN_MODEL)
    design = {"define": str(tmp_path / "own.py"), "model": "cubic", "truth": {"k": 2}}
    design["replicates"] = 4000
    expected, save = results(run(**design)), store.Store.save
    # The workers have neither the file nor the cache.
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        local_directory=tmp_path,
        env={"LIFEDIST_CACHE": str(tmp_path / "empty")},
    ) as cluster:
        victims = [cluster.workers[0].pid]

        def save_and_kill(self, chunk, outcome):
            if victims:
                os.kill(victims.pop(), getattr(signal, "SIGKILL", signal.SIGTERM))
            save(self, chunk, outcome)

        monkeypatch.setattr(store.Store, "save", save_and_kill)
        study = run(arguments={"workers": None, "scheduler": cluster.scheduler_address}, **design)
    assert not victims
    assert results(study) == expected
