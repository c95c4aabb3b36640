import json

import numpy as np
import pytest
from scipy import stats

import lifedist as ld
from lifedist.inference.comparison import default_families

pytestmark = pytest.mark.filterwarnings("ignore::lifedist.errors.LifedistWarning")

TIMES = ld.read_sample("weaving1").lower


def test_ranks_by_the_criterion_with_akaike_weights():
    models = ["weibull", "cubic_transmuted_weibull"]
    by_aic = ld.compare("colon_cancer", models, replicates=0)
    assert [entry.aic for entry in by_aic] == pytest.approx([451.512, 454.019], abs=1e-3)
    assert by_aic["weibull"].weight == pytest.approx(1 / (1 + np.exp(2.507 / 2)), abs=1e-3)
    assert by_aic.table(full=True).column("AICc") == pytest.approx([451.900, 454.134], abs=1e-3)
    assert ld.compare("colon_cancer", models, criterion="BIC", replicates=0)[0].name == "weibull"


def test_a_rejection_does_not_hide_the_status():
    table = ld.compare("pivot_irrigation", ["lomax", "frechet"], replicates=39).table()
    assert list(table.column("status")) == ["boundary", "rejected"]
    assert "Rejected, besides the status shown: lomax." in table.notes


def test_says_when_even_the_best_model_fits_badly():
    found = ld.compare("pivot_irrigation", ["frechet", "pareto"])
    assert found.best.family.name == "frechet" and found.fits_badly
    assert found[0].ks == pytest.approx(0.236035, abs=1e-6)
    assert "fits badly" in str(found)
    assert json.loads(found.to_json())["fits_badly"] is True
    assert not ld.compare(TIMES, "loglogistic").fits_badly


def test_survives_failures_and_reports_progress():
    calls = []
    found = ld.compare(
        TIMES, ["topp_leone", "gamma", "gamma"], replicates=19, progress=lambda *a: calls.append(a)
    )
    assert [(entry.name, entry.weight) for entry in found] == [("gamma", 1)]
    assert "outside the support" in found.failures["topp_leone"]
    assert "Not fitted: topp_leone" in str(found)
    done = [call[0] for call in calls]
    assert done == sorted(done) and done[0] == 0 and done[-1] == calls[-1][1]
    with pytest.raises(ld.LifedistError, match=r"No model can be ranked.*outside the support"):
        ld.compare(TIMES, ["topp_leone"])


def test_an_unbounded_likelihood_does_not_win():
    found = ld.compare(ld.Sample([1, 2, 3], [0, 0, 1]), ["weibull", "exponential"], replicates=0)
    assert [entry.status for entry in found] == ["converged", "unbounded"]
    assert found[0].weight == 1 and np.isnan(found[1].weight)


def test_the_default_models_suit_the_range_of_the_data():
    wide, unit = ({f.name for f in default_families(ld.read_sample(n))} for n in ("mri", "sonar"))
    assert {"weibull", "gamma", "lognormal", "loglogistic", "exponential"} <= wide
    assert {"topp_leone", "beta"} <= unit - wide and wide < unit
    assert not {"weibull_pareto", "truncated_weibull"} & unit


def test_the_catalogue_finds_the_log_logistic_on_weaving1():
    found = ld.compare(TIMES, replicates=0)
    assert not found.failures
    assert found["loglogistic"].loglik == pytest.approx(-104.165, abs=1e-3)
    assert found["loglogistic"].delta < 2


def test_a_regular_ratio_follows_chi_square():
    found = ld.likelihood_ratio(ld.fit("rayleigh", TIMES), ld.fit("weibull", TIMES))
    null = stats.rayleigh.logpdf(TIMES, *stats.rayleigh.fit(TIMES, floc=0)).sum()
    full = stats.weibull_min.logpdf(TIMES, *stats.weibull_min.fit(TIMES, floc=0)).sum()
    assert (found.df, found.replicates, found.nested) == (1, 0, True)
    assert found.p == pytest.approx(stats.chi2.sf(2 * (full - null), 1), rel=1e-5)


def test_a_fixed_parameter_is_a_null():
    found = ld.likelihood_ratio(ld.fit("gamma", TIMES, fixed={"shape": 5}), ld.fit("gamma", TIMES))
    assert found.nested and found.p == found.chi_square_p


def test_a_null_on_the_boundary_is_bootstrapped():
    times = stats.lomax(12).rvs(400, random_state=2)
    found = ld.likelihood_ratio(ld.fit("exponential", times), ld.fit("lomax", times))
    assert found.replicates == 499 and "boundary" in str(found)
    assert found.statistic > 0
    assert found.p == pytest.approx(found.chi_square_p / 2, abs=0.07)  # Chernoff's mixture


def test_models_that_are_not_nested_need_the_bootstrap_by_name():
    small, large = ld.fit("rayleigh", TIMES), ld.fit("gamma", TIMES)
    with pytest.raises(ld.LifedistError, match="not nested"):
        ld.likelihood_ratio(small, large)
    found = ld.likelihood_ratio(small, large, bootstrap=True, replicates=99)
    assert not found.nested and np.isnan(found.chi_square_p) and found.p <= 0.05
    with pytest.raises(ld.LifedistError, match="different data"):
        ld.likelihood_ratio(small, ld.fit("weibull", TIMES[1:]))
