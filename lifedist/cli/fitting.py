"""`lifedist fit`, `show`, `compare` and `summarize`."""

import warnings
from dataclasses import dataclass
from math import isnan
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

import lifedist
from lifedist.cli import console, values
from lifedist.cli.command import Session
from lifedist.cli.options import (
    Data,
    Estimation,
    Level,
    Model,
    Output,
    Reading,
    Replicates,
    Seed,
    Targets,
    Text,
    Texts,
)
from lifedist.errors import LifedistError, LifedistWarning
from lifedist.tables import Table

if TYPE_CHECKING:
    from lifedist.estimation.result import Fit
    from lifedist.inference.comparison import Comparison

Report = Annotated[Text, Option(metavar="FILE.html", help="Write a report, in one page.")]


@dataclass(frozen=True)
class Analysis:
    """What to work out from a fit."""

    intervals: Annotated[
        Text, Option(metavar="KIND", help="Confidence intervals: wald, profile or bootstrap.")
    ] = None
    target: Targets = None
    level: Level = 0.95
    gof: Annotated[bool, Option("--gof", help="Test the goodness of fit.")] = False
    replicates: Replicates = 999
    resample: Annotated[
        str, Option(metavar="KIND", help="For bootstrap intervals: parametric or cases.")
    ] = "parametric"
    bias_corrected: Annotated[bool, Option(help="For bootstrap intervals.")] = True
    seed: Seed = 0
    report: Report = None

    def of(self, fit: "Fit") -> tuple[dict[str, Any], list[str]]:
        """The results by name, and the reasons for those that a report must do without."""
        results, gaps = {}, []
        bootstrap: dict[str, Any] = {"replicates": self.replicates, "rng": self.seed}

        def intervals() -> Any:
            targets = [*fit.family.parameters, *(self.target or ())]
            options = {"level": self.level, "resample": self.resample, **bootstrap}
            options["bias_corrected"] = self.bias_corrected
            return lifedist.intervals(fit, list(dict.fromkeys(targets)), self.intervals, **options)

        for name, asked, compute in (
            ("intervals", self.intervals or self.target, intervals),
            ("goodness_of_fit", self.gof, lambda: lifedist.goodness_of_fit(fit, **bootstrap)),
        ):
            try:
                if asked or self.report:
                    results[name] = compute()
            except LifedistError as error:
                if asked:
                    raise
                gaps.append(str(error))
        return results, gaps


def fit(
    session: Session,
    model: Model,
    data: Data,
    estimation: Estimation,
    analysis: Analysis,
    *,
    save: Annotated[Text, Option(metavar="FILE.json", help="Save the fit, for `show`.")] = None,
    output: Output,
    reading: Reading,
) -> None:
    """Fit a model to data.

    Example: lifedist fit weibull weaving1 --target "reliability(3)" --gof
    """
    from lifedist.estimation.single import quiet_fit

    saved, page = (values.destination(p, data, *session.files) for p in (save, analysis.report))
    keywords = estimation.keywords()
    sample = reading.sample(data, output)
    result = quiet_fit(session.family(model), sample, **keywords)
    reading.mind_window([result.family])
    if saved:
        _write(saved, f"{result.to_json()}\n")
    _present(session, result, analysis, page, output)


def show(
    session: Session,
    file: Annotated[str, Argument(metavar="FILE.json", help="What `fit --save` wrote.")],
    analysis: Analysis,
    output: Output,
) -> None:
    """Show a saved fit, with intervals, tests or a report."""
    page = values.destination(analysis.report, file, *session.files)
    result = session.saved_fit(file)
    if result.data.note:
        output.note(result.data.note)
    _present(session, result, analysis, page, output)


def _present(
    session: Session, fit: "Fit", analysis: Analysis, page: Path | None, output: Output
) -> None:
    results, gaps = analysis.of(fit)
    if page:
        from lifedist.report.pages import fit_page

        _write(page, fit_page(fit, session.command_line, [*session.warned, *gaps], **results))
    if fit.status != "converged":
        caution = f"The status of {fit.family.name} is {fit.status}. Read its message."
        warnings.warn(caution, LifedistWarning, stacklevel=1)
    if output.json:
        output.record(fit.to_dict(data=False) | {k: v.to_dict() for k, v in results.items()})
    else:
        output.show({"fit": fit.table()} | {k: v.table() for k, v in results.items()})


def _write(path: Path, text: str) -> None:
    path.write_text(text, encoding="utf-8")
    console.remark(f"Wrote {path}")


def compare(
    session: Session,
    data: Data,
    models: Annotated[
        Texts, Argument(metavar="MODEL...", help="By default, the catalogue and your own.")
    ] = None,
    *,
    criterion: Annotated[str, Option(metavar="NAME", help="aic, aicc, bic or hqic.")] = "aic",
    full: Annotated[
        bool, Option("--full", help="Show every criterion, the tests and the estimates.")
    ] = False,
    replicates: Replicates = 199,
    seed: Seed = 0,
    report: Report = None,
    output: Output,
    reading: Reading,
) -> None:
    """Fit several models, rank them, and test their fit."""
    from lifedist.inference.comparison import default_families

    page = values.destination(report, data, *session.files)
    sample = reading.sample(data, output)
    families: list[Any] = [
        session.fitted(text, sample) if session.is_saved_fit(text) else session.family(text)
        for text in models or ()
    ]
    if not families and (own := session.own_models()):
        families = [*own, *default_families(sample)]
    with console.progress() as progress:
        comparison = lifedist.compare(
            sample,
            families or None,
            criterion=criterion,
            replicates=replicates,
            rng=seed,
            progress=progress,
        )
    reading.mind_window(entry.fit.family for entry in comparison)
    if page:
        from lifedist.report.pages import comparison_page

        _write(page, comparison_page(comparison, session.command_line, session.warned))
    if output.json:
        output.record(comparison.to_dict())
    else:
        # The short table rounds the weights, which a CSV file must not.
        tables = {"ranking": comparison.table(full=full or output.format == "csv")}
        output.show(tables | ({"estimates": _estimates(comparison)} if full else {}))


def _estimates(comparison: "Comparison") -> Table:
    rows = [
        (entry.name, name, value, None if isnan(entry.fit.se[name]) else entry.fit.se[name])
        for entry in comparison
        for name, value in entry.fit.params.items()
    ]
    doubtful = (entry for entry in comparison if entry.fit.status != "converged")
    notes = [f"{entry.name}: {entry.fit.status}. {entry.fit.message}" for entry in doubtful]
    return Table(("model", "parameter", "estimate", "se"), rows, "Estimates", notes)


def summarize(
    data: Data,
    *,
    survival: Annotated[
        bool, Option("--survival", help="Tabulate the Kaplan-Meier (or Turnbull) curve instead.")
    ] = False,
    level: Level = 0.95,
    output: Output,
    reading: Reading,
) -> None:
    """Describe data, without a model."""
    sample = reading.sample(data, output)
    if survival:
        output.show({"survival": lifedist.kaplan_meier(sample).table(level)})
    else:
        output.show({"summary": lifedist.summarize(sample)})
