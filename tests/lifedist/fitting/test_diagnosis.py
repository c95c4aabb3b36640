from math import inf, isnan

import numpy as np
import pytest
from scipy import stats

from lifedist.data.sample import Sample, as_sample
from lifedist.estimation.single import quiet_fit as fit


def without_error(found):
    return [name for name, error in found.se.items() if isnan(error)]


def quantiles(law, n):
    return law.ppf((np.arange(n) + 0.5) / n)


def test_an_open_ridge_is_a_boundary_and_spares_the_other_errors():
    found = fit("slash_lindley_rayleigh", "weaving1")
    assert found.status == "boundary"
    assert "theta -> 0" in found.message
    assert without_error(found) == ["scale", "theta"]
    assert found.params["q"] == pytest.approx(4.55490, abs=1e-4)


def test_a_ridge_is_followed_to_the_limiting_likelihood():
    x = np.r_[quantiles(stats.powerlaw(0.7, scale=80), 45), 83, 84, 85, 86, 86]
    found = fit("exponentiated_weibull", x)
    limit = stats.powerlaw(1 / np.log(86 / x).mean(), scale=86)
    assert found.status == "boundary"
    assert "shape -> inf" in found.message and "power -> 0" in found.message
    assert without_error(found) == ["shape", "scale", "power"]
    assert found.loglik == pytest.approx(limit.logpdf(x).sum(), abs=1e-4)


def test_a_slow_ridge_is_not_called_converged():
    found = fit("exponentiated_weibull", quantiles(stats.pareto(1.2), 40))
    assert found.status == "boundary"
    assert without_error(found) == ["shape", "scale", "power"]


def test_a_closed_end_is_a_boundary():
    found = fit("transmuted(rayleigh)", quantiles(stats.weibull_min(6), 50))
    assert (found.status, found.params["lam"]) == ("boundary", -1)
    assert "lam = -1" in found.message
    assert without_error(found) == ["lam"]


def test_a_redundant_parameter_is_unidentified_and_is_not_counted():
    found, weibull = fit("weibull_pareto", "mri"), fit("weibull", "mri")
    assert found.status == "unidentified"
    assert "delta and scale" in found.message
    assert without_error(found) == ["delta", "scale"]
    assert found.aic == pytest.approx(4 + 2 * 118.916710, abs=1e-5)
    assert found.se["shape"] == pytest.approx(weibull.se["shape"], rel=1e-4)


@pytest.mark.parametrize(
    ("fixed", "status", "rank"), [("delta", "converged", 2), ("shape", "unidentified", 1)]
)
def test_fixing_removes_a_redundancy_only_if_it_is_part_of_it(fixed, status, rank):
    found = fit("weibull_pareto", "mri", fixed={fixed: 2})
    assert (found.status, found.rank) == (status, rank)


def test_one_inspection_cannot_identify_two_parameters():
    found = fit("weibull", Sample.intervals([0, 2], [2, inf], count=[3, 7]))
    assert found.status == "unidentified"
    assert found.law.cdf(2) == pytest.approx(0.3, abs=1e-5)


def test_a_likelihood_that_tends_to_one_is_a_boundary():
    found = fit("weibull", Sample.intervals([1], [2], count=[10]))
    assert (found.status, found.loglik) == ("boundary", pytest.approx(0, abs=1e-6))


@pytest.mark.parametrize("model", ["weibull", "lognormal", "gamma", "exponentiated_weibull"])
@pytest.mark.parametrize("data", [Sample([1, 2, 3, 4], [0, 0, 0, 1]), Sample([7e5] * 6)])
def test_a_spike_is_unbounded(model, data):
    found = fit(model, data)
    assert found.status == "unbounded"
    assert without_error(found) == list(found.params)


def test_tight_data_are_no_spike():
    x = 1000 + 1e-4 * as_sample("weaving1").lower
    found = fit("lognormal", x)
    assert found.status == "converged"
    assert found.params["sigma"] == pytest.approx(np.log(x).std(), rel=1e-6)


def test_an_extreme_shape_may_still_be_an_interior_maximum():
    x = quantiles(stats.gumbel_l(100, 2), 60)
    found, (mode, scale) = fit("gompertz", x), stats.gumbel_l.fit(x)
    assert found.status == "converged"
    assert found.values == pytest.approx((np.exp(-mode / scale), scale), rel=1e-6)


def test_a_maximum_at_a_kink_is_a_boundary():
    lower = np.array([2.16, 0.82, 3.7, 0.72, 0.73, 0.965, 1.05, 1.39])
    upper = np.array([3.44, 1.94, 5.75, 1.11, 1.51, 1.7, 1.79, 2.36])
    found = fit("pareto", Sample.intervals(lower, upper))
    grid = stats.pareto(
        np.linspace(1, 3, 400)[:, None, None], 0, np.arange(0.8, 1.1, 0.005)[:, None]
    )
    best = np.log(grid.sf(lower) - grid.sf(upper)).sum(axis=2).max()
    assert (found.status, found.params["scale"]) == ("boundary", pytest.approx(0.965, abs=1e-6))
    assert found.loglik == pytest.approx(best, abs=1e-4)


def test_a_proper_maximum_is_preferred_to_a_spike_and_says_so():
    x = quantiles(stats.weibull_min(3, loc=5, scale=2), 40)
    found = fit("shifted(weibull)", x)
    expected = stats.weibull_min.logpdf(x, *stats.weibull_min.fit(x, 3, loc=5, scale=2)).sum()
    assert (found.status, found.loglik) == ("converged", pytest.approx(expected, abs=1e-5))
    assert "unbounded" in found.message


def test_a_pole_with_no_proper_maximum_is_unbounded():
    found = fit("shifted(weibull)", quantiles(stats.weibull_min(0.6, loc=5), 40))
    assert found.status == "unbounded"
