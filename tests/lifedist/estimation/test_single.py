import dataclasses
from math import log

import numpy as np
import pytest
from scipy import stats

from lifedist.data.sample import Sample, as_sample
from lifedist.errors import DataError, FitError, LifedistWarning, ModelError
from lifedist.estimation import methods
from lifedist.estimation.single import fit
from lifedist.fitting.status import Estimates

rng = np.random.default_rng(5)
LIFE, STOP = 3 * rng.weibull(1.8, 150), rng.uniform(1, 6, 150)
TIME, EVENT = np.minimum(LIFE, STOP), LIFE < STOP


def test_estimates_errors_and_criteria():
    found = fit("frechet", "pivot_irrigation")
    assert found.status == "converged"
    assert found.params == pytest.approx({"shape": 0.99463128, "scale": 1.91977113}, abs=1e-8)
    expected = np.array([[0.0034342, -0.0041875], [-0.0041875, 0.0423602]])
    assert found.covariance == pytest.approx(expected, rel=3e-5)
    assert (found.n, found.loglik) == (100, pytest.approx(-240.288403, abs=1e-6))
    criteria = 484.5768, 484.5768 + 12 / 97, 489.7871, 480.5768 + 4 * log(log(100))
    assert (found.aic, found.aicc, found.bic, found.hqic) == pytest.approx(criteria, abs=1e-4)


@pytest.mark.parametrize(
    ("model", "peer", "order"),
    [
        ("weibull", "WeibullFitter", [1, 0]),
        ("lognormal", "LogNormalFitter", [0, 1]),
        ("loglogistic", "LogLogisticFitter", [1, 0]),
    ],
)
def test_late_entry_and_counts_agree_with_lifelines(model, peer, order):
    import lifelines

    entry, count = TIME * np.linspace(0, 0.8, 150), 1 + np.arange(150) % 3
    theirs = getattr(lifelines, peer)().fit(TIME, EVENT, entry=entry, weights=count)
    found = fit(model, Sample(TIME, EVENT, entry, count=count))
    assert found.loglik == pytest.approx(theirs.log_likelihood_, abs=1e-5)
    summary = theirs.summary.iloc[order]
    assert found.values == pytest.approx(summary["coef"].tolist(), rel=2e-4)
    assert list(found.se.values()) == pytest.approx(summary["se(coef)"].tolist(), rel=5e-4)


def test_mixed_censoring_agrees_with_scipy():
    between = np.c_[np.floor(LIFE[60:]), np.ceil(LIFE[60:])]
    data = stats.CensoredData(LIFE[:20], left=STOP[20:40], right=STOP[40:60], interval=between)
    shape, _, scale = stats.gamma.fit(data, floc=0)
    assert fit("gamma", data).values == pytest.approx((shape, scale), rel=2e-4)


def test_double_truncation_agrees_with_surpyval():
    import surpyval

    x = LIFE[(LIFE > 1) & (LIFE < 5)]
    scale, shape = surpyval.Weibull.fit(x, tl=1, tr=5).params
    found = fit("weibull", Sample(x, entry=1, cutoff=5))
    assert found.values == pytest.approx((shape, scale), rel=1e-4)


def test_progressive_censoring_has_its_closed_form():
    time, removed = np.array([0.2, 0.8, 1.0, 2.5]), np.array([0, 3, 0, 393])
    found = fit("exponential", Sample.progressive(time, removed))
    mean = time @ (removed + 1) / 4
    assert found.params["scale"] == pytest.approx(mean, rel=1e-9)
    assert found.se["scale"] == pytest.approx(mean / 2, rel=1e-5)


def test_a_fixed_parameter_is_kept_shown_and_not_counted():
    found = fit("weibull", LIFE, fixed={"shape": 2})
    assert found.params == pytest.approx({"shape": 2, "scale": np.sqrt(np.mean(LIFE**2))})
    assert found.aic == 2 - 2 * found.loglik
    assert found.table().column("se") == ["fixed", pytest.approx(found.values[1] / 600**0.5, 1e-5)]


def test_every_parameter_may_be_fixed():
    found = fit("weibull", LIFE, fixed={"shape": 2, "scale": 3})
    assert found.loglik == pytest.approx(stats.weibull_min.logpdf(LIFE, 2, 0, 3).sum(), rel=1e-13)


def test_a_zero_is_fitted_where_the_density_is_finite():
    assert fit("exponential", [0, 1, 5]).params["scale"] == pytest.approx(2, rel=1e-9)


def test_any_other_status_warns_and_is_printed():
    with pytest.warns(LifedistWarning, match="pareto: boundary") as caught:
        found = fit("pareto", LIFE)
    assert caught[0].filename == __file__
    assert "Status: boundary" in str(found)


def test_a_fit_cannot_be_changed():
    found = fit("weibull", LIFE)
    found.params["shape"] = 0
    assert found.params["shape"] > 1
    with pytest.raises(dataclasses.FrozenInstanceError):
        found.loglik = 0
    with pytest.raises(ValueError, match="read-only"):
        found.covariance[0, 0] = 0


@pytest.mark.parametrize(
    ("model", "data", "options", "error", "words"),
    [
        ("weibull", [], {}, DataError, "empty"),
        ("weibull", [1, np.nan, 2], {}, DataError, "row 2"),
        ("weibull", [1, 2, -1], {}, DataError, "row 3"),
        ("weibull", [1, 0, 2, 0], {}, DataError, "exactly 0.*rows 2 and 4"),
        ("weibull", Sample([1, 2], [0, 0]), {}, DataError, "no failures.*rows 1 to 2"),
        ("weibull", [1], {}, DataError, "Too few.*row 1"),
        ("topp_leone", [0.5, 2, 0.1], {}, DataError, "outside the support.*row 2"),
        ("topp_leone", Sample([0.5, 1], [1, 0]), {}, DataError, "outside the support.*row 2"),
        ("pareto", [3, 1, 4], {"fixed": {"scale": 2}}, DataError, "outside the support.*row 2"),
        ("weibull", LIFE, {"method": "mel"}, FitError, "Did you mean 'mle'"),
        ("weibull", LIFE, {"fix": {}}, FitError, "Did you mean 'fixed'"),
        ("weibull", LIFE, {"fixed": {"shap": 1}}, ModelError, "Did you mean 'shape'"),
        ("weibull", LIFE, {"fixed": {"shape": -1}}, ModelError, "0 < shape"),
        ("weibull", LIFE, {"fixed": {"shape": [1, 2]}}, ModelError, "one number"),
        ("weibull", LIFE, {"start": [1, 2]}, ModelError, "dict by parameter name"),
        ("weibull", LIFE, {"start": {"shape": "big"}}, ModelError, "must be a number"),
        ("weibull", LIFE, {"bounds": {"shape": (2, 1)}}, ModelError, "no room"),
        ("weibull", LIFE, {"bounds": {"shape": 2}}, ModelError, "pair"),
        ("weibull", LIFE, {"starts": -1}, ModelError, "whole number"),
        (
            "cubic_transmuted_weibull",
            LIFE,
            {"fixed": {"lambda1": 0, "lambda2": -1}},
            ModelError,
            "give no distribution",
        ),
        ("weibull", LIFE, {"fixed": {"shape": 900, "scale": 0.01}}, FitError, "not finite"),
    ],
)
def test_mistakes_are_named(model, data, options, error, words):
    with pytest.raises(error, match=words):
        fit(model, data, **options)


def test_a_registered_method_gets_options_screening_and_a_likelihood(monkeypatch):
    def scaled_mean(family, batch, constraints, *, factor):
        found = Estimates.blank(len(batch), 1)
        found.params[:, 0] = factor * (batch.exact.x * batch.exact.weight).sum(axis=1) / batch.n
        found.status[:] = "converged"
        return found

    monkeypatch.setitem(methods.METHODS, "mean", methods.Method("mean", "the mean", scaled_mean))
    x = as_sample("sonar").lower
    found = fit("exponential", x, "mean", factor=2)
    assert found.loglik == pytest.approx(stats.expon.logpdf(x, 0, 2 * x.mean()).sum())
    with pytest.raises(DataError, match=r"cannot take censored data\. These can: mle"):
        fit("exponential", Sample(TIME, EVENT), "mean", factor=2)
    with pytest.raises(FitError, match="needs the option factor"):
        fit("exponential", x, "mean")
