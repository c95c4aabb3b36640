import numpy as np
import pytest

from lifedist.data.sample import Sample
from lifedist.errors import DataError, LifedistWarning
from lifedist.estimation.many import fit_many
from lifedist.estimation.single import quiet_fit

rng = np.random.default_rng(8)
TIMES, EVENTS = 2 * rng.weibull(1.5, (12, 40)), rng.random((12, 40)) < 0.7


def test_each_row_gets_its_own_closed_form():
    times = rng.exponential(size=(1500, 5))
    fits = fit_many("exponential", times)
    assert fits.params["scale"] == pytest.approx(times.mean(axis=1), rel=1e-9)
    assert fits.se["scale"] == pytest.approx(times.mean(axis=1) / 5**0.5, rel=2e-5)
    assert fits.bic == pytest.approx(np.log(5) + 10 * (1 + np.log(times.mean(axis=1))))
    assert fits.counts["converged"] == len(fits) == len(fits.table().rows) == 1500


def test_events_and_a_fixed_value_for_each_row():
    shape = np.linspace(1, 2, 12)
    fits = fit_many("weibull", TIMES, event=EVENTS, fixed={"shape": shape})
    expected = ((TIMES ** shape[:, None]).sum(axis=1) / EVENTS.sum(axis=1)) ** (1 / shape)
    assert fits.params["scale"] == pytest.approx(expected, rel=1e-9)


@pytest.mark.filterwarnings("ignore::lifedist.errors.LifedistWarning")
@pytest.mark.parametrize("model", ["weibull", "weibull_poisson", "cubic_transmuted_weibull"])
def test_a_row_is_fitted_the_same_in_any_company(model):
    samples = [
        Sample(t[: 16 + 2 * i], e[: 16 + 2 * i])
        for i, (t, e) in enumerate(zip(TIMES, EVENTS, strict=True))
    ]
    samples += [
        Sample(rng.weibull(2, 700)),
        Sample(TIMES[0], entry=TIMES[0] / 3),
        Sample.intervals(np.floor(3 * TIMES[1]), np.ceil(3 * TIMES[1])),
    ]
    together, reverse = fit_many(model, samples), fit_many(model, samples[::-2])
    assert together.loglik[::-2].tolist() == reverse.loglik.tolist()
    assert together.params["scale"][::-2].tolist() == reverse.params["scale"].tolist()
    alone = quiet_fit(model, samples[3])
    assert alone.values == tuple(values[3] for values in together.params.values())


def test_failures_are_marked_counted_and_explained():
    times, events = TIMES[:5].copy(), EVENTS[:5].copy()
    times[1, 6], events[2], times[3, 0], events[3, 0] = np.nan, False, 0, True
    with pytest.warns(LifedistWarning, match="2 converged, 3 failed"):
        fits = fit_many("weibull", times, event=events)
    assert (fits.status == "failed").tolist() == np.isnan(fits.loglik).tolist() == [0, 1, 1, 1, 0]
    for row, words in (1, "row 7"), (2, "no failures"), (3, "exactly 0"):
        assert words in fits.message[row]
    assert fits.loglik[4] == quiet_fit("weibull", Sample(times[4], events[4])).loglik


def test_masked_times_are_not_fitted_as_numbers():
    times = np.ma.masked_array(TIMES[:2], np.arange(80).reshape(2, 40) == 0)
    with pytest.warns(LifedistWarning):
        assert fit_many("weibull", times).status.tolist() == ["failed", "converged"]


def test_samples_may_differ_in_length():
    fits = fit_many("exponential", [[1, 2, 3], [4.0, 6.0]])
    assert (fits.params["scale"], fits.n.tolist()) == (pytest.approx([2, 5]), [3, 2])


@pytest.mark.parametrize(
    ("rows", "event", "words"),
    [
        (TIMES[0], None, "use fit"),
        (Sample(TIMES[0]), None, "use fit"),
        ([], None, "no samples"),
        (TIMES, EVENTS[:3], "shape"),
    ],
)
def test_mistakes_are_named(rows, event, words):
    with pytest.raises(DataError, match=words):
        fit_many("weibull", rows, event=event)
