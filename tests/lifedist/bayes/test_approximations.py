"""Lindley's approximation and MCMC."""

from itertools import product

import mpmath as mp
import numpy as np
import pytest
from pytest import approx
from scipy import stats

import lifedist as ld
from lifedist.bayes.third import third_derivatives
from lifedist.fitting.batch import Batch

pytestmark = pytest.mark.filterwarnings("error::lifedist.LifedistWarning")

GAMMA = "gamma(shape=3, rate=2)"
TIMES = stats.invweibull(1.7, scale=2).rvs(60, random_state=1)


def test_third_derivatives_under_every_kind_of_censoring():
    inf = np.inf
    lower, upper = [1.5, 2, -inf, 0.8, 6, 0, 3], [1.5, inf, 1.2, 1.1, 9, 1, 3]
    entry, cutoff = [0.5, *[-inf] * 5, 1], [inf, inf, 5, inf, inf, inf, 7]
    count = [1, 2, 3, 1, 2, 1, 1]

    def loglik(a, s):
        def cdf(x):
            return 0 if x <= 0 else 1 if x == inf else mp.exp(-((s / x) ** a))

        total = 0
        for low, high, begin, end, units in zip(lower, upper, entry, cutoff, count, strict=True):
            seen = a / low * (s / low) ** a * cdf(low) if low == high else cdf(high) - cdf(low)
            total += units * mp.log(seen / (cdf(end) - cdf(begin)))
        return total

    batch = Batch(lower, upper, entry, cutoff, count)
    with np.errstate(all="ignore"):
        found = third_derivatives(ld.family("frechet"), batch, np.array([0]), np.array([[1.3, 2]]))
    for index in product(range(2), repeat=3):
        with mp.workdps(30):
            expected = mp.diff(loglik, (1.3, 2), (3 - sum(index), sum(index)))
        assert found[0][index] == approx(float(expected), rel=1e-9)


@pytest.mark.parametrize("fixed", [{}, {"shape": 1.7}])
def test_lindley_removes_most_of_the_gap_to_the_posterior_mean(fixed):
    data = ld.Sample(np.minimum(TIMES, 4), TIMES <= 4)
    mle = ld.fit("frechet", data, fixed=fixed).params["scale"]
    exact, lindley = (
        ld.posterior("frechet", data, "gamma(shape=6, rate=1)", method, fixed=fixed).estimate()
        for method in ("quadrature", "lindley")
    )
    assert abs(lindley["scale"] - exact["scale"]) < 0.1 * abs(mle - exact["scale"])


@pytest.mark.parametrize(
    ("model", "prior"), [("pareto", GAMMA), ("frechet", {"shape": "uniform(3, 5)", "scale": GAMMA})]
)
def test_lindley_needs_an_interior_maximum(model, prior):
    with pytest.raises(ld.LifedistError, match=r"needs an interior maximum.*boundary"):
        ld.posterior(model, TIMES, prior, "lindley")


def test_lindley_says_when_it_is_poor():
    with pytest.warns(ld.LifedistWarning, match="prior is too strong"):
        ld.posterior("frechet", TIMES, "gamma(shape=30, rate=10)", "lindley")
    shape = ld.fit("frechet", TIMES).params["shape"]
    with pytest.warns(ld.LifedistWarning, match="edge of the parameters' range"):
        ld.posterior("frechet", TIMES, GAMMA, "lindley", bounds={"shape": (shape - 0.1, None)})
    found = ld.posterior("frechet", TIMES, GAMMA, "lindley")
    with pytest.warns(ld.LifedistWarning, match="factor e over one standard error"):
        found.estimate("linex", a=10)
    with pytest.raises(ld.LifedistError, match="no median or interval"):
        found.interval()


def test_mcmc_agrees_with_quadrature():
    data = ld.Sample(np.minimum(TIMES, 4), TIMES <= 4)
    exact, chain = (
        ld.posterior("exponentiated_weibull", data, GAMMA, method)
        for method in ("quadrature", "mcmc")
    )
    checks, spread = chain.diagnostics, exact.std()
    assert max(checks["rhat"].values()) < 1.03
    for name, draws in checks["effective_draws"].items():
        error = spread[name] / np.sqrt(draws)
        for loss, options in (("squared", {}), ("linex", {"a": 1}), ("absolute", {})):
            found, expected = (p.estimate(loss, of=name, **options) for p in (chain, exact))
            assert found == approx(expected, abs=4 * error)
        assert chain.interval(of=name)[name] == approx(
            exact.interval(of=name)[name], abs=20 * error
        )
        assert chain.draws[name].std() == approx(spread[name], rel=0.05)


def test_mcmc_is_the_default_for_four_parameters_and_keeps_to_the_region():
    prior = {"shape": "uniform(0.9, 1)", "scale": "uniform(3, 4)"}
    prior |= {"lambda1": "flat", "lambda2": "flat"}
    found = ld.posterior("cubic_transmuted_weibull", TIMES[:10], prior)
    a, b = found.draws["lambda1"], found.draws["lambda2"]
    assert found.method == "mcmc"
    assert (((b >= 0) & (a + b <= 3)) | (a * a + a * b + b * b <= 3 * a)).all()
    with pytest.raises(ld.LifedistError, match="up to 3 free parameters"):
        ld.posterior("cubic_transmuted_weibull", TIMES, prior, "quadrature")


def test_a_short_chain_warns_and_is_seeded():
    def run(seed):
        with pytest.warns(ld.LifedistWarning, match="not converged in 45 steps"):
            return ld.posterior("exponential", TIMES, GAMMA, "mcmc", steps=45, seed=seed).estimate()

    assert run(1) == run(1) != run(2)
