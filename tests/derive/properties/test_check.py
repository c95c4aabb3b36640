"""Misprints from five theses, each with its correction."""

import pytest
import sympy as sp

import derive as dv

CUBIC = {"α": "scale", "θ": "shape", "G": "1 - exp(-(x/α)^θ)"}
WEIGHTS = {"α": "scale", "θ": "shape", "w1": "3-λ1-λ2", "w2": "λ1+2*λ2-3", "w3": "1-λ2"}
FRECHET = {f"G{k}": f"Γ(1 - {k}/shape)" for k in range(1, 5)}
SLASHED = {f"A{k}": f"2 + {k}/(1+θ)" for k in range(1, 5)} | {
    "W": "2*A2/(q-2) - π*q*A1^2/(4*(q-1)^2)"
}
WINDOW = {
    "g": "alpha + beta - 1",
    "a": "g + 1/shape",
    "z1": "δ*(lower/scale)^shape",
    "z2": "δ*(upper/scale)^shape",
    "rest": "scale*shape^(g-1)*δ^g*(Γ(a, g*z1) - Γ(a, g*z2))/(exp(-z1) - exp(-z2))^g",
}
KURTOSIS = (
    "({}*A4/(q-4) - 6*π*q*A1*A3/((q-1)*(q-3)) + 3*π*q^2*A1^2*A2/((q-1)^2*(q-2))"
    " - 3*{}*q^3*A1^4/(16*(q-1)^4))/(q*W^2)"
)

ERRATA = {
    "Hassan's cdf": (
        "cubic_transmuted_weibull",
        "cdf",
        "(1+λ1)*G + (λ2-λ1)*G^2 - λ2*G^3",
        "λ1*G + (λ2-λ1)*G^2 + (1-λ2)*G^3",
        {"where": CUBIC},
    ),
    "Hassan's mixture scales": (
        "cubic_transmuted_weibull",
        "mean",
        "α*Γ(1+1/θ)*(w1 + 2*w2 + 3*w3)",
        "α*Γ(1+1/θ)*(w1 + w2*2^(-1/θ) + w3*3^(-1/θ))",
        {"where": WEIGHTS},
    ),
    "Al-Jubouri's skewness": (
        "frechet",
        "skewness",
        "(G3 - 3*G1 + 2*G1^3)/(G2 - G1^2)^(3/2)",
        "(G3 - 3*G2*G1 + 2*G1^3)/(G2 - G1^2)^(3/2)",
        {"where": FRECHET},
    ),
    "Al-Jubouri's kurtosis": (
        "frechet",
        "excess_kurtosis",
        "(G4 - 4*G3*G1 + 3*G2^2)/(G4 - G1^2)^2 - 6",
        "(G4 - 4*G3*G1 + 3*G2^2)/(G2 - G1^2)^2 - 6",
        {"where": FRECHET},
    ),
    "Al-Jubouri's exponential": (
        "exponential",
        "moment",
        "2/lambda",
        "2/lambda^2",
        {"where": {"lambda": "1/scale"}, "order": 2},
    ),
    "Al-Jubouri's Weibull moment": (
        "weibull",
        "moment",
        "scale^r*r/shape*Γ(1/shape)",
        "scale^r*r/shape*Γ(r/shape)",
        {},
    ),
    "Najm's kurtosis": (
        "slash_lindley_rayleigh",
        "kurtosis",
        KURTOSIS.format(4, "π"),
        KURTOSIS.format(16, "π^2"),
        {"where": SLASHED},
    ),
    "Najm's Rayleigh kurtosis": (
        "rayleigh",
        "excess_kurtosis",
        "(6*π² - 24*π + 16)/(4 - π)²",
        "-(6*π² - 24*π + 16)/(4 - π)²",
        {},
    ),
    "Naeem's mean": (
        "topp_leone",
        "mean",
        "1 - Γ(1/2)*Γ(shape+1)*Γ(shape+3/2)/2",
        "1 - Γ(1/2)*Γ(shape+1)/Γ(shape+3/2)/2",
        {},
    ),
    "Abed Al-Amer's density": (
        "weibull",
        "pdf",
        "p*Φ*x^(p-1)*exp(-(Φ*x)^p)",
        "p*Φ^p*x^(p-1)*exp(-(Φ*x)^p)",
        {"where": {"p": "shape", "Φ": "1/scale"}},
    ),
    "Abed Al-Amer's quantile": (
        "weibull_pareto",
        "quantile",
        "scale*(δ/ln(1-u))^(1/shape)",
        "scale*(-ln(1-u)/δ)^(1/shape)",
        {},
    ),
    "Abed Al-Amer's entropy": (
        "truncated_weibull_pareto",
        "entropy",
        "ln(rest/(δ*g^a))/(beta - alpha)",
        "ln(rest/(δ*g)^a)/(beta - alpha)",
        {"where": WINDOW, "kind": "varma", "weighted": True},
    ),
}


@pytest.mark.parametrize("erratum", ERRATA)
def test_a_misprint_differs_and_its_correction_agrees(erratum):
    model, name, printed, corrected, options = ERRATA[erratum]
    wrong = dv.check(model, **{name: printed}, **options)
    right = dv.check(model, **{name: corrected}, **options)
    assert not wrong and wrong.given != pytest.approx(wrong.expected, rel=1e-3)
    assert right.agrees and right.digits == 30, right


def test_the_point_can_be_repeated():
    verdict = dv.check(dv.exponential, sf="exp(-x*scale)")
    scale, x = verdict.point["scale"], verdict.point["x"]
    assert verdict.given == pytest.approx(float(sp.exp(-x * scale)))
    assert verdict.expected == pytest.approx(float(sp.exp(-x / scale)))
    assert f"scale={scale:g}, x={x:g}" in str(verdict)


@pytest.mark.parametrize(
    ("claim", "hint"),
    [
        ({"pdf": "x*exp(-x^2/(2*scale^2))/(sqrt(2)*scale^2)"}, "is sqrt(2)/2 times"),
        ({"pdf": "x*exp(-x^2/(2*scale^2))/scale"}, "is scale times"),
        ({"cdf": "-exp(-x^2/(2*scale^2))"}, "off by -1"),
        ({"mean": "1.2533*scale"}, "4 digits only"),
    ],
)
def test_hints(claim, hint):
    assert hint in dv.check("rayleigh", **claim).hint


def test_sympy_formulas_are_matched_by_name_and_proved():
    theta, y = sp.symbols("theta y")
    verdict = dv.check(dv.lindley, hazard=theta**2 * (1 + y) / (1 + theta + theta * y))
    assert verdict.agrees and "proved" in str(verdict)


def test_a_mean_without_a_closed_form_is_checked_by_quadrature():
    model = dv.marshall_olkin_exponential
    assert dv.check(model, mean="scale*tilt*ln(tilt)/(tilt - 1)").digits == 15
    assert not dv.check(model, mean="scale*tilt")


def test_a_formula_that_is_right_in_part_of_the_domain_differs():
    verdict = dv.check("exponentiated_exponential", cdf="(1 - exp(-x/scale))^Max(power, 1)")
    assert not verdict and "They agree at" in verdict.hint


def test_where_may_take_over_a_name():
    model = dv.power_series(dv.exponential, "poisson")
    where = {"lambda": "1/scale", "t": "lambda*x", "mu": "lam", "z": "exp(-t)"}
    assert dv.check(model, sf="(exp(mu*z) - 1)/(exp(mu) - 1)", where=where)


def test_existence_is_reported():
    assert "shape > 1" in str(dv.check("pareto", mean="shape*scale/(shape - 1)"))
    assert dv.check("logistic_x(lomax)", mean="scale").expected == float("inf")


@pytest.mark.parametrize(
    ("claim", "message"),
    [
        ({}, "one formula"),
        ({"pdf": "x", "cdf": "x"}, "one formula"),
        ({"pfd": "x"}, "Did you mean 'pdf'"),
        ({"pdf": "x", "order": 2}, "does not take 'order'"),
        ({"pdf": "scal*x"}, "Did you mean 'scale'"),
        ({"mean": "x"}, "Unknown name 'x'"),
        ({"mean": [1]}, "text or a sympy"),
    ],
)
def test_refusals(claim, message):
    with pytest.raises(dv.DeclarationError, match=message):
        dv.check("weibull", **claim)
