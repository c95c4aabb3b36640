import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import lifedist as ld

TWINS = {
    "beta": ((0.7, 2.5), stats.beta(0.7, 2.5)),
    "birnbaum_saunders": ((0.8, 2), stats.fatiguelife(0.8, scale=2)),
    "burr12": ((3, 2, 4), stats.burr12(3, 2, scale=4)),
    "burr3": ((6, 2), stats.burr(6, 2)),
    "dagum": ((6, 2, 3), stats.burr(6, 2, scale=3)),
    "exponential": ((2,), stats.expon(scale=2)),
    "exponentiated_weibull": ((1.5, 2, 3), stats.exponweib(3, 1.5, scale=2)),
    "frechet": ((5, 2), stats.invweibull(5, scale=2)),
    "gamma": ((0.6, 2), stats.gamma(0.6, scale=2)),
    "gompertz": ((0.6, 2), stats.gompertz(0.6, scale=2)),
    "half_normal": ((2,), stats.halfnorm(scale=2)),
    "inverse_gaussian": ((2, 5), stats.invgauss(0.4, scale=5)),
    "loglogistic": ((5, 2), stats.fisk(5, scale=2)),
    "lognormal": ((1, 0.5), stats.lognorm(0.5, scale=np.e)),
    "lomax": ((5, 2), stats.lomax(5, scale=2)),
    "maxwell": ((2,), stats.maxwell(scale=2)),
    "pareto": ((5, 2), stats.pareto(5, scale=2)),
    "power_function": ((3, 2), stats.powerlaw(3, scale=2)),
    "rayleigh": ((2,), stats.rayleigh(scale=2)),
    "truncated_weibull": ((2, 2), stats.truncweibull_min(2, 0.5, 2, scale=2)),
    "uniform": ((2,), stats.uniform(scale=2)),
    "weibull": ((1.5, 2), stats.weibull_min(1.5, scale=2)),
}
P = np.array([0.001, 0.2, 0.5, 0.999])
DATA = stats.weibull_min.rvs(1.5, scale=2, size=40, random_state=1)


@pytest.mark.parametrize("name", TWINS)
def test_laws_agree_with_scipy(name):
    params, twin = TWINS[name]
    law, x = ld.family(name)(*params), twin.ppf(P)
    for method in ("pdf", "logpdf", "cdf", "logcdf", "sf", "logsf"):
        assert_allclose(getattr(law, method)(x), getattr(twin, method)(x), rtol=1e-10)
    for method in ("ppf", "isf", "interval"):
        assert_allclose(getattr(law, method)(P), getattr(twin, method)(P), rtol=1e-10)
    assert law.support() == twin.support()
    # scipy finds some of these by a quadrature with a tolerance of 1.5e-8.
    assert_allclose(law.stats("mvsk"), twin.stats("mvsk"), rtol=1e-6, atol=1e-12)
    assert_allclose(law.entropy(), twin.entropy(), rtol=1e-6)


def test_a_law_stands_in_for_a_frozen_distribution():
    params, twin = TWINS["weibull"]
    law = ld.family("weibull")(*params)
    assert_allclose(stats.kstest(DATA, law.cdf), stats.kstest(DATA, twin.cdf))
    assert_allclose(stats.probplot(DATA, dist=law)[1], stats.probplot(DATA, dist=twin)[1])
    assert_allclose(law.expect(np.sqrt, 1, 3, True), twin.expect(np.sqrt, 1, 3, True))
    assert law.stats("m") == pytest.approx(twin.stats("m"))
    assert stats.monte_carlo_test(DATA, law.rvs, np.mean, n_resamples=50).pvalue > 0
    with pytest.raises(ld.LifedistError, match="mvsk"):
        law.stats("mean")
    with pytest.raises(ld.LifedistError, match="probability"):
        law.interval(95)


def test_rv_continuous():
    weibull = ld.family("weibull").to_scipy()
    frozen = pickle.loads(pickle.dumps(weibull(1.5, scale_=2, loc=1)))
    twin = stats.weibull_min(1.5, 1, 2)
    assert isinstance(weibull, stats.rv_continuous)
    for method in ("pdf", "cdf", "logsf"):
        assert_allclose(getattr(frozen, method)([0, 2, 9]), getattr(twin, method)([0, 2, 9]))
    assert_allclose(frozen.stats("mvsk"), twin.stats("mvsk"))
    assert_allclose((frozen.moment(5), frozen.entropy()), (twin.moment(5), twin.entropy()))
    assert stats.kstest(frozen.rvs(200, random_state=1), twin.cdf).pvalue > 0.01
    assert np.isnan(weibull.pdf(1, [-1, 1], 2)).tolist() == [True, False]
    assert np.isnan(ld.family("cubic_transmuted_weibull").to_scipy().cdf(1, 1, 1, 2.9, 2.9))
    assert ld.family("pareto")(2, 3).to_scipy().support() == (3, np.inf)


def test_scipy_fits_through_the_adapter():
    weibull = ld.family("weibull").to_scipy()
    shape, _, scale = stats.weibull_min.fit(DATA, floc=0)
    assert_allclose(weibull.fit(DATA), (shape, scale, 0, 1), rtol=1e-3)
    found = stats.fit(weibull, DATA, [(0.1, 9), (0.1, 9)]).params
    assert_allclose(found[:2], (shape, scale), rtol=1e-2)
    ours = stats.goodness_of_fit(weibull, DATA, n_mc_samples=5, rng=1)
    theirs = stats.goodness_of_fit(
        stats.weibull_min, DATA, known_params={"loc": 0}, n_mc_samples=5, rng=1
    )
    assert ours.statistic == pytest.approx(theirs.statistic, rel=1e-3)


def test_make_distribution():
    variable = stats.make_distribution(ld.family("pareto").to_scipy())(shape=5, scale_=2)
    twin = TWINS["pareto"][1]
    assert_allclose(variable.ccdf([1, 3]), twin.sf([1, 3]))
    assert_allclose(variable.icdf(P), twin.ppf(P))
    assert_allclose((variable.mean(), variable.variance(), variable.skewness()), twin.stats("mvs"))
    assert_allclose(variable.entropy(), twin.entropy())
    assert variable.sample(5, rng=1).min() > 2
