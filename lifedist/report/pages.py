"""What the report of a fit, and of a comparison, says."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from math import isnan

from matplotlib.axes import Axes

import lifedist
from lifedist import plots
from lifedist.data.sample import Sample
from lifedist.data.summary import summarize
from lifedist.errors import LifedistError
from lifedist.estimation.result import Fit
from lifedist.fitting.status import Status
from lifedist.inference.comparison import SIGNIFICANCE, Comparison
from lifedist.inference.goodness import Goodness, goodness_of_fit
from lifedist.inference.intervals import Intervals
from lifedist.inference.intervals import intervals as find_intervals
from lifedist.inference.results import cell
from lifedist.report import markup
from lifedist.report.formulas import NOTATION, formulas
from lifedist.tables import Table

_MOST_DRAWN = 4
_MOST_WRITTEN_OUT = 6

Plot = tuple[Callable[[], Axes], str]  # how to draw it, and its caption


def fit_page(
    fit: Fit,
    command: str,
    cautions: Sequence[str],
    *,
    intervals: Intervals | None = None,
    goodness_of_fit: Goodness | None = None,
) -> str:
    """`cautions` are the warnings given so far, and the reasons for any missing result."""
    lead, doubtful = f"Status: {fit.status}. {fit.message}", _is_doubtful(fit)
    if goodness_of_fit and (p := _p_of(goodness_of_fit)) <= SIGNIFICANCE:
        lead, doubtful = f"{lead} The model fits badly: it is rejected (p = {p:.3g}).", True
    body = [
        markup.verdict(lead, caution=doubtful),
        *_cautions(cautions),
        *_data(fit.data),
        markup.heading("Estimates"),
        markup.table(fit.table()),
    ]
    if intervals:
        body.append(markup.table(intervals.table()))
    if goodness_of_fit:
        body += [markup.heading("Goodness of fit"), markup.table(goodness_of_fit.table())]
    profiles: list[Plot] = [
        (partial(plots.profile, fit, name, level=intervals.level), f"Profile likelihood of {name}.")
        for name in fit.params
        if intervals and intervals.method == "profile" and name not in fit.constraints.fixed
    ]
    drawn = [] if fit.status == Status.UNBOUNDED else [fit]  # its values are no estimate
    body += _pictures([*_plots_of(fit.data, drawn), *profiles])
    body += [markup.heading("Formulas"), markup.paragraph(NOTATION), formulas(fit.family)]
    return _page(f"Fit of {fit.family.name}", body, command)


def comparison_page(comparison: Comparison, command: str, cautions: Sequence[str]) -> str:
    best, ranking = comparison.best, comparison.table(full=True)
    ranked = [entry.fit for entry in comparison if not isnan(entry.delta)]
    tested = not isnan(comparison[0].p)
    lead = ranking.notes[0] if tested else f"{best.family.name} ranks first. It was not tested."
    if _is_doubtful(best):
        lead += f" Its status is {best.status}."
    body = [
        markup.verdict(lead, caution=comparison.fits_badly or _is_doubtful(best)),
        *_cautions(cautions),
        *_data(best.data),
        markup.heading("Ranking"),
        markup.table(_without(ranking, "KS", "p")),
        markup.heading("Goodness of fit"),
        markup.table(_distances(comparison)),
        *_pictures(_plots_of(best.data, ranked[:_MOST_DRAWN])),
        markup.heading("The models"),
        markup.paragraph(NOTATION),
    ]
    if len(comparison) > _MOST_WRITTEN_OUT:
        body.append(markup.paragraph(f"Formulas are given for the first {_MOST_WRITTEN_OUT}."))
    for place, entry in enumerate(comparison, 1):
        text = entry.fit.family.text
        body.append(
            markup.heading(f"{place}. {entry.name}" + f": {text}" * (text != entry.name), 3)
        )
        body.append(markup.table(_estimates(entry.fit)))
        if place <= _MOST_WRITTEN_OUT:
            body.append(formulas(entry.fit.family))
    return _page("Comparison of lifetime models", body, command)


def _is_doubtful(fit: Fit) -> bool:
    return fit.status != Status.CONVERGED


def _cautions(texts: Sequence[str]) -> list[str]:
    return [markup.verdict(text, caution=True) for text in texts]


def _p_of(goodness: Goodness) -> float:
    """The same test as a comparison makes."""
    return goodness.cvm.p if isnan(goodness.ad.p) else goodness.ad.p


def _without(table: Table, *names: str) -> Table:
    kept = [name for name in table.columns if name not in names]
    return Table(kept, zip(*map(table.column, kept), strict=True), table.title, table.notes)


def _data(sample: Sample) -> list[str]:
    summary = summarize(sample)
    names, values = zip(*(row for row in summary.rows if row[1] is not None), strict=True)
    table = Table(names, [values], notes=summary.notes)
    return [markup.heading("Data"), markup.paragraph(sample.note), markup.table(table)]


def _estimates(fit: Fit) -> Table:
    """With Wald's intervals, since profiles of every rival would take minutes."""
    status = f"Status: {fit.status}. {fit.message}"
    if fit.status == Status.UNBOUNDED or not fit.params:
        return Table(("parameter", "estimate"), fit.params.items(), notes=[status])
    table = find_intervals(fit, method="wald").table()
    notes = [status, *table.notes[1:]]  # the first says how Wald's limits are made
    return Table(["parameter", *table.columns[1:]], table.rows, "95% Wald intervals", notes)


def _distances(comparison: Comparison) -> Table:
    rows = []
    for entry in comparison:
        if entry.fit.status != Status.UNBOUNDED:
            found = goodness_of_fit(entry.fit, replicates=0)
            numbers = [test.statistic for test in (found.ks, found.cvm, found.ad)]
            rows.append((entry.name, *map(cell, [*numbers, found.w_star, found.a_star, entry.p])))
    note = (
        "Kolmogorov-Smirnov D, Cramér-von Mises W², Anderson-Darling A², and their normalised "
        "forms W* and A*: smaller is better. p is from a parametric bootstrap of A², or of W² "
        "where A² is undefined."
    )
    return Table(("model", "D", "W²", "A²", "W*", "A*", "p"), rows, notes=[note])


def _plots_of(sample: Sample, fits: list[Fit]) -> list[Plot]:
    if not fits:
        return [(partial(plots.survival, sample), "The survival curve of the data.")]
    on_diagonal = "Points on the diagonal agree with the model."
    drawings: dict[Callable[..., Axes], str] = {
        plots.histogram: "The histogram, and the fitted density.",
        plots.survival: "The survival curve of the data, and the fitted one.",
        plots.qq: f"Q-Q plot. {on_diagonal}",
        plots.pp: f"P-P plot. {on_diagonal}",
        plots.ttt: "Total time on test. A concave curve means a rising hazard.",
    }
    return [
        *((partial(draw, sample, fits), caption) for draw, caption in drawings.items()),
        (partial(plots.curves, fits, "hazard"), "The fitted hazard."),
    ]


def _pictures(wanted: list[Plot]) -> Iterator[str]:
    """A plot that these data do not allow gives way to the reason."""
    drawn, reasons = [], []
    for draw, caption in wanted:
        try:
            drawn.append((draw(), caption))
        except LifedistError as error:
            reasons.append(f"Not drawn: {caption.partition('. ')[0].rstrip('.')}. {error}")
    yield markup.heading("Plots")
    yield markup.figures(drawn)
    yield from map(markup.paragraph, reasons)


def _page(title: str, body: list[str], command: str) -> str:
    ending = [markup.heading("To reproduce this report"), markup.command(command)]
    return markup.page(title, [*body, *ending], f"Made by lifedist {lifedist.__version__}.")
