"""Bayes rules against reference values and conjugate cases."""

from functools import cache

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, optimize, special, stats

import lifedist as ld
from lifedist.data.sample import as_sample

pytestmark = pytest.mark.filterwarnings("error::lifedist.LifedistWarning")

GAMMA = stats.gamma(3, scale=0.5)
TIMES = stats.weibull_min(1.7, scale=2).rvs(30, random_state=1)
# Al-Jubouri's (2023) data under Gamma(3, rate 2) priors, computed apart from lifedist:
# shape and scale by Gauss-Legendre quadrature, then by Lindley's approximation.
REFERENCE = [
    ("squared", {}, (0.993254, 1.904458), (0.993207, 1.904507)),
    ("linex", {"a": 1}, (0.991552, 1.884520), (0.991495, 1.883976)),
    ("linex", {"a": -1}, (0.994957, 1.925306), (0.994924, 1.925670)),
    ("relative_linex", {"a": -1}, (0.988078, 1.872865), (0.988071, 1.872664)),
    ("balanced", {"w": 0}, (0.986329, 1.862420), (0.986411, 1.863226)),
    ("quadratic", {}, (0.986329, 1.862420), (0.986411, 1.863226)),
    ("balanced", {"w": 0.5}, (0.990480, 1.891096), (0.990521, 1.891498)),
    ("general_entropy", {"q": 1}, (0.989803, 1.883315), (0.989778, 1.883154)),
    ("squared", {"of": "reliability(3)"}, (0.469291,), (0.469200,)),
]
E_BAYES = {
    "prior": {"shape": "gamma(shape=g, rate=h1)", "scale": "gamma(shape=g, rate=h2)"},
    "hyperprior": dict.fromkeys(["g", "h1", "h2"], "uniform(0, 1)"),
}


@cache
def pivot(method):
    return ld.posterior("frechet", "pivot_irrigation", {"shape": GAMMA, "scale": GAMMA}, method)


def values(results):
    return list(results.values())


@pytest.mark.parametrize(("loss", "options", "exact", "lindley"), REFERENCE)
def test_reference_table(loss, options, exact, lindley):
    assert values(pivot("quadrature").estimate(loss, **options)) == approx(exact, abs=1e-6)
    assert values(pivot("lindley").estimate(loss, **options)) == approx(lindley, abs=1e-6)


@pytest.mark.parametrize(
    ("method", "expected"),
    [("quadrature", (0.988868, 1.917042)), ("lindley", (0.988898, 1.917129))],
)
def test_e_bayes_holds_within_a_box_and_warns_without_one(method, expected):
    box = {"shape": (0.5, 1.7), "scale": (0.6, 6)}
    boxed = ld.posterior("frechet", "pivot_irrigation", method=method, bounds=box, **E_BAYES)
    assert values(boxed.estimate()) == approx(expected, abs=1e-6)
    free = ld.posterior("frechet", "pivot_irrigation", method=method, **E_BAYES)
    assert free.estimate(of="shape")["shape"] == approx(expected[0], abs=1e-6)
    with pytest.warns(ld.LifedistWarning, match="scale grows without bound"):
        free.estimate(of="scale")


@pytest.mark.parametrize("law", [stats.beta(2, 3, scale=4), stats.gamma(4, scale=0.5)])
def test_e_bayes_is_the_average_of_the_conjugate_rule(law):
    total = -np.log(1 - (1 - as_sample("sonar").lower) ** 2).sum()
    found = ld.posterior("topp_leone", "sonar", "gamma(shape=2, rate=h)", hyperprior={"h": law})
    expected = law.expect(lambda h: 102 / 2 * np.log1p(2 / (total + h)))
    assert found.estimate("linex", a=2)["shape"] == approx(expected, rel=1e-7)


def test_the_table_states_the_hyperprior():
    hyperprior = {"h": "uniform(0, 2)"}
    found = ld.posterior("topp_leone", "sonar", "gamma(shape=2, rate=h)", hyperprior=hyperprior)
    assert "Hyperprior: h ~ uniform(0, 2)" in found.table().notes


def test_function_of_the_parameters_with_the_shape_known():
    shape = 0.99463128
    found = ld.posterior("frechet", "pivot_irrigation", "reciprocal", fixed={"shape": shape})
    b = {"b": lambda law: law.params["scale"] ** shape}
    inverse = {"b": lambda law: law.params["scale"] ** -shape}
    assert found.estimate()["shape"] == shape
    assert found.estimate(of=b)["b"] == approx(1.913061, abs=1e-6)
    assert found.estimate("linex", a=1, of=b)["b"] == approx(1.894992, abs=1e-6)
    assert found.estimate("relative_linex", a=-1, of=b)["b"] == approx(1.884429, abs=1e-6)
    assert found.estimate("quadratic", of=b)["b"] == approx(1.874800, abs=1e-6)
    assert found.estimate("relative_linex", a=1, of=inverse)["b"] == approx(0.514993, abs=1e-6)


@pytest.mark.parametrize("failures", [0, 12, 30])
def test_censored_and_truncated_exponential_is_conjugate(failures):
    data = ld.Sample(TIMES, np.arange(30) < failures, entry=TIMES / 4)
    found = ld.posterior("exponential", data, "inverse_gamma(3, 2)")
    a, b = 3 + failures, 2 + 0.75 * TIMES.sum()
    exact = stats.invgamma(a, scale=b)
    assert values(found.estimate(of=["scale", "reliability(2)", "hazard(1)", "entropy"])) == approx(
        [b / (a - 1), (b / (b + 2)) ** a, a / b, 1 + np.log(b) - special.digamma(a)], rel=1e-8
    )
    assert found.estimate("absolute")["scale"] == approx(exact.median(), rel=1e-6)
    assert found.estimate("general_entropy", q=1)["scale"] == approx(b / a, rel=1e-8)
    assert found.estimate("balanced", w=0.25, delta=4)["scale"] == approx(1 + 0.75 * b / (a + 1))
    assert found.std()["scale"] == approx(exact.std(), rel=1e-7)
    assert found.interval(0.9)["scale"] == approx(exact.interval(0.9), rel=1e-6)
    lower, upper = found.interval(0.9, kind="hpd")["scale"]
    assert exact.cdf(upper) - exact.cdf(lower) == approx(0.9, abs=1e-6)
    assert exact.pdf(lower) == approx(exact.pdf(upper), rel=1e-3)


def test_linex_far_from_the_bulk_of_the_posterior():
    total = 2 - np.log(1 - (1 - as_sample("sonar").lower) ** 2).sum()
    found = ld.posterior("topp_leone", "sonar", GAMMA)
    for a in (500, -0.9 * total):
        assert found.estimate("linex", a=a)["shape"] == approx(103 / a * np.log1p(a / total))


def test_lognormal_has_students_posterior():
    found = ld.posterior("lognormal", TIMES[:6], {"mu": "flat", "sigma": "1/sigma"})
    logs = np.log(TIMES[:6])
    student = stats.t(5, logs.mean(), stats.sem(logs))
    assert found.estimate()["mu"] == approx(logs.mean(), abs=1e-7)
    assert found.interval()["mu"] == approx(student.interval(0.95), abs=1e-4)
    squares = 5 * logs.var(ddof=1)
    sigma = np.sqrt(squares / stats.chi2(5).isf([0.025, 0.975]))
    assert found.interval()["sigma"] == approx(sigma, rel=1e-4)
    median = found.interval(of="quantile(0.5)")["quantile(0.5)"]
    assert median == approx(np.exp(student.interval(0.95)), rel=2e-4)


def test_supports_that_move_with_a_parameter():
    found = ld.posterior("uniform", TIMES, "jeffreys")
    assert found.estimate()["scale"] == approx(TIMES.max() * 30 / 29, rel=1e-9)
    assert found.interval(kind="hpd")["scale"] == approx(TIMES.max() * 20 ** np.array([0, 1 / 30]))
    pareto = ld.posterior("pareto", TIMES, "reciprocal").estimate(of="shape")
    assert pareto["shape"] == approx(29 / np.log(TIMES / TIMES.min()).sum(), rel=1e-6)


def test_jeffreys_priors_of_the_weibull():
    def shape(prior):
        return ld.posterior("weibull", TIMES, prior).estimate(of="shape")["shape"]

    def expected(power):
        def marginal(a):
            return a ** (29 + power) * np.exp(a * np.log(TIMES).sum()) / np.mean(TIMES**a) ** 30

        mass, moment = (
            integrate.quad(lambda a, r=r: a**r * marginal(a), 0.2, 6, epsabs=0)[0] for r in (0, 1)
        )
        return moment / mass

    assert shape("jeffreys") == approx(expected(0), rel=1e-6)
    assert shape({"shape": "jeffreys", "scale": "jeffreys"}) == approx(expected(-1), rel=1e-6)


def test_joint_region_against_gauss_legendre():
    fixed = {"shape": 1.7, "scale": 2}
    found = ld.posterior("cubic_transmuted_weibull", TIMES, "flat", fixed=fixed).estimate()
    # The region is an ellipse joined to a triangle; its top has a corner at lambda1 = 3.
    nodes, weights = special.roots_legendre(200)
    a = np.concatenate([1.5 + 1.5 * nodes, 3.5 + nodes / 2])[:, None]
    root = np.sqrt(12 * a - 3 * a**2)
    low, high = -(a + root) / 2, np.where(a < 3, 3 - a, (root - a) / 2)
    a, b = np.broadcast_arrays(a, low + (high - low) * (1 + nodes) / 2)
    weight = np.concatenate([3 * weights, weights])[:, None] * weights * (high - low)
    for g in stats.weibull_min(1.7, scale=2).cdf(TIMES):
        weight = weight * (a + 2 * (b - a) * g + 3 * (1 - b) * g**2)
    expected = [np.average(side, weights=weight) for side in (a, b)]
    assert [found["lambda1"], found["lambda2"]] == approx(expected, abs=1e-5)


def test_three_parameters_with_closed_ends_against_gauss_legendre():
    prior = {"shape": "uniform(1, 2)", "scale": GAMMA, "lam": "flat"}
    found = ld.posterior("transmuted_weibull", TIMES, prior, bounds={"scale": (1, 3)})
    nodes, weights = special.roots_legendre(40)
    a, s, lam = np.meshgrid(1.5 + nodes / 2, 2 + nodes, nodes, indexing="ij")
    weight = np.einsum("i,j,k", weights, weights, weights) * GAMMA.pdf(s)
    for x in TIMES:
        hazard = (x / s) ** a
        weight = weight * a * hazard * np.exp(-hazard) * (1 - lam + 2 * lam * np.exp(-hazard))
    expected = [np.average(side, weights=weight) for side in (a, s, lam)]
    assert values(found.estimate()) == approx(expected, abs=1e-5)


def test_two_peaks_are_both_integrated():
    prior = stats.dweibull(8, loc=3.3, scale=0.6)
    total = -np.log(1 - (1 - as_sample("sonar").lower) ** 2).sum()
    grid = np.linspace(1, 6, 20_001)
    weight = prior.pdf(grid) * stats.gamma(101, scale=1 / total).pdf(grid)
    found = ld.posterior("topp_leone", "sonar", prior).estimate()["shape"]
    assert found == approx(np.average(grid, weights=weight), rel=1e-7)


def test_a_sharp_prior_at_odds_with_the_data():
    found = ld.posterior("weibull", TIMES, "normal(3, 1e-4)").estimate()
    fit = optimize.minimize(
        lambda p: (
            -stats.weibull_min(3 + p[0] / 1e4, scale=3 + p[1] / 1e4).logpdf(TIMES).sum() + p @ p / 2
        ),
        [0, 0],
    )
    assert values(found) == approx(3 + fit.x / 1e4, abs=1e-8)


def test_table_explains_its_gaps():
    table = ld.posterior("weibull", TIMES, "reciprocal").table()
    assert [cell is None for cell in table.column("mean")] == [False, True]
    assert None not in table.column("median")
    assert "expectation of scale does not exist" in " ".join(table.notes)
