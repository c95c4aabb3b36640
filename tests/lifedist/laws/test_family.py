import pickle

import numpy as np
import pytest

import lifedist as ld


def test_parameters_run_from_the_inside_out_and_repeats_are_numbered():
    assert ld.family("slash_lindley_rayleigh_poisson").parameters == ("scale", "theta", "q", "lam")
    assert ld.family("scaled(weibull)").parameters == ("shape", "scale", "scale_2")


def test_values_go_by_position_or_name():
    family = ld.family("weibull")
    assert family(2, scale=3).params == family(scale=3, shape=2).params == {"shape": 2, "scale": 3}


@pytest.mark.parametrize(
    ("text", "values", "named", "message"),
    [
        ("weibull", (-1, 2), {}, "0 < shape < inf"),
        ("weibull", ([1, np.nan], 2), {}, "shape = nan"),
        ("weibull", (1,), {}, "takes shape, scale"),
        ("weibull", (1,), {"scael": 2}, "Did you mean 'scale'"),
        ("weibull", (1,), {"shape": 2}, "twice"),
        ("weibull", ("two", 2), {}, "must be a number"),
        ("weibull", ([1, 2], [1, 2, 3]), {}, "do not broadcast"),
        ("transmuted_weibull", (1, 1, 1.01), {}, "-1 <= lam <= 1"),
        ("cubic_transmuted_weibull", (1, 1, 0, -1), {}, "lambda1 = 0, lambda2 = -1 is outside"),
    ],
)
def test_bad_parameters_are_named(text, values, named, message):
    with pytest.raises(ld.LifedistError, match=message):
        ld.family(text)(*values, **named)


def test_the_cubic_region_is_exactly_where_the_density_is_not_negative():
    family = ld.family("cubic_transmuted_weibull")
    first, second = np.random.default_rng(1).uniform([-0.5, -2.5], [4.5, 3.5], (3000, 2)).T
    u = np.linspace(0, 1, 4001)[:, None]
    slope = first + 2 * (second - first) * u + 3 * (1 - second) * u**2
    inside = family.domains[2].contains(first) & family.domains[3].contains(second)
    assert list(inside & family.regions[0].contains(first, second)) == list(slope.min(axis=0) >= 0)


def test_a_length_biased_law_needs_a_finite_mean():
    with pytest.raises(ld.LifedistError, match="shape > 1"):
        ld.family("length_biased(lomax)")(0.9, 1)


def test_a_parameter_can_be_held_in_the_text():
    held = ld.family("exponentiated(weibull(shape=1), power=2)")
    assert held.parameters == ("scale",)
    assert held(3).cdf(3) == pytest.approx((1 - np.exp(-1)) ** 2, rel=1e-14)


def test_a_probability_outside_the_unit_interval_is_refused():
    with pytest.raises(ld.LifedistError, match=r"1\.5 is not a probability"):
        ld.family("weibull")(1, 1).ppf([0.5, 1.5])


def test_a_family_survives_pickling_with_its_constants():
    family = pickle.loads(pickle.dumps(ld.family("truncated(weibull, 2, 3)")))
    assert family(1, 1).support() == (2, 3)


def test_large_arrays_match_small_ones():
    law = ld.family("weibull")(np.linspace(1, 3, 300)[:, None], 2)
    x = np.linspace(0, 5, 200)
    assert np.array_equal(
        law.cdf(x)[::50], ld.family("weibull")(law.params["shape"][::50], 2).cdf(x)
    )
