import mpmath as mp
import numpy as np
import pytest

from lifedist.data.sample import Sample
from lifedist.fitting.batch import Batch
from lifedist.fitting.likelihood import Likelihood
from lifedist.laws.family import family

inf = np.inf
ROW = np.zeros(1, np.intp)


def weibull_sf(x, shape, scale):
    return mp.exp(-((x / scale) ** shape)) if x > 0 else 1


def pareto_sf(x, shape, scale):
    return (scale / x) ** shape if x > scale else 1


def by_definition(sf, sample, *params):
    def between(lower, upper):
        return sf(mp.mpf(lower), *params) - (sf(mp.mpf(upper), *params) if upper < inf else 0)

    total = 0
    columns = sample.lower, sample.upper, sample.entry, sample.cutoff, sample.count
    for lower, upper, entry, cutoff, count in zip(*(c.tolist() for c in columns), strict=True):
        if lower == upper:
            seen = -mp.diff(lambda x: sf(x, *params), lower)
        else:
            seen = between(max(lower, entry), min(upper, cutoff))
        total += count * mp.log(seen / between(entry, cutoff))
    return total


MIXED = Sample.intervals(
    [1.5, 2, 0, 1, 0, 2.5, 3, 0.5],
    [1.5, inf, 3, 4, 2.5, inf, 3, inf],
    entry=[0, 1, 0, 0.5, 1.2, 0, 2, 0],
    cutoff=[inf, inf, inf, 6, inf, 7, 5, inf],
    count=[2, 1, 3, 1, 1, 2.5, 1, 1],
)
CASES = {
    "every kind at once": ("weibull", weibull_sf, MIXED),
    "censored below a moving support": ("pareto", pareto_sf, MIXED),
    "interval in the far right tail": ("weibull", weibull_sf, Sample.intervals([90], [91])),
    "interval in the far left tail": ("weibull", weibull_sf, Sample.intervals([1e-30], [2e-30])),
    "hairline interval": ("weibull", weibull_sf, Sample.intervals([1], [1 + 1e-13])),
    "narrow interval": ("weibull", weibull_sf, Sample.intervals([1, 1], [1.00005, 1.0005])),
    "entry where survival underflows": ("weibull", weibull_sf, Sample([91], entry=[90])),
    "censored at time zero": ("weibull", weibull_sf, Sample([0, 1], [0, 1])),
}


@pytest.mark.parametrize("case", CASES)
def test_value_and_derivatives_match_the_definition(case):
    name, sf, sample = CASES[case]
    params = 1.7, 1.1
    with mp.workdps(90):
        expected = [
            float(mp.diff(lambda *p: -by_definition(sf, sample, *p), params, order))
            for order in [(0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (1, 1), (0, 2)]
        ]
    likelihood = Likelihood(family(name), Batch.of([sample]))
    with np.errstate(all="ignore"):
        value, gradient, hessian = likelihood.derivatives(ROW, np.array([params]))
    assert likelihood.value(ROW, np.array([params]))[0] == pytest.approx(expected[0], rel=1e-11)
    assert [*value, *gradient.ravel(), *hessian.ravel()] == pytest.approx(expected, rel=1e-7)


def test_impossible_data_are_never_floored():
    likelihood = Likelihood(family("pareto"), Batch.of([Sample.intervals([1, 5], [2, 5])]))
    assert likelihood.value(ROW, np.array([[1.0, 3.0]]))[0] == inf
