import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import lifedist as ld

X = np.array([0.1, 1, 4])


def test_order_statistic():
    third = ld.family("weibull")(1, [[2]]).order_statistic(np.int64(3), 7)
    parent = stats.expon(scale=2)
    assert_allclose(third.cdf(X)[0], stats.binom.sf(2, 7, parent.cdf(X)), rtol=1e-11)
    assert_allclose(
        third.pdf(X)[0], stats.beta.pdf(parent.cdf(X), 3, 5) * parent.pdf(X), rtol=1e-11
    )
    assert_allclose(third.mean(), 2 * (1 / 7 + 1 / 6 + 1 / 5), rtol=1e-10)
    assert_allclose(third.var(), 4 * (1 / 49 + 1 / 36 + 1 / 25), rtol=1e-10)


def test_length_biased():
    biased = ld.family("exponential")(2).length_biased()
    assert_allclose(biased.stats("mvsk"), stats.gamma(2, scale=2).stats("mvsk"), rtol=1e-10)


def test_systems():
    first, second = ld.family("weibull")(2, 3), ld.family("exponential")(5)
    a, b = stats.weibull_min(2, scale=3), stats.expon(scale=5)
    assert_allclose(ld.series(first, second).sf(X), a.sf(X) * b.sf(X), rtol=1e-11)
    assert_allclose(ld.parallel(first, second).cdf(X), a.cdf(X) * b.cdf(X), rtol=1e-11)


def test_mistakes_are_named():
    law = ld.family("weibull")(2, 3)
    with pytest.raises(ld.LifedistError, match="1 <= r <= n"):
        law.order_statistic(5, 3)
    with pytest.raises(ld.LifedistError, match="takes laws"):
        ld.series(law, "weibull")
    with pytest.raises(ld.LifedistError, match="two or more"):
        ld.parallel(law)
