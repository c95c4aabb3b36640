import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import lifedist as ld
from lifedist.laws.targets import target, targets

WEIBULL = ld.family("weibull")
REFERENCE = stats.weibull_min(1.5, scale=2)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("scale", 2),
        ("reliability(3)", REFERENCE.sf(3)),
        (" hazard(2) ", REFERENCE.pdf(2) / REFERENCE.sf(2)),
        ("quantile(0.9)", REFERENCE.ppf(0.9)),
        ("mean", REFERENCE.mean()),
        ("moment(2)", REFERENCE.moment(2)),
        ("entropy", REFERENCE.entropy()),
    ],
)
def test_values_on_arrays_of_parameters(text, expected):
    values = target(text, WEIBULL).values(WEIBULL, [[1.5, 2], [np.nan, 2], [1.5, -1]])
    np.testing.assert_allclose(values, [expected, np.nan, np.nan], rtol=1e-9)


def test_entropy_takes_its_options_and_prints_as_it_is_read():
    family = ld.family("weibull_pareto")
    text = "entropy('varma', alpha=1.5, beta=2, weighted=True, between=(1, 5))"
    found = target(text, family)
    assert str(found) == text
    assert found.of(family(4, 4, 4)) == pytest.approx(2.22751249039043821, rel=1e-9)


def test_a_bare_name_is_the_parameter_and_brackets_make_the_function():
    family = ld.family("inverse_gaussian")
    parameter, function = targets(["mean", "mean()"], family)
    assert parameter.is_parameter and not function.is_parameter
    assert target(str(function), family) == function


def test_limits_follow_the_support():
    bounded, pareto = ld.family("topp_leone"), ld.family("pareto")
    assert target("median", bounded).limits(bounded) == (0, 1)
    assert target("quantile(0.1)", pareto).limits(pareto) == (0, np.inf)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("relability(3)", "Did you mean 'reliability'"),
        ("reliability", "takes one time"),
        ("quantile(90)", "between 0 and 1"),
        ("mean(2)", "no arguments"),
        ("shape(2)", "is a parameter"),
        ("entropy(order=2)", "Cannot use"),
        ("hazard(open('f'))", "Cannot read"),
        (3, "is text"),
    ],
)
def test_mistakes_are_named(text, message):
    with pytest.raises(ld.LifedistError, match=message):
        target(text, WEIBULL)


@settings(max_examples=200, derandomize=True, database=None, deadline=None)
@given(st.sampled_from(["", "hazard(", "entropy("]), st.text("0123.e-,'()[]=a \\\0", max_size=8))
def test_any_text_is_read_or_refused(head, tail):
    try:
        found = target(f"{head}{tail})", WEIBULL)
    except ld.LifedistError:
        return
    assert target(str(found), WEIBULL) == found
