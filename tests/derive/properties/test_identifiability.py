import pytest
import sympy as sp

import derive as dv
from derive.properties.identifiability import identifiability


@pytest.mark.parametrize(
    ("text", "rank", "identified"),
    [
        ("weibull_pareto", 2, "scale*delta**(-1/shape)"),
        ("truncated(weibull_pareto, 1000, 2000)", 2, "scale*delta**(-1/shape)"),
        ("exponentiated(frechet)", 2, "scale*power**(1/shape)"),
        ("marshall_olkin(loglogistic)", 2, "scale*tilt**(1/shape)"),
        ("exponentiated(topp_leone)", 1, "power*shape"),
        ("powered(weibull)", 2, "exponent*shape and scale**(1/exponent)"),
        ("slash(slash(exponentiated(frechet)))", 4, "scale*power**(1/shape)"),
        ("exponentiated(exponentiated(frechet))", 2, "scale*power**(1/shape)*power_2**(1/shape)"),
    ],
)
def test_redundant_models(text, rank, identified):
    found = identifiability(dv.model(text))
    assert (found.rank, [each.identified for each in found.redundancies]) == (rank, [identified])


@pytest.mark.parametrize(
    "text",
    [
        "lindley_g(rayleigh)",
        "slash_lindley_rayleigh_poisson",
        "slash(slash(lognormal))",
        "cure(weibull)",
        "cure(uniform)",
        "odd_weibull(gompertz)",
        "truncated(pareto, 1)",
        "mixture(uniform, pareto)",
        "weibull_pareto(delta=2)",
        "kumaraswamy_g(transmuted(marshall_olkin(weibull)))",
    ],
)
def test_full_rank(text):
    model = dv.model(text)
    found = identifiability(model)
    assert (found.rank, found.redundancies) == (len(model.parameters), ())


def test_a_base_whose_cdf_is_an_integral():
    a, b = dv.positive("a b")
    model = dv.from_hazard("mine", a * b * sp.log(2 + dv.x) / (3 + dv.x), [a, b])
    (redundancy,) = identifiability(model).redundancies
    assert (redundancy.parameters, redundancy.identified) == (("a", "b"), "a*b")
