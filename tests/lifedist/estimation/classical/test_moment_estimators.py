import numpy as np
import pytest
from scipy import integrate, stats

import lifedist as ld
from lifedist.estimation.classical.jets import quantile
from lifedist.fitting.objective import unpack

pytestmark = pytest.mark.filterwarnings("ignore::lifedist.errors.LifedistWarning")

TIMES = ld.read_sample("weaving1").lower


@pytest.mark.parametrize(
    ("method", "options", "values", "objective"),
    [
        ("moments", {}, (4.103973, 2.491275), 0),
        ("moments", {"orders": 3}, (4.153129, 2.491823), 2.28666e-7),
        ("length_biased_moments", {}, (4.222345, 2.496597), 0),
        ("length_biased_moments", {"orders": 3}, (4.292250, 2.500452), 2.91869e-7),
        ("length_biased_moments", {"biased_sample": True}, (3.552808, 2.296064), 0),
    ],
)
def test_reference_fits_of_the_data_of_abed_al_amer_2021(method, options, values, objective):
    times = ld.read_sample("mri").lower
    fit = ld.fit("truncated_weibull", times[(times >= 1) & (times < 4)], method, **options)
    assert fit.values == pytest.approx(values, abs=2e-6)
    assert fit.objective == pytest.approx(objective, abs=1e-11)


@pytest.mark.parametrize("times", [TIMES, 1000 + TIMES, TIMES**5])
def test_gamma_in_closed_form_however_narrow_or_wide(times):
    mean, variance = times.mean(), times.var()
    fit = ld.fit("gamma", times, "moments")
    assert fit.values == pytest.approx((mean**2 / variance, variance / mean), rel=1e-6)


def test_a_tail_so_heavy_that_the_variance_barely_exists():
    times = stats.lomax(0.7).rvs(500, random_state=0)
    ratio = times.var() / times.mean() ** 2
    shape = 2 * ratio / (ratio - 1)
    fit = ld.fit("lomax", times, "moments")
    assert shape < 2.05
    assert fit.values == pytest.approx((shape, times.mean() * (shape - 1)), rel=1e-6)


def test_an_end_of_the_support_may_pass_the_data_and_says_so():
    fit = ld.fit("uniform", [1.0, 1.0, 1.0, 9.0], "moments")
    assert fit.params["scale"] == pytest.approx(6.0)
    assert fit.loglik == -np.inf
    assert "outside the fitted support" in fit.message


def test_equations_with_no_solution_are_not_called_converged():
    fit = ld.fit("lomax", TIMES, "moments")  # a Lomax law is always wider than these data
    assert fit.status == "boundary"
    assert fit.message.startswith("No parameters give")


def test_moments_that_do_not_exist_are_refused():
    with pytest.raises(ld.LifedistError, match=r"needs E X\^1, which is infinite"):
        ld.fit("lomax", TIMES, "moments", fixed={"shape": 0.8})


@pytest.mark.parametrize("model", ["weibull", "loglogistic", "pareto", "exponentiated_weibull"])
def test_l_moments_are_the_samples(model):
    times = ld.read_sample("colon_cancer" if model == "exponentiated_weibull" else "weaving1").lower
    fit = ld.fit(model, times, "l_moments")
    polynomials = [lambda u: 1, lambda u: 2 * u - 1, lambda u: 6 * u * u - 6 * u + 1][: fit.rank]
    found = [integrate.quad(lambda u, p=p: fit.law.ppf(u) * p(u), 0, 1)[0] for p in polynomials]
    expected = stats.lmoment(times, range(1, fit.rank + 1), standardize=False)
    assert found == pytest.approx(expected, rel=1e-6)


def test_a_redundant_parameter_needs_no_moment_of_its_own():
    fit, plain = ld.fit("weibull_pareto", TIMES, "moments"), ld.fit("weibull", TIMES, "moments")
    assert fit.status == "unidentified"
    assert fit.params["shape"] == pytest.approx(plain.params["shape"], rel=1e-5)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [(TIMES, {"orders": 1}, "from 2"), ([2.0, 2.0, 2.0], {}, "too few distinct")],
)
def test_refusals(data, options, message):
    with pytest.raises(ld.LifedistError, match=message):
        ld.fit("weibull", data, "moments", **options)


@pytest.mark.parametrize(
    ("model", "params"),
    [("gamma", (2.5, 1.3)), ("power_function", (1.7, 3.0)), ("weibull_poisson", (1.5, 2.0, 0.7))],
)
def test_derivatives_of_quantiles(model, params):
    family, logit, params = ld.family(model), np.array([-4.0, -0.5, 1.0, 6.0]), np.array(params)

    def at(values):
        jet = quantile(family, logit, values[:, None, None], True)
        return unpack(jet.lines[:, 0], len(params))

    _, gradient, hessian = at(params)
    for i, step in enumerate(1e-5 * np.eye(len(params))):
        ahead, behind = at(params + step), at(params - step)
        np.testing.assert_allclose(gradient[:, i], (ahead[0] - behind[0]) / 2e-5, 1e-6, 1e-8)
        np.testing.assert_allclose(hessian[:, i], (ahead[1] - behind[1]) / 2e-5, 1e-6, 1e-8)


@pytest.mark.parametrize("method", ["moments", "l_moments"])
def test_a_model_with_nothing_to_estimate_gives_its_own_likelihood(method):
    times = np.array([0.5, 1.0, 2.5])
    assert ld.fit("exponential(scale=1)", times, method).loglik == pytest.approx(-4)
