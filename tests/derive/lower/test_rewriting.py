"""Users' textbook formulas come out accurate. Each case needs the rule that it is listed under."""

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from sympy import atan, cos, erf, exp, log, oo, pi, sin, sqrt

import derive as dv
from derive import G, x
from derive.catalogue.registry import BASES
from derive.catalogue.stacks import LAYER_TEXTS
from derive.lower import formula, sums
from derive.verification.run import examine

a, b = dv.positive("a b")
mu, p = dv.real("mu"), dv.probability("p")


def mapped(cdf, *parameters):
    return dv.transformation("own", cdf, parameters)(dv.exponential)


CASES = {
    sums.bernstein_in_cdf: mapped(G + p * G * (1 - G) ** 2, p),
    sums.same_signs: dv.from_cdf("own", 1 / (1 + (x / b) ** -a), [a, b]),
    sums.half_angle: mapped(1 - cos(pi * G / 2)),
    sums.exponential_ratio: dv.from_cdf("own", (1 - exp(-x / b)) ** a, [a, b]),
    sums.merged_logarithms: mapped(1 - log(2 - G) / log(2)),
    sums.bernstein_in_probabilities: dv.from_cdf("own", (1 - exp(-x)) * (1 - exp(-a * x)), [a]),
    sums.difference: dv.from_cdf("own", (1 - (1 + a + a * x) / (1 + a) * exp(-a * x)) ** b, [a, b]),
}
OTHERS = {
    "pdf with a gamma mixture": dv.from_pdf(
        "own", a**3 / (a**2 + 2) * (1 + x**2) * exp(-a * x), [a]
    ),
    "pdf by substitution": dv.from_pdf("own", a * b * x ** (a - 1) / (1 + x**a) ** (b + 1), [a, b]),
    "pdf by quadrature": dv.from_pdf("own", 2 / pi / (1 + x**2), []),
    "hazard in closed form": dv.from_hazard("own", a * x + 1 / (1 + b * x), [a, b]),
    "hazard by quadrature": dv.from_hazard("own", x**a * exp(x), [a]),
    "difference by quadrature": dv.from_sf("own", exp(a * x - exp(a * x) + 1), [a]),
    "real line": dv.from_cdf("own", (1 + erf((x - mu) / (a * sqrt(2)))) / 2, [mu, a], (-oo, oo)),
    "moving support": dv.from_sf("own", exp(-a * log(x / b) ** 2), [a, b], (b, oo)),
    "bounded support": dv.from_cdf("own", exp(-a * (-log(x)) ** b), [a, b], (0, 1)),
    "slash next to a bound": dv.slash(dv.power_function),
    "overflow under a difference": mapped(1 - (1 + G / (1 - G) / 2) * exp(-G / (1 - G))),
    "length bias on a moving support": dv.length_biased(dv.pareto),
    "periodic hazard": dv.from_hazard("own", a * (1 + sin(x) / 2), [a]),
    "logarithmic tail": dv.from_sf("own", 1 / log(exp(1) + a * x), [a]),
    "sine": mapped(sin(pi * G / 2)),
    "arctangent": mapped(atan(a * G) / atan(a), a),
    "own count": dv.power_series(dv.weibull, dv.count("bell", exp(exp(p) - 1) - 1, [p])),
    "joint region": dv.from_sf("own", (1 + b * x) * exp(-a * x), [a, b], region=b <= a),
    "hazard of a mixture": dv.logistic_x(dv.mixture(dv.weibull, dv.exponential)),
    "hazard by Laplace's series": dv.logistic_x(dv.maxwell),
}


def worst_error(model):
    report, _ = examine(model, thorough=False)
    assert report.ok, report
    return max(row.error for row in report if row.check.startswith(("log", "quantile")))


@pytest.mark.parametrize(
    "model", [*CASES.values(), *OTHERS.values()], ids=[*(r.__name__ for r in CASES), *OTHERS]
)
def test_a_textbook_formula_keeps_its_digits(model):
    assert worst_error(model) < 1e-12


@pytest.mark.parametrize("rule", CASES, ids=lambda rule: rule.__name__)
def test_each_rule_serves_its_case(rule, monkeypatch):
    served = []

    def watched(rewriter, expr):
        served.append(rule(rewriter, expr))
        return served[-1]

    monkeypatch.setattr(formula, "RULES", tuple(watched if r is rule else r for r in sums.RULES))
    examine(CASES[rule], thorough=False)
    assert any(result is not None for result in served)


def test_without_the_rules_digits_are_lost(monkeypatch):
    monkeypatch.setattr(formula, "RULES", ())
    assert not dv.verify(CASES[sums.half_angle]).ok


# Slash and length bias by quadrature take seconds each, and have tests of their own.
QUICK_LAYERS = [text for text in LAYER_TEXTS if not text.startswith(("slash", "length", "inverse"))]


@settings(max_examples=12, phases=[Phase.generate])
@given(
    st.sampled_from(list(BASES)), st.lists(st.sampled_from(QUICK_LAYERS), min_size=2, max_size=3)
)
def test_random_compositions_verify(base, layers):
    for layer in layers:
        base = layer.format(base)
    report, _ = examine(dv.model(base), thorough=False)
    assert report.ok, report
