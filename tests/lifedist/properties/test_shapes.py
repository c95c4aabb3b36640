import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose

import lifedist as ld

pytestmark = pytest.mark.filterwarnings("error")
MIXTURE = "mixture(weibull, shifted(weibull))"


def test_modes_of_many_weibull_laws():
    shape, scale = np.geomspace(0.2, 1e4, 301), np.geomspace(1e6, 1e-6, 301)
    expected = scale * np.maximum(1 - 1 / shape, 0) ** (1 / shape)
    assert_allclose(ld.family("weibull")(shape, scale).mode(), expected, rtol=1e-10)


@pytest.mark.parametrize(
    ("model", "params", "expected"),
    [
        ("exponential", (3,), 0),
        ("frechet", (0.7, 2), 2 * (0.7 / 1.7) ** (1 / 0.7)),
        ("lognormal", (1, 15), np.exp(1 - 225)),
        ("pareto", (2, 3), 3),
        ("beta", (0.5, 0.3), 1),
        ("beta", (0.3, 0.5), 0),
        ("beta", (3, 1), 1),
        ("uniform", (2,), 0),
        ("truncated(weibull_pareto, 1, 5)", (1, 4, 9), 5),
        ("truncated(weibull_pareto, 1, 5)", (1, 4, 3), 3 * 0.75**0.25),
        ("cure(weibull)", (2, 1, 0.6), 0.5**0.5),
        (MIXTURE, (2, 1, 1, 0.1, 3, 0.7), 3),
        (MIXTURE, (2, 1, 0.5, 1, 3, 0.7), 3),
        (MIXTURE, (2, 1, 2, 1e-4, 50, 0.999), 50 + 1e-4 * 0.5**0.5),
        (MIXTURE, (2, 1, 2, 1, 50, 0.5000001), 0.5**0.5),
        (MIXTURE, (2, 1, 2, 1, 50, 0.4999999), 50 + 0.5**0.5),
    ],
)
def test_global_mode(model, params, expected):
    assert_allclose(ld.family(model)(*params).mode(), expected, rtol=1e-10)


@pytest.mark.parametrize(
    ("model", "params", "expected"),
    [
        ("weibull", ([0.999, 1, 1.001], 1e6), ["decreasing", "constant", "increasing"]),
        ("gamma", ([0.5, 1, 40], 1e-6), ["decreasing", "constant", "increasing"]),
        ("topp_leone", ([0.5, 0.99, 1, 3],), ["bathtub", "bathtub", "increasing", "increasing"]),
        ("exponentiated_weibull", ([2, 0.5], 1, [0.3, 4]), ["bathtub", "unimodal"]),
        ("lognormal", (0, [0.01, 5]), ["unimodal"] * 2),
        ("inverse_gaussian", (1.3, [0.2, 20]), ["unimodal"] * 2),
        (MIXTURE, (2, 1, 2, 1, [50], 0.5), ["increasing-decreasing-increasing"]),
    ],
)
def test_hazard_shape(model, params, expected):
    assert ld.family(model)(*params).hazard_shape().tolist() == expected


@pytest.mark.parametrize(
    ("model", "params", "expected"),
    [
        ("beta", (2, 3), ("bounded", np.inf, np.inf)),
        ("half_normal", (2,), ("light", np.inf, np.inf)),
        ("gamma", (3, 4), ("light", np.inf, 0.25)),
        ("weibull", (0.999, 1), ("heavy", np.inf, 0)),
        ("lognormal", (0, 0.01), ("heavy", np.inf, 0)),
        ("slash_lindley_rayleigh_poisson", (2, 0.5, 6, 2), ("power", 6, 0)),
        ("cure(weibull)", (2, 1, 0.1), ("defective", 0, 0)),
    ],
)
def test_tail(model, params, expected):
    kind, *rates = ld.family(model)(*params).tail()
    assert kind == expected[0]
    assert_allclose(rates, expected[1:], rtol=1e-10)


def test_a_tail_that_was_not_derived_is_read_numerically(monkeypatch):
    lomax, weibull = ld.family("lomax"), ld.family("weibull")
    for family in (lomax, weibull):
        monkeypatch.setattr(family.kernels, "moment_range", lambda *_: (np.nan, np.nan))
    assert_allclose(lomax(2.5, 3).tail().tail_index, 2.5, rtol=1e-10)
    assert weibull(0.1, 3).tail().tail_index == np.inf
    expected = [np.inf, float(2.5 * mp.beta(3.4, 2.5 - mp.mpf(2.4))), np.inf, np.inf]
    assert_allclose(lomax(2.5, 1).moment([-1, 2.4, 2.5, 2.6]), expected, rtol=1e-10)
