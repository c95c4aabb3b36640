"""Derived formulas against scipy, and against values computed in mpmath from the definitions."""

import math

import numpy as np
import pytest
import sympy as sp
from scipy import integrate, optimize, stats

import derive as dv
from derive.algebra.precise import number
from derive.properties import likelihood, summaries
from derive.properties.moments import closed_moment, r
from derive.properties.quantities import Quantity, confirmed, n
from derive.properties.series import whole_moment
from derive.properties.submodels import submodels


def value(expr, **values):
    return float(number(expr, {symbol: values[symbol.name] for symbol in expr.free_symbols}))


def summed(expr, **values):
    return float(expr.subs({symbol: values[symbol.name] for symbol in expr.free_symbols}).evalf(20))


LAWS = {
    "weibull": ({"shape": 0.7, "scale": 3}, stats.weibull_min(0.7, scale=3)),
    "rayleigh": ({"scale": 3}, stats.rayleigh(scale=3)),
    "frechet": ({"shape": 6, "scale": 3}, stats.invweibull(6, scale=3)),
    "pareto": ({"shape": 6, "scale": 3}, stats.pareto(6, scale=3)),
    "lomax": ({"shape": 6, "scale": 3}, stats.lomax(6, scale=3)),
    "loglogistic": ({"shape": 6, "scale": 3}, stats.fisk(6, scale=3)),
    "gamma": ({"shape": 4.5, "scale": 3}, stats.gamma(4.5, scale=3)),
    "lognormal": ({"mu": -2, "sigma": 0.4}, stats.lognorm(0.4, scale=math.exp(-2))),
    "beta": ({"a": 0.4, "b": 5}, stats.beta(0.4, 5)),
}


@pytest.mark.parametrize("name", LAWS)
def test_common_bases_have_their_closed_forms(name):
    model, (values, law) = dv.model(name), LAWS[name]
    found = [model.formula(key) for key in ("mean", "variance", "skewness", "excess_kurtosis")]
    found.append(model.entropy())
    assert not any(formula.has(sp.Integral, sp.Sum) for formula in found)
    expected = [*law.stats("mvsk"), law.entropy()]
    assert [value(formula, **values) for formula in found] == pytest.approx(expected, rel=1e-9)


CUBIC = {"scale": 2.3, "shape": 1.5, "lambda1": 1, "lambda2": -0.6}
TRUNCATED = {"delta": 1.5, "shape": 0.8, "scale": 3}
SLASHED = {"scale": 2, "theta": 0.5, "q": 6}


@pytest.mark.parametrize(
    ("text", "name", "values", "expected"),
    [
        ("cubic_transmuted_weibull", "mean", CUBIC, 2.80993014449680622),
        ("cubic_transmuted_weibull", "skewness", CUBIC, 0.476482841348641206),
        ("cubic_transmuted_weibull", "kurtosis", CUBIC, 3.06134031740116672),
        ("truncated(weibull_pareto, 0.2, 5)", "variance", TRUNCATED, 1.50570664100679079),
        ("truncated(weibull_pareto, 0.2, 5)", "kurtosis", TRUNCATED, 2.87853636199635037),
        ("slash_lindley_rayleigh", "mean", SLASHED, 5.67185232289765129),
        (
            "slash_lindley_rayleigh",
            "geometric_mean",
            SLASHED,
            math.exp((math.log(16) - np.euler_gamma + 1 / 1.5) / 2 + 1 / 6),
        ),
        ("topp_leone", "mean", {"shape": 3}, 19 / 35),
        ("topp_leone", "median", {"shape": 3}, 0.545797981052593446),
        ("topp_leone", "stress_strength", {"shape": 3, "shape_Y": 1}, 0.75),
        ("frechet", "mode", {"shape": 2, "scale": 3}, 3 * math.sqrt(2 / 3)),
        ("weibull", "mode", {"shape": 0.5, "scale": 3}, 0),
        ("gompertz", "mean", {"shape": 2, "scale": 3}, stats.gompertz(2, scale=3).mean()),
        ("gamma", "mgf", {"shape": 2, "scale": 3, "s": -1}, 1 / 16),
        ("gamma", "mgf", {"shape": 2, "scale": 3, "s": 0.4}, math.inf),
        ("pareto", "lorenz", {"shape": 2, "scale": 3, "p": 0.75}, 0.5),
        ("pareto", "bonferroni", {"shape": 2, "scale": 3, "p": 0.75}, 2 / 3),
        ("lomax", "mean_residual_life", {"shape": 3, "scale": 2, "x": 4}, 3),
        ("exponential", "length_biased_moment", {"scale": 2, "r": 2}, 24),
        ("uniform", "order_statistic_pdf", {"scale": 1, "i": 2, "n": 3, "x": 0.25}, 1.125),
    ],
)
def test_closed_forms(text, name, values, expected):
    formula = dv.model(text).formula(name)
    assert not formula.has(sp.Integral, sp.Sum)
    assert value(formula, **values) == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, 1.30022002585496556),
        ({"weighted": True}, 2.96637264989186574),
        ({"kind": "renyi", "alpha": 0.5}, 1.43125471958055835),
        ({"kind": "renyi", "alpha": 0.5, "weighted": True}, 2.04503089019072360),
        ({"kind": "tsallis", "alpha": 0.5}, 2 * math.expm1(1.43125471958055835 / 2)),
        ({"kind": "varma", "alpha": 1.5, "beta": 2}, -3.00328696096810177),
        ({"kind": "varma", "alpha": 0.5, "beta": 1.2, "weighted": True}, 1.15142461219116158),
    ],
)
def test_entropy_on_a_window_is_that_of_the_truncated_law(options, expected):
    windowed = dv.weibull_pareto.entropy(**options, between=(0.2, 5))
    truncated = dv.truncated(dv.weibull_pareto, 0.2, 5).entropy(**options)
    for formula in (windowed, truncated):
        assert formula.has(sp.uppergamma, sp.Integral) and not formula.has(sp.Piecewise)
        assert value(formula, **TRUNCATED) == pytest.approx(expected, rel=1e-13)


@pytest.mark.parametrize(
    ("between", "expected"), [((2, None), -4.54418765356019397), ((0, 2), -0.863770148494683900)]
)
def test_residual_and_past_entropy(between, expected):
    formula = dv.weibull_pareto.entropy("varma", alpha=1.5, beta=2, between=between)
    assert value(formula, **TRUNCATED) == pytest.approx(expected, rel=1e-13)


@pytest.mark.parametrize("a", [0.3, 4])
def test_a_constant_whose_factors_change_sign_together(a):
    def density(t):
        return a**t * math.log(a) / (a - 1)

    expected, _ = integrate.quad(lambda t: -density(t) * math.log(density(t)), 0, 1)
    assert value(dv.alpha_power(dv.uniform).entropy(), scale=1, a=a) == pytest.approx(expected)


def test_topp_leone():
    assert value(dv.topp_leone.entropy(), shape=3) == pytest.approx(-0.208426135894721667)
    fourth = whole_moment(dv.topp_leone).subs(n, 4).doit()
    assert value(fourth, shape=3) == pytest.approx(17 / 105, rel=1e-14)


def test_what_diverges_is_infinite_or_undefined():
    assert value(dv.frechet.moment(2), shape=1.5, scale=1) == math.inf
    assert value(dv.weibull.moment(-2), shape=1.5, scale=1) == math.inf
    assert dv.logistic_x(dv.lomax).moment(1) == sp.oo
    assert value(dv.lomax.formula("variance"), shape=1.5, scale=1) == math.inf
    assert math.isnan(summed(dv.lomax.formula("skewness"), shape=1.5, scale=1))
    assert value(dv.weibull.entropy("renyi", alpha=3), shape=0.5, scale=1) == -math.inf
    assert value(dv.lomax.entropy("renyi", alpha=0.2), shape=2, scale=1) == math.inf
    assert value(dv.beta.entropy("tsallis", alpha=3), a=2, b=0.5) == -math.inf
    pole = dv.shifted(dv.weibull).entropy("renyi", alpha=3, between=(1, 5))
    assert value(pole, shape=0.5, scale=1, shift=2) == -math.inf


def test_series_and_integrals():
    values = {"shape": 1.5, "scale": 2, "lam": 3}
    mean = summaries.moment(dv.weibull_poisson, 1)
    survival = lambda t: math.expm1(3 * math.exp(-((t / 2) ** 1.5))) / math.expm1(3)  # noqa: E731
    assert mean.kind == "series"
    assert summed(mean.formula, **values) == pytest.approx(integrate.quad(survival, 0, 40)[0])
    assert summaries.moment(dv.power_series(dv.weibull, "binomial", m=3), 1).kind == "closed form"
    slashed = dv.slash_lindley_rayleigh_geometric.moment(1)
    assert slashed.has(sp.Integral)
    assert value(slashed, **SLASHED, lam=0.5) == pytest.approx(4.66431140426100203, rel=1e-14)


def test_a_series_that_diverges_gives_way_to_the_integral():
    mean = dv.marshall_olkin_exponential.moment(1)
    assert value(mean, scale=1, tilt=5) == pytest.approx(5 * math.log(5) / 4)
    assert summed(mean, scale=1, tilt=1.5) == pytest.approx(3 * math.log(1.5))


def test_slash_incomplete_moment():
    formula = dv.slash(dv.exponential).formula("incomplete_moment")
    expected, _ = integrate.dblquad(lambda t, v: t * 3 * v**3 * math.exp(-t * v), 0, 1, 0, 2)
    assert value(formula, scale=1, q=3, r=1, x=2) == pytest.approx(expected)


def test_a_mode_needs_every_stationary_point():
    assert dv.cubic_transmuted(dv.lomax).formula("mode") is None
    assert dv.beta.formula("mode") is None


def test_quadrature_rejects_a_wrong_closed_form():
    quantity, right = Quantity(dv.x**r, exists=r > 0), closed_moment(dv.weibull)
    assert confirmed(dv.weibull, quantity, right, False)
    assert not confirmed(dv.weibull, quantity, right * (1 + sp.Rational(1, 10**11)), False)


def test_closed_moments_keep_constants_as_symbols():
    one, other = (closed_moment(dv.truncated(dv.weibull, *w)) for w in ((1, 4), (1000, 2000)))
    assert str(one) == str(other) and "upper" in str(one)


@pytest.mark.parametrize("name", ["topp_leone", "rayleigh", "lindley"])
def test_estimators_maximise_the_likelihood(name):
    model, sample = dv.model(name), [0.2, 0.35, 0.7, 0.9]
    ((parameter, estimator),) = likelihood.estimators(model).items()
    found = estimator.subs(n, 4).doit().replace(likelihood.observation, lambda i: sample[i - 1])
    loglik = sp.lambdify(parameter, sum(model.logpdf.subs(dv.x, t) for t in sample))
    best = optimize.minimize_scalar(
        lambda v: -loglik(v), bounds=(0.01, 20), options={"xatol": 1e-9}
    )
    assert float(found) == pytest.approx(best.x, rel=1e-6)


def test_expected_information():
    entries = likelihood.expected_information(dv.gamma).values()
    expected = [math.pi**2 / 6 - 1, 1 / 3, 2 / 9]
    assert [value(entry, shape=2, scale=3) for entry in entries] == pytest.approx(expected)
    assert likelihood.expected_information(dv.pareto) == {}


def test_the_score_in_an_incomplete_gamma_order():
    model, point = dv.slash(dv.rayleigh), {"scale": 2, "x": 1.5}
    score = likelihood.scores(model)[model.parameters[1]]
    above, below = (value(model.logpdf, **point, q=6 + step) for step in (1e-4, -1e-4))
    assert value(score, **point, q=6) == pytest.approx((above - below) / 2e-4, rel=1e-7)


@pytest.mark.parametrize(
    ("text", "values", "outcome"),
    [
        ("slash(rayleigh)", [math.inf], "rayleigh"),
        ("power_series(rayleigh, 'poisson')", [0], "rayleigh"),
        ("cubic_transmuted(rayleigh)", [1, 1], "rayleigh"),
        ("gamma", [1], "exponential"),
    ],
)
def test_submodels(text, values, outcome):
    (found,) = submodels(dv.model(text))
    assert ([v for _, v in found.values], found.outcome) == (values, outcome)


def test_a_generator_that_never_gives_its_base_back_has_no_submodel():
    assert submodels(dv.odd_gamma(dv.rayleigh)) == []


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: dv.weibull.moment("2"), "must be a number"),
        (lambda: dv.weibull.moment(math.nan), "must be a number"),
        (lambda: dv.weibull.formula("varience"), "Did you mean 'variance'"),
        (lambda: dv.weibull.entropy("reny", alpha=2), "Did you mean 'renyi'"),
        (lambda: dv.weibull.entropy("renyi"), "takes alpha"),
        (lambda: dv.weibull.entropy(alpha=2), "takes no order"),
        (lambda: dv.weibull.entropy("renyi", alpha=1), "other than 1"),
        (lambda: dv.weibull.entropy("varma", alpha=0.5, beta=2), "beta - 1 < alpha"),
        (lambda: dv.weibull.entropy(between=(5, 1)), "lower end first"),
        (lambda: dv.topp_leone.entropy(between=(2, 3)), "none of the support"),
        (lambda: dv.cure(dv.weibull).entropy(), "never fail"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(dv.DeclarationError, match=message):
        call()
