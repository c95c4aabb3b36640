import json
import pickle
from math import inf, nan

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy.stats import CensoredData

from lifedist.data.sample import Sample, as_sample, name_rows
from lifedist.errors import DataError
from lifedist.tables import strict_json

MIXED = Sample.intervals(
    [0, nan, 2, 3, 4, 0],
    [1, 5, nan, 3, 6, 0],
    entry=[0, 1, 1, 3, 0, 0],
    cutoff=9,
    count=[1, 2, 3, 4, 5, 6],
)


def test_right_censoring():
    sample = Sample([3, 0, 2], event=[True, True, False])
    assert (sample.lower.tolist(), sample.upper.tolist()) == ([3, 0, 2], [3, 0, inf])
    assert (sample.n, sample.failures, sample.is_complete) == (3, 2, False)
    assert Sample([3, 2], event=[1, 1], entry=0, count=[2, 5]).is_complete


def test_intervals():
    assert MIXED.lower.tolist() == [-inf, -inf, 2, 3, 4, 0]
    assert MIXED.upper.tolist() == [1, 5, inf, 3, 6, 0]
    assert list(MIXED.tally().values()) == [10, 3, 3, 5]
    assert (MIXED.n, MIXED.failures, MIXED.is_truncated) == (21, 18, True)


def test_progressive_censoring():
    expected = Sample([1, 2, 4, 1, 4], [1, 1, 1, 0, 0], count=[1, 1, 1, 2, 3])
    assert Sample.progressive([1, 2, 4], [2, 0, 3]) == expected


def test_a_row_of_no_units_is_left_out_with_a_note():
    sample = Sample([1, 2, 3], count=[2, 0, 1])
    assert sample == Sample([1, 3], count=[2, 1])
    assert "row 2" in sample.note


@pytest.mark.parametrize(
    "column",
    [
        (1, 2),
        range(1, 3),
        iter([1, 2]),
        ["1", "2.0"],
        np.ma.array([1, 2]),
        pd.Series([1, 2], [7, 0], "Int64"),
        pl.Series([1, 2]),
    ],
)
def test_columns(column):
    assert as_sample(column).lower.tolist() == [1, 2]


@pytest.mark.parametrize(
    "column",
    [
        [1, None],
        [1, nan],
        np.ma.array([1, 2], mask=[0, 1]),
        pd.Series([1, None], dtype="Int64"),
        pd.Series([1, pd.NA]),
        pl.Series([1, None]),
    ],
)
def test_missing_values(column):
    with pytest.raises(DataError, match=r"time is missing .* row 2\."):
        Sample(column)
    with pytest.raises(DataError, match=r"event is missing .* row 2\."):
        Sample([4, 5], event=column)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Sample([]), "empty"),
        (lambda: Sample(3.0), "single float"),
        (lambda: Sample([1, inf]), "infinite in row 2"),
        (lambda: Sample([-1, 2, -3]), "negative in rows 1 and 3"),
        (lambda: Sample([1, "x"]), "'x'.* row 2"),
        (lambda: Sample([[1, 2], [3, 4]]), "one-dimensional"),
        (lambda: Sample([[1, 2], [3]]), "unequal"),
        (lambda: Sample([1j]), "real"),
        (lambda: Sample([True, False]), "bool"),
        (lambda: Sample(pd.Series(pd.to_timedelta([1, 2], "D"))), "durations"),
        (lambda: Sample([1, 2], [1]), "1 values for 2 times"),
        (lambda: Sample([1, 2], [1, 2]), "neither 0 nor 1 in row 2"),
        (lambda: Sample([1, 2], entry=[0, 3]), "after the time in row 2"),
        (lambda: Sample([1, 2], entry=[-1, 0]), "negative in row 1"),
        (lambda: Sample([1, 2], cutoff=1.5), "before the time in row 2"),
        (lambda: Sample([1, 2], count=[1, -1]), "count .* row 2"),
        (lambda: Sample([1, 2], count=0), "Every count"),
        (lambda: Sample.intervals([1, 3], [2, 2]), "above the upper in row 2"),
        (lambda: Sample.intervals([1, nan], [2, nan]), "missing in row 2"),
        (lambda: Sample.intervals([0], [2], entry=[2]), "after the time in row 1"),
        (lambda: Sample.progressive([1, 2], [0, 1.5]), "row 2"),
        (lambda: Sample.from_dict(MIXED.to_dict() | {"format": 99}), "format 99"),
    ],
)
def test_faults(make, message):
    with pytest.raises(DataError, match=message):
        make()


def test_a_sample_cannot_change():
    times = np.array([1.0, 2.0])
    sample = Sample(times)
    times[0] = 9
    assert sample.lower[0] == 1
    with pytest.raises(ValueError, match="read-only"):
        pickle.loads(pickle.dumps(sample)).lower[0] = 9
    with pytest.raises(AttributeError):
        sample.lower = times


def test_complete_data_take_one_array():
    sample = Sample(np.ones(1000))
    assert sample.upper is sample.lower
    assert sample.entry.strides == sample.cutoff.strides == sample.count.strides == (0,)


@pytest.mark.parametrize("sample", [MIXED, Sample([0, 0, 0.1], [1, 0, 1])])
def test_round_trip_through_json(sample):
    assert Sample.from_dict(json.loads(strict_json(sample.to_dict()))) == sample


def test_scipy_censored_data():
    data = CensoredData([1], left=[2], right=[3], interval=[[4, 5]])
    assert as_sample(data) == Sample.intervals([1, 0, 3, 4], [1, 2, inf, 5])


def test_name_rows():
    assert name_rows([False, True]) == "row 2"
    assert name_rows(np.ones(7, bool)) == "rows 1, 2, 3, 4, 5 and 2 more"
