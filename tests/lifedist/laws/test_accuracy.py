"""Laws against definitions written out here in mpmath, which owe nothing to `derive`."""

import math

import mpmath as mp
import numpy as np
import pytest
from mpmath import exp, log

import lifedist as ld

TAILS = np.array([1e-280, 1e-60, 1e-12, 1e-3, 0.4])


def beta(g, a, b):
    if g > 0.5:
        return 1 - mp.betainc(b, a, 0, 1 - g, regularized=True)
    return mp.betainc(a, b, 0, g, regularized=True)


def gamma(a, z):
    return (
        1 - mp.gammainc(a, z, regularized=True)
        if z > 30
        else mp.gammainc(a, 0, z, regularized=True)
    )


def kumaraswamy(g, a, b):
    return 1 - (1 - g**a) ** b


def odd_loglogistic(g, c):
    return g**c / (g**c + (1 - g) ** c)


def tilted(survival, c):
    return 1 - c * survival / (1 - (1 - c) * survival)


def geometric_poisson(g, a, b):
    return (exp(-a * (1 - g)) - exp(-a)) / (1 - exp(-a) - b + b * exp(-a * (1 - g)))


GENERATORS = {
    "exponentiated": lambda g, a: g**a,
    "exponentiated_generalised": lambda g, a, b: (1 - (1 - g) ** a) ** b,
    "kumaraswamy_g": kumaraswamy,
    "exponentiated_kumaraswamy": lambda g, a, b, c: kumaraswamy(g, a, b) ** c,
    "marshall_olkin": lambda g, b: g / (b + (1 - b) * g),
    "marshall_olkin_kumaraswamy": lambda g, a, b, c: tilted((1 - g**a) ** b, c),
    "beta_g": beta,
    "mcdonald_g": lambda g, a, b, c: beta(g**c, a, b),
    "modified_beta": lambda g, a, b, c: beta(c * g / (1 - (1 - c) * g), a, b),
    "beta_exponential_g": lambda g, a, b, c: beta(1 - (1 - g) ** c, a, b),
    "odd_gamma": lambda g, a: gamma(a, g / (1 - g)),
    "zografos_balakrishnan": lambda g, a: gamma(a, -log(1 - g)),
    "ristic_balakrishnan": lambda g, a: 1 - gamma(a, -log(g)),
    "log_gamma_1": lambda g, a, b: gamma(a, -b * log(1 - g)),
    "log_gamma_2": lambda g, a, b: 1 - gamma(a, -b * log(g)),
    "weibull_x": lambda g, a, b: 1 - exp(-((-log(1 - g) / b) ** a)),
    "odd_weibull": lambda g, a, b: 1 - exp(-b * (g / (1 - g)) ** a),
    "odd_generalised_exponential": lambda g, a, b: (1 - exp(-b * g / (1 - g))) ** a,
    "logistic_x": lambda g, a: 1 / (1 + (-log(1 - g)) ** -a),
    "truncated_exponential": lambda g, a: (1 - exp(-a * g)) / (1 - exp(-a)),
    "exponentiated_exponential_poisson": lambda g, a, b: (1 - exp(-b * g**a)) / (1 - exp(-b)),
    "geometric_exponential_poisson": geometric_poisson,
    "exponentiated_transmuted": lambda g, a, b: (g * (1 + b * (1 - g))) ** a,
    "odd_loglogistic": odd_loglogistic,
    "kumaraswamy_odd_loglogistic": lambda g, a, b, c: kumaraswamy(odd_loglogistic(g, c), a, b),
    "topp_leone_g": lambda g, a: (1 - (1 - g) ** 2) ** a,
    "alpha_power": lambda g, a: (a**g - 1) / (a - 1),
    "lindley_g": lambda g, t: 1 - (1 - t * log(1 - g) / (1 + t)) * (1 - g) ** t,
}


def assert_accurate(law, cdf, points=None, digits=480):
    """`cdf` is the plain textbook formula; brute precision makes up for its cancellations."""
    lower, upper = law.support()
    points = np.r_[law.ppf(TAILS), law.isf(TAILS)] if points is None else np.array(points)
    points = points[(points > max(lower, 1e-300)) & (points < min(upper, 1e300))]
    assert len(points) >= 4
    with mp.workdps(digits):
        for x in points:
            h = mp.mpf(x) / 10**40
            below, above = cdf(mp.mpf(x) - h), cdf(mp.mpf(x) + h)
            here = (below + above) / 2
            assert law.logcdf(x) == pytest.approx(float(log(here)), rel=1e-12, abs=0), x
            assert law.logsf(x) == pytest.approx(float(log(1 - here)), rel=1e-12, abs=0), x
            logpdf = float(log((above - below) / (2 * h)))
            assert law.logpdf(x) == pytest.approx(logpdf, rel=1e-12, abs=1e-12), x


def weibull(x, shape=2, scale=1):
    return -mp.expm1(-((x / scale) ** shape))


@pytest.mark.parametrize("name", GENERATORS)
def test_generator_matches_its_published_cdf(name):
    family = ld.family(f"{name}(loglogistic)")
    own = [1.7, 0.9, 2.3][: len(family.parameters) - 2]
    law = family(2.5, 3.0, *own)
    assert_accurate(
        law,
        lambda x: GENERATORS[name](1 / (1 + (x / 3) ** -2.5), *map(mp.mpf, own)),
        digits=900 if name == "logistic_x" else 480,
    )


@pytest.mark.parametrize("lam", [1e-9, 900])
def test_poisson_at_extreme_rates(lam):
    law = ld.family("weibull_poisson")(2, 1, lam)
    assert_accurate(law, lambda x: 1 - mp.expm1(lam * (1 - weibull(x))) / mp.expm1(lam))


def test_lindley_g_long_after_the_inner_survival_has_underflowed():
    theta = mp.mpf(0.001)
    law = ld.family("lindley_rayleigh")(1, 0.001)
    assert_accurate(
        law, lambda x: 1 - (1 + theta * x**2 / 2 / (1 + theta)) * exp(-theta * x**2 / 2)
    )


@pytest.mark.parametrize("q", [1e-6, 0.7, 60, 1e7])
def test_slash_at_extreme_indices(q):
    def cdf(x):
        z, a = x**2 / 2, mp.mpf(q) / 2
        return -mp.expm1(-z) - z * exp(-z) * mp.hyp1f1(1, a + 2, z) / (a + 1)

    assert_accurate(ld.family("slash(rayleigh)")(1, q), cdf, [1e-90, 1e-4, 0.5, 2, 9, 30])


def test_slash_by_quadrature_follows_the_mass_into_both_tails():
    def cdf(x, mu=14, sigma=0.25, q=3):
        z = (log(x) - mu) / sigma
        return mp.ncdf(z) - exp((q * sigma) ** 2 / 2 - q * sigma * z) * mp.ncdf(z - q * sigma)

    assert_accurate(ld.family("slash(lognormal)")(14, 0.25, 3), cdf)


def test_a_window_whose_mass_has_underflowed():
    def cdf(x):
        return (exp(-1600) - exp(-(x**2))) / (exp(-1600) - exp(-2025))

    law = ld.family("truncated(weibull, 40, 45)")(2, 1)
    assert_accurate(law, cdf, [40 + 1e-13, 40 + 1e-7, 40.01, 40.2, 41, 43, 45 - 1e-6, 45 - 1e-13])
    assert law.pdf(40) == pytest.approx(80, rel=1e-12)
    assert law.ppf(0.5) == pytest.approx(math.sqrt(1600 + math.log(2)), rel=1e-15)


@pytest.mark.parametrize("scale", [1e-6, 1e6])
@pytest.mark.parametrize("shape", [0.05, 3, 400])
def test_weibull_at_any_scale_and_shape(shape, scale):
    assert_accurate(ld.family("weibull")(shape, scale), lambda x: weibull(x, mp.mpf(shape), scale))


def test_logs_outlive_the_probability():
    law = ld.family("exponentiated_weibull")(2, 1, 3)
    assert law.logsf(1e4) == pytest.approx(math.log(3) - 1e8, rel=1e-15)
    assert law.logcdf(1e-200) == pytest.approx(6 * math.log(1e-200), rel=1e-15)
    assert law.hazard(1e9) == pytest.approx(2e9, rel=1e-13)
    assert ld.family("gamma")(3, 2).hazard(1e18) == pytest.approx(0.5, rel=1e-13)


@pytest.mark.parametrize(
    ("text", "values", "x", "density"),
    [
        ("weibull", (0.5, 2), 0, math.inf),
        ("weibull", (1, 2), 0, 0.5),
        ("weibull", (1.001, 2), 0, 0),
        ("exponentiated_weibull", (2, 4, 0.5), 0, 0.25),
        ("lindley", (1,), 0, 0.5),
        ("topp_leone", (1,), 0, 2),
        ("topp_leone", (3,), 1, 0),
        ("beta", (2, 0.5), 1, math.inf),
        ("pareto", (3, 2), 2, 1.5),
        ("uniform", (4,), 4, 0.25),
        ("frechet", (2, 1), 0, 0),
    ],
)
def test_density_at_an_end_is_its_limit(text, values, x, density):
    assert ld.family(text)(*values).pdf(x) == pytest.approx(density, rel=1e-12, abs=0)


def test_a_cure_fraction_never_fails():
    law = ld.family("cure(weibull)")(2, 1, 0.3)
    assert law.sf([50, np.inf]) == pytest.approx([0.3, 0.3], rel=1e-14)
    assert list(law.ppf([0.35, 0.8])) == [pytest.approx(math.sqrt(math.log(2))), np.inf]


def test_a_cure_fraction_outlasts_a_bounded_support():
    assert list(ld.family("cure(uniform)")(2, 0.5).ppf([0.25, 0.75])) == [pytest.approx(1), np.inf]


def test_structural_layers():
    first, second = (lambda x: weibull(x, 2, 3)), (lambda x: weibull(x, 1, 5))
    cases = {
        "series(weibull, exponential)": ((2, 3, 5), lambda x: 1 - (1 - first(x)) * (1 - second(x))),
        "parallel(weibull, exponential)": ((2, 3, 5), lambda x: first(x) * second(x)),
        "mixture(weibull, exponential)": (
            (2, 3, 5, 0.25),
            lambda x: (first(x) + 3 * second(x)) / 4,
        ),
        "inverse(weibull)": ((2, 3), lambda x: 1 - first(1 / x)),
        "powered(exponential)": ((5, 3), lambda x: second(x**3)),
        "shifted(weibull)": ((2, 3, 0.5), lambda x: first(x - 0.5)),
        "order_statistic(weibull, 2, 3)": ((2, 3), lambda x: 3 * first(x) ** 2 - 2 * first(x) ** 3),
        "length_biased(weibull)": ((2, 3), lambda x: gamma(1.5, (x / 3) ** 2)),
    }
    for text, (values, cdf) in cases.items():
        assert_accurate(ld.family(text)(*values), cdf)
