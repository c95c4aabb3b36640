import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose

import lifedist as ld

pytestmark = pytest.mark.filterwarnings("error")

RENYI, VARMA = {"kind": "renyi", "alpha": 0.5}, {"kind": "varma", "alpha": 1.5, "beta": 2}
WEIGHTED = {"weighted": True}


def close(found, expected):
    assert_allclose(found, np.array(expected, dtype=float), rtol=1e-10)


@pytest.mark.parametrize(
    ("options", "window", "expected"),
    [
        ({}, None, (1.03167802026210896, 1.30022002585496556)),
        (WEIGHTED, None, (2.71115511314416232, 2.96637264989186574)),
        (RENYI, None, (1.14125241291671779, 1.43125471958055835)),
        (RENYI | WEIGHTED, None, (2.08907200997121271, 2.04503089019072360)),
        (VARMA, None, (-2.66145900274170631, -3.00328696096810177)),
        (VARMA | WEIGHTED, None, (2.22751249039043821, -2.20220007661570765)),
        (
            {"kind": "varma", "alpha": 0.5, "beta": 1.2} | WEIGHTED,
            None,
            (1.41379148721040111, 1.15142461219116158),
        ),
        (VARMA, (2, None), (-1.71779849654260098, -4.54418765356019397)),
        (VARMA, (None, 2), (0.355072427264863455, -0.863770148494683900)),
        (VARMA | WEIGHTED, (0, np.inf), (2.14915493356152919, -3.38441817874614972)),
    ],
)
def test_reference_values(options, window, expected):
    law = ld.family("weibull_pareto")([4, 1.5], [4, 0.8], [4, 3])
    close(law.entropy(**options, between=window or ([1, 0.2], 5)), expected)
    if window is None:
        close(ld.family("truncated(weibull_pareto, 1, 5)")(4, 4, 4).entropy(**options), expected[0])


def test_reference_values_of_topp_leone():
    close(ld.family("topp_leone")([0.5, 3]).entropy(), (-mp.log(2), -0.208426135894721667))


def weibull_power_integral(shape, scale, power, lower=0, upper=mp.inf):
    shape, scale, power = map(mp.mpf, (shape, scale, power))
    first, last = ((end / scale) ** shape for end in (lower, upper))
    order = (power * (shape - 1) + 1) / shape
    integral = mp.gammainc(order, power * first) - mp.gammainc(order, power * last)
    mass = mp.exp(-first) - mp.exp(-last)
    return (shape / scale) ** (power - 1) * power**-order * integral / mass**power


@pytest.mark.parametrize("alpha", [0.01, 0.7, 1 - 1e-9, 1 + 1e-6, 1.04, 1.99])
@pytest.mark.parametrize("scale", [1e-6, 1e6])
def test_renyi_and_tsallis_with_a_pole(alpha, scale):
    law = ld.family("weibull")(0.5, scale)
    with mp.workdps(50):
        integral = weibull_power_integral(0.5, scale, alpha)
        close(law.entropy("Rényi", alpha=alpha), mp.log(integral) / (1 - mp.mpf(alpha)))
        close(law.entropy("tsallis", alpha=alpha), (1 - integral) / (mp.mpf(alpha) - 1))


@pytest.mark.parametrize("window", [(1e-40, 1e-39), (30, np.inf), (100, 100.01), (2, 2 + 1e-11)])
def test_far_and_narrow_windows(window):
    law = ld.family("weibull")(2, 1)
    with mp.workdps(250):

        def renyi(alpha):
            return mp.log(weibull_power_integral(2, 1, alpha, *window)) / (1 - alpha)

        close(law.entropy("renyi", alpha=3, between=window), renyi(3))
        close(law.entropy(between=window), renyi(1 + mp.mpf(10) ** -30))


def test_a_density_with_a_jump():
    law = ld.family("mixture(weibull, shifted(weibull))")(2, 1, 1, 2, 1.3, 0.4)

    def term(x):
        pdf = 0.8 * x * mp.exp(-(x**2)) + (0.3 * mp.exp((1.3 - x) / 2) if x > 1.3 else 0)
        return -pdf * mp.log(pdf)

    close(law.entropy(), mp.quad(term, [0, 1.3, 3, 6, 20, mp.inf]))


def test_zero_entropy():
    assert ld.family("uniform")(1).entropy() == pytest.approx(0, abs=1e-14)


@pytest.mark.parametrize(
    ("model", "params", "options", "expected"),
    [
        ("weibull", (0.5, 1), {"kind": "renyi", "alpha": 2}, -np.inf),
        ("weibull", (0.5, 1), VARMA, np.inf),
        ("beta", (2, 0.5), {"kind": "tsallis", "alpha": 3}, -np.inf),
        ("lomax", (1, 1), RENYI, np.inf),
        ("lomax", (0.01, 1), {"kind": "renyi", "alpha": 0.98}, np.inf),
        ("lomax", (1, 1), WEIGHTED, np.inf),
    ],
)
def test_divergence_is_reported(model, params, options, expected):
    with pytest.warns(ld.LifedistWarning, match="diverges"):
        assert ld.family(model)(*params).entropy(**options) == expected


def test_divergence_at_a_pole_inside_the_support_is_not_a_number():
    law = ld.family("mixture(weibull, shifted(weibull))")(2, 1, 0.5, 2, 1.3, 0.4)
    with pytest.warns(ld.LifedistWarning, match="did not converge"):
        assert np.isnan(law.entropy("renyi", alpha=2))


def test_rounding_far_in_a_tail_is_reported():
    with pytest.warns(ld.LifedistWarning, match="digits"):
        found = ld.family("exponential")(1).entropy(between=(1e9, None))
    assert found == pytest.approx(1, rel=1e-4)


def test_windows_without_a_density():
    with pytest.warns(ld.LifedistWarning, match="no probability"):
        found = ld.family("uniform")([1, 4]).entropy(between=(2, 5))
    close(found, [np.nan, mp.log(2)])
    cure = ld.family("cure(weibull)")(2, 1, 0.3)
    with pytest.warns(ld.LifedistWarning, match="never fail"):
        assert np.isnan(cure.entropy())
    expected = -mp.log(weibull_power_integral(2, 1, 2, 1, 3))
    close(cure.entropy("renyi", alpha=2, between=(1, 3)), expected)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"kind": "shanon"}, "Did you mean 'shannon'"),
        ({"alpha": 2}, "takes no order"),
        ({"kind": "renyi"}, "takes alpha"),
        ({"kind": "renyi", "alpha": 1}, "other than 1"),
        ({"kind": "tsallis", "alpha": 0}, "positive"),
        ({"kind": "renyi", "alpha": "2"}, "finite number"),
        ({"kind": "varma", "alpha": 2.5, "beta": 2}, "alpha < beta"),
        ({"kind": "varma", "alpha": 0.75, "beta": 1.25}, "other than 2"),
        ({"between": (5, 1)}, "lower < upper"),
    ],
)
def test_orders_and_windows_are_validated(options, message):
    with pytest.raises(ld.LifedistError, match=message):
        ld.family("weibull")(2, 1).entropy(**options)


def test_table_and_grid():
    law = ld.family("weibull_pareto")(4, 4, 4)
    table = law.entropy_table([(1, 5), (2, 5), (2, 10)], **VARMA, weighted=True)
    assert table.title == "Weighted Varma entropy (alpha=1.5, beta=2)"
    assert table.column("upper") == [5, 5, 10]
    assert_allclose(table.column("entropy"), [2.227512, 3.318747, 3.318379], atol=6e-7)
    grid = law.entropy_grid([1, 2], [2, 5], **VARMA, weighted=True)
    assert_allclose(grid[:, 1], [2.227512, 3.318747], atol=6e-7)
    assert np.isnan(grid).tolist() == [[False, False], [True, False]]
    with pytest.raises(ld.LifedistError, match="pair"):
        law.entropy_table((1, 5))
    with pytest.raises(ld.LifedistError, match="one value"):
        ld.family("weibull")([1, 2], 1).entropy_grid([1], [2])
