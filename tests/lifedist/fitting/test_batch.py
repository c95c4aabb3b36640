from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lifedist.data.sample import Sample
from lifedist.fitting.batch import Batch

units = st.tuples(st.integers(1, 9), st.booleans(), st.integers(1, 3))


def listed(points, row):
    size = points.size[row]
    return list(zip(points.x[row, :size], points.weight[row, :size], strict=True)) if points else []


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.lists(st.lists(units, min_size=1, max_size=20), min_size=1, max_size=4))
def test_rows_are_sorted_and_ties_become_weights(rows):
    samples = [Sample(t, e, count=c) for t, e, c in (zip(*row, strict=True) for row in rows)]
    batch = Batch.of(samples)
    for row, units in enumerate(rows):
        for points, failed in ((batch.exact, True), (batch.observed.right, False)):
            tally = Counter(t for t, e, count in units if e == failed for _ in range(count))
            assert listed(points, row) == sorted(tally.items())
            assert points.total[row] == tally.total()


def test_censored_times_are_narrowed_to_the_window():
    sample = Sample.intervals([0, 3], [2, np.inf], entry=[1, 0], cutoff=[np.inf, 5])
    lower, upper = Batch.of([sample]).observed.between.ends
    assert (lower[0, :2].tolist(), upper[0, :2].tolist()) == ([1, 3], [2, 5])


def test_resamples_need_only_counts():
    batch = Batch([3.0, 1.0, 2.0], count=[[1, 1, 1], [3, 0, 0]])
    assert listed(batch.exact, 1) == [(3, 3)]
    assert listed(batch.take(np.array([1, 0])).exact, 1) == [(1, 1), (2, 1), (3, 1)]


def test_condensing_keeps_the_extremes_and_three_moments_of_the_logarithm():
    times = np.random.default_rng(1).lognormal(size=5000)
    small = Batch.of([Sample(times), Sample([2, 1, 4])]).observed.condensed(40).exact
    x, weight = np.array(listed(small, 0)).T
    assert (len(x), x[0], x[-1]) == (40, times.min(), times.max())
    for power in range(4):
        assert np.log(x) ** power @ weight == pytest.approx((np.log(times) ** power).sum(), 1e-10)
    assert listed(small, 1) == [(1, 1), (2, 1), (4, 1)]
