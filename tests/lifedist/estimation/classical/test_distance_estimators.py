import numpy as np
import pytest
from scipy import optimize, stats

import lifedist as ld

pytestmark = pytest.mark.filterwarnings("ignore::lifedist.errors.LifedistWarning")

TIMES = np.sort(ld.read_sample("colon_cancer").lower)  # heavily tied


def definition(method, law, x):
    """Each objective as textbooks write it, on the sorted times."""
    n = len(x)
    i, cdf = np.arange(1, n + 1), law.cdf(x)
    mean, blom = i / (n + 1), (i - 3 / 8) / (n + 1 / 4)
    spacings = np.diff([0, *cdf, 1])
    spacings[1:-1] = np.where(np.diff(x) == 0, law.pdf(x[1:]), spacings[1:-1])
    return {
        "mps": lambda: -np.log(spacings).sum(),
        "ls": lambda: ((cdf - mean) ** 2).sum(),
        "wls": lambda: ((n + 1) ** 2 * (n + 2) / (i * (n - i + 1)) * (cdf - mean) ** 2).sum(),
        "cvm": lambda: 1 / (12 * n) + ((cdf - (2 * i - 1) / (2 * n)) ** 2).sum(),
        "ad": lambda: -n - ((2 * i - 1) * (law.logcdf(x) + law.logsf(x[::-1]))).sum() / n,
        "rad": lambda: n / 2 - 2 * cdf.sum() - ((2 * i - 1) * law.logsf(x[::-1])).sum() / n,
        "percentile_quantile": lambda: ((law.ppf(mean) - x) ** 2).sum(),
        "percentile_cdf": lambda: ((cdf - blom) ** 2).sum(),
        "percentile_log_cdf": lambda: ((law.logcdf(x) - np.log(blom)) ** 2).sum(),
    }[method]()


METHODS = ["mps", "ls", "wls", "cvm", "ad", "rad"] + [
    f"percentile_{scale}" for scale in ("quantile", "cdf", "log_cdf")
]
PARETO_TIMES = np.sort(stats.pareto(3, scale=2).rvs(40, random_state=4))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("model", "scipys", "times", "start"),
    [
        ("weibull", stats.weibull_min, TIMES, (2, 5)),
        ("pareto", stats.pareto, PARETO_TIMES, (3, 1.9)),
    ],
)
def test_minimises_the_definition(method, model, scipys, times, start):
    def objective(p):
        with np.errstate(all="ignore"):
            return np.nan_to_num(definition(method, scipys(p[0], scale=p[1]), times), nan=1e300)

    fit = ld.fit(model, times[::-1], method)
    best = optimize.minimize(objective, start, method="Nelder-Mead", options={"xatol": 1e-6})
    assert fit.status == "converged"
    assert fit.objective == pytest.approx(objective(fit.values), rel=1e-9)
    assert fit.values == pytest.approx(best.x, rel=1e-4)


CUBIC, CVM = "cubic_transmuted_weibull", {"method": "cvm"}
PER = {"method": "percentile_cdf", "positions": (0.3, 0.25)}
BOX = {"bounds": {"lambda1": (0, 1), "lambda2": (-1, 1)}}


@pytest.mark.parametrize(
    ("model", "options", "values", "objective"),
    [
        ("weibull", CVM, (2.900768, 5.674670), 0.077184262),
        ("weibull", PER, (2.888768, 5.672052), 0.077124721),
        (CUBIC, CVM, (3.115788, 5.184771, 1.190175, -0.096119), 0.046732234),
        (CUBIC, PER, (3.092388, 5.171433, 1.183612, -0.098763), 0.046153517),
        (CUBIC, CVM | BOX, (2.888987, 5.065047, 1, 0.058109), 0.048049309),
        (CUBIC, PER | BOX, (2.873167, 5.053692, 1, 0.047820), 0.047385038),
    ],
)
def test_reference_fits_of_the_data_of_hassan_2024(model, options, values, objective):
    fit = ld.fit(model, TIMES, **options)
    assert fit.values == pytest.approx(values, abs=2e-6)
    assert fit.objective == pytest.approx(objective, abs=1e-9)
    assert fit.status == ("boundary" if "bounds" in options else "converged")


@pytest.mark.parametrize(
    ("positions", "shape"), [("blom", 3.17078057903880389), ((0.3, 0.25), 3.14869226489182701)]
)
def test_closed_form_on_the_log_cdf_scale(positions, shape):
    fit = ld.fit("topp_leone", "sonar", "percentile_log_cdf", positions=positions)
    assert fit.params["shape"] == pytest.approx(shape, rel=1e-9)


@pytest.mark.parametrize(
    ("positions", "values", "objective"),
    [("blom", (3.903009, 2.503998), 1.0750177), ("weibull", (3.670831, 2.518876), 0.8225363)],
)
def test_reference_fits_on_a_window(positions, values, objective):
    times = ld.read_sample("mri").lower
    times = times[(times >= 1) & (times < 4)]
    fit = ld.fit("truncated_weibull", times, "percentile_log_cdf", positions=positions)
    assert (*fit.values, fit.objective) == pytest.approx((*values, objective), abs=1e-6)


def test_shared_spacings_are_scipys():
    bounds = {"c": (1, 5), "scale": (3, 8)}
    local = lambda f, bounds, **_: optimize.minimize(f, [2, 0, 5], bounds=bounds, tol=1e-13)  # noqa: E731
    shape, _, scale = stats.fit(
        stats.weibull_min, TIMES, bounds, method="mse", optimizer=local
    ).params
    assert ld.fit("weibull", TIMES, "mps", ties="share").values == pytest.approx(
        (shape, scale), 1e-5
    )


def test_spacings_estimate_the_end_of_a_uniform():
    fit = ld.fit("uniform", [0.5, 1.0, 2.5, 4.0], "mps")
    assert fit.params["scale"] == pytest.approx(5.0)
    assert np.isnan(fit.se["scale"])


def test_spacings_take_censored_units():
    times, event = np.array([1.0, 2.0, 4.0, 3.0, 5.0]), [1, 1, 1, 0, 0]

    def objective(scale):
        law = stats.expon(scale=scale)
        return -np.log(np.diff([0, *law.cdf(times[:3]), 1])).sum() - law.logsf(times[3:]).sum()

    fit = ld.fit("exponential", ld.Sample(times, event), "mps")
    assert fit.values[0] == pytest.approx(optimize.minimize_scalar(objective, (2, 4)).x, 1e-6)


@pytest.mark.parametrize("method", [*METHODS, "moments", "length_biased_moments", "l_moments"])
def test_counts_units_and_batches_change_nothing(method):
    values = np.array(ld.fit("weibull", TIMES, method).values)
    distinct, count = np.unique(TIMES, return_counts=True)
    many = ld.fit_many(
        "weibull", [TIMES[:9], ld.Sample(distinct, count=count), TIMES * 1e-6], method
    )
    found = np.column_stack(list(many.params.values()))
    np.testing.assert_allclose(found[1:], [values, values * [1, 1e-6]], rtol=1e-7)


@pytest.mark.parametrize("method", ["wls", "ad", "percentile_quantile"])
def test_a_long_sample_is_finished_on_all_its_points(method):
    times = np.sort(stats.weibull_min(1.5, scale=2).rvs(20_000, random_state=1))
    fit = ld.fit("weibull", times, method)
    shape, scale = fit.values
    around = [
        (shape * a, scale * b)
        for a, b in 1 + 1e-4 * np.array([[0, 0], [1, 0], [-1, 0], [0, 1], [0, -1]])
    ]
    values = [definition(method, stats.weibull_min(c, scale=s), times) for c, s in around]
    assert np.argmin(values) == 0
    assert fit.objective == pytest.approx(values[0], rel=1e-8)


@pytest.mark.parametrize(
    ("model", "data", "options", "message"),
    [
        ("weibull", TIMES, {"method": "percentile"}, "three meanings.*percentile_log_cdf"),
        (
            "weibull",
            ld.Sample([1, 2, 3], [1, 1, 0]),
            {"method": "cvm"},
            "cannot take censored.*mps",
        ),
        ("weibull", ld.Sample([1, 2, 3], entry=0.5), {"method": "mps"}, "cannot take truncated"),
        ("weibull", ld.Sample([1, 2, 3], count=[1, 2.5, 1]), {"method": "wls"}, "whole counts"),
        ("weibull", TIMES, {"method": "percentile_cdf", "positions": "bloom"}, "mean 'blom'"),
        ("weibull", TIMES, {"method": "percentile_cdf", "positions": (0, 0)}, "between 0 and 1"),
        ("weibull", TIMES, {"method": "mps", "ties": "drop"}, "density, share"),
        ("truncated_weibull", [1, 2, 2.5, 3], {"method": "ad"}, "equals 1, the lower end"),
    ],
)
def test_refusals_name_the_cure(model, data, options, message):
    with pytest.raises(ld.LifedistError, match=message):
        ld.fit(model, data, **options)


def test_a_time_on_the_end_of_the_support_ties_with_it():
    times = [1, 1.7, 2, 2.2, 2.5, 3]
    fit = ld.fit("truncated_weibull", times, "mps")
    expected = fit.law.logpdf(1) + np.log(np.diff([*fit.law.cdf(times), 1])).sum()
    assert fit.objective == pytest.approx(-expected)
