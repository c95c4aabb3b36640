"""Which method does best: differences, partial and overall ranks, and wins."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lifedist.models.domain import Array
from lifedist.studies.design import Cell
from lifedist.studies.summary import DOUBTFUL, CellSummary
from lifedist.tables import Table

# A difference is clear if it is this many of its standard errors.
CLEAR = 1.96
# Losses this close differ by the search's tolerance, as when two methods are one estimator.
_SAME = 1e-7
OVERALL = "overall"


def average_ranks(values: Array) -> Array:
    """Along the first axis: 1 for the least, tied values sharing their mean rank, NaN last."""
    values = np.where(np.isnan(values), np.inf, values)
    tied = np.isclose(values[:, None], values, rtol=_SAME, atol=0)
    tied |= tied.swapaxes(0, 1)
    return ((values[:, None] > values) & ~tied).sum(axis=1) + (tied.sum(axis=1) + 1) / 2


@dataclass(frozen=True, eq=False)
class Contest:
    """The methods of one cell on one group of targets. Arrays are (methods, targets)."""

    cell: Cell
    group: str
    targets: list[str]
    partial: Array
    close: NDArray[np.bool_]  # not clearly apart from the method just ahead or just behind
    clear_win: NDArray[np.bool_]
    doubtful: bool  # some MSE here means little

    @property
    def total(self) -> Array:
        return self.partial.sum(axis=1)

    @property
    def rank(self) -> Array:
        return average_ranks(self.total)

    @property
    def wins(self) -> Array:
        """Methods that tie for first place share the win."""
        first = self.partial == self.partial.min(axis=0)
        return (first / first.sum(axis=0)).sum(axis=1)


def _clearly_ahead(summary: CellSummary) -> NDArray[np.bool_]:
    """Whether method a beats method b on measure j, at [a, b, j]."""
    with np.errstate(all="ignore"):
        ranks = average_ranks(summary.loss)
        return (summary.gap.value < -CLEAR * summary.gap.se) & (ranks[:, None] < ranks)


def contests(summary: CellSummary) -> Iterator[Contest]:
    """Only a target that every method estimates, against a true value, is ranked."""
    scenario = summary.cell.scenario
    methods = range(len(scenario.estimators))
    groups = defaultdict(list)
    for j, measure in enumerate(scenario.measures):
        rows = [summary.rows.get((i, j)) for i in methods]
        entered = all(row and "no_truth" not in row["flags"] for row in rows)
        if entered and len(rows) > 1 and not np.isnan(summary.loss[:, j]).all():
            groups[measure.group].append(j)
    ahead, others = _clearly_ahead(summary), ~np.eye(len(methods), dtype=bool)[..., None]
    for group, chosen in groups.items():
        partial, beats = average_ranks(summary.loss[:, chosen]), ahead[..., chosen]
        below = (partial[:, None] < partial).astype(int)
        has_between = np.einsum("acj,cbj->abj", below, below) > 0
        neighbours = others & ~has_between & ~has_between.swapaxes(0, 1)
        flags = " ".join(summary.rows[i, j]["flags"] for i in methods for j in chosen)
        yield Contest(
            summary.cell,
            group,
            [scenario.measures[j].label for j in chosen],
            partial,
            np.any(neighbours & ~beats & ~beats.swapaxes(0, 1), axis=1),
            np.all(beats | ~others, axis=1),
            any(flag in flags for flag in DOUBTFUL),
        )


def differences(summaries: Sequence[CellSummary], criterion: str) -> Table:
    rows = []
    for summary in summaries:
        scenario, ahead = summary.cell.scenario, _clearly_ahead(summary)
        with np.errstate(all="ignore"):
            gap, se, pairs = summary.gap.value, summary.gap.se, summary.gap.count
        for j, measure in enumerate(scenario.measures):
            for (a, first), (b, second) in combinations(enumerate(scenario.estimators), 2):
                if pairs[a, b, j]:
                    names = *summary.cell.factors.values(), measure.label, first.label, second.label
                    error = None if np.isnan(se[a, b, j]) else se[a, b, j]
                    clear = ahead[a, b, j] or ahead[b, a, j]
                    rows.append((*names, gap[a, b, j], error, pairs[a, b, j], clear))
    columns = "target", "method", "rival", "difference", "difference_se", "pairs", "clear"
    title = f"Differences in {criterion.upper()}"
    return Table((*summaries[0].cell.factors, *columns), rows, title)


def scopes(played: Sequence[Contest]) -> dict[tuple[str, str], list[Contest]]:
    """By group: the contests at each level of each factor that varies, and all of them."""
    found: dict[tuple[str, str], list[Contest]] = defaultdict(list)
    for group in dict.fromkeys(contest.group for contest in played):
        members = [contest for contest in played if contest.group == group]
        for factor in ("n", "window", "censoring", "model"):
            levels = [contest.cell.factors[factor] for contest in members]
            for level, contest in zip(levels, members, strict=True):
                if len(set(levels)) > 1:
                    found[group, f"{factor} = {level}"].append(contest)
        found[group, OVERALL] = members
    return found


def standings(played: Sequence[Contest]) -> tuple[Table, Table]:
    """The overall ranks, which add up the ranks of cells, and the tally of wins."""
    ranks: list[Any] = []
    wins: list[Any] = []
    for scope, members in scopes(played).items():
        total = np.sum([contest.rank for contest in members], axis=0)
        won = np.sum([contest.wins for contest in members], axis=0)
        clear = np.sum([contest.clear_win.sum(axis=1) for contest in members], axis=0)
        count = sum(len(contest.targets) for contest in members)
        doubtful = sum(contest.doubtful for contest in members)
        overall = average_ranks(total)
        for i, estimator in enumerate(members[0].cell.scenario.estimators):
            ranks.append((*scope, estimator.label, total[i], overall[i], len(members), doubtful))
            wins.append(
                (*scope, estimator.label, won[i], clear[i], count, won[i] / count, doubtful)
            )
    names = "targets", "scope", "method"
    return (
        Table((*names, "rank_sum", "rank", "cells", "doubtful_cells"), ranks, "Overall ranks"),
        Table(
            (*names, "wins", "clear_wins", "contests", "share", "doubtful_cells"),
            wins,
            "Wins",
            "A clear win beats every other method by more than Monte Carlo error.",
        ),
    )
