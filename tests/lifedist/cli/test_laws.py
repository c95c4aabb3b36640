import numpy as np
import pytest
from scipy import stats

WEIBULL = stats.weibull_min(2, scale=3)


def test_properties_for_each_set_of_parameters(run):
    rows = run("law weibull shape=2,0.5 scale=3 --json").json["properties"]
    assert [row["hazard_shape"] for row in rows] == ["increasing", "decreasing"]
    assert rows[0]["skewness"] == pytest.approx(WEIBULL.stats("s"))
    assert rows[1]["mean"] == pytest.approx(6)


def test_each_option_adds_its_table(run):
    asked = "--at 1:2:3 --quantiles 0.9 --moments 0.5,2 --window :1 --mgf 0.1 --target 'hazard(3)'"
    found = run(f"law weibull shape=2 scale=3 {asked} --stress scale=1 --information --json").json
    assert [row["pdf"] for row in found["values"]] == pytest.approx(WEIBULL.pdf([1, 1.5, 2]))
    assert found["quantiles"][0]["quantile"] == pytest.approx(WEIBULL.ppf(0.9))
    assert [row["central"] for row in found["moments"]] == [None, pytest.approx(WEIBULL.var())]
    assert found["moments"][1]["incomplete"] == pytest.approx(WEIBULL.expect(np.square, ub=1))
    mgf = WEIBULL.expect(lambda x: np.exp(x / 10), ub=40)
    assert found["transforms"][0]["mgf"] == pytest.approx(mgf)
    assert found["targets"][0]["value"] == pytest.approx(2 / 3)
    assert found["stress_strength"][0]["reliability"] == pytest.approx(9 / 10)
    assert found["information"][2]["information"] == pytest.approx(4 / 9)


def test_draws_follow_the_seed_and_the_law(run):
    first, again = (run("law weibull shape=2 scale=3 --random 500 --seed 1 --json") for _ in "ab")
    assert first.out == again.out
    assert stats.kstest([row["time"] for row in first.json["draws"]], WEIBULL.cdf).pvalue > 0.01


def test_entropy_by_windows(run):
    line = "entropy uniform scale=8 --kind renyi --alpha 2 --lower 1,3 --upper 2,5 --window 6:"
    rows = run(f"{line} --json").json["entropy"]
    assert [row["entropy"] for row in rows] == pytest.approx(np.log([2, 1, 4, 2]), abs=1e-10)
