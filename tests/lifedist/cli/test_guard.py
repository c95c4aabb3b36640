import inspect
import os
import subprocess
import sys
import warnings
from pathlib import Path

import pytest

import lifedist
from lifedist.cli import app, bayesian
from lifedist.cli.guard import guarded

ROOT = Path(lifedist.__file__).parents[1]
LEAVES = [*app._COMMANDS, *(f"test {n}" for n in app._TESTS), *(f"plot {n}" for n in app._PLOTS)]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("fti", "Did you mean 'fit'"),
        ("fit weibul weaving1", "Did you mean 'weibull'"),
        ("fit weibull weavng1", "Did you mean 'weaving1'"),
        ("fit weibull weaving1 --method mel", "Did you mean 'mle'"),
        ("fit weibull weaving1 --fix shap=2", "Did you mean 'shape'"),
        ("fit weibull weaving1 --fix shape=2,5", "decimals with a point"),
        ("fit weibull weaving1 --fix shape", "NAME=VALUE"),
        ("fit weibull weaving1 --option method=ls", "repeats"),
        ("fit weibull weaving1 --level 95", "0.95"),
        ("fit weibull weaving1 --json --format csv", "not both"),
        ("fit weibull weaving1 --save nowhere/f.json", "no folder"),
        ("fit weibull weaving1 --report .", "is a folder"),
        ("fit weibull data.csv --save data.csv", "is an input"),
        ("fit weibull '[bold]x[/nope]'", "[bold]x[/nope]"),
        ("fit weibull weaving1 --define absent.py", "absent.py"),
        ("fit weibull weaving1 --define quits.py", "exit()"),
        ("compare weaving1 weibull gama", "Did you mean 'gamma'"),
        ("fit weaving1 weibull", "fit MODEL DATA"),
        ("compare 'slash(weibull)' gamma data.csv", "compare DATA MODEL"),
        ("test ratio weibull gamma weaving1", "--bootstrap"),
        ("test chi-square weibull weaving1 --bins 3", "--gof"),
        ("show data.csv", "not a saved fit"),
        ("posterior weibull weaving1", "--prior"),
        ("law weibull", "shape=... scale=..."),
        ("law weibull shape=1,2 scale=1,2,3", "same length"),
        ("law weibull shape=-1 scale=1", "outside its domain"),
        ("entropy weibull shape=1 scale=1 --lower 3 --upper 2", "before"),
        ("check weibull", "one formula"),
        ("check weibull --pdf '__import__(\"os\")'", "Error"),
        ("verify quits.py", "--define quits.py"),
        ("export weibull --to c", "Choose from"),
        ("study absent.toml --out results", "absent.toml"),
        ("plot data weaving1 --out p.jpg", ".png"),
        ("plot data weaving1 --show histgram --out p.png", "Did you mean 'histogram'"),
        ("plot data weaving1 --show qq --out p.png", "against a model"),
    ],
)
def test_a_mistake_exits_with_2_and_names_the_cure(run, line, words):
    Path("data.csv").write_text("time\n1\n2\n4\n")
    Path("quits.py").write_text("raise SystemExit('bye')")
    done = run(line)
    assert done.status == 2
    assert words in done.err
    assert "Traceback" not in done.err


def test_every_command_has_help_that_fits_and_takes_define(run, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    for command in LEAVES:
        text = run(f"{command} --help").out
        assert "--define" in text
        assert max(map(len, text.splitlines())) <= 80


def test_the_example_of_a_posterior_has_every_figure(run):
    example = inspect.getdoc(bayesian.posterior).partition("Example: lifedist ")[2]
    rows = run(f"{example} --json").json["posterior"]
    assert [row["quantity"] for row in rows if None not in row.values()] == ["shape", "scale"]


@pytest.mark.parametrize("section", ["", "models", "transformations", "data", "methods"])
def test_lists_fit_the_terminal(run, section):
    assert 0 < max(map(len, run(f"list {section}").out.splitlines())) <= 80


@pytest.mark.parametrize(
    ("error", "status", "words"),
    [
        (KeyboardInterrupt(), 130, "Interrupted"),
        (PermissionError(13, "Permission denied", "out"), 2, "out: Permission denied"),
        (MemoryError(), 2, "memory"),
        (ZeroDivisionError("oops"), 70, "lifedist itself failed"),
    ],
)
def test_exceptions(run, capsys, error, status, words):
    def fail():
        raise error

    assert guarded(fail, []) == status
    assert words in capsys.readouterr().err


def test_a_warning_is_printed_once_and_cannot_steer_the_terminal(capsys):
    def warn():
        for _ in range(3):
            warnings.warn("mind \x1b[2J", lifedist.LifedistWarning, stacklevel=1)
        return 0

    guarded(warn, [])
    assert capsys.readouterr().err == "Warning: mind \\x1b[2J\n"


def python(*words, stdout=subprocess.PIPE, **variables):
    environment = os.environ | variables
    command = [sys.executable, *words]
    return subprocess.run(command, cwd=ROOT, env=environment, stdout=stdout, stderr=subprocess.PIPE)


def test_fit_and_list_import_nothing_heavy():
    script = (
        "import sys; from lifedist.cli import main\n"
        "assert main(['fit', 'weibull', 'weaving1']) == main(['list']) == 0\n"
        "heavy = {'sympy', 'matplotlib', 'scipy.stats', 'pandas', 'rich'} & set(sys.modules)\n"
        "assert not heavy, heavy"
    )
    done = python("-c", script)
    assert done.returncode == 0, done.stderr


def test_a_console_without_greek(tmp_path):
    (data := tmp_path / "d.csv").write_text("θ\n1\n2\n4\n", encoding="utf-8")
    done = python("-m", "lifedist", "summarize", data, PYTHONIOENCODING="ascii")
    assert (done.returncode, b"'theta'" in done.stdout) == (0, True)


@pytest.mark.skipif(os.name == "nt", reason="Windows reports a closed pipe in another way")
def test_a_closed_pipe_is_quiet():
    reader, writer = os.pipe()
    os.close(reader)
    done = python("-m", "lifedist", "list", "data", stdout=writer)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")
