"""Bayes rules, shrinkage and blends as estimators."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import lifedist as ld
from lifedist.estimation.inner import is_oracle
from lifedist.estimation.methods import METHODS
from lifedist.estimation.running import estimate
from lifedist.fitting.batch import Batch
from lifedist.fitting.constraints import Constraints

pytestmark = pytest.mark.filterwarnings("error::lifedist.LifedistWarning")

GAMMA = "gamma(shape=3, rate=2)"
PERCENTILE = "percentile_log_cdf"
SONAR_MLE = 3.28272605578072484
SONAR_TOTAL = 100 / SONAR_MLE


def sonar(method, **options):
    return ld.fit("topp_leone", "sonar", method, **options)


def test_a_fit_has_the_rule_and_the_posterior_deviation():
    fit = sonar("bayes", prior=GAMMA, loss="linex", a=2)
    assert fit.status == "converged"
    assert fit.params["shape"] == approx(103 / 2 * np.log1p(2 / (SONAR_TOTAL + 2)))
    assert fit.se["shape"] == approx(np.sqrt(103) / (SONAR_TOTAL + 2))


def test_saved_options_repeat_the_fit():
    inner = {"method": "bayes", "prior": {"shape": stats.gamma(3, scale=0.5)}}
    fit = sonar("shrinkage", guess={"shape": 3}, estimator=inner)
    saved = ld.Fit.from_json(fit.to_json())
    assert saved.options["estimator"]["prior"] == {"shape": "scipy.gamma(3, scale=0.5)"}
    assert sonar(saved.method, **saved.options).params == fit.params


@pytest.mark.parametrize("via", ["quadrature", "lindley"])
def test_a_row_does_not_depend_on_its_batch(via):
    rows = stats.invweibull(1.2, scale=1.5).rvs((5, 60), random_state=2)
    options = {"prior": GAMMA, "loss": "relative_linex", "a": -1, "via": via}
    many = ld.fit_many("frechet", rows, "bayes", **options)
    one = ld.fit("frechet", rows[3], "bayes", **options)
    assert {name: values[3] for name, values in many.params.items()} == approx(
        one.params, rel=1e-10
    )


def test_a_batch_marks_the_rows_whose_estimate_does_not_exist():
    with pytest.warns(ld.LifedistWarning, match="1 failed"):
        fits = ld.fit_many("exponential", [[3.0], [3.0, 4.0]], "bayes", prior="reciprocal")
    assert fits.params["scale"] == approx([np.nan, 7], nan_ok=True)
    assert "does not exist" in fits.message[0]
    assert np.isnan(fits.se["scale"]).all()


def test_each_row_may_have_its_own_fixed_value():
    rows = stats.weibull_min(2).rvs((2, 20), random_state=3)
    shapes = np.array([1.0, 2.0])
    options = {"prior": "reciprocal", "loss": "general_entropy", "q": -2}
    fits = ld.fit_many("weibull", rows, "bayes", fixed={"shape": shapes}, **options)
    expected = [rows[0].sum() / np.sqrt(19 * 18), np.sqrt((rows[1] ** 2).sum() / 19)]
    assert fits.params["scale"] == approx(expected)


def test_shrinkage_toward_a_guess():
    assert sonar("shrinkage", guess={"shape": 3}, weight=0.25).params["shape"] == approx(
        0.25 * SONAR_MLE + 2.25
    )
    mean, variance = 103 / (SONAR_TOTAL + 2), 103 / (SONAR_TOTAL + 2) ** 2
    for estimator, d, v in (
        ("mle", SONAR_MLE, SONAR_MLE**2 / 100),
        ({"method": "bayes", "prior": GAMMA}, mean, variance),
    ):
        fit = sonar("shrinkage", guess={"shape": 3}, estimator=estimator)
        k = (d - 3) ** 2 / ((d - 3) ** 2 + v)
        assert fit.params["shape"] == approx(k * d + (1 - k) * 3)
        assert f"shape {k:.4g}" in fit.message
        assert np.isnan(fit.se["shape"])


def test_only_the_guessed_parameters_shrink():
    mle = ld.fit("weibull", "weaving1")
    fit = ld.fit("weibull", "weaving1", "shrinkage", guess={"scale": 9}, weight={"scale": 0})
    assert fit.params == {"shape": mle.params["shape"], "scale": 9}
    assert fit.loglik == approx(fit.law.logpdf(fit.data.lower).sum())


def test_blend_with_a_fixed_weight():
    fit = sonar("blend", second=PERCENTILE, weight=0.5)
    assert fit.params["shape"] == approx(3.22675331740976437, rel=1e-8)


def test_bootstrap_weight_is_near_the_optimum():
    # By 400,000 replicates, the best weight at n = 100 is 0.85.
    fit = sonar("blend", second=PERCENTILE, resamples=6000)
    percentile = 3.17078057903880389
    assert (fit.params["shape"] - percentile) / (SONAR_MLE - percentile) == approx(0.85, abs=0.08)


def test_bootstrap_weight_with_censoring_is_seeded_and_lies_between():
    times = stats.expon.rvs(size=30, random_state=4)
    data = ld.Sample(np.minimum(times, 1), times <= 1)
    ends = sorted(ld.fit("exponential", data, m).params["scale"] for m in ("mle", "mps"))
    first, again = (
        ld.fit("exponential", data, "blend", second="mps", resamples=50).params for _ in range(2)
    )
    assert first == again
    assert ends[0] <= first["scale"] <= ends[1]
    assert ld.fit("exponential", data, "blend", second="mle").message.endswith("scale 1.")


def test_oracle_weight_replays_naeem():
    family = ld.family("topp_leone")
    times = family(1.5).ppf(np.random.RandomState(5489).random_sample(2000)[25:75])
    inner = {"method": "blend", "second": PERCENTILE, "weight": "oracle"}
    options = {"guess": {"shape": 1}, "weight": 1, "estimator": inner}
    method = METHODS["shrinkage"]
    assert is_oracle(options)
    found, _ = estimate(
        family, Batch(times), method, Constraints(), method.told(options, {"shape": 1.5})
    )
    assert found.params[0, 0] == approx(1.577838756812, rel=1e-8)
    assert found.message[0].startswith("ORACLE")


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        ("blend", {"second": PERCENTILE, "weight": "oracle"}, "only in a simulation"),
        ("blend", {"second": "ls", "weight": "oracle", "truth": {"shape": 3}}, "Unknown option"),
        ("blend", {"second": "ls", "weight": 1.5}, "from 0 to 1"),
        ("blend", {"second": "ls", "resamples": 2}, "20 or more"),
        ("blend", {"second": {"prior": GAMMA}}, "a dict of 'method'"),
        ("blend", {"second": {"method": "bayes"}}, "needs the option prior"),
        ("blend", {"second": {"method": "ls", "fixed": {}}}, "outside second"),
        ("shrinkage", {"guess": 3}, "dict by parameter"),
        ("shrinkage", {"guess": {"shap": 3}}, "Did you mean 'shape'"),
        ("shrinkage", {"guess": {"shape": -3}}, "guessed value of shape is -3"),
        ("shrinkage", {"guess": {"shape": 3}, "estimator": "ls"}, "needs a standard error"),
        ("bayes", {"prior": GAMMA, "loss": "linex", "a": -40}, "does not exist"),
    ],
)
def test_mistakes(method, options, message):
    with pytest.raises(ld.LifedistError, match=message):
        sonar(method, **options)
