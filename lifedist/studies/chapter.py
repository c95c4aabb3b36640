"""The results as tables for a paper, in Markdown and in LaTeX."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from math import isfinite, isnan
from string import ascii_lowercase
from typing import Any

from lifedist.fitting.status import Status
from lifedist.studies.design import Design
from lifedist.studies.ranks import CLEAR, Contest
from lifedist.studies.summary import DOUBTFUL, FLAGS, CellSummary
from lifedist.tables import Table

Row = dict[str, Any]

_PAGE = 36  # rows of a table, which cannot break across pages
_LONGEST_LABEL = 18
_ESTIMATES = {"truth": "truth", "mean": "mean", "bias": "bias", "mse": "MSE", "mse_se": "se(MSE)"}
_ESTIMATES |= {"cramer_rao": "CR bound", "used": "used"}
_MEDIANS = {"truth": "truth", "median": "median", "median_se": "se"}
_MEDIANS |= {"median_ae": "median |error|", "runaway": "ran away"}
_INTERVALS = {"coverage": "coverage", "coverage_se": "se", "width": "width", "width_se": "se"}
_INTERVALS |= {"intervals": "intervals"}
_MARKS = dict(zip(FLAGS, ascii_lowercase, strict=False))
_PREAMBLE = r"""\documentclass{article}
\usepackage[a4paper,margin=18mm]{geometry}
\usepackage{booktabs,graphicx}
\setlength{\tabcolsep}{4pt}
\setlength{\belowcaptionskip}{4pt}
% A table that is wider than the page is shrunk to fit.
\newsavebox{\grid}
\AddToHook{env/tabular/before}{\begin{lrbox}{\grid}\small}
\AddToHook{env/tabular/after}{\end{lrbox}%
  \resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{\usebox{\grid}}}
\begin{document}
"""


def to_markdown(tables: Iterable[Table]) -> str:
    return "\n".join(table.to_markdown() for table in tables)


def to_latex(tables: Iterable[Table]) -> str:
    """A whole document, from which each table can be copied."""
    # LaTeX can hold only so many tables that are waiting for a place.
    parts = [t.to_latex() + "\\clearpage\n" * (i % 24 == 0) for i, t in enumerate(tables, 1)]
    return "\n".join([_PREAMBLE, *parts, "\\end{document}\n"])


def chapter(
    design: Design, summaries: Sequence[CellSummary], contests: Sequence[Contest], *overall: Table
) -> list[Table]:
    tables = [page for table in overall for page in _by_group(table, design)]
    for scenario, cells in groupby(summaries, lambda summary: summary.cell.scenario):
        pairs = [(j, row) for summary in cells for (_, j), row in summary.rows.items()]
        tables += _statuses(scenario.label, [row for _, row in pairs], design)
        for group in dict.fromkeys(measure.group for measure in scenario.measures):
            rows = [
                row
                for j, row in sorted(pairs, key=lambda pair: pair[0])
                if scenario.measures[j].group == group
            ]
            played = [c for c in contests if c.cell.scenario is scenario and c.group == group]
            tables += _criteria(f"{group}; {scenario.label}", rows)
            tables += _partial_ranks(f"{group}; {scenario.label}", played, design)
    return [page for table in tables for page in _pages(table)]


def _criteria(subject: str, rows: list[Row]) -> Iterator[Table]:
    yield from _extract(f"Estimates of {subject}", rows, _ESTIMATES)
    doubtful = {row["target"] for row in rows if any(flag in row["flags"] for flag in DOUBTFUL)}
    yield from _extract(
        f"Medians of {subject}", [row for row in rows if row["target"] in doubtful], _MEDIANS
    )
    yield from _extract(f"Intervals for {subject}", [r for r in rows if r["intervals"]], _INTERVALS)


def _extract(title: str, rows: list[Row], headings: dict[str, str]) -> Iterator[Table]:
    """Some columns of the summary, without those that are empty."""
    if not rows:
        return
    names = [name for name in headings if not all(isnan(row[name]) for row in rows)]
    short, key = _shortened(row["target"] for row in rows)
    flags = [flag for flag in FLAGS if any(flag in row["flags"] for row in rows)]
    body = [
        [
            *(short[row["target"]], row["n"], row["method"]),
            *(_rounded(row[name], 2 if name.endswith("_se") else 4) for name in names),
            *["".join(_MARKS[flag] for flag in row["flags"].split())] * bool(flags),
        ]
        for row in rows
    ]
    columns = ["target", "n", "method", *map(headings.__getitem__, names), *["note"] * bool(flags)]
    yield Table(columns, body, title, [*key, *(f"{_MARKS[f]}: {FLAGS[f]}" for f in flags)])


def _statuses(subject: str, rows: list[Row], design: Design) -> Iterator[Table]:
    body = {(row["n"], row["method"]): [row[status] for status in Status] for row in rows}
    if any(counts[0] < design.replicates for counts in body.values()):
        yield Table(
            ["n", "method", *(status.value for status in Status)],
            [[*key, *counts] for key, counts in body.items()],
            f"How the fits ended; {subject}",
            f"The means use these: {', '.join(design.use)}.",
        )


def _partial_ranks(subject: str, contests: Sequence[Contest], design: Design) -> Iterator[Table]:
    if not contests:
        return
    short, key = _shortened(target for contest in contests for target in contest.targets)
    rows: list[list[Any]] = []
    for contest in contests:
        n = contest.cell.n
        for j, target in enumerate(contest.targets):
            marked = zip(contest.partial[:, j], contest.close[:, j], strict=True)
            rows.append([n, short[target], *(f"{rank:g}{'*' * int(c)}" for rank, c in marked)])
        if len(contest.targets) > 1:
            rows += [[n, "sum", *(f"{total:g}" for total in contest.total)]]
            rows += [[n, "rank of sum", *(f"{rank:g}" for rank in contest.rank)]]
    notes = [
        *key,
        "1 is best, and ties share their mean rank. A * marks a rank that is within Monte Carlo "
        f"error ({CLEAR} standard errors of the paired difference) of the one next to it.",
    ]
    if any(contest.doubtful for contest in contests):
        notes.append("Some of these ranks rest on errors that mean little: see the estimates.")
    methods = [estimator.label for estimator in contests[0].cell.scenario.estimators]
    title = f"Ranks by {design.rank_by.upper()} for {subject}"
    yield Table(["n", "target", *methods], rows, title, notes)


def _by_group(table: Table, design: Design) -> Iterator[Table]:
    """The overall ranks or the wins, with a column for each method."""
    for group, rows in groupby(table.rows, lambda row: row[0]):
        by_scope = {scope: list(same) for scope, same in groupby(rows, lambda row: row[1])}
        overall = list(by_scope.values())[-1]
        first, second, count = (name.replace("_", " ") for name in table.columns[3:6])
        body = [
            [scope, same[0][5], *(f"{row[3]:.6g} ({row[4]:g})" for row in same)]
            for scope, same in by_scope.items()
        ]
        notes = [f"Each entry is: {first} ({second}).", *table.notes]
        if doubtful := overall[0][table.columns.index("doubtful_cells")]:
            notes.append(f"In {doubtful} cells some errors mean little: see the estimates.")
        title = f"{table.title} by {design.rank_by.upper()} for {group}"
        yield Table(["scope", count, *(row[2] for row in overall)], body, title, notes)


def _shortened(labels: Iterable[str]) -> tuple[dict[str, str], list[str]]:
    """Labels that fit a column, and the notes that explain those that had to be replaced."""
    short = {label: label for label in labels}
    long = [label for label in short if len(label) > _LONGEST_LABEL]
    short |= {label: f"T{number}" for number, label in enumerate(long, 1)}
    return short, [f"{short[label]} is {label}." for label in long]


def _rounded(value: float, digits: int) -> float | None:
    if isinstance(value, int) or not isfinite(value):
        return None if isnan(value) else value
    return float(f"{value:.{digits}g}")


def _pages(table: Table) -> Iterator[Table]:
    pages = -(-len(table.rows) // _PAGE)
    size = -(-len(table.rows) // pages)
    for first in range(0, len(table.rows), size):
        title = table.title + " (continued)" * bool(first)
        yield Table(table.columns, table.rows[first : first + size], title, table.notes)
