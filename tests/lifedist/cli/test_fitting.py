import csv
import io
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import lifedist as ld

TIMES = np.array(ld.read_sample("weaving1").lower)


def test_json_is_alone_and_matches_scipy(run):
    done = run("fit weibull weaving1 --json")
    shape, _, scale = stats.weibull_min.fit(TIMES, floc=0)
    assert done.json["params"] == pytest.approx({"shape": shape, "scale": scale}, rel=1e-4)
    assert (done.json["status"], done.json["n"]) == ("converged", 75)
    assert "75 rows" in done.err


def test_the_reading_flags_reach_the_reader(run):
    Path("d.csv").write_text("a;b;st;n;in\n1,5;9;2;2;0,5\n4;8;1;1;1\n2,5;7;2;3;0\n90;6;2;1;0\n")
    flags = "--time a --event st=2 --count n --entry in --decimal , --between 0 10"
    done = run(f"fit exponential d.csv {flags} --json")
    exposure = 2 * 1.0 + 3.0 + 3 * 2.5
    assert done.json["params"]["scale"] == pytest.approx(exposure / 5)
    assert "left out 1 row" in done.err
    assert "truncated(exponential, 0, 10)" in done.err


def test_a_model_truncated_to_the_window_gets_no_warning(run):
    assert run("fit truncated_weibull mri --between 1 4").err == ""


def test_standard_input(run, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"c(2, 4, 9+)")))
    assert run("fit exponential - --json").json["params"]["scale"] == pytest.approx(7.5)


def test_fix_and_bounds(run):
    held = run("fit weibull weaving1 --fix shape=2 --json").json
    assert held["params"]["scale"] == pytest.approx(np.sqrt(np.mean(TIMES**2)))
    bounded = run("fit weibull weaving1 --bounds shape=:2 --start shape=1.5 --json")
    assert bounded.json["params"] == pytest.approx(held["params"])
    assert bounded.err.count("Warning") == 1
    assert "boundary" in bounded.err


def test_options_reach_the_method(run):
    line = "fit exponential weaving1 --method shrinkage --option guess.scale=2,weight=0.25 --json"
    assert run(line).json["params"]["scale"] == pytest.approx(0.25 * TIMES.mean() + 1.5)


def test_intervals_targets_and_goodness(run):
    found = run(
        "fit exponential weaving1 --intervals wald --level 0.9 --target median --gof --json"
    )
    scale, median = found.json["intervals"]["intervals"]
    assert scale["upper"] == pytest.approx(TIMES.mean() * np.exp(stats.norm.ppf(0.95) / 75**0.5))
    assert median["estimate"] == pytest.approx(TIMES.mean() * np.log(2))
    distance = stats.kstest(TIMES, stats.expon(scale=TIMES.mean()).cdf).statistic
    assert found.json["goodness_of_fit"]["ks"]["statistic"] == pytest.approx(distance)


def test_a_saved_fit_shows_the_same_and_serves_as_a_law(run):
    first = run("fit weibull weaving1 --save f.json")
    assert run("show f.json").out == first.out
    (row,) = run("law f.json scale=1 --at 1 --json").json["values"]
    assert row["survival"] == pytest.approx(np.exp(-1))


def test_a_saved_fit_stands_for_a_model_on_its_own_data(run):
    run("fit weibull weaving1 --fix shape=2 --save f.json")
    (entry,) = run("compare weaving1 f.json --replicates 0 --json").json["models"]
    assert entry["rank"] == 1
    assert run("test ratio f.json weibull weaving1 --json").json["df"] == 1
    assert "other data" in run("test chi-square f.json mri").err
    assert "already fitted" in run("test chi-square f.json weaving1 --method ls").err


def test_csv_is_alone_and_its_notes_are_not_lost(run):
    done = run("fit exponential weaving1 --format csv")
    (row,) = csv.DictReader(io.StringIO(done.out))
    assert float(row["estimate"]) == pytest.approx(TIMES.mean(), rel=1e-12)
    assert "Status: converged" in done.err


@pytest.mark.parametrize(("form", "start"), [("latex", r"\begin{table}"), ("markdown", "**")])
def test_other_formats(run, form, start):
    assert run(f"fit exponential weaving1 --format {form}").out.startswith(start)


def test_compare_ranks_and_survives_a_model_that_cannot_fit(run):
    line = "compare weaving1 rayleigh topp_leone 'lindley_g(rayleigh)' --replicates 0"
    found = run(f"{line} --json").json
    assert [m["loglik"] for m in found["models"]] == pytest.approx([-108.562, -110.579], abs=1e-3)
    assert list(found["failures"]) == ["topp_leone"]
    text = run(f"{line} --full").out
    assert "-108.562" in text
    assert max(map(len, text.splitlines())) <= 80


def test_summarize(run):
    rows = run("summarize weaving1 --json").json["summary"]
    assert {"statistic": "median", "value": np.median(TIMES)} in rows
    Path("d.txt").write_text("1 2+ 3 4 5+")
    curve = run("summarize d.txt --survival --json").json["survival"]
    assert [row["survival"] for row in curve] == pytest.approx([4 / 5, 8 / 15, 4 / 15])


def test_likelihood_ratio(run):
    found = run("test ratio weibull weibull weaving1 --fix shape=2 --json").json
    larger = stats.weibull_min(*stats.weibull_min.fit(TIMES, floc=0)).logpdf(TIMES).sum()
    assert found["statistic"] == pytest.approx(2 * (larger + 110.57857), abs=1e-4)


def test_chi_square(run):
    found = run("test chi-square exponential weaving1 --bins 1.5,2.5,3.5 --json").json
    assert found["observed"] == np.bincount(np.searchsorted([1.5, 2.5, 3.5], TIMES)).tolist()
    assert found["df"] == 2


def test_counts(run):
    found = run("test counts breakdown_counts --time weaving2 --replicates 99 --json").json
    assert (found["zeros"], found["p"]) == (8, 0)


def test_a_conjugate_posterior(run):
    Path("d.txt").write_text("time\n1\n2\n6\n")
    prior = "--prior 'scale=inverse_gamma(3, 2)'"
    exact = stats.invgamma(6, scale=11)
    found = run(f"posterior exponential d.txt {prior} --loss absolute --hpd --json").json
    assert found["posterior"][0]["sd"] == pytest.approx(exact.std(), rel=1e-5)
    assert found["estimates"][0]["estimate"] == pytest.approx(exact.median(), rel=1e-4)
    (hpd,) = found["hpd"]
    assert exact.pdf(hpd["lower"]) == pytest.approx(exact.pdf(hpd["upper"]), rel=1e-2)
    fit = run(f"fit exponential d.txt --method bayes {prior} --loss 'general_entropy(q=1)' --json")
    assert fit.json["params"]["scale"] == pytest.approx(11 / 6, rel=1e-5)


def test_an_estimate_that_does_not_exist_is_a_gap_with_a_warning(run):
    losses = "--loss squared --loss 'linex(a=-1)'"
    done = run(f"posterior exponential weaving1 --prior reciprocal {losses} --json")
    assert [row["estimate"] is None for row in done.json["estimates"]] == [False, True]
    assert "does not exist" in done.err


def test_study(run):
    Path("s.toml").write_text(
        'model = "topp_leone"\ntruth = [{shape = 3.0}]\nn = [25]\nmethods = ["mle"]\n'
        "replicates = 200\nseed = 1\n"
    )
    (row,) = run("study s.toml --out results --workers 1 --json").json["summary"]
    assert row["mse"] == pytest.approx(9 * 27 / (24 * 23), abs=4 * row["mse_se"])
    assert Path("results/summary.csv").exists()
