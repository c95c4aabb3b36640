from types import SimpleNamespace

import mpmath as mp
import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose

import derive as dv
import lifedist as ld

pytestmark = pytest.mark.filterwarnings("error")


def close(found, expected, rtol=1e-10):
    assert_allclose(found, np.array(expected, dtype=float), rtol=rtol)


def by_quadrature(law, order):
    return law.incomplete_moment(order, between=(None, None))


def summary(law):
    return law.mean(), law.var(), law.skewness(), law.kurtosis()


def exact_summary(raw):
    with mp.workdps(80):
        a, b, c, d = map(raw, (1, 2, 3, 4))
        var = b - a**2
        third, fourth = c - 3 * a * b + 2 * a**3, d - 4 * a * c + 6 * a**2 * b - 3 * a**4
        return a, var, third / var**1.5, fourth / var**2


@pytest.mark.parametrize(
    ("model", "params", "expected"),
    [
        (
            "truncated(weibull_pareto, 1, 5)",
            (4, 4, 4),
            (2.59133104081907239, 0.474875618542429022, 0.0472403584796813007, 2.56966094433926814),
        ),
        (
            "truncated(weibull_pareto, 0.2, 5)",
            (1.5, 0.8, 3),
            (1.62114958079197955, 1.50570664100679079, 0.914661283939590139, 2.87853636199635037),
        ),
        (
            "cubic_transmuted_weibull",
            (1.5, 2.3, 1, -0.6),
            (2.80993014449680622, 2.81090502086618166, 0.476482841348641206, 3.06134031740116672),
        ),
        (
            "cubic_transmuted_weibull",
            (2, 4, 0.4, -0.5),
            (5.03533221078206303, 3.44542952706062161, 0.0467995975095459251, 3.26059464180817047),
        ),
    ],
)
def test_reference_summaries(model, params, expected):
    close(summary(ld.family(model)(*params)), expected)


@pytest.mark.parametrize(
    ("count", "lam", "means"),
    [
        ("", None, (5.67185232289765129, 1.08708405877193445)),
        ("_poisson", (2, 8), (4.28712909855052210, 0.220993622336745389)),
        ("_geometric", (0.5, 0.9), (4.66431140426100203, 0.317523716309993407)),
        ("_logarithmic", (0.5, 0.9), (5.15998481865509087, 0.617777346820508073)),
        ("_binomial", (2, 8), (4.29578213532171645, 0.407764028712438888)),
        ("_negative_binomial", (0.5, 0.9), (4.20374007940146087, 0.185506368494510460)),
    ],
)
def test_reference_means_of_slash_laws(count, lam, means):
    params = [(2, 0.4), (0.5, 2.5), (6, 1.5), *([lam] if lam else [])]
    law = ld.family(f"slash_lindley_rayleigh{count}")(*params)
    close(law.mean(), means)
    assert (law.var() == np.inf).tolist() == [False, True]


def test_reference_moments_of_topp_leone():
    expected = [
        (0.214601836602551690, 19 / 35),
        (0.0958703398717700474, 47 / 140),
        (0.0547568872595688389, 19 / 84),
        (0.0355461895511951660, 17 / 105),
    ]
    law = ld.family("topp_leone")([0.5, 3])
    close(law.moment([[1], [2], [3], [4]]), expected)
    close(law.median(), (0.133974596215561353, 0.545797981052593446))


@pytest.mark.parametrize("scale", [1e-6, 1.0, 1e6])
@pytest.mark.parametrize("shape", [0.05, 0.5, 3.0, 200.0, 1e5])
def test_wide_and_narrow_weibull(shape, scale):
    law = ld.family("weibull")(shape, scale)
    expected = exact_summary(lambda r: mp.mpf(scale) ** r * mp.gamma(1 + r / mp.mpf(shape)))
    close(summary(law), expected)
    close((law.std(), law.cv()), (expected[1] ** 0.5, expected[1] ** 0.5 / expected[0]))
    close(law.kurtosis(excess=True), expected[3] - 3)
    order = -0.99 * min(shape, 1)
    close(by_quadrature(law, order), scale**order * mp.gamma(1 + order / mp.mpf(shape)))
    close(law.geometric_mean(), scale * mp.exp(-mp.euler / shape))


def test_a_very_narrow_law_keeps_its_variance():
    law = ld.family("lognormal")(13.8, 1e-8)
    close(law.var(), mp.expm1(mp.mpf(1e-8) ** 2) * mp.exp(2 * mp.mpf(13.8)))
    close(law.kurtosis(), 3)


def test_a_moment_made_far_from_the_mass():
    close(by_quadrature(ld.family("lognormal")(-20, 2), 14), mp.exp(-280 + 392))


def test_poles_at_both_ends():
    a, b = mp.mpf(0.01), mp.mpf(0.02)
    law = ld.family("beta")(0.01, 0.02)
    close(summary(law), exact_summary(lambda r: mp.beta(a + r, b) / mp.beta(a, b)))
    close(by_quadrature(law, 0.5), mp.beta(a + 0.5, b) / mp.beta(a, b))


@pytest.mark.parametrize("order", [2.5, 2.99, 2.9999])
def test_orders_just_under_the_tail_index(order):
    law = ld.family("frechet")(3, 1e6)
    expected = 1e6**order * mp.gamma(1 - mp.mpf(order) / 3)
    close((law.moment(order), by_quadrature(law, order)), (expected, expected))


def test_moments_that_do_not_exist():
    law = ld.family("lomax")([0.5, 1, 2, 3, 4], 2)
    inf, nan = np.inf, np.nan
    close(law.mean(), [inf, inf, 2, 1, 2 / 3])
    close(by_quadrature(law, 2), [inf, inf, inf, 4, 4 / 3])
    close(law.var(), [inf, inf, inf, 3, 8 / 9])
    close(law.skewness(), [nan, nan, nan, inf, 10 / 2**0.5])
    close(law.kurtosis(), [nan, nan, nan, inf, inf])
    close(law.central_moment(3)[:3], [nan, nan, inf])
    assert (law.moment([[-1], [-2]]) == inf).all()
    assert (law.moment(0) == 1).all()


def test_cure_model():
    law = ld.family("cure(weibull)")(2, 3, 0.25)
    assert law.mean() == law.var() == law.geometric_mean() == law.moment(0.1) == np.inf
    assert np.isnan(law.skewness())
    close(law.moment([0, -1]), [1, 0.75 * mp.gamma(0.5) / 3])
    close(law.incomplete_moment(2, between=(0, 3)), 0.75 * 9 * mp.gammainc(2, 0, 1))
    close(law.incomplete_moment(0, between=(3, None)), 0.25 + 0.75 * mp.exp(-1))


def late_mixture(shape, scale, shift, weight):
    """The law, and its exact raw moments."""

    def raw(r):
        late = sum(
            mp.binomial(r, j)
            * mp.mpf(shift) ** (r - j)
            * mp.mpf(scale) ** j
            * mp.gamma(1 + mp.mpf(j) / shape)
            for j in range(r + 1)
        )
        return weight * mp.gamma(1 + mp.mpf(r) / 2) + (1 - mp.mpf(weight)) * late

    return ld.family("mixture(weibull, shifted(weibull))")(2, 1, shape, scale, shift, weight), raw


@pytest.mark.parametrize(
    "params",
    [(1, 2, 3, 0.3), (0.3, 1, 0.7, 0.5), (50, 1e-3, 1e3, 1 - 1e-6)],
    ids=["jump", "pole inside", "remote spike"],
)
def test_mixture_of_different_supports(params):
    law, raw = late_mixture(*params)
    close(summary(law), exact_summary(raw))
    close(by_quadrature(law, 1), raw(1))


@pytest.mark.parametrize("shift", np.linspace(700, 1300, 12))
def test_a_remote_spike_keeps_its_digits_however_its_nodes_round(shift):
    law, raw = late_mixture(50, 1e-3, shift, 1 - 1e-6)
    close(summary(law), exact_summary(raw))


def test_laws_on_the_whole_line():
    m, s = dv.real("m"), dv.positive("s")
    line = (-sp.oo, sp.oo)
    gumbel = ld.family(dv.from_cdf("gumbel", sp.exp(-sp.exp(-(dv.x - m) / s)), [m, s], line))
    law = gumbel(-5e3, 2)
    skewness = 12 * mp.sqrt(6) * mp.zeta(3) / mp.pi**3
    close(summary(law), (-5e3 + 2 * mp.euler, 4 * mp.pi**2 / 6, skewness, 5.4))
    close(law.entropy(), mp.log(2) + mp.euler + 1)
    close(law.mode(), -5e3)
    close(gumbel(-1, 2).mgf([-1, 0.25, 0.5]), [mp.e * 2, mp.exp(-0.25) * mp.gamma(0.5), np.inf])
    with pytest.raises(ld.LifedistError, match="negative"):
        law.moment(0.5)


def heavy(index):
    """The sinh of a logistic variable, from kernels written by hand."""

    def at_position(x, index):
        logit = index * np.arcsinh(x)
        logcdf, logsf = -np.logaddexp(0, -logit), -np.logaddexp(0, logit)
        logpdf = logcdf + logsf + np.log(index / np.hypot(1, x))
        return np.broadcast_arrays(x, np.log(x), logpdf, logcdf, logsf)

    kernels = SimpleNamespace(
        at_position=at_position,
        logsf=lambda x, index: at_position(x, index)[4],
        quantile=lambda logit, index: np.sinh(logit / index),
        support=lambda _: (-np.inf, np.inf),
        moment_range=lambda _: (np.nan, np.nan),
        log_moment=lambda *_: np.nan,
    )
    return ld.Law(SimpleNamespace(kernels=kernels), (np.array(float(index)),))


def test_power_tails_on_the_whole_line():
    assert np.isnan(heavy(1).mean())
    assert heavy(2).mean() == pytest.approx(0, abs=1e-12)
    assert heavy(2).var() == np.inf
    assert np.isnan(heavy(2).moment(3))
    assert heavy(2).tail() == ("power", pytest.approx(2), 0)
    close(heavy(2.01).var(), (1 / mp.sinc(2 * mp.pi / 2.01) - 1) / 2)


def test_incomplete_moments_in_far_and_narrow_windows():
    law = ld.family("weibull")(2, 1)
    windows = [(0, 1e-30), (0.5, 2), (20, np.inf), (1e3, 1e4), (3, 3 + 1e-9)]
    with mp.workdps(120):
        expected = [mp.gammainc(1.75, mp.mpf(a) ** 2, mp.mpf(b) ** 2) for a, b in windows]
    close(law.incomplete_moment(1.5, between=np.transpose(windows)), expected)
    assert law.incomplete_moment(1, between=(-2, -1)) == 0


def test_lorenz_and_bonferroni():
    p = np.array([0, 1e-14, 0.3, 0.999, 1])
    law = ld.family("pareto")(3, 1e6)
    expected = [-mp.expm1(mp.log1p(-mp.mpf(v)) * 2 / 3) for v in p]
    close(law.lorenz(p), expected)
    close(law.bonferroni([0, 0.3]), [2 / 3, expected[2] / 0.3])
    assert np.isnan(ld.family("pareto")(0.9, 1).lorenz(0.5))


def test_arrays_of_parameters_and_orders_broadcast():
    shape = np.linspace(0.3, 9, 2100)
    law = ld.family("exponentiated_exponential")(2.0, shape)
    close(law.mean()[::300], [2 * mp.harmonic(a) for a in shape[::300]])
    central = ld.family("exponential")([1, 2]).central_moment([[0], [1], [5]])
    assert_allclose(central, [[1, 1], [0, 0], [44, 44 * 32]], rtol=1e-10)
    assert ld.family("weibull")([], 1).kurtosis().shape == (0,)


@pytest.mark.parametrize(
    "call",
    [
        lambda law: law.moment(np.nan),
        lambda law: law.moment("two"),
        lambda law: law.moment([1, 2, 3]),
        lambda law: law.central_moment(1.5),
        lambda law: law.incomplete_moment(1, between=(2, 1)),
        lambda law: law.incomplete_moment(1, between=2),
        lambda law: law.lorenz(1.5),
    ],
)
def test_mistakes_are_named(call):
    with pytest.raises(ld.LifedistError):
        call(ld.family("weibull")([1, 2], 1))


def test_an_end_far_beyond_the_mass_does_not_diverge():
    law = ld.family("right_truncated_weibull_pareto")(1, 33, 0.08)
    close(by_quadrature(law, 1), 0.08 * mp.gamma(1 + mp.mpf(1) / 33))


def test_kernels_that_fail_are_reported():
    law = heavy(3)
    law.family.kernels.logsf = lambda *_: np.nan
    with pytest.warns(ld.LifedistWarning, match="did not converge"):
        assert np.isnan(law.moment(2))
