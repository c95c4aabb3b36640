import contextlib
import shlex
from math import inf

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lifedist.cli import values
from lifedist.cli.command import Session
from lifedist.errors import LifedistError

quick = settings(derandomize=True, max_examples=150, deadline=None, database=None)


def test_lists_grids_and_ranges():
    assert values.numbers(["5,0:0.3:4", "-1e2"], "x") == [5, 0, 0.1, 0.2, 0.3, -100]
    assert [values.span(t, "x") for t in ("-1:2", ":2", "(1, 3)")] == [(-1, 2), (-inf, 2), (1, 3)]


@pytest.mark.parametrize("text", ["nan", "1,,2", "0,05", "1:2", "1:2:1e9", "0:inf:3", "1:2:2.5"])
def test_doubtful_lists_are_refused(text):
    with pytest.raises(LifedistError):
        values.numbers(text, "x")


def test_settings_nest_and_keep_brackets_whole():
    texts = ["orders=1,2,flag=TRUE", "first.method=bayes,first.prior=gamma(shape=3, rate=2)"]
    assert values.settings(texts, "x") == {
        "orders": [1, 2],
        "flag": True,
        "first": {"method": "bayes", "prior": "gamma(shape=3, rate=2)"},
    }
    assert values.priors(["gamma(shape=3, rate=2)"], "x") == "gamma(shape=3, rate=2)"


@pytest.mark.parametrize("texts", [["a=1", "a=2"], ["a=1", "a.b=2"], ["a.b=2", "a=1"]])
def test_a_setting_given_twice_is_refused(texts):
    with pytest.raises(LifedistError):
        values.settings(texts, "x")


@quick
@given(st.text("ab=,.:()-019e ∞٣", max_size=14))
def test_any_text_is_read_or_refused(text):
    for read in (values.numbers, values.span, values.call):
        with contextlib.suppress(LifedistError):
            assert read(text, "x")
    with contextlib.suppress(LifedistError):
        assert values.settings([text], "x")


@quick
@given(st.lists(st.text("a '\"\\$(),!", max_size=6), max_size=3))
def test_the_reproducing_command_splits_into_the_same_words(words):
    assert shlex.split(Session(words).command_line) == ["lifedist", *words]
