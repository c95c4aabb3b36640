import tracemalloc
from math import pi

import numpy as np
import pytest
from scipy import stats

import lifedist as ld
from lifedist.estimation.maximum_likelihood import maximum_likelihood
from lifedist.estimation.methods import METHODS, Method
from lifedist.fitting.batch import Batch
from lifedist.studies import simulation, summary
from lifedist.studies.averages import Mean, median

TOPP_LEONE = {"model": "topp_leone", "truth": {"shape": 3.0}}
EXPONENTIAL = {"model": "exponential", "truth": {"scale": 2.0}, "replicates": 2}


@pytest.mark.parametrize(
    ("n", "reliability", "integrated"),
    [
        (25, 0.00532946551449748, 0.00299918919952890),
        (100, 0.00132868199570670, 0.00074315795406764),
    ],
)
def test_topp_leone_errors_agree_with_exact_theory(run, row, n, reliability, integrated):
    study = run(
        **TOPP_LEONE,
        n=n,
        replicates=4000,
        targets=["shape", "reliability(0.5)"],
        integrated={"quantiles": 100, "label": "ise"},
    )
    exact = {"shape": 9 * (n + 2) / ((n - 1) * (n - 2))}
    for target, mse in (exact | {"reliability(0.5)": reliability, "ise": integrated}).items():
        found = row(study, target=target)
        assert abs(found["mse"] - mse) < 3 * found["mse_se"] < 0.15 * mse
    shape, law = row(study, target="shape"), stats.invgamma(n, scale=3 * n)
    assert abs(shape["bias"] - 3 / (n - 1)) < 3 * shape["bias_se"]
    assert abs(shape["median"] - law.median()) < 3 * shape["median_se"]
    assert shape["median_se"] == pytest.approx(0.5 / law.pdf(law.median()) / 4000**0.5, rel=0.3)
    assert shape["cramer_rao"] == pytest.approx(9 / n, rel=1e-8)


def test_criteria_follow_from_the_saved_estimates(run, row, saved):
    study = run(replicates=600, targets=["hazard(1)"])
    values, found = saved(study, "hazard(1)"), row(study)
    truth = 0.75 * 0.5**0.5
    error = values - truth
    expected = {
        "truth": truth,
        "mean": values.mean(),
        "bias": error.mean(),
        "bias_se": stats.sem(values),
        "sd": values.std(ddof=1),
        "mse": np.mean(error**2),
        "mse_se": stats.sem(error**2),
        "rmse": np.mean(error**2) ** 0.5,
        "relative_mse": np.mean((error / truth) ** 2),
        "relative_mse_se": stats.sem((error / truth) ** 2),
        "mae": abs(error).mean(),
        "mae_se": stats.sem(abs(error)),
        "median": np.median(values),
        "median_ae": np.median(abs(error)),
        "used": 600,
    }
    assert {name: found[name] for name in expected} == pytest.approx(expected, rel=1e-11)


def test_integrated_error_is_the_mean_of_the_pointwise_errors(run, row):
    study = run(
        targets=["reliability(1)", "reliability(3)"],
        integrated=[
            {"times": [1, 3], "label": "plain"},
            {"times": [1, 3], "label": "relative", "relative": True},
        ],
    )
    points = [row(study, target=f"reliability({time})") for time in (1, 3)]
    for target, column in (("plain", "mse"), ("relative", "relative_mse")):
        assert row(study, target=target)["mse"] == pytest.approx(
            np.mean([p[column] for p in points])
        )


@pytest.mark.parametrize(
    ("scheme", "failing", "tolerance"),
    [
        ("none", 1, 1e-9),
        ({"type": "type2", "failures": 5}, 0.25, 1e-9),
        ({"type": "type1", "fraction": 0.4}, 0.6, 0.01),
        # One inspection at the scale: a Bernoulli trial.
        ({"type": "interval", "times": [2]}, 1 / (np.e - 1), 1e-9),
    ],
)
def test_the_bound_allows_for_censoring(run, row, scheme, failing, tolerance):
    found = row(run(**EXPONENTIAL, censoring=scheme))
    assert found["cramer_rao"] == pytest.approx(4 / (20 * failing), rel=tolerance)


def test_the_bound_reaches_functions_and_knows_what_is_fixed(run, row):
    known = {"method": "mle", "label": "known", "fixed": {"shape": "truth"}}
    wrong = {"method": "mle", "label": "wrong", "fixed": {"shape": "2 * truth"}}
    study = run(methods=["mle", known, wrong], targets=["shape", "reliability(2)"], replicates=2)
    assert row(study, target="shape")["cramer_rao"] == pytest.approx(6 / pi**2 * 1.5**2 / 20)
    assert row(study, method="known")["cramer_rao"] == pytest.approx(np.exp(-2) / 20)
    assert row(study, method="wrong")["cramer_rao"] is None
    assert row(study, method="known")["flags"] == "knows_truth"
    assert row(study, method="mle", target="shape")["flags"] == ""


def test_an_estimated_end_of_the_support_has_no_bound(run, row):
    known = {"method": "mle", "label": "known", "fixed": {"scale": "truth"}}
    study = run(model="pareto", methods=["mle", known], targets="shape", replicates=2)
    assert row(study, method="mle")["cramer_rao"] is None
    assert row(study, method="known")["cramer_rao"] == pytest.approx(1.5**2 / 20)


def test_unidentified_parameters_are_flagged(small, tmp_path, row):
    design = small | {"model": "weibull_pareto", "truth": {"delta": 4, "shape": 4, "scale": 4}}
    with pytest.warns(ld.LifedistWarning, match=r"unidentified \(delta, scale\)"):
        study = ld.study(design | {"replicates": 5}, tmp_path, workers=1)
    assert row(study, target="delta")["cramer_rao"] is None
    assert row(study, target="shape")["cramer_rao"] == pytest.approx(6 / pi**2 * 16 / 20)
    assert row(study, target="shape")["flags"] == ""


def test_runaway_estimates_are_counted_and_given_medians(small, tmp_path, row, saved):
    design = small | {"model": "lomax", "truth": {"shape": 6, "scale": 1}}
    with pytest.warns(ld.LifedistWarning, match="read the medians"):
        study = ld.study(design | {"targets": ["shape", "reliability(0.2)"]}, tmp_path, workers=1)
    shape, values = row(study, target="shape"), saved(study, "shape")
    assert shape["runaway"] == shape["boundary"] == (values > 1e4).sum() > 5
    assert shape["median"] == pytest.approx(np.median(values))
    assert "runaway" not in row(study, target="reliability(0.2)")["flags"]
    assert "Medians of parameters" in (tmp_path / "tables.md").read_text("utf-8")


def test_a_blend_runs_away_with_either_of_its_parts(run, row, saved):
    blend = {"method": "blend", "first": "mle", "second": "cvm", "weight": 0.5}
    study = run(model="lomax", truth={"shape": 6, "scale": 1}, methods=["mle", "cvm", blend])
    mle, cvm, both = (saved(study, "shape", method=m) > 1e4 for m in ("mle", "cvm", "blend"))
    assert (mle != cvm).any()
    assert row(study, target="shape", method="blend")["runaway"] == both.sum() == (mle | cvm).sum()


def test_spikes_are_flagged_only_if_they_enter_the_means(run, row):
    # With one failure, and that the last time, the Weibull likelihood has no maximum.
    design = {"n": 5, "censoring": {"type": "type2", "failures": 1}}
    left_out, used = (row(run(**design, use=u), target="shape") for u in ("converged", "unbounded"))
    assert (left_out["unbounded"], left_out["runaway"]) == (40, 0)
    assert (used["used"], used["runaway"]) == (40, 40)


def test_use_chooses_the_fits_that_enter(run, row, saved):
    study = run(model="lomax", truth={"shape": 6, "scale": 1}, use="converged")
    shape, values = row(study, target="shape"), saved(study, "shape", status="converged")
    assert shape["used"] == shape["converged"] == len(values) < 40
    assert shape["mean"] == pytest.approx(values.mean())
    assert "incomplete" in shape["flags"]


def test_samples_that_cannot_be_fitted_are_counted(run, row, saved):
    changes = {"replicates": 300, "n": 5, "censoring": {"type": "type1", "fraction": 0.8}}
    study = run(**EXPONENTIAL | changes)
    found = row(study)
    assert found["failed"] == (saved(study, "status") == "failed").sum() == 300 - found["used"]
    assert found["failed"] / 300 == pytest.approx(0.8**5, abs=0.08)
    assert any("no failures" in caution for caution in study.cautions)


def test_a_cell_in_which_every_fit_fails_has_no_numbers(run, row):
    found = row(run(n=1, plot="shape"), target="shape")
    assert (found["used"], found["failed"], found["mse"], found["median"]) == (0, 40, None, None)


def test_a_wrong_model_has_a_true_curve_but_no_true_parameters(run, row):
    study = run(fitted_model="exponential", n=400, targets=["parameters", "reliability(2)"])
    scale, reliability = study.summary.records()
    mean = stats.weibull_min(1.5, scale=2).mean()
    assert (scale["truth"], scale["mse"], scale["flags"]) == (None, None, "no_truth")
    assert abs(scale["mean"] - mean) < 3 * scale["mean_se"]
    assert reliability["truth"] == pytest.approx(np.exp(-1))
    assert reliability["bias"] == pytest.approx(np.exp(-2 / mean) - np.exp(-1), abs=0.006)


def test_rival_models_are_ranked_on_what_they_share(run):
    rival = {"method": "mle", "label": "rival", "model": "lindley"}
    study = run(methods=["mle", rival], targets=["parameters", "hazard(0.1)"], plot="theta")
    assert study.summary.column("target") == ["shape", "scale", "theta", *["hazard(0.1)"] * 2]
    assert study.summary.column("truth")[:3] == [1.5, 2, None]
    assert study.ranks.column("targets") == ["hazard", "hazard"]
    assert study.ranks.column("rank") == [1, 2]


def test_methods_see_the_same_samples_and_no_truth_unless_asked(run, monkeypatch):
    seen = []

    def spy(family, batch, constraints):
        seen.append((batch.lower, dict(constraints.start)))
        return maximum_likelihood(family, batch, constraints)

    monkeypatch.setitem(METHODS, "spy", Method("spy", "spy", spy))
    run(methods=["spy", {"method": "spy", "label": "told", "start": "truth"}])
    (first, blind), (second, told) = seen[-2:]
    assert (first == second).all()
    assert (blind, told) == ({}, {"shape": 1.5, "scale": 2.0})


def test_memory_does_not_grow_with_the_replicates(run, monkeypatch):
    monkeypatch.setattr(summary, "MOST_FOR_MEDIANS", 500)
    peaks = []
    for replicates in (2, 500, 4000):
        tracemalloc.start()
        run(**EXPONENTIAL | {"replicates": replicates}, targets=[f"cdf({t})" for t in range(1, 9)])
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    one_copy_of_the_estimates = 3500 * 8 * 8
    assert peaks[2] - peaks[1] < one_copy_of_the_estimates / 2


def test_means_of_chunks_keep_their_digits_and_pass_over_gaps():
    values = 1e9 + np.random.default_rng(1).normal(size=1000)
    values[100:300] = np.nan
    mean = Mean()
    for chunk in np.split(values, 10):
        mean.add(chunk)
    assert mean.count == 800
    assert mean.sd == pytest.approx(np.nanstd(values - 1e9, ddof=1), rel=1e-6)


@pytest.mark.parametrize("size", [1e-200, 1e200])
def test_a_spread_neither_underflows_nor_overflows(size):
    mean = Mean()
    mean.add(np.array([1.0, 2.0]) * size)
    mean.add(np.array([3.0]) * size)
    assert mean.sd / size == pytest.approx(1)


def test_a_median_counts_infinite_values():
    assert median(np.array([1, np.inf, 3, np.nan, np.inf, 2]))[0] == 3


def test_wald_coverage_and_width_agree_with_exact_theory(run, row, saved):
    # The estimate is scale * Gamma(n) / n, and its limits are exp(±z / sqrt(n)) times that.
    study = run(**EXPONENTIAL | {"replicates": 2000}, n=5, interval="wald", level=0.8)
    found, factor = row(study), np.exp(stats.norm.ppf(0.9) / 5**0.5)
    coverage = np.diff(stats.gamma(5).cdf([5 / factor, 5 * factor]))[0]
    assert abs(found["coverage"] - coverage) < 3 * found["coverage_se"] < 0.03
    assert abs(found["width"] - 2 * (factor - 1 / factor)) < 3 * found["width_se"]
    assert saved(study, "scale upper") == pytest.approx(saved(study, "scale") * factor, rel=1e-5)


def test_each_method_has_its_own_interval_or_is_flagged(run, row):
    methods = [
        {"method": "mle", "interval": "profile"},
        {"method": "cvm", "interval": {"method": "bootstrap", "replicates": 39}},
        "ls",
    ]
    study = run(methods=methods, interval="wald", targets="reliability(1)", replicates=4)
    assert study.summary.column("intervals") == [4, 4, 0]
    assert study.summary.column("flags") == ["", "", "few_intervals"]


PERCENTILES = {"method": "percentile_log_cdf", "positions": "blom"}
ORACLE = {"method": "blend", "second": PERCENTILES, "weight": "oracle"}


@pytest.mark.parametrize(
    ("shape", "n", "offset", "printed"),
    [
        (0.5, 25, 250, [0.0022098, 0.0011361, 0.0014539]),
        (1.5, 50, 25, [0.0001293, 0.0001644, 0.0001442]),
        (3, 75, 575, [0.0000539, 0.0006152, 0.0000182]),
    ],
)
def test_single_samples_of_naeem_2021_replay(run, monkeypatch, shape, n, offset, printed):
    uniforms = np.random.RandomState(5489).random_sample(2000)[offset : offset + n]
    lifetimes = 1 - np.sqrt(1 - uniforms[None] ** (1 / shape))
    monkeypatch.setattr(simulation, "draw", lambda chunk: (lifetimes, Batch(lifetimes)))
    study = run(
        model="topp_leone",
        truth={"shape": shape},
        n=n,
        replicates=1,
        methods=["mle", PERCENTILES, ORACLE],
        targets=[],
        integrated={"sample": 10},
    )
    assert study.summary.column("mse") == pytest.approx(printed, abs=5e-8)
    assert study.summary.column("method")[2] == "blend (oracle)"
    assert study.summary.column("flags") == ["", "", "knows_truth"]
