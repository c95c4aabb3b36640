"""What every model of the catalogue must do."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import derive as dv
import lifedist as ld
from lifedist.models.catalogue import index

TAILS = np.array([1e-250, 1e-40, 1e-9, 0.01, 0.3, 0.5])


@pytest.fixture(params=[entry["name"] for entry in index()["models"]])
def family(request):
    return ld.family(request.param)


@pytest.fixture
def law(family):
    rng = np.random.default_rng(5)
    while True:
        values = [rng.uniform(*domain.typical) for domain in family.domains]
        if all(r.contains(*(values[i] for i in r.indices)) for r in family.regions):
            return family(*values)


def test_agrees_with_mpmath_in_the_bulk_and_both_tails(family):
    report = dv.verify(family.name)
    assert report.ok, report
    errors = {row.check: row.error for row in report.rows}
    assert errors["logpdf"] < 1e-12
    assert errors["quantile"] < 1e-12
    # With lam = 665, ln F near -1e-300 is -exp(-lam G): 1e-12 would take G to its last two bits.
    budget = 5e-12 if family.name == "slash_lindley_rayleigh_poisson" else 1e-12
    assert max(errors["logcdf"], errors["logsf"]) < budget, report


def test_functions_agree_with_each_other(law):
    x = law.ppf(np.linspace(0.01, 0.99, 25))
    assert_allclose(law.cdf(x) + law.sf(x), 1, rtol=1e-14)
    assert_allclose(law.hazard(x) * law.sf(x), law.pdf(x), rtol=1e-12)
    assert_allclose(law.cumhazard(x), -np.log(law.sf(x)), rtol=1e-12)
    assert (np.diff(law.cdf(x)) > 0).all()


def test_quantiles_invert_both_tails(law):
    lower, upper = law.support()
    for quantile, log_tail in ((law.ppf, law.logcdf), (law.isf, law.logsf)):
        x = quantile(TAILS)
        # Next to an end other than 0, floats are too coarse to hold the quantile.
        resolved = (x > 1e-300) & (x > lower * (1 + 1e-3)) & (x < upper * (1 - 1e-3))
        assert resolved[-2:].all()
        assert_allclose(log_tail(x[resolved]), np.log(TAILS[resolved]), rtol=1e-11)
    assert list(law.ppf([0, 1])) == list(law.isf([1, 0])) == [lower, upper]


def test_limits_outside_the_support_and_at_its_ends(law):
    lower, upper = law.support()
    x = np.array([-np.inf, lower - 1, lower, upper, upper + 1, np.inf])
    assert list(law.cdf(x)) == [0, 0, 0, 1, 1, 1]
    assert list(law.sf(x)) == [1, 1, 1, 0, 0, 0]
    assert list(law.pdf(x[[0, 1, 4, 5]])) == [0, 0, 0, 0]
    extremes = np.concatenate([x, [5e-324, 1e-300, 1e-100, 1e100, 1e300, 1.7e308]])
    for method in (law.logpdf, law.logcdf, law.logsf, law.hazard):
        assert not np.isnan(method(extremes)).any(), method.__name__
        assert np.isnan(method(np.nan))


def test_broadcasts(family, law):
    x = law.ppf([0.2, 0.5, 0.9])
    stacked = family(*(np.full((2, 1), value) for value in law.params.values()))
    for name in ("pdf", "cdf", "logsf", "hazard"):
        assert_allclose(getattr(stacked, name)(x), [getattr(law, name)(x)] * 2, rtol=1e-13)
        assert isinstance(getattr(law, name)(x[0]), float)
        assert getattr(law, name)(np.empty(0)).shape == (0,)
    assert_allclose(stacked.ppf([0.2, 0.5, 0.9]), [x, x], rtol=1e-13)
    assert stacked.rvs((4, 2, 1), rng=1).shape == (4, 2, 1)


def test_samples_follow_the_law(law):
    draws = law.rvs(2000, rng=7)
    uniform = np.sort(law.cdf(draws))
    assert np.abs(uniform - (np.arange(2000) + 0.5) / 2000).max() < 1.63 / np.sqrt(2000)
    assert list(law.rvs(3, rng=np.random.default_rng(7))) == list(law.rvs(3, rng=7))


def test_declared_dimensions_absorb_a_change_of_unit(family, law):
    scaled = [
        value + np.log(1e6) if domain.role == "log_scale" else value * 1e6**domain.dimension
        for domain, value in zip(family.domains, law.params.values(), strict=True)
    ]
    x = law.ppf([0.2, 0.7])
    assert np.allclose(family(*scaled).cdf(1e6 * x), [0.2, 0.7]) == family.scalable
