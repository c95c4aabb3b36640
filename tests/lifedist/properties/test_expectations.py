"""Transforms, residual life, stress-strength and information."""

import math

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose

import lifedist as ld

pytestmark = pytest.mark.filterwarnings("error")
MIXTURE = "mixture(weibull, shifted(weibull))"


def close(found, expected):
    assert_allclose(found, np.array(expected, dtype=float), rtol=1e-10, atol=1e-300)


@pytest.mark.parametrize("scale", [2.0**-20, 2.0**20])
def test_mgf_up_to_its_bound(scale):
    t = np.array([-1e8, -1, 0, 0.5, 0.999])
    law = ld.family("gamma")(0.3, scale)
    close(law.mgf(t / scale), (1 - t) ** -0.3)
    assert (law.mgf([1 / scale, 1.001 / scale]) == np.inf).all()


def test_mgf_of_heavy_and_defective_laws():
    assert ld.family("weibull")(0.999, 1).mgf(1e-9) == np.inf
    close(ld.family("lomax")(0.5, 1).mgf([-2, 0]), [0.5 * mp.exp(2) * mp.expint(1.5, 2), 1])
    close(ld.family("cure(weibull)")(1, 1, 0.2).mgf([-1, 0, 1e-3]), [0.4, 1, np.inf])


T = np.array([-3, 0, 1e-6, 0.5, 40, 1e4])


@pytest.mark.parametrize(
    ("model", "params", "exact"),
    [
        ("gamma", (0.3, 2), lambda t: (1 - 2j * t) ** -0.3),
        ("gamma", (400, 0.01), lambda t: (1 - 0.01j * t) ** -400),
        ("beta", (2, 0.4), lambda t: mp.hyp1f1(2, 2.4, 1j * t)),
        ("pareto", (0.5, 1), lambda t: 0.5 * mp.expint(1.5, -1j * t)),
        ("pareto", (0.02, 1), lambda t: 0.02 * mp.expint(1.02, -1j * t)),
        (MIXTURE, (1, 1, 1, 1, 3, 0.5), lambda t: (1 + mp.expj(3 * t)) / (2 - 2j * t)),
    ],
)
def test_characteristic_function(model, params, exact):
    expected = [complex(exact(mp.mpf(t))) for t in T]
    assert_allclose(ld.family(model)(*params).cf(T), expected, rtol=0, atol=1e-11)


def test_mean_residual_life():
    ages = [0, 0.5, 100]
    expected = [mp.sqrt(mp.pi) / 2 * mp.erfc(t) * mp.exp(t**2) for t in ages]
    law = ld.family("weibull")(2, 1)
    close(law.mean_residual_life([*ages, -2, np.nan]), [*expected, 2 + expected[0], np.nan])
    close(ld.family("lomax")([1, 1.01], 2).mean_residual_life(1e12), [np.inf, (2 + 1e12) / 0.01])
    close(ld.family("uniform")(1).mean_residual_life([1 - 2.0**-40, 1, 2]), [2.0**-41, 0, 0])
    assert ld.family("cure(weibull)")(2, 1, 0.1).mean_residual_life(1) == np.inf


@pytest.mark.parametrize("shape", [0.3, 1, 2.37, 20])
def test_mean_residual_life_long_after_survival_underflows(shape):
    ages = 2.76 * np.array([1e3, 1.1e4, 3e4, 1e6, 1e12, 1e25]) ** (1 / shape)
    with mp.workdps(80):
        order = 1 / mp.mpf(shape)
        hazards = [(mp.mpf(age) / 2.76) ** shape for age in ages]
        expected = [2.76 * order * mp.gammainc(order, z) * mp.exp(z) for z in hazards]
    close(ld.family("weibull")(shape, 2.76).mean_residual_life(ages), expected)


def test_mean_residual_life_far_out_in_other_tails():
    close(ld.family("gompertz")(0.5, 2).mean_residual_life([100, 2000]), [4 * math.exp(-50), 0])
    close(ld.family("lomax")(50, 2).mean_residual_life(1e200), 1e200 / 49)
    close(ld.family("kumaraswamy")(1, 1000).mean_residual_life(1 - 2.0**-40), 2.0**-40 / 1001)


def test_stress_strength():
    weibull = ld.family("weibull")
    shape, scale = np.array([[0.005], [2], [30]]), np.array([1e-3, 1, 2])
    close(weibull(shape, scale).stress_strength(weibull(shape, 1)), 1 / (1 + scale**-shape))
    late = ld.family("pareto")(2, 100)
    close(weibull(1, 1).stress_strength(late), mp.exp(-100) - 100 * mp.expint(2, 100))
    cure = ld.family("cure(weibull)")
    close(cure(2, 1, 0.2).stress_strength(cure(2, 1, 0.5)), 0.5 * (0.2 + 0.8 * 0.5))
    with pytest.raises(ld.LifedistError, match="use sf"):
        late.stress_strength(3)


def test_expect():
    law = ld.family("exponential")(0.5)
    close(law.expect(), 0.5)
    close(law.expect(math.exp), 2)
    close(law.expect(math.log), -mp.euler - mp.log(2))
    close(law.expect(lambda x: 1 if x > 1 else 0), mp.exp(-2))
    close(law.expect(lb=3, conditional=True), 3.5)
    close(ld.family("cure(weibull)")(1, 1, 0.2).expect(lambda x: min(x, 1)), 1 - 0.8 / mp.e)
    assert ld.family("lomax")(1, 1).expect() == np.inf
    with pytest.warns(ld.LifedistWarning, match="did not converge"):
        assert np.isnan(law.expect(lambda x: math.nan))


@pytest.mark.parametrize(("shape", "scale"), [(0.03, 1e-6), (2, 3), (300, 1e6)])
def test_information_of_weibull(shape, scale):
    mixed = (mp.euler - 1) / scale
    expected = [
        [((1 - mp.euler) ** 2 + mp.pi**2 / 6) / shape**2, mixed],
        [mixed, (shape / scale) ** 2],
    ]
    close(ld.family("weibull")(shape, scale).information(), expected)


def test_information_with_poles_and_arrays():
    both = mp.psi(1, 0.3)
    expected = [[mp.psi(1, 0.1) - both, -both], [-both, mp.psi(1, 0.2) - both]]
    close(ld.family("beta")(0.1, 0.2).information(), expected)
    close(ld.family("topp_leone")([0.5, 3]).information(), [[[4]], [[1 / 9]]])


def test_information_counts_the_cured():
    found = ld.family("cure(weibull)")(2, 3, 0.25).information()
    close(np.diag(found)[1:], [0.75 * 4 / 9, 1 / (0.25 * 0.75)])


def test_information_about_an_end_of_the_support():
    with pytest.warns(ld.LifedistWarning, match="end of the support"):
        found = ld.family("pareto")(2, 3).information()
    close(found, [[0.25, np.nan], [np.nan, np.nan]])
