from pathlib import Path

import numpy as np
import pytest

import lifedist as ld


def test_check_exits_by_its_verdict(run):
    assert run("check exponential --pdf 'k*exp(-k*x)' --where k=1/scale").status == 0
    wrong = run("check exponential --pdf '2*exp(-x/scale)/scale'")
    assert (wrong.status, "2 times" in wrong.out) == (1, True)
    assert run("check exponential --moment '2*scale^2' --order 2 --json").json["agrees"]
    assert run("check exponential --entropy '1 + log(scale)' --window 2:").status == 0


def test_verify_exits_by_its_verdict(run):
    assert run("verify exponential --json").json["ok"]
    Path("bad.py").write_text(
        "import derive as dv, sympy\na = dv.positive('a')\n"
        "twice = dv.from_pdf('twice', 2 * a * sympy.exp(-a * dv.x), [a])\n"
    )
    failed = run("verify twice --define bad.py")
    assert (failed.status, "failed" in failed.out) == (1, True)
    assert run("generate bad.py --out made").status == 2
    assert not Path("made").exists()


def test_derive(run):
    assert "exp(-x/scale)" in run("derive exponential").out
    assert run("derive exponential --latex").out.startswith(r"\documentclass")


def test_exported_python_runs(run):
    module = {}
    exec(run("export exponential --to python --name life").out, module)
    assert module["plife"](2.0, 4.0) == pytest.approx(1 - np.exp(-0.5))


def test_define_before_or_after_the_command(run, mine):
    rate = 1 / ld.read_sample("mri").lower.mean()
    for line in ("--define mine.py fit decay mri", "fit decay mri --define mine.py --save f.json"):
        assert run(f"{line} --json").json["params"]["rate"] == pytest.approx(rate)
    assert run("test --define mine.py ratio decay weibull mri --json").json["df"] == 1
    assert run("list --define mine.py --json").json["declarations"][0]["name"] == "decay"
    assert run("show f.json --define mine.py").status == 0

    Path("mine.py").write_text(Path("mine.py").read_text().replace("-rate", "-2 * rate"))
    assert "has changed" in run("show f.json --define mine.py").err


def test_a_generated_module_is_a_model(run, mine):
    assert run("generate mine.py --out made").status == 0
    (row,) = run("law made/decay.py rate=4 --json").json["properties"]
    assert row["mean"] == pytest.approx(0.25)
