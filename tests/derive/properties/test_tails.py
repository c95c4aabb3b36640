"""Moment ranges against known results, and against the slope of the textbook tails."""

import mpmath as mp
import pytest
import sympy as sp

import derive as dv
from derive.algebra.precise import number
from derive.catalogue.registry import GENERATORS
from derive.declare.textbook import textbook
from derive.properties.points import generic_values
from derive.properties.tails import end_index, mgf_bound, moment_range

oo = float("inf")
a, b = dv.positive("a b")
x = dv.x


def at(expr, model, values):
    return float(number(expr, {s: values.get(s.name, s.domain.value or 1) for s in model.symbols}))


@pytest.mark.parametrize(
    ("text", "values", "expected"),
    [
        ("weibull", {"shape": 2.5}, (-2.5, oo)),
        ("frechet", {"shape": 3}, (-oo, 3)),
        ("lognormal", {}, (-oo, oo)),
        ("burr12", {"c": 2, "k": 3}, (-2, 6)),
        ("slash(frechet)", {"shape": 3, "q": 2}, (-oo, 2)),
        ("slash(frechet)", {"shape": 3, "q": 5}, (-oo, 3)),
        ("slash_lindley_rayleigh_poisson", {"q": 4}, (-2, 4)),
        ("transmuted(lomax)", {"shape": 2, "lam": 0.9}, (-1, 2)),
        ("transmuted(lomax)", {"shape": 2, "lam": 1}, (-1, 4)),
        ("transmuted(lomax)", {"shape": 2, "lam": -1}, (-2, 2)),
        ("cubic_transmuted(lomax)", {"shape": 2, "lambda1": 3, "lambda2": 0}, (-1, 6)),
        ("cubic_transmuted(lomax)", {"shape": 2, "lambda1": 0, "lambda2": 3}, (-2, 4)),
        ("logistic_x(weibull)", {"shape": 2, "a": 3}, (-6, 6)),
        ("logistic_x(lomax)", {"a": 3}, (-3, 0)),
        ("weibull_x(lomax)", {"a": 0.9}, (-0.9, 0)),
        ("weibull_x(lomax)", {"a": 1, "shape": 3, "b": 2}, (-1, 1.5)),
        ("weibull_x(lomax)", {"a": 1.1}, (-1.1, oo)),
        ("inverse(powered(gamma))", {"shape": 3, "exponent": 2}, (-oo, 6)),
        ("mixture(weibull, lomax)", {"shape": 3, "shape_2": 2, "weight": 0.5}, (-1, 2)),
        ("mixture(weibull, lomax)", {"shape": 3, "shape_2": 2, "weight": 1}, (-3, oo)),
        ("series(lomax, pareto)", {"shape": 3, "shape_2": 2}, (-1, 5)),
        ("parallel(lomax, loglogistic)", {"shape": 3, "shape_2": 2}, (-3, 2)),
        ("truncated(lomax, 1)", {"shape": 3}, (-oo, 3)),
        ("truncated(lomax, None, 4)", {}, (-1, oo)),
        ("cure(weibull)", {"cured": 0.1}, (-1, 0)),
        ("cure(weibull)", {"cured": 0}, (-1, oo)),
        ("shifted(weibull)", {"shift": 0}, (-1, oo)),
        ("shifted(weibull)", {"shift": 2}, (-oo, oo)),
        ("length_biased(lomax)", {"shape": 3}, (-2, 2)),
    ],
)
def test_known_ranges(text, values, expected):
    model = dv.model(text)
    assert [at(end, model, values) for end in moment_range(model)] == pytest.approx(expected)


@pytest.mark.parametrize("name", sorted(GENERATORS.keys() - {"cure"}))
def test_every_generator_against_the_slope_of_its_tails(name):
    model = GENERATORS[name](dv.loglogistic)
    values = generic_values(model)
    for index, tail, sign in zip(moment_range(model), ("cdf", "sf"), (-1, 1), strict=True):
        near, far = (getattr(textbook(model, mp.exp(sign * t), values), tail) for t in (200, 400))
        slope, expected = mp.log(near / far) / 200 if far else oo, abs(number(index, values))
        if expected in (0, oo):  # the slope is still on its way there
            closer = getattr(textbook(model, mp.exp(sign * 100), values), tail)
            steepens = not far > 0 or slope > mp.log(closer / near) / 100
            assert steepens == (expected == oo)
        else:
            assert slope == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        (dv.from_sf("additive", sp.exp(-(x**a) - x**b), [a, b]), (-2, oo)),
        (dv.from_cdf("hyperbolic", sp.tanh(x / a) ** b, [a, b]), (-2, oo)),
        (dv.from_cdf("half_cauchy", (2 * sp.atan(x / a) / sp.pi) ** b, [a, b]), (-2, 1)),
        (dv.from_sf("slow", (1 + sp.log(1 + x)) ** -a, [a]), (-1, 0)),
        (dv.from_hazard("unintegrated", a / sp.sqrt(1 + x * x + x), [a]), (-1, 3)),
    ],
)
def test_users_bases(model, expected):
    ends = moment_range(model)
    assert [at(end, model, {"a": 3, "b": 2}) for end in ends] == pytest.approx(expected)
    assert not mgf_bound(model).has(sp.ITE)


def test_an_oscillating_tail_is_unknown_rather_than_wrong():
    model = dv.from_sf("wavy", sp.exp(-a * (2 * x + sp.sin(x))), [a])
    assert moment_range(model) == (-1, None)


@pytest.mark.parametrize(("shape", "bound"), [(0.9, 0), (1, 0.25), (1.1, oo)])
def test_the_weibull_tail_is_light_from_shape_one(shape, bound):
    assert at(mgf_bound(dv.weibull), dv.weibull, {"shape": shape, "scale": 4}) == bound


@pytest.mark.parametrize(
    ("text", "upper", "index"),
    [("scaled(beta)", True, 3), ("shifted(gamma)", False, 5), ("slash(pareto)", False, 2)],
)
def test_finite_ends(text, upper, index):
    model = dv.model(text)
    assert at(end_index(model, upper), model, {"b": 3, "shape": 5}) == index
