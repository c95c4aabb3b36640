import json

import numpy as np
import pytest
from scipy import optimize, stats

import lifedist as ld
from lifedist.estimation.methods import find_method
from lifedist.estimation.running import estimate
from lifedist.fitting.batch import Batch
from lifedist.fitting.constraints import Constraints
from lifedist.inference.fitted import Fitted
from lifedist.inference.intervals import batch_intervals
from lifedist.laws.targets import targets

pytestmark = pytest.mark.filterwarnings("ignore::lifedist.errors.LifedistWarning")

TIMES = ld.read_sample("weaving1").lower
CENSORED = ld.Sample(np.minimum(TIMES, 3), TIMES <= 3)
Z = stats.norm.ppf(0.975)


def ends(interval):
    return interval.lower, interval.upper


def test_wald_limits_of_an_exponential():
    scale, reliability = ld.intervals(
        ld.fit("exponential", CENSORED), ["scale", "reliability(2)"], "wald"
    )
    mean, root = CENSORED.lower.sum() / CENSORED.failures, np.sqrt(CENSORED.failures)
    assert ends(scale) == pytest.approx(mean * np.exp([-Z / root, Z / root]))
    value = np.exp(-2 / mean)
    se = value * 2 / mean / root
    logits = np.log(value / (1 - value)) + np.array([-Z, Z]) * se / (value * (1 - value))
    assert (reliability.se, *ends(reliability)) == pytest.approx((se, *1 / (1 + np.exp(-logits))))


def test_no_wald_limits_where_the_status_forbids_them():
    found = ld.intervals(ld.fit("transmuted_weibull", TIMES), ["lam", "mean", "shape"], "wald")
    assert np.isnan([*ends(found["lam"]), *ends(found["mean"])]).all()
    assert np.isfinite(ends(found["shape"])).all()
    assert "missing for lam, mean" in str(found)


SCALE_GIVEN = {  # the Weibull scale that gives a target the value v, at a shape c
    "scale": lambda v, c: v,
    "reliability(2)": lambda v, c: 2 / (-np.log(v)) ** (1 / c),
    "hazard(2)": lambda v, c: (c * 2 ** (c - 1) / v) ** (1 / c),
    "quantile(0.9)": lambda v, c: v / np.log(10) ** (1 / c),
    "mean": lambda v, c: v / stats.weibull_min.mean(c),
    "entropy": lambda v, c: np.exp(v - stats.weibull_min.entropy(c)),
}


def profile_by_hand(target, value):
    def loss(c):
        scale, failed = SCALE_GIVEN[target](value, c), CENSORED.upper < np.inf
        density = stats.weibull_min.logpdf(CENSORED.lower[failed], c, scale=scale).sum()
        return -density - (~failed).sum() * stats.weibull_min.logsf(3, c, scale=scale)

    return -optimize.minimize_scalar(loss, bounds=(1, 6), options={"xatol": 1e-7}).fun


@pytest.mark.parametrize("target", SCALE_GIVEN)
def test_profile_limits_are_where_the_deviance_meets_chi_square(target):
    fit = ld.fit("weibull", CENSORED)
    (found,) = ld.intervals(fit, target, level=0.9)
    assert found.lower < found.estimate < found.upper
    deviances = [2 * (fit.loglik - profile_by_hand(target, end)) for end in ends(found)]
    assert deviances == pytest.approx([stats.chi2.ppf(0.9, 1)] * 2, abs=2e-4)


def test_the_curve_lies_on_the_profile_and_spans_the_interval():
    curve = ld.profile(ld.fit("weibull", CENSORED), "mean", points=9)
    expected = [profile_by_hand("mean", value) for value in curve.values]
    assert curve.loglik == pytest.approx(expected, abs=1e-5)
    assert max(curve.loglik[0], curve.loglik[-1]) < curve.cutoff < curve.loglik.max()


def test_a_profile_that_levels_off_is_open():
    times = stats.expon.rvs(size=50, random_state=5)
    fit = ld.fit("lomax", times)
    assert 2 * (fit.loglik - ld.fit("exponential", times).loglik) < Z**2
    found = ld.intervals(fit, "shape")
    assert (found[0].upper, found[0].upper_open, found[0].lower_open) == (np.inf, True, False)
    there = ld.fit("lomax", times, fixed={"shape": found[0].lower})
    assert 2 * (fit.loglik - there.loglik) == pytest.approx(Z**2, abs=1e-3)
    assert "Open above for shape" in str(found)
    assert json.loads(found.to_json())["intervals"][0]["upper_open"]


def test_a_mean_that_may_not_exist_has_no_upper_limit():
    fit = ld.fit("lomax", ld.family("lomax")(1.3, 1).rvs(40, rng=3))
    shape, mean = ld.intervals(fit, ["shape", "mean"])
    assert shape.lower < 1 < shape.estimate
    assert mean.upper_open and mean.upper == np.inf


def test_a_profile_is_followed_from_a_reliability_of_almost_nothing():
    fit = ld.fit("weibull", ld.Sample([0.2, 0.27, 0.3], [1, 1, 0], count=[1, 1, 48]))
    (found,) = ld.intervals(fit, "reliability(5)")
    assert found.estimate < 1e-30 and not found.upper_open

    shape = np.geomspace(0.05, 20, 3000)[:, None]
    law = stats.weibull_min(shape, scale=5 / (-np.log(found.upper)) ** (1 / shape))
    best = (law.logpdf([0.2, 0.27]).sum(axis=1) + 48 * law.logsf(0.3)[:, 0]).max()
    assert 2 * (fit.loglik - best) == pytest.approx(Z**2, abs=1e-3)


def test_an_infinite_mean_can_have_a_lower_limit():
    times = stats.pareto(0.9).rvs(30, random_state=0)
    fit = ld.fit("pareto", times, fixed={"scale": 1})
    shape, mean = ld.intervals(fit, ["shape", "mean"])
    assert mean.estimate == np.inf and mean.upper_open
    assert mean.lower == pytest.approx(shape.upper / (shape.upper - 1), rel=1e-4)


def test_a_function_is_followed_off_a_plateau():
    fit = ld.fit("lomax", TIMES)  # the shape runs to infinity, and the skewness to 2
    shape, skewness = ld.intervals(fit, ["shape", "skewness"])
    assert ends(skewness) == pytest.approx((2, stats.lomax.stats(shape.lower, moments="s")), 1e-4)


def test_a_target_that_no_parameter_moves_is_not_open():
    (found,) = ld.intervals(ld.fit("exponential", TIMES), "skewness")
    assert ends(found) == pytest.approx((2, 2))


def test_the_profile_of_an_end_of_the_support_is_exact():
    (found,) = ld.intervals(ld.fit("uniform", TIMES))
    assert ends(found) == pytest.approx((TIMES.max(), TIMES.max() / 0.05 ** (1 / len(TIMES))))


@pytest.mark.parametrize("method", ["wald", "profile", "bootstrap"])
def test_a_redundant_model_still_bounds_what_it_identifies(method):
    wanted = ["shape", "reliability(3)"]
    plain = ld.intervals(ld.fit("weibull", TIMES), wanted, method, replicates=99)
    delta, *rest = ld.intervals(
        ld.fit("weibull_pareto", TIMES), ["delta", *wanted], method, replicates=99
    )
    np.testing.assert_allclose([*map(ends, rest)], [*map(ends, plain)], rtol=1e-4)
    np.testing.assert_equal(ends(delta), (0, np.inf) if method == "profile" else (np.nan, np.nan))


@pytest.mark.parametrize("resample", ["parametric", "cases"])
def test_bootstrap_of_a_mean_has_the_known_spread(resample):
    fit = ld.fit("exponential", TIMES)
    (found,) = ld.intervals(fit, method="bootstrap", resample=resample, replicates=1999)
    spread = TIMES.mean() if resample == "parametric" else TIMES.std()
    assert found.se == pytest.approx(spread / np.sqrt(len(TIMES)), rel=0.05)


def test_plain_percentiles_follow_the_exact_law_of_the_estimate():
    fit = ld.fit("exponential", TIMES)
    (found,) = ld.intervals(fit, method="bootstrap", replicates=19999, bias_corrected=False)
    exact = stats.gamma(len(TIMES), scale=TIMES.mean() / len(TIMES)).ppf([0.025, 0.975])
    assert ends(found) == pytest.approx(exact, rel=0.01)


@pytest.mark.parametrize(
    ("method", "samples"), [("wald", 1000), ("profile", 500), ("bootstrap", 150)]
)
def test_coverage_under_censoring_is_near_nominal(method, samples):
    family = ld.family("weibull")
    law, wanted = family(1.5, 2), targets(["shape", "reliability(1)", "quantile(0.5)"], family)
    times = law.rvs((samples, 60), rng=7)
    batch = Batch(np.minimum(times, 2.5), np.where(times > 2.5, np.inf, times))
    fitted = Fitted(
        family, batch, estimate(family, batch, find_method("mle"), Constraints(), {})[0]
    )
    found = batch_intervals(fitted, wanted, method, level=0.9, replicates=199)
    truth = np.array([target.of(law) for target in wanted])
    coverage = ((found.lower <= truth) & (truth <= found.upper)).mean(axis=0)
    assert coverage == pytest.approx([0.9] * 3, abs=3 * np.sqrt(0.09 / samples))


def test_other_estimators_are_bootstrapped_and_fixed_parameters_are_not():
    found = ld.intervals(ld.fit("weibull", TIMES, "cvm", fixed={"shape": 3}), replicates=99)
    assert found.method == "bootstrap"
    assert np.isnan(ends(found["shape"])).all()
    assert found["scale"].lower < found["scale"].estimate < found["scale"].upper


@pytest.mark.parametrize(
    ("estimator", "options", "message"),
    [
        ("cvm", {"method": "wald"}, "no standard errors"),
        ("cvm", {"method": "profile"}, "needs a fit by 'mle'"),
        ("mle", {"method": "wold"}, "Did you mean 'wald'"),
        ("mle", {"level": 95}, "such as 0.95"),
        ("mle", {"replicates": 5}, "19 or more"),
        ("mle", {"method": "bootstrap", "rng": "one"}, "seed"),
    ],
)
def test_refusals(estimator, options, message):
    with pytest.raises(ld.LifedistError, match=message):
        ld.intervals(ld.fit("weibull", TIMES, estimator), **options)


@pytest.mark.parametrize(("survivors", "status"), [(2, "boundary"), (4, "converged")])
def test_the_profile_of_a_cure_models_mean_runs_along_its_edge(survivors, status):
    failures = stats.weibull_min(2, scale=3).ppf((np.arange(20) + 0.5) / 20)
    stopped = np.full(survivors, 1.5 * survivors)
    data = ld.Sample([*failures, *stopped], event=[1] * 20 + [0] * survivors)
    fit = ld.fit("cure(weibull)", data)
    assert fit.status == status
    (row,) = ld.intervals(fit, ["mean"], level=0.99).table().records()

    def cost(shape):
        law = stats.weibull_min(shape, scale=row["lower"] / stats.weibull_min(shape).mean())
        return -law.logpdf(failures).sum() - law.logsf(stopped).sum()

    deviance = 2 * (fit.loglik + optimize.minimize_scalar(cost, bounds=(0.5, 6)).fun)
    assert deviance == pytest.approx(stats.chi2(1).ppf(0.99), abs=1e-3)
    assert row["lower"] < ld.fit("weibull", data).law.mean()
    assert row["upper"] == np.inf
