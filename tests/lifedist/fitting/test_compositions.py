import numpy as np
import pytest
from scipy import optimize, stats
from sympy import exp

import derive as dv
from lifedist.data.sample import as_sample
from lifedist.estimation.single import quiet_fit as fit
from lifedist.fitting.batch import Batch
from lifedist.fitting.objective import Objective
from lifedist.fitting.regions import narrowed_domains, section
from lifedist.fitting.search import search
from lifedist.laws.family import family
from lifedist.models.domain import Region

TIMES = as_sample("weaving1").lower


def test_a_model_may_have_no_parameters():
    found = fit(dv.from_sf("standard", exp(-dv.x), []), TIMES)
    assert (found.status, found.params, found.rank) == ("converged", {}, 0)
    assert found.loglik == pytest.approx(-TIMES.sum())


def test_a_region_of_one_parameter_narrows_its_domain():
    model = family("truncated(pareto, None, 100)")
    assert str(narrowed_domains(model)[1]) == "0 < scale < 100"
    times = stats.truncpareto(0.8, 100 / 60, scale=60).rvs(400, random_state=2)
    best = optimize.minimize_scalar(
        lambda b: -stats.truncpareto.logpdf(times, b, 100 / times.min(), scale=times.min()).sum(),
        bounds=(1e-3, 20),
    )
    found = fit(model, times)
    assert found.params == pytest.approx({"shape": best.x, "scale": times.min()}, rel=1e-4)
    assert found.loglik == pytest.approx(-best.fun)


def test_a_section_has_no_limit_where_the_region_sets_none():
    region = Region((0, 1), "a b > 1", lambda a, b: a * b > 1, None)
    least, most = section(region, family("weibull").domains[0], [None, np.array([0.5, 1e-4])])
    assert least == pytest.approx([2, 1e4])
    assert (most == np.inf).all()


@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
def test_an_end_that_is_a_formula_lands_on_the_data(unit):
    times = TIMES * unit
    shape = 1 / np.log(times.max() / times).mean()
    found = fit("inverse(pareto)", times)
    assert found.params == pytest.approx({"shape": shape, "scale": 1 / times.max()}, rel=1e-6)
    assert found.loglik == pytest.approx(
        stats.powerlaw.logpdf(times, shape, scale=times.max()).sum(), abs=1e-5
    )
    assert found.status == "boundary"
    assert "an end of the support on an observed time" in found.message


def test_both_ends_may_land_on_the_data():
    found = fit("shifted(uniform)", TIMES + 50)
    assert found.values == pytest.approx((np.ptp(TIMES), TIMES.min() + 50), rel=1e-6)


def test_a_pole_at_an_end_that_is_a_formula_is_unbounded():
    a, b = dv.positive("a b")
    model = dv.from_sf("bounded_pareto", (1 - a * dv.x / b) ** (1 / a), [a, b], support=(0, b / a))
    assert fit(model, stats.beta(3, 1).rvs(40, random_state=1)).status == "unbounded"


def test_a_jump_stops_only_the_parameter_that_meets_it():
    times = as_sample("colon_cancer").lower
    found = fit("series(pareto, exponential)", times)
    _, onset, _ = found.values

    def minus_loglik(u):
        shape, scale = np.exp(u)
        hazard = 1 / scale + (times >= onset) * shape / times
        return np.sum(times / scale + shape * np.log(np.maximum(times / onset, 1)) - np.log(hazard))

    assert found.status == "boundary"
    assert np.abs(times - onset).min() < 1e-6
    assert found.loglik == pytest.approx(-optimize.minimize(minus_loglik, [0, 2]).fun, abs=1e-4)


def mixture_maximum(times, start):
    def minus_loglik(p):
        first = stats.weibull_min.pdf(times, p[0], scale=p[1])
        return -np.log(p[3] * first + (1 - p[3]) * stats.expon.pdf(times, scale=p[2])).sum()

    box = [(0.1, 1e5), (0.01, 100), (0.01, 100), (1e-3, 0.999)]
    return -optimize.minimize(minus_loglik, start, method="Nelder-Mead", bounds=box).fun


def test_a_narrow_component_is_found_and_the_spike_is_mentioned():
    rng = np.random.default_rng(1)
    times = np.concatenate([0.3 * rng.weibull(40, 12), rng.exponential(3, 88)])
    found = fit("mixture(weibull, exponential)", times)
    assert found.loglik == pytest.approx(mixture_maximum(times, [40, 0.3, 3, 0.12]), abs=1e-3)
    assert found.status == "converged"
    assert "Elsewhere the likelihood is unbounded" in found.message


def test_a_component_on_two_close_times_is_passed_over():
    shares = (np.arange(20) + 0.5) / 20
    broad = [*stats.weibull_min.ppf(shares, 5), *stats.expon.ppf(shares, scale=1.5)]
    times = np.array([*broad, 4.0, 4.00001])
    found = fit("mixture(weibull, exponential)", times)
    assert found.loglik == pytest.approx(mixture_maximum(times, [5, 1, 1.5, 0.5]), abs=1e-3)
    needle = fit(
        found.family, times, start={"shape": 3e5, "scale": 4.000005}, fixed={"weight": 0.05}
    )
    assert needle.params["shape"] < 100


def test_a_search_that_cannot_settle_returns_its_best_point():
    class Misled(Objective):
        """Its slopes point to a minimum that its values do not have."""

        def derivatives(self, rows, params):
            value = ((params - 2) ** 2).sum(axis=1)
            return value, 2 * (params - 0.5), np.full((len(rows), 1, 1), 2.0)

    found = search(Misled(family("exponential"), Batch([1.0, 2.0, 2.2])), covariance=True)
    assert found.status[0] == "unidentified"
    assert "did not settle" in found.message[0]
    assert found.objective[0] == pytest.approx((found.params[0, 0] - 2) ** 2)
    assert np.isnan(found.covariance).all()
