import pickle

import mpmath as mp
import pytest
import sympy as sp
from sympy import exp

import derive as dv
from derive import G, x

a, b = dv.positive("a b")


def at(expr, model, point, *values):
    return float(expr.subs({x: point, **dict(zip(model.parameters, values, strict=True))}))


def test_the_four_ways_to_declare_agree():
    sf = exp(-a * x**b)
    models = [
        dv.from_cdf("w", 1 - sf, [a, b]),
        dv.from_sf("w", sf, [a, b]),
        dv.from_hazard("w", a * b * x ** (b - 1), [a, b]),
        dv.from_pdf("w", a * b * x ** (b - 1) * sf, [a, b]),
    ]
    for model in models:
        assert sp.simplify(model.sf - sf) == 0
        assert sp.simplify(model.hazard - a * b * x ** (b - 1)) == 0


def test_score_and_hessian_are_the_derivatives_of_the_log_density():
    def logpdf(scale, theta):
        z = theta * 1.5**2 / (2 * scale**2)
        return mp.log(theta**2 * 1.5 * (1 + z / theta) * mp.exp(-z) / (scale**2 * (1 + theta)))

    model = dv.lindley_g(dv.rayleigh)
    assert at(model.score[1], model, 1.5, 2, 0.5) == pytest.approx(
        mp.diff(logpdf, (2, 0.5), (0, 1))
    )
    assert at(model.hessian[0, 1], model, 1.5, 2, 0.5) == pytest.approx(
        mp.diff(logpdf, (2, 0.5), (1, 1))
    )


@pytest.mark.parametrize(
    "text",
    [
        "kumaraswamy_g(lomax)",
        "transmuted(weibull)",
        "power_series(frechet, 'logarithmic', 'parallel')",
        "truncated(weibull, 1, 5)",
        "inverse(shifted(lognormal))",
        "odd_weibull(topp_leone)",
    ],
)
def test_the_quantile_is_closed_where_the_layers_invert(text):
    model = dv.model(text)
    values = [0.6] * len(model.parameters)
    quantile = at(model.quantile.subs(dv.p, 0.3), model, 1, *values)
    assert at(model.cdf, model, quantile, *values) == pytest.approx(0.3, rel=1e-12)


def test_there_is_no_quantile_formula_where_a_layer_does_not_invert():
    assert dv.lindley_g(dv.weibull).quantile is None


def test_slash_shows_a_closed_form_where_the_base_allows():
    assert not dv.slash_lindley_rayleigh.pdf.has(sp.Integral)
    assert dv.slash(dv.lomax).pdf.has(sp.Integral)


@pytest.mark.parametrize(
    ("form", "cdf"),
    [
        ("granzotto", lambda g, u, v: u * g + (v - u) * g**2 + (1 - v) * g**3),
        ("rahman2018", lambda g, u, v: (1 + u) * g + (v - u) * g**2 - v * g**3),
        ("rahman2019", lambda g, lam: (1 - lam) * g + 3 * lam * g**2 - 2 * lam * g**3),
        ("al_kadim", lambda g, lam: (1 + lam) * g - 2 * lam * g**2 + lam * g**3),
        ("shaw_buckley", lambda g, lam: (1 + lam) * g - lam * g**2),
    ],
)
def test_the_published_cubic_forms(form, cdf):
    model = dv.cubic_transmuted(dv.uniform(scale=1), form=form)
    assert sp.expand(model.cdf - cdf(x, *model.parameters)) == 0


def test_repeated_names_are_numbered():
    model = dv.mixture(dv.weibull, dv.weibull, dv.exponential)
    names = "shape scale shape_2 scale_2 weight scale_3 weight_2"
    assert " ".join(map(str, model.parameters)) == names


def test_a_model_pickles():
    model = dv.truncated(dv.cubic_transmuted(dv.weibull), 1, 2)
    assert pickle.loads(pickle.dumps(model)).pdf == model.pdf


@pytest.mark.parametrize(
    ("declare", "message"),
    [
        (lambda: dv.from_cdf("m", 1 - exp(-a * b * x), [a]), "uses b"),
        (lambda: dv.from_cdf("m", 1 - exp(-a * x), [a, b]), "does not use its parameter b"),
        (lambda: dv.from_cdf("m", 1 - exp(-a * x), [a, a]), "twice"),
        (lambda: dv.from_cdf("m", "1 - exp(-x)", []), "sympy formula"),
        (lambda: dv.from_cdf("m", a, [a]), "does not depend on x"),
        (lambda: dv.from_cdf("../m", x, [], (0, 1)), "cannot name a model"),
        (lambda: dv.from_cdf("m", x, [], (1, 0)), "cannot be the support"),
        (lambda: dv.from_cdf("m", sp.besselj(0, x), []), "uses besselj"),
        (lambda: dv.from_cdf("m", x ** sp.Symbol("c"), [sp.Symbol("c")]), "has no domain"),
        (lambda: dv.positive("lambda"), "use 'lam'"),
        (lambda: dv.interval("c", 1, 0), "empty"),
        (lambda: dv.transformation("t", G * x, []), "formula in G"),
        (lambda: dv.count("c", exp(a), [a]), r"C\(0\) is 1"),
        (lambda: dv.slash("weibull"), "needs a model"),
        (lambda: dv.truncated(dv.weibull, 5, 1), "lower bound first"),
        (lambda: dv.truncated(dv.topp_leone, 2), "none of the support"),
        (lambda: dv.power_series(dv.weibull, "poison"), "Did you mean 'poisson'"),
        (lambda: dv.power_series(dv.weibull, "binomial"), "needs m"),
        (lambda: dv.power_series(dv.weibull, "binomial", m=2.5), "counts components"),
        (lambda: dv.cubic_transmuted(dv.weibull, form="rahman"), "Choose from"),
        (lambda: dv.order_statistic(dv.weibull, 4, 3), "1 <= r <= n"),
        (lambda: dv.tx(dv.weibull, dv.pareto), "outer law"),
        (lambda: dv.exponentiated(dv.weibull, power=-1), "outside its domain"),
    ],
)
def test_a_bad_declaration_names_its_fault(declare, message):
    with pytest.raises(dv.DeclarationError, match=message):
        declare()
