"""The base laws."""

from sympy import betainc_regularized, erf, erfc, exp, log, lowergamma, oo, pi, sqrt
from sympy import gamma as gamma_function

from derive.declare.formula import from_cdf, from_sf
from derive.symbols import positive, real, x

shape, scale, theta, delta, sigma, power = positive("shape scale theta delta sigma power")
a, b, c, k, rate, mean = positive("a b c k rate mean")
mu = real("mu")
z = x / scale


def _gamma_cdf(order: object, point: object) -> object:
    return lowergamma(order, point) / gamma_function(order)


def _normal_cdf(point: object) -> object:
    return erfc(-1 / sqrt(2) * point) / 2


_TEXTBOOK = "Johnson, Kotz and Balakrishnan (1994)"

exponential = from_sf("exponential", exp(-z), [scale], reference=_TEXTBOOK)
weibull = from_sf("weibull", exp(-(z**shape)), [shape, scale], reference="Weibull (1951)")
rayleigh = from_sf("rayleigh", exp(-(z**2) / 2), [scale], reference="Rayleigh (1880)")
lindley = from_sf(
    "lindley",
    (1 + theta * x / (1 + theta)) * exp(-theta * x),
    [theta],
    pdf=theta**2 * (1 + x) * exp(-theta * x) / (1 + theta),
    reference="Lindley (1958)",
)
frechet = from_cdf("frechet", exp(-((1 / z) ** shape)), [shape, scale], reference="Fréchet (1927)")
pareto = from_sf("pareto", (1 / z) ** shape, [shape, scale], (scale, oo), reference="Pareto (1897)")
lomax = from_sf("lomax", (1 + z) ** -shape, [shape, scale], reference="Lomax (1954)")
loglogistic = from_cdf("loglogistic", 1 / (1 + z**-shape), [shape, scale], reference="Fisk (1961)")
gompertz = from_sf(
    "gompertz", exp(-shape * (exp(z) - 1)), [shape, scale], reference="Gompertz (1825)"
)
gamma = from_cdf("gamma", _gamma_cdf(shape, z), [shape, scale], reference=_TEXTBOOK)
lognormal = from_cdf(
    "lognormal", _normal_cdf((log(x) - mu) / sigma), [mu, sigma], reference=_TEXTBOOK
)
topp_leone = from_cdf(
    "topp_leone",
    (x * (2 - x)) ** shape,
    [shape],
    (0, 1),
    pdf=2 * shape * (1 - x) * (x * (2 - x)) ** (shape - 1),
    reference="Topp and Leone (1955)",
)
weibull_pareto = from_sf(
    "weibull_pareto",
    exp(-delta * z**shape),
    [delta, shape, scale],
    reference="Abed Al-Amer (2021)",
)

uniform = from_cdf(
    "uniform", z, [scale], (0, scale), reference="Johnson, Kotz and Balakrishnan (1995)"
)
beta = from_cdf(
    "beta",
    betainc_regularized(a, b, 0, x),
    [a, b],
    (0, 1),
    reference="Johnson, Kotz and Balakrishnan (1995)",
)
kumaraswamy = from_sf(
    "kumaraswamy", (1 - x**a) ** b, [a, b], (0, 1), reference="Kumaraswamy (1980)"
)
power_function = from_cdf(
    "power_function", z**shape, [shape, scale], (0, scale), reference="Meniconi and Barry (1996)"
)
half_normal = from_cdf(
    "half_normal", erf(z / sqrt(2)), [scale], reference="Leone, Nelson and Nottingham (1961)"
)
maxwell = from_cdf(
    "maxwell",
    erf(z / sqrt(2)) - sqrt(2 / pi) * z * exp(-(z**2) / 2),
    [scale],
    pdf=sqrt(2 / pi) * z**2 * exp(-(z**2) / 2) / scale,
    reference="Maxwell (1860)",
)
nakagami = from_cdf(
    "nakagami", _gamma_cdf(shape, shape * z**2), [shape, scale], reference="Nakagami (1960)"
)
generalised_gamma = from_cdf(
    "generalised_gamma",
    _gamma_cdf(shape, z**power),
    [shape, power, scale],
    reference="Stacy (1962)",
)
inverse_gaussian = from_cdf(
    "inverse_gaussian",
    _normal_cdf(sqrt(shape / x) * (x / mean - 1))
    + exp(2 * shape / mean) * _normal_cdf(-sqrt(shape / x) * (x / mean + 1)),
    [mean, shape],
    pdf=sqrt(shape / (2 * pi * x**3)) * exp(-shape * (x - mean) ** 2 / (2 * mean**2 * x)),
    reference="Tweedie (1957)",
)
birnbaum_saunders = from_cdf(
    "birnbaum_saunders",
    _normal_cdf((z - 1) / (shape * sqrt(z))),
    [shape, scale],
    reference="Birnbaum and Saunders (1969)",
)
burr3 = from_cdf("burr3", (1 + x**-c) ** -k, [c, k], reference="Burr (1942)")
burr12 = from_sf("burr12", (1 + z**c) ** -k, [c, k, scale], reference="Burr (1942)")
dagum = from_cdf("dagum", (1 + z**-c) ** -k, [c, k, scale], reference="Dagum (1977)")
chen = from_sf("chen", exp(a * (1 - exp(x**b))), [a, b], reference="Chen (2000)")
nadarajah_haghighi = from_sf(
    "nadarajah_haghighi",
    exp(1 - (1 + z) ** shape),
    [shape, scale],
    reference="Nadarajah and Haghighi (2011)",
)
linear_failure_rate = from_sf(
    "linear_failure_rate", exp(-a * x - b * x**2 / 2), [a, b], reference="Bain (1974)"
)
gompertz_makeham = from_sf(
    "gompertz_makeham",
    exp(-rate * x - shape * (exp(z) - 1)),
    [shape, scale, rate],
    reference="Makeham (1860)",
)
