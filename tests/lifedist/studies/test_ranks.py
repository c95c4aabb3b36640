import numpy as np
import pytest
from scipy import stats

from lifedist.studies.ranks import average_ranks

TWIN = {"method": "mle", "label": "twin", "starts": 3}
NARROW = {"method": "mle", "label": "narrow", "bounds": {"shape": [3, 4], "scale": [3, 4]}}


def test_ties_share_their_mean_rank():
    values = np.random.default_rng(1).integers(4, size=(5, 30)).astype(float)
    assert (average_ranks(values) == stats.rankdata(values, axis=0)).all()
    assert average_ranks(np.array([np.nan, 2, 1])).tolist() == [3, 2, 1]


@pytest.mark.parametrize("criterion", ["mse", "mae"])
def test_overall_ranks_add_up_the_ranks_of_partial_sums(run, row, criterion):
    methods = ["mle", "cvm", "mps"]
    truth = {"shape": [1, 3], "scale": 2}
    study = run(methods=methods, truth=truth, n=[10, 20], rank_by=criterion)
    loss = np.array(
        [
            [[row(study, cell=c, method=m, target=t)[criterion] for m in methods] for t in truth]
            for c in (1, 2, 3, 4)
        ]
    )
    partial = stats.rankdata(loss, axis=2)
    cells = stats.rankdata(partial.sum(axis=1), axis=1)
    for scope, chosen in {"overall": slice(4), "n = 20": slice(1, 4, 2)}.items():
        ranks, wins = (
            [r for r in t.records() if r["scope"] == scope] for t in (study.ranks, study.wins)
        )
        total = cells[chosen].sum(axis=0)
        assert [r["rank_sum"] for r in ranks] == total.tolist()
        assert [r["rank"] for r in ranks] == stats.rankdata(total).tolist()
        assert [r["wins"] for r in wins] == (partial[chosen] == 1).sum(axis=(0, 1)).tolist()


def test_one_estimator_under_two_names_ties_with_itself(run):
    study = run(methods=["mle", TWIN, NARROW])
    assert study.ranks.column("rank") == [1.5, 1.5, 3]
    assert study.wins.column("wins") == [1, 1, 0]
    assert study.wins.column("clear_wins") == [0, 0, 0]
    assert r"| 20 | shape | 1.5\* | 1.5\* | 3 |" in (study.folder / "tables.md").read_text("utf-8")


def test_differences_are_paired(run, saved):
    study = run(methods=["mle", "cvm", NARROW], targets="scale")
    near, far, _ = study.differences.records()
    first, second = ((saved(study, "scale", method=name) - 2) ** 2 for name in ("mle", "cvm"))
    assert near["difference"] == pytest.approx(np.mean(first - second))
    assert near["difference_se"] == pytest.approx(stats.sem(first - second))
    assert near["clear"] == (abs(stats.ttest_rel(first, second).statistic) > 1.96)
    assert far["clear"]
