"""Improper posteriors and infinite expectations are refused, and their neighbours are not."""

from functools import cache

import numpy as np
import pytest
from scipy import stats

import lifedist as ld
from lifedist.bayes.growth import LADDER, diverges

pytestmark = pytest.mark.filterwarnings("error::lifedist.LifedistWarning")

METHODS = ["quadrature", "lindley", "mcmc"]
GAMMA = "gamma(shape=3, rate=2)"
TIMES = stats.weibull_min(1.7, scale=2).rvs(40, random_state=1)


@cache
def pivot(prior, method):
    return ld.posterior("frechet", "pivot_irrigation", prior, method)


@pytest.mark.parametrize("method", METHODS)
def test_power_prior_is_improper(method):
    with pytest.raises(ld.LifedistError, match=r"improper.*scale goes to infinity while shape"):
        ld.posterior("frechet", "pivot_irrigation", "power(-0.9)", method)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("prior", "loss", "options"),
    [
        ("reciprocal", "squared", {}),
        ("reciprocal", "quadratic", {}),
        (GAMMA, "linex", {"a": -2}),
        (GAMMA, "linex", {"a": -2.01}),
        (GAMMA, "general_entropy", {"q": 3.05}),
        (GAMMA, "relative_linex", {"a": 0.1}),
        (GAMMA, "squared", {"of": "mean"}),
        (GAMMA, "squared", {"of": "quantile(0.9)"}),
    ],
)
def test_expectation_does_not_exist(method, prior, loss, options):
    with pytest.raises(ld.LifedistError, match="does not exist"):
        pivot(prior, method).estimate(loss, **({"of": "scale"} | options))


@pytest.mark.parametrize("method", METHODS)
def test_expectations_just_within_the_border_exist(method):
    mean = pivot(GAMMA, method).estimate()["scale"]
    assert mean < pivot(GAMMA, method).estimate("linex", a=-1.99)["scale"] < mean + 0.05
    assert mean > pivot(GAMMA, method).estimate("general_entropy", q=3)["scale"] > mean - 0.05
    shape = pivot("reciprocal", method).estimate(of="shape")["shape"]
    assert shape == pytest.approx(0.99, abs=0.01)


@pytest.mark.parametrize("n", [5, 3000])
def test_the_trap_is_found_at_any_sample_size_and_under_censoring(n):
    times = stats.weibull_min(1.7, scale=2e6).rvs(n, random_state=n)
    end = np.quantile(times, 0.7)
    data = ld.Sample(np.minimum(times, end), times <= end)
    with pytest.raises(ld.LifedistError, match="improper"):
        ld.posterior("weibull", data, "flat")
    found = ld.posterior("weibull", data, "reciprocal")
    with pytest.raises(ld.LifedistError, match="scale does not exist"):
        found.estimate()
    lower, upper = found.interval(0.999, of="shape")["shape"]
    assert lower < 1.7 < upper


@pytest.mark.parametrize(
    ("model", "data", "prior", "where"),
    [
        (
            "weibull_poisson",
            TIMES,
            {"shape": GAMMA, "scale": GAMMA, "lam": "1/lam"},
            "lam goes to 0",
        ),
        ("lomax", TIMES, "reciprocal", "shape goes to infinity"),
        ("weibull_pareto", TIMES, "reciprocal", "delta"),
        ("weibull", [2.0] * 4, "reciprocal", "shape goes to infinity"),
        ("exponential", ld.Sample(TIMES, np.zeros(40)), "jeffreys", "scale goes to infinity"),
    ],
)
def test_plateaus_and_ridges_are_improper(model, data, prior, where):
    with pytest.raises(ld.LifedistError, match=f"improper.*{where}"):
        ld.posterior(model, data, prior)


def test_moments_of_an_inverse_gamma_posterior():
    with pytest.raises(ld.LifedistError, match="does not exist"):
        ld.posterior("exponential", [3.0], "reciprocal").estimate()
    found = ld.posterior("exponential", [3.0, 4.0], "reciprocal")
    assert found.estimate()["scale"] == pytest.approx(7)
    with pytest.warns(ld.LifedistWarning, match="variance of scale is infinite"):
        assert np.isnan(found.std()["scale"])


def test_bounds_cure_the_trap():
    found = ld.posterior("frechet", "pivot_irrigation", "flat", bounds={"scale": (None, 100)})
    assert found.estimate()["scale"] == pytest.approx(1.94, abs=0.01)


def test_a_loss_for_positive_quantities_refuses_a_signed_one():
    with pytest.raises(ld.LifedistError, match="positive quantity"):
        ld.posterior("lognormal", TIMES * 1e6, "flat").estimate("quadratic")


def test_finite_mass_beyond_a_valley_is_reported():
    for method in ("quadrature", "lindley"):
        found = ld.posterior("frechet", TIMES[:15], "lognormal(0, 16)", method)
        with pytest.raises(ld.LifedistError, match=r"Nearly all .* far out in a tail"):
            found.estimate(of="scale")


@pytest.mark.parametrize(
    ("linear", "power", "infinite"),
    [
        (1, -5000, True),
        (0.05, -100, True),
        (0, -1, True),
        (0, 0, True),
        (0, -1.5, False),
        (0, -100, False),
        (-0.001, 0, False),
        (-1, 30, False),
    ],
)
def test_growth(linear, power, infinite):
    total = (linear * LADDER + power * np.log(LADDER + 2))[None]
    with np.errstate(all="ignore"):
        assert diverges(total, 0 * total, np.array([len(LADDER)]))[0] == infinite
