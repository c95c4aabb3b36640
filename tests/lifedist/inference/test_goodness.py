import json

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import lifedist as ld

pytestmark = pytest.mark.filterwarnings("ignore::lifedist.errors.LifedistWarning")

SONAR = ld.fit("topp_leone", "sonar")
TIMES = ld.read_sample("weaving1").lower


def anderson_darling(u):
    i = np.arange(1, len(u) + 1)
    return -len(u) - ((2 * i - 1) * np.log(u * (1 - u[::-1]))).mean()


def test_statistics_and_p_values_of_a_complete_sample():
    found, u = ld.goodness_of_fit(SONAR), np.sort(SONAR.law.cdf(SONAR.data.lower))
    assert found.ks.statistic == pytest.approx(0.0737432370582994912)
    assert found.cvm.statistic == pytest.approx(stats.cramervonmises(u, "uniform").statistic)
    assert found.ad.statistic == pytest.approx(anderson_darling(u))
    assert found.ks.p == pytest.approx(0.40, abs=0.04)
    assert found.textbook_ks_p == pytest.approx(stats.kstest(u, "uniform").pvalue)
    assert "not valid with estimated parameters" in " ".join(found.notes)
    assert json.loads(found.to_json())["ad"]["p"] == found.ad.p


def test_starred_statistics_test_the_normal_scores():
    found, n = ld.goodness_of_fit(SONAR, replicates=0), 100
    u = np.sort(
        stats.norm.cdf(stats.zscore(stats.norm.ppf(SONAR.law.cdf(SONAR.data.lower)), ddof=1))
    )
    assert found.w_star == pytest.approx(
        stats.cramervonmises(u, "uniform").statistic * (1 + 0.5 / n)
    )
    assert found.a_star == pytest.approx(anderson_darling(u) * (1 + 0.75 / n + 2.25 / n**2))
    assert np.isnan(found.ks.p)


def test_censored_distances_are_integrals_against_kaplan_meier():
    limits = np.random.default_rng(0).uniform(1, 5, 25)
    times, failed = np.minimum(TIMES[:25], limits), TIMES[:25] <= limits
    fit = ld.fit("weibull", ld.Sample(times, failed))
    curve = stats.ecdf(stats.CensoredData.right_censored(times, ~failed)).cdf
    edges = np.r_[0, fit.law.cdf(curve.quantiles), 1]
    steps = list(zip(edges, edges[1:], [0, *curve.probabilities], strict=False))
    steps = steps if curve.probabilities[-1] == 1 else steps[:-1]

    def total(weight):
        return 25 * sum(
            integrate.quad(lambda u, p=p: (p - u) ** 2 * weight(u), a, b)[0] for a, b, p in steps
        )

    found = ld.goodness_of_fit(fit, replicates=0)
    assert found.ks.statistic == pytest.approx(max(max(p - a, b - p) for a, b, p in steps))
    assert found.cvm.statistic == pytest.approx(total(lambda u: 1))
    assert found.ad.statistic == pytest.approx(total(lambda u: 1 / (u * (1 - u))))


def test_one_window_for_all_units_is_the_truncated_model():
    times = TIMES[(TIMES > 1) & (TIMES < 4)]
    windowed = ld.fit("weibull", ld.Sample(times, entry=1, cutoff=4))
    found, expected = (
        ld.goodness_of_fit(fit, replicates=0)
        for fit in (windowed, ld.fit("truncated_weibull", times))
    )
    for name in ("ks", "cvm", "ad"):
        assert getattr(found, name).statistic == pytest.approx(
            getattr(expected, name).statistic, 1e-4
        )


@pytest.mark.parametrize("censored", [False, True])
def test_p_values_are_uniform_under_the_model(censored):
    rng, found = np.random.default_rng(1), []
    for _ in range(100):
        times, limits = 2 * rng.weibull(1.5, 40), rng.uniform(0, 5, 40) if censored else np.inf
        fit = ld.fit("weibull", ld.Sample(np.minimum(times, limits), times <= limits))
        found.append(ld.goodness_of_fit(fit, replicates=19, rng=rng).ks.p)
    assert np.mean(found) == pytest.approx(0.525, abs=0.08)  # the textbook's average 0.8


def test_a_large_sample_is_judged_by_the_limiting_laws():
    times = np.random.default_rng(2).exponential(size=20_000)
    found = ld.goodness_of_fit(ld.fit("exponential", times), replicates=399)
    small = stats.goodness_of_fit(
        stats.expon, times[:500], known_params={"loc": 0}, statistic="ks", n_mc_samples=999, rng=3
    )
    expected = (small.null_distribution * np.sqrt(500 / 20_000) >= found.ks.statistic).mean()
    assert found.ks.p == pytest.approx(expected, abs=0.08)


def test_a_statistic_that_is_always_infinite_has_no_p_value():
    found = ld.goodness_of_fit(ld.fit("pareto", TIMES), replicates=39)
    assert found.ad.statistic == np.inf and np.isnan(found.ad.p)
    assert found.cvm.p == 1 / 40


@pytest.mark.parametrize(
    ("closed", "statistic", "p"), [("right", 3.814691, 0.5764), ("left", 5.639642, 0.3429)]
)
def test_pearson_with_times_on_the_cuts(closed, statistic, p):
    found = ld.chi_square(SONAR, [0.3, 0.4, 0.5, 0.6, 0.7, 0.8], closed=closed)
    assert (found.statistic, found.df) == pytest.approx((statistic, 5), abs=1e-6)
    assert found.p == pytest.approx(p, abs=1e-4)


def test_pearson_on_equally_likely_bins():
    found = ld.chi_square(ld.fit("frechet", "pivot_irrigation"), 6)
    assert (found.observed, found.df) == ((4, 10, 26, 47, 13, 0), 3)
    assert found.statistic == pytest.approx(90.2)


def test_pearson_pools_thin_bins_and_loses_nothing():
    fit = ld.fit("weibull", TIMES)
    found = ld.chi_square(fit, 10, spacing="width")
    assert len(found.observed) < 10 and min(found.expected) >= 5
    assert found.observed == tuple(np.diff([(edge >= TIMES).sum() for edge in found.edges]))
    assert found.p == pytest.approx(stats.chisquare(found.observed, found.expected, ddof=2).pvalue)


def test_pearson_takes_censored_times_that_fall_within_bins():
    grouped = ld.Sample.intervals([0, 1, 2, 3], [1, 2, 3, np.inf], count=[30, 35, 20, 15])
    assert ld.chi_square(ld.fit("weibull", grouped)).observed == (30, 35, 20, 15)
    stopped = ld.fit("weibull", ld.Sample(np.minimum(TIMES, 3), TIMES <= 3))
    assert ld.chi_square(stopped).edges[-2] <= 3
    with pytest.raises(ld.LifedistError, match="spans a cut"):
        ld.chi_square(stopped, [1, 2, 3, 4])


@pytest.mark.parametrize(("bins", "message"), [(2, "no degrees"), ([0.5, 0.2], "rising list")])
def test_pearson_refuses_useless_bins(bins, message):
    with pytest.raises(ld.LifedistError, match=message):
        ld.chi_square(SONAR, bins)


def test_counts_from_a_zero_truncated_poisson():
    counts = np.random.default_rng(0).poisson(2.0, 200)
    positive, grid = counts[counts > 0], np.arange(1, 30)
    found = ld.truncated_poisson_test(positive, replicates=199)
    lam = optimize.brentq(lambda x: x / -np.expm1(-x) - positive.mean(), 0.1, 9)
    cdf = np.cumsum(stats.poisson.pmf(grid, lam)) / -np.expm1(-lam)
    distance = np.abs((positive[:, None] <= grid).mean(axis=0) - cdf).max()
    assert (found.lam, found.statistic) == pytest.approx((lam, distance))
    assert found.p > 0.05

    with_zeros = ld.truncated_poisson_test(counts, replicates=199)
    assert (with_zeros.p, with_zeros.p_positive) == (0, found.p)
    assert "impossible" in str(with_zeros)


def test_counts_that_are_not_poisson():
    assert ld.truncated_poisson_test(np.random.default_rng(0).geometric(0.2, 100)).p < 0.01
    assert ld.truncated_poisson_test([1, 1, 1]).p == 1
    with pytest.raises(ld.LifedistError, match="row 2"):
        ld.truncated_poisson_test([1, 2.5])
