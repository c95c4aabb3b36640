import json
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lifedist.data.sample import Sample
from lifedist.errors import FitError, LifedistError
from lifedist.estimation.result import Fit
from lifedist.estimation.single import quiet_fit

DATA = Sample([1, 2, 3, 5, 8, 9], [1, 1, 0, 1, 1, 0], entry=[0, 1, 0, 0, 2, 0])


@pytest.fixture(scope="module")
def fit():
    return quiet_fit("weibull_pareto", DATA, fixed={"shape": 1.5}, bounds={"scale": (0.01, None)})


def test_a_saved_fit_comes_back_whole(fit, tmp_path):
    fit.save(tmp_path / "fit.json")
    for copy in Fit.load(tmp_path / "fit.json"), pickle.loads(pickle.dumps(fit)):
        assert (copy.params, copy.data, copy.constraints) == (fit.params, DATA, fit.constraints)
        assert (copy.status, copy.aic, copy.law.sf(2)) == (fit.status, fit.aic, fit.law.sf(2))
        np.testing.assert_array_equal(copy.covariance, fit.covariance)
        assert str(copy) == str(fit)


def test_the_json_is_strict_and_has_the_documented_keys(fit):
    saved = json.loads(fit.to_json(), parse_constant=pytest.fail)
    assert (saved["format"], saved["status"], saved["n"]) == (1, "unidentified", 6)
    assert (saved["params"], saved["loglik"], saved["se"]["delta"]) == (
        fit.params,
        fit.loglik,
        None,
    )


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"format": 2}, "Upgrade"),
        ({"kind": "study"}, "not a saved fit"),
        ({"params": {}}, "'delta' is missing"),
        ({"status": "fine"}, "damaged"),
    ],
)
def test_a_foreign_or_damaged_fit_is_refused(fit, change, words):
    with pytest.raises(FitError, match=words):
        Fit.from_dict(fit.to_dict() | change)


def test_summaries_and_bad_files_are_refused(fit, tmp_path):
    with pytest.raises(FitError, match="summary"):
        Fit.from_json(fit.to_json(data=False))
    with pytest.raises(FitError, match="not JSON"):
        Fit.from_json(b"\xff{")
    with pytest.raises(FitError, match="Cannot read"):
        Fit.load(tmp_path / "none.json")
    with pytest.raises(FitError, match="Cannot write"):
        fit.save(tmp_path / "none" / "fit.json")


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.data(), st.sampled_from([None, -1, "x", [], [[1]], {}, {"shape": None}]))
def test_damage_to_any_entry_gives_a_clear_error_or_a_usable_fit(fit, data, junk):
    saved = fit.to_dict()
    saved[data.draw(st.sampled_from(sorted(saved)))] = junk
    try:
        loaded = Fit.from_dict(saved)
    except LifedistError:
        return
    assert "weibull_pareto" in str(loaded)
