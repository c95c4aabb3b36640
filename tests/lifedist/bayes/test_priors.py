"""Priors and losses as users write them."""

from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import lifedist as ld
from lifedist.bayes.priors import as_text, read_prior

POINTS = np.array([0.3, 0.9, 1.7])


@pytest.mark.parametrize(
    ("prior", "expected"),
    [
        ("gamma(shape=3, scale=0.5)", stats.gamma(3, scale=0.5).logpdf(POINTS)),
        (" gamma(rate=2, shape=6/2) ", stats.gamma(3, scale=0.5).logpdf(POINTS)),
        ("scipy.stats.halfcauchy(scale=2)", stats.halfcauchy(scale=2).logpdf(POINTS)),
        ("normal(-1, sd=2)", stats.norm(-1, 2).logpdf(POINTS)),
        ("lognormal(0, 2)", stats.lognorm(2).logpdf(POINTS)),
        ("power(-2)", -2 * np.log(POINTS)),
        ("1 / scale", -np.log(POINTS)),
        ("flat", 0 * POINTS),
        (stats.gamma(3, scale=0.5), stats.gamma(3, scale=0.5).logpdf(POINTS)),
        (ld.family("weibull")(2, 3), stats.weibull_min(2, scale=3).logpdf(POINTS)),
        (ld.family("uniform")(4), stats.uniform(0, 4).logpdf(POINTS)),
    ],
)
def test_densities_and_their_text(prior, expected):
    for form in (prior, prior if isinstance(prior, str) else as_text(prior)):
        assert read_prior(form, "scale").density({}).logpdf(POINTS) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"prior": "gama(shape=1, rate=1)"}, "Did you mean 'gamma'"),
        ({"prior": "gamma(3, 2)"}, "name the arguments"),
        ({"prior": "gamma(shape=-1, rate=1)"}, "outside its domain"),
        ({"prior": "gamma(shape=1, rate=0)"}, "rate must be above 0"),
        ({"prior": "gamma(shape=g, rate=1)"}, "no number for g"),
        ({"prior": "normal(0, -1)"}, "outside their range"),
        ({"prior": "uniform(2)"}, "upper"),
        ({"prior": "uniform(-2, -1)"}, "outside the parameter's range"),
        ({"prior": "scipy.ttest_ind(1, 2)"}, "continuous distribution of scipy"),
        ({"prior": "print('x')"}, "Cannot read"),
        ({"prior": stats.poisson(3)}, "frozen continuous"),
        ({"prior": stats.gamma}, "frozen continuous"),
        ({"prior": stats.gamma([1, 2])}, "array of distributions"),
        ({"prior": {"mu": "flat"}}, "no prior for sigma"),
        ({"prior": {"mu": "flat", "sigm": "flat"}}, "Did you mean 'sigma'"),
        ({"prior": {"mu": "flat", "sigma": "flat"}, "fixed": {"mu": 0}}, "fixed and also"),
        ({"prior": "reciprocal"}, "needs a positive parameter"),
        ({"prior": "flat", "hyperprior": {"h": "uniform(0, 1)"}}, "No prior uses"),
        ({"prior": "power(h)", "hyperprior": {"h": "flat"}}, "must be proper"),
        ({"prior": "uniform(0, h)", "hyperprior": {"h": "uniform(1, 2)"}}, "in its range"),
        ({"prior": "flat", "method": "lindly"}, "Did you mean 'lindley'"),
        ({"prior": "flat", "steps": 100}, "option of 'mcmc'"),
        ({"prior": "flat", "method": "mcmc", "seed": -1}, "whole number"),
        ({"prior": "flat", "fixed": {"mu": 0, "sigma": 1}}, "Every parameter is fixed"),
    ],
)
def test_mistakes_in_a_posterior(options, message):
    with pytest.raises(ld.LifedistError, match=message):
        ld.posterior("lognormal", "weaving1", **options)


def test_jeffreys_prior_is_refused_where_it_has_no_meaning():
    with pytest.raises(ld.LifedistError, match="not all identified"):
        ld.posterior("weibull_pareto", "weaving1", "jeffreys")
    with pytest.raises(ld.LifedistError, match="depends on the other parameters"):
        ld.posterior("linear_failure_rate", "weaving1", {"a": "jeffreys", "b": "flat"})


@pytest.mark.parametrize(
    ("loss", "options", "message"),
    [
        ("linx", {}, "Did you mean 'linex'"),
        ("linex", {}, "needs its constant a"),
        ("linex", {"a": 0}, "must not be 0"),
        ("linex", {"a": "1"}, "finite number"),
        ("linex", {"a": {"scale": 1}}, "a value for each of shape"),
        ("squared", {"a": 1}, "does not apply"),
        ("balanced", {"w": 2}, "from 0 to 1"),
        ("squared", {"of": lambda law: 1.0}, "one number for each"),
    ],
)
def test_mistakes_in_a_loss(loss, options, message):
    with pytest.raises(ld.LifedistError, match=message):
        ld.posterior("topp_leone", "sonar", "flat").estimate(loss, **options)


WORDS = ["gamma", "uniform", "scipy", "power", "norm", "shape=", "rate=", "1e999", *"().,-/*01h '"]


@settings(max_examples=200)
@given(st.lists(st.sampled_from(WORDS), max_size=10).map("".join) | st.text(max_size=12))
def test_any_text_is_a_prior_or_a_plain_error(text):
    with suppress(ld.LifedistError):
        assert read_prior(text, "scale").density({}).logpdf(POINTS).shape == POINTS.shape
