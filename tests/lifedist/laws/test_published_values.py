"""Reference values for the five published studies, from their definitions in mpmath."""

import pytest

import lifedist as ld

SLR = "slash_lindley_rayleigh"
FIRST, SECOND = (2, 0.5, 6), (0.4, 2.5, 1.5)


def close(value):
    return pytest.approx(value, rel=1e-13, abs=0)


@pytest.mark.parametrize(
    ("count", "values", "y", "pdf", "sf"),
    [
        ("", FIRST, 3, 0.113010441533164853, 0.839956604771601565),
        ("_poisson", (*FIRST, 2), 3, 0.189796807436731832, 0.683213646066831461),
        ("_geometric", (*FIRST, 0.5), 3, 0.167957768488079014, 0.724073433999617166),
        ("_logarithmic", (*FIRST, 0.5), 3, 0.140546124601199562, 0.785821224897323991),
        ("_binomial", (*FIRST, 2), 3, 0.187300067081036022, 0.701806229585793199),
        ("_negative_binomial", (*FIRST, 0.5), 3, 0.193047684456103383, 0.657476401941077429),
        ("", SECOND, 5, 6.40825330275366529e-3, 2.13608443425122176e-2),
        ("_poisson", (*SECOND, 8), 5, 2.04096092668836972e-5, 6.25365837325944631e-5),
        ("_geometric", (*SECOND, 0.9), 5, 6.66193948136224199e-4, 2.17795509810322937e-3),
        ("_logarithmic", (*SECOND, 0.9), 5, 2.55385947853607762e-3, 8.43050655655459199e-3),
        ("_binomial", (*SECOND, 8), 5, 2.89633851092569523e-4, 8.31397522555873982e-4),
        ("_negative_binomial", (*SECOND, 0.9), 5, 1.23500438670407904e-4, 3.99872871990058488e-4),
    ],
)
def test_najm_2022(count, values, y, pdf, sf):
    law = ld.family(SLR + count)(*values)
    assert (law.pdf(y), law.sf(y), law.cdf(y)) == (close(pdf), close(sf), close(1 - sf))


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        (
            (1.5, 2.3, 1, -0.6),
            (0.190201221694470936, 0.33605915635724123, 2.75361942844300866, 5.00296372548490771),
        ),
        (
            (2, 4, 0.4, -0.5),
            (
                0.0432277912312401559,
                0.0606781183326031727,
                5.02321436409671022,
                7.37001174020996768,
            ),
        ),
    ],
)
def test_hassan_2024(values, expected):
    law = ld.family("cubic_transmuted(weibull)")(*values)
    assert (law.pdf(2), law.cdf(2), law.ppf(0.5), law.ppf(0.9)) == close(expected)


@pytest.mark.parametrize(
    ("shape", "expected"),
    [
        (0.5, (0.980196058819606862, 0.714142842854285, 3.42897154861144258, 0.133974596215561353)),
        (3, (1.09242, 0.132651, 1.25949300685191313, 0.545797981052593446)),
    ],
)
def test_naeem_2021(shape, expected):
    law = ld.family("topp_leone")(shape)
    assert (law.pdf(0.3), law.cdf(0.3), law.hazard(0.3), law.ppf(0.5)) == close(expected)


def test_al_jubouri_2023():
    assert ld.family("frechet")(0.99463128, 1.91977113).sf(3) == pytest.approx(0.473476, abs=5e-7)


@pytest.mark.parametrize(
    ("values", "window", "expected"),
    [
        ((4, 4, 4), "1, 5", (0.395555614206665042, 0.208947069648866716, 3.48986496650367842)),
        (
            (1.5, 0.8, 3),
            "0.2, 5",
            (0.198871096485076071, 0.683448844208087493, 3.56956994609689939),
        ),
    ],
)
def test_abed_al_amer_2021(values, window, expected):
    law = ld.family(f"truncated(weibull_pareto, {window})")(*values)
    assert (law.pdf(2), law.cdf(2), law.ppf(0.9)) == close(expected)
