"""Generator families. A few primitive maps are declared; the rest are chains of them."""

from dataclasses import replace
from numbers import Integral
from typing import Any

from sympy import betainc_regularized, exp, lowergamma
from sympy import gamma as gamma_function

from derive.catalogue.bases import lindley
from derive.declare.composed import (
    Composed,
    Transformation,
    defective,
    transformation,
    unit_law,
)
from derive.declare.formula import from_cdf
from derive.declare.model import Model, call_text, require_model
from derive.errors import DeclarationError
from derive.symbols import G, Parameter, constant, interval, positive, probability, x

a, b, c, power, tilt = positive("a b c power tilt", neutral=1)
S = 1 - G

# A step is a law and the link at which its cdf is applied.
Step = tuple[Model, str]


def _map(cdf: Any) -> Step:
    return unit_law("map", cdf, sorted(cdf.free_symbols - {G}, key=str)), "cdf"


def _law(cdf: Any, link: str) -> Step:
    return from_cdf("law", cdf, sorted(cdf.free_symbols - {x}, key=str)), link


def _power(exponent: Any) -> Step:
    return _map(G**exponent)


def _survival_power(exponent: Any) -> Step:
    return _map(1 - S**exponent)


def _tilt(odds_ratio: Any) -> Step:
    return _map(G / (odds_ratio + (1 - odds_ratio) * G))


def _beta(first: Parameter, second: Parameter) -> Step:
    return _map(betainc_regularized(first, second, 0, G))


def _gamma(point: Any, link: str) -> Step:
    return _law(lowergamma(a, point) / gamma_function(a), link)


def _poisson(rate: Parameter) -> Step:
    return _map((1 - exp(-rate * G)) / (1 - exp(-rate)))


def _chain(name: str, reference: str, *steps: Step) -> Transformation:
    """The generator that applies the steps in turn. Its parameters are in alphabetical order."""
    (outer, link), *rest = steps
    for law, next_link in rest:
        outer = Composed(outer, law, next_link, text=name)
    order = tuple(sorted(outer.symbols, key=str))
    return Transformation(name, replace(outer, order=order), link, reference)


_lam = interval("lam", -1, 1, closed=True, neutral=0)
_theta = positive(
    "theta",
    limits={
        "lower": "the one with survival (1 + z) exp(-z), where z = -theta ln(inner survival)",
        "upper": "the one whose survival is the inner survival to the power theta",
    },
)
_rate_a, _rate_b = positive("a b", neutral=0)
_shape_a, _shape_b = positive("a b")

exponentiated = _chain("exponentiated", "Gupta, Gupta and Gupta (1998)", _power(power))
marshall_olkin = _chain("marshall_olkin", "Marshall and Olkin (1997)", _tilt(tilt))
kumaraswamy_g = _chain(
    "kumaraswamy_g", "Cordeiro and de Castro (2011)", _power(a), _survival_power(b)
)
transmuted = transformation(
    "transmuted", (1 + _lam) * G - _lam * G**2, [_lam], reference="Shaw and Buckley (2009)"
)
lindley_g = Transformation(
    "lindley_g",
    lindley.replacing({lindley.parameters[0]: _theta}),
    "cumulative_hazard",
    "Cakmakyapan and Ozel (2017)",
)
exponentiated_generalised = _chain(
    "exponentiated_generalised",
    "Cordeiro, Ortega and da Cunha (2013)",
    _survival_power(a),
    _power(b),
)
exponentiated_kumaraswamy = _chain(
    "exponentiated_kumaraswamy",
    "Lemonte, Barreto-Souza and Cordeiro (2013)",
    *(_power(a), _survival_power(b), _power(c)),
)
marshall_olkin_kumaraswamy = _chain(
    "marshall_olkin_kumaraswamy",
    "Alizadeh and others (2015)",
    *(_power(a), _survival_power(b), _tilt(c)),
)
beta_g = _chain("beta_g", "Eugene, Lee and Famoye (2002)", _beta(a, b))
mcdonald_g = _chain("mcdonald_g", "Alexander and others (2012)", _power(c), _beta(a, b))
modified_beta = _chain(
    "modified_beta", "Nadarajah, Teimouri and Shih (2014)", _tilt(1 / c), _beta(a, b)
)
beta_exponential_g = _chain(
    "beta_exponential_g", "Alzaatreh, Lee and Famoye (2013)", _survival_power(c), _beta(a, b)
)
odd_gamma = _chain("odd_gamma", "Torabi and Montazeri (2012)", _gamma(x, "odds"))
zografos_balakrishnan = _chain(
    "zografos_balakrishnan", "Zografos and Balakrishnan (2009)", _gamma(x, "cumulative_hazard")
)
ristic_balakrishnan = _chain(
    "ristic_balakrishnan", "Ristić and Balakrishnan (2012)", _gamma(x, "minus_log_cdf")
)
_LOG_GAMMA = "Amini, MirMostafaee and Ahmadi (2014)"
log_gamma_1 = _chain("log_gamma_1", _LOG_GAMMA, _gamma(b * x, "cumulative_hazard"))
log_gamma_2 = _chain("log_gamma_2", _LOG_GAMMA, _gamma(b * x, "minus_log_cdf"))
weibull_x = _chain(
    "weibull_x",
    "Alzaatreh, Lee and Famoye (2013)",
    _law(1 - exp(-((x / b) ** a)), "cumulative_hazard"),
)
odd_weibull = _chain(
    "odd_weibull",
    "Bourguignon, Silva and Cordeiro (2014)",
    _law(1 - exp(-_shape_b * x**_shape_a), "odds"),
)
odd_generalised_exponential = _chain(
    "odd_generalised_exponential",
    "Tahir and others (2015)",
    *(_law(1 - exp(-_shape_b * x), "odds"), _power(_shape_a)),
)
logistic_x = _chain(
    "logistic_x", "Tahir and others (2016)", _law(1 / (1 + x**-_shape_a), "cumulative_hazard")
)
truncated_exponential = _chain(
    "truncated_exponential", "Nadarajah, Nassiri and Mohammadpour (2014)", _poisson(_rate_a)
)
exponentiated_exponential_poisson = _chain(
    "exponentiated_exponential_poisson", "Ristić and Nadarajah (2014)", _power(a), _poisson(_rate_b)
)
geometric_exponential_poisson = _chain(
    "geometric_exponential_poisson",
    "Nadarajah, Cancho and Ortega (2013)",
    _map((exp(_rate_a * G) - 1) / (exp(_rate_a) - 1)),
    _tilt(1 - probability("b", neutral=0)),
)
exponentiated_transmuted = _chain(
    "exponentiated_transmuted",
    "Merovci and others (2017)",
    *(_map(G * (1 + interval("b", -1, 1, closed=True, neutral=0) * S)), _power(a)),
)
_odds_power = _law(1 / (1 + x**-c), "odds")
odd_loglogistic = _chain("odd_loglogistic", "Gleaton and Lynch (2006)", _odds_power)
kumaraswamy_odd_loglogistic = _chain(
    "kumaraswamy_odd_loglogistic",
    "Alizadeh and others (2015)",
    *(_odds_power, _power(a), _survival_power(b)),
)
topp_leone_g = _chain("topp_leone_g", "Al-Shomrani and others (2016)", _map((1 - S**2) ** _shape_a))
alpha_power = _chain("alpha_power", "Mahdavi and Kundu (2017)", _map((a**G - 1) / (a - 1)))

_cured = probability("cured", closed="lower", neutral=0)
cure = Transformation(
    "cure",
    defective(unit_law("cure", (1 - _cured) * G, [_cured])),
    reference="Berkson and Gage (1952)",
)


def order_statistic(model: Model, r: int, n: int) -> Model:
    """The r-th smallest of n independent lifetimes."""
    inner = require_model(model, "order_statistic")
    whole = all(isinstance(value, Integral) and not isinstance(value, bool) for value in (r, n))
    if not whole or not 1 <= r <= n:
        raise DeclarationError(
            f"order_statistic needs whole numbers with 1 <= r <= n, but got r={r!r}, n={n!r}."
        )
    ranks = {a: constant("rank", r), b: constant("rank_from_top", n - r + 1)}
    layer = replace(beta_g, outer=beta_g.outer.replacing(ranks), reference="")(inner)
    return replace(layer, text=call_text("order_statistic", inner, r, n))
