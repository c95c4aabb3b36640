"""What a finished study returns, and the files that it writes."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import isnan
from pathlib import Path
from typing import Any

from lifedist.files import write_atomically
from lifedist.fitting.status import Status
from lifedist.studies import chapter, ranks
from lifedist.studies.design import Design
from lifedist.studies.store import Store
from lifedist.studies.summary import DOUBTFUL, FLAGS, CellSummary, summarise
from lifedist.tables import Table
from lifedist.tables.markup import to_csv

_MOST_PRINTED = 48


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """A finished study. Each table is also a CSV file in `folder`."""

    folder: Path
    summary: Table
    differences: Table
    ranks: Table
    wins: Table
    cautions: tuple[str, ...]

    def table(self) -> Table:
        """The main columns of the summary; or, if they are long, the overall ranks."""
        notes = [*self.cautions, f"Everything is in {self.folder}."]
        records = self.summary.records()
        if len(records) > _MOST_PRINTED and self.ranks.rows:
            columns = ["targets", "method", "rank_sum", "rank"]
            overall = [row for row in self.ranks.records() if row["scope"] == ranks.OVERALL]
            rows = [[row[name] for name in columns] for row in overall]
            return Table(columns, rows, self.summary.title, notes)
        if len(records) > _MOST_PRINTED:
            notes.insert(0, f"These are the first {_MOST_PRINTED} of {len(records)} rows.")
        several = len(set(self.summary.column("cell"))) > len(set(self.summary.column("n")))
        columns = ["cell"] * several + ["n", "method", "target", "truth", "bias", "mse", "used"]
        rows = [[record[name] for name in columns] for record in records[:_MOST_PRINTED]]
        return Table(columns, rows, self.summary.title, notes)

    def __repr__(self) -> str:
        return str(self.table())

    def _repr_html_(self) -> str:
        return self.table().to_html()


def publish(design: Design, store: Store) -> Study:
    """Work out every result from the saved chunks, and write it to the folder."""
    summaries = [
        summarise(design, cell, map(store.load, design.chunks(cell))) for cell in design.cells
    ]
    contests = [contest for summary in summaries for contest in ranks.contests(summary)]
    records = [row for summary in summaries for row in summary.rows.values()]
    title = design.title or f"Monte Carlo study of {design.cells[0].scenario.model.name}"
    study = Study(
        store.folder,
        Table(records[0], [map(_blank_if_nan, row.values()) for row in records], title),
        ranks.differences(summaries, design.rank_by),
        *ranks.standings(contests),
        tuple(_cautions(design, summaries, records, store.releases)),
    )
    for name in ("summary", "differences", "ranks", "wins"):
        write_atomically(store.folder / f"{name}.csv", getattr(study, name).to_csv())
    store.write("estimates.csv", _estimates(design, store))
    tables = chapter.chapter(design, summaries, contests, study.ranks, study.wins)
    write_atomically(store.folder / "tables.md", chapter.to_markdown(tables))
    write_atomically(store.folder / "tables.tex", chapter.to_latex(tables))
    if design.plotted:
        from lifedist.studies.figures import figures

        for name, picture in figures(design, summaries):
            write_atomically(store.folder / "plots" / name, picture)
    store.close(summary.seconds for summary in summaries)
    return study


def _blank_if_nan(value: Any) -> Any:
    return None if isinstance(value, float) and isnan(value) else value


def _cautions(
    design: Design,
    summaries: Sequence[CellSummary],
    records: Sequence[dict[str, Any]],
    releases: Sequence[str],
) -> Iterator[str]:
    if len(releases) > 1:
        yield (
            f"The fits were made by lifedist {' and '.join(releases)}, so a fresh run may give "
            "slightly different numbers. Use restart (--restart) to do them all with this release."
        )
    fits = {(row["cell"], row["method"]): row for row in records}
    counts: Counter[str] = Counter()
    for row in fits.values():
        counts.update({status.value: row[status] for status in Status})
    if counts[Status.CONVERGED] < counts.total():
        tally = ", ".join(f"{count} {status}" for status, count in counts.items() if count)
        yield f"Of {counts.total()} fits: {tally}. The means use: {', '.join(design.use)}."
    troubles = {what: why for s in reversed(summaries) for what, why in s.troubles.items()}
    for what, why in troubles.items():
        yield f"The first {what}: {why}"
    for flag in DOUBTFUL:
        if flagged := [row["target"] for row in records if flag in row["flags"]]:
            names = ", ".join(dict.fromkeys(flagged))
            share = f"{len(flagged)} of {len(records)} rows"
            yield f"{share} are flagged {flag} ({names}). {FLAGS[flag]}"


def _estimates(design: Design, store: Store) -> Iterator[str]:
    """estimates.csv, a chunk at a time."""
    scenarios = [cell.scenario for cell in design.cells]
    labels = list(dict.fromkeys(m.label for s in scenarios for m in s.measures))
    has_intervals = any(e.interval for s in scenarios for e in s.estimators)
    parts = {"estimate": ""} | ({"lower": " lower", "upper": " upper"} if has_intervals else {})
    columns = [label + suffix for suffix in parts.values() for label in labels]
    yield to_csv(["cell", "n", "method", "replicate", "status", *columns], [])
    for chunk in design.chunks():
        cell, outcome = chunk.cell, store.load(chunk)
        lines = {measure.label: j for j, measure in enumerate(cell.scenario.measures)}
        blank = [""] * len(chunk.replicates)
        for i, estimator in enumerate(cell.scenario.estimators):
            lead = to_csv([str(cell.number), str(cell.n), estimator.label], []).removesuffix("\n")
            texts = [
                _texts(getattr(outcome, part)[i, lines[label]]) if label in lines else blank
                for part in parts
                for label in labels
            ]
            rows = zip(chunk.replicates, outcome.status[i].tolist(), *texts, strict=True)
            yield "".join(f"{lead},{index + 1},{','.join(rest)}\n" for index, *rest in rows)


def _texts(values: Any) -> list[str]:
    return ["" if isnan(value) else repr(value) for value in values.tolist()]
