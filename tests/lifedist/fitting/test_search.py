import numpy as np
import pytest
from scipy import optimize, stats

from lifedist.data.sample import Sample, as_sample
from lifedist.estimation.single import quiet_fit as fit
from lifedist.fitting.batch import Batch
from lifedist.fitting.constraints import Constraints
from lifedist.fitting.objective import Objective
from lifedist.fitting.search import search
from lifedist.laws.family import family

MACHINES = "weaving1", "weaving2", "weaving3", "finishing"
# The best values of independent multistart searches on the textbook formulas.
BEST = {
    "lindley": (-131.9931, -135.2070, -137.9014, -144.0606),
    "rayleigh": (-110.5786, -114.8796, -118.7518, -128.3105),
    "loglogistic": (-104.165, -108.099, -111.658, -120.140),
    "lindley_rayleigh": (-108.5624, -113.7687, -118.5750, -128.3105),
    "slash_lindley_rayleigh": (-104.4122, -108.3423, -111.8561, -120.1360),
    "slash_lindley_rayleigh_poisson": (-104.1643, -108.1261, -111.6724, -120.0716),
    "slash_lindley_rayleigh_geometric": (-104.0714, -108.1017, -111.6258, -120.0535),
    "slash_lindley_rayleigh_logarithmic": (-104.4122, -108.3423, -111.8561, -120.1360),
    "slash_lindley_rayleigh_binomial": (-104.2485, -108.1909, -111.7255, -120.0831),
    "slash_lindley_rayleigh_negative_binomial": (-103.7820, -107.8345, -111.4986, -120.1360),
}
CUBIC = "cubic_transmuted_weibull"
BOX = {"lambda1": (0, 1), "lambda2": (-1, 1)}


@pytest.mark.parametrize("model", BEST)
def test_the_best_known_likelihood_is_reached_and_is_the_true_one(model):
    for machine, best in zip(MACHINES, BEST[model], strict=True):
        found = fit(model, machine)
        assert found.loglik > best - 1e-3
        assert found.loglik == pytest.approx(found.law.logpdf(found.data.lower).sum(), abs=1e-9)


@pytest.mark.parametrize(
    ("model", "bounds", "loglik", "params"),
    [
        ("weibull", None, -225.009726062, (2.833626, 5.493890)),
        (CUBIC, None, -221.755996307, (2.268874, 4.382494, 0.561342, -0.092311)),
        (CUBIC, BOX, -221.755996307, (2.268874, 4.382494, 0.561342, -0.092311)),
        ("transmuted_weibull", None, -223.699031327, (2.473943, 4.939664, -0.515363)),
        (CUBIC + "_al_kadim", {"lam": (-1, 1)}, -224.857388282, (2.690356, 5.407559, -0.214965)),
        (CUBIC + "_rahman2019", None, -224.640607518, (3.098194, 5.381159, -0.391465)),
        (
            CUBIC + "_rahman2018",
            {"lambda1": (-1, 1), "lambda2": (-1, 1)},
            -221.770891966,
            (2.307961, 4.444867, -0.436490, -1),
        ),
    ],
)
def test_cubic_optima(model, bounds, loglik, params):
    found = fit(model, "colon_cancer", bounds=bounds)
    assert found.loglik == pytest.approx(loglik, abs=1e-7)
    assert found.values == pytest.approx(params, abs=5e-6)


def test_a_local_maximum_on_the_rim_is_reached_exactly():
    start = {"shape": 2.78, "scale": 8.6, "lambda1": 3.38, "lambda2": -0.48}
    found = fit(CUBIC, "colon_cancer", start=start, starts=0)
    a, b = found.values[2:]
    assert (found.status, found.loglik) == ("boundary", pytest.approx(-224.165016, abs=1e-6))
    assert a * a + a * b + b * b == pytest.approx(3 * a, abs=1e-12)


def test_one_parameter_of_a_region_may_be_fixed():
    start = {"shape": 2.4, "scale": 6.3, "lambda2": 2}
    found = fit(CUBIC, "colon_cancer", fixed={"lambda1": 0.8299}, start=start, starts=0)
    assert found.loglik == pytest.approx(-223.227241, abs=1e-6)
    assert found.params["lambda2"] == pytest.approx(3 - 0.8299, abs=1e-9)


def test_a_truncated_model_and_truncated_data_agree():
    times = as_sample("mri").lower
    times = times[(times >= 1) & (times < 4)]
    for found in fit("truncated_weibull", times), fit("weibull", Sample(times, entry=1, cutoff=4)):
        assert found.loglik == pytest.approx(-77.255446, abs=1e-6)
        assert found.values == pytest.approx((4.232793, 2.493897), abs=1e-6)


@pytest.mark.parametrize(
    "model", ["lognormal", "pareto", "gompertz", "weibull_poisson", "lindley_rayleigh", CUBIC]
)
def test_the_unit_of_time_changes_nothing(model):
    times = as_sample("finishing").lower
    plain = fit(model, times)
    for unit in 1e-6, 1e6:
        scaled = fit(model, times * unit)
        assert scaled.status == plain.status
        assert scaled.loglik + len(times) * np.log(unit) == pytest.approx(plain.loglik, abs=1e-6)
        assert scaled.law.cdf(2 * unit) == pytest.approx(plain.law.cdf(2), abs=1e-6)


@pytest.mark.parametrize("unit", [1e-4, 1, 1e5])
def test_a_family_without_a_scale_is_fitted_at_any_scale(unit):
    x = as_sample("weaving1").lower * unit

    def profile(log_b):  # Chen's a has a closed form, given b
        b = np.exp(log_b)
        a = len(x) / np.expm1(x**b).sum()
        return len(x) - (np.log(a * b) + (b - 1) * np.log(x) + x**b).sum()

    reach = np.log(300) / np.log(max(x.max(), 2))
    best = optimize.minimize_scalar(profile, bounds=(-4, np.log(reach)), options={"xatol": 1e-9})
    assert fit("chen", x).loglik == pytest.approx(-best.fun, abs=1e-7)


def test_an_end_of_the_support_lands_on_the_data():
    x = as_sample("weaving1").lower
    pareto, power = fit("pareto", x), fit("power_function", x)
    assert (pareto.params["scale"], power.params["scale"]) == (x.min(), x.max())
    assert pareto.params["shape"] == pytest.approx(1 / np.log(x / x.min()).mean(), rel=1e-8)
    assert power.params["shape"] == pytest.approx(1 / np.log(x.max() / x).mean(), rel=1e-8)


def test_a_bound_is_met_exactly():
    x = as_sample("weaving1").lower
    found = fit("weibull", x, bounds={"shape": (None, 1.7)})
    assert (found.status, found.params["shape"]) == ("boundary", 1.7)
    assert found.params["scale"] == pytest.approx(np.mean(x**1.7) ** (1 / 1.7), rel=1e-9)


def test_a_hopeless_start_does_no_harm():
    found = fit("weibull", "colon_cancer", start={"shape": 1e4, "scale": 1e-9}, starts=0)
    assert found.loglik == pytest.approx(-225.009726062, abs=1e-7)


def test_a_large_sample_is_fitted_on_all_its_rows():
    rng = np.random.default_rng(2)
    life, stop = rng.weibull(1.5, 200_000), rng.exponential(2, 200_000)
    x, failed = np.minimum(life, stop), life < stop

    def score(k):
        return 1 / k + np.log(x[failed]).mean() - (x**k * np.log(x)).sum() / (x**k).sum()

    found = fit("weibull", Sample(x, failed))
    assert found.params["shape"] == pytest.approx(optimize.brentq(score, 1, 2), rel=1e-9)
    k, s = found.values
    expected = stats.weibull_min.logpdf(x[failed], k, 0, s).sum() - ((x[~failed] / s) ** k).sum()
    assert found.loglik == pytest.approx(expected, rel=1e-12)


def test_any_objective_can_be_searched_with_a_fixed_value_for_each_row():
    class Distance(Objective):
        """Least where shape = scale + 1."""

        def derivatives(self, rows, params):
            gap, slope = params[:, 0] - params[:, 1] - 1, np.array([1.0, -1.0])
            hessian = np.tile(2 * np.outer(slope, slope), (len(rows), 1, 1))
            return gap**2, 2 * gap[:, None] * slope, hessian

    objective = Distance(family("weibull"), Batch([[1.0, 2, 3], [2, 3, 5]]))
    found = search(objective, Constraints(fixed={"scale": np.array([2.0, 4.0])}))
    assert found.params == pytest.approx(np.array([[3, 2], [5, 4]]), abs=1e-8)
    assert found.status.tolist() == ["converged", "converged"]
