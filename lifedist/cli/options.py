"""The arguments and groups of options that several commands take."""

import os
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, BadParameter, Option

import lifedist
from lifedist.cli import console, values
from lifedist.errors import LifedistError, LifedistWarning
from lifedist.tables import Table, strict_json

if TYPE_CHECKING:
    from lifedist.data.sample import Sample
    from lifedist.laws.family import Family


def _level(level: float) -> float:
    if not 0 < level < 1:
        raise BadParameter(f"give a share between 0 and 1, such as 0.95, not {level:g}.")
    return level


Model = Annotated[str, Argument(metavar="MODEL", help="A name, or quoted model text.")]
Data = Annotated[str, Argument(metavar="DATA", help="A file, - or a bundled set.")]
Text = str | None
Texts = list[str] | None
Json = Annotated[bool, Option("--json", help="Print strict JSON, and nothing else.")]
Level = Annotated[float, Option(metavar="P", callback=_level, help="Of the intervals.")]
Replicates = Annotated[int, Option(metavar="N", help="The number of bootstrap samples.")]
Seed = Annotated[int, Option(metavar="N", help="The seed of the bootstrap.")]
Targets = Annotated[
    Texts,
    Option(
        "--target",
        metavar="TARGET",
        help='Such as mean, entropy, "reliability(3)" or "quantile(0.9)". Repeatable.',
    ),
]


def _column(meaning: str) -> Any:
    return Option(metavar="COLUMN", help=meaning)


def _refuse_model_for_data(source: str) -> None:
    """`fit` takes the model first and `compare` the data, so the two are easily swapped."""
    from lifedist.models import catalogue

    sections = (catalogue.index()[section] for section in ("models", "generators", "layers"))
    names = {entry["name"] for section in sections for entry in section}
    if source.partition("(")[0].strip() in names and not os.path.exists(source):
        raise LifedistError(
            f"{source!r} is a model, but DATA goes in its place. The order is `fit MODEL DATA`, "
            "but `compare DATA MODEL...`; --help shows that of any command."
        )


@dataclass(frozen=True)
class Reading:
    """How to read DATA."""

    time: Annotated[Text, _column("The times, by name or number; or all.")] = None
    event: Annotated[Text, _column("What marks a failure: status, status=2, or none.")] = None
    entry: Annotated[Text, _column("The ages at late entry.")] = None
    cutoff: Annotated[Text, _column("The ages of right truncation.")] = None
    count: Annotated[Text, _column("The number of units in each row.")] = None
    lower: Annotated[Text, _column("The lower ends of intervals.")] = None
    upper: Annotated[Text, _column("The upper ends of intervals.")] = None
    sheet: Annotated[Text, Option(metavar="NAME", help="The sheet of a workbook.")] = None
    decimal: Annotated[Text, Option(metavar="MARK", help="The decimal mark: . or ,")] = None
    between: Annotated[
        tuple[float, float] | None, Option(metavar="A B", help="Keep the rows with A <= time < B.")
    ] = None

    def sample(self, source: str, output: "Output") -> "Sample":
        """Read the data, and say how."""
        _refuse_model_for_data(source)
        sample = lifedist.read_sample(source, **asdict(self))
        output.note(sample.note)
        return sample

    def mind_window(self, families: Iterable["Family"]) -> None:
        """Warn of a model that is fitted to a window of the data, and not truncated to it."""
        if not self.between:
            return
        from lifedist.laws.targets import widest_support

        low, high = self.between
        for family in families:
            begin, end = widest_support(family)
            if begin < low or end > high:
                caution = (
                    f"--between only selects rows, and {family.name} reaches beyond the window. "
                    "If units can fail there, the estimates are biased: fit "
                    f'"truncated({family.text}, {low:g}, {high:g})".'
                )
                warnings.warn(caution, LifedistWarning, stacklevel=1)
                return


class Format(StrEnum):
    TEXT = "text"
    CSV = "csv"
    MARKDOWN = "markdown"
    LATEX = "latex"
    HTML = "html"


@dataclass(frozen=True)
class Output:
    """The form of the results. In any but text, standard output holds the results alone."""

    format: Annotated[Format, Option(case_sensitive=False, help="The form of the tables.")] = (
        Format.TEXT
    )
    json: Json = False

    def __post_init__(self) -> None:
        if self.json and self.format != Format.TEXT:
            raise LifedistError("Give either --json or --format, not both.")

    def note(self, text: str) -> None:
        if self.json or self.format != Format.TEXT:
            console.remark(text)
        else:
            console.say(f"{text}\n")

    def record(self, content: Mapping[str, Any]) -> None:
        print(strict_json(content))

    def show(self, tables: Mapping[str, Table], record: Mapping[str, Any] | None = None) -> None:
        """Print the tables. In JSON, each is a list of rows under its key, beside `record`."""
        if self.json:
            rows = {key: table.records() for key, table in tables.items()}
            notes = {key: table.notes for key, table in tables.items() if table.notes}
            self.record({**(record or {}), **rows, "notes": notes})
            return
        for position, table in enumerate(tables.values()):
            if position:
                print()
            if self.format == Format.TEXT:
                console.tabulate(table)
            else:
                console.document(getattr(table, f"to_{self.format}")())
            for note in table.notes if self.format == Format.CSV else ():
                console.remark(note)  # CSV has no place for them


def _pairs(name: str, form: str, meaning: str) -> Any:
    return Option(name, metavar=form, help=f"{meaning} Repeatable.")


Bounds = Annotated[Texts, _pairs("--bounds", "NAME=A:B", "Narrow a parameter's range.")]
Prior = Annotated[Texts, _pairs("--prior", "[NAME=]PRIOR", "The prior of all, or of one.")]
Hyperprior = Annotated[Texts, _pairs("--hyperprior", "NAME=PRIOR", "For E-Bayes.")]
Fix = Annotated[
    Texts, Option("--fix", "--fixed", metavar="NAME=VALUE", help="Hold a parameter. Repeatable.")
]


@dataclass(frozen=True)
class Estimation:
    """How to estimate."""

    method: Annotated[str, Option(metavar="NAME", help="See `lifedist list methods`.")] = "mle"
    option: Annotated[Texts, _pairs("--option", "NAME=VALUE", "An option of the method.")] = None
    fix: Fix = None
    start: Annotated[Texts, _pairs("--start", "NAME=VALUE", "Search from here too.")] = None
    bounds: Bounds = None
    starts: Annotated[int | None, Option(metavar="N", help="Starts to search from.")] = None
    prior: Prior = None
    hyperprior: Hyperprior = None
    loss: Annotated[
        Text, Option("--loss", metavar="LOSS", help='Of --method bayes: "linex(a=1)".')
    ] = None

    def keywords(self) -> dict[str, Any]:
        """For `lifedist.fit`; only those that were given."""
        loss, constants = values.call(self.loss, "--loss") if self.loss else (None, {})
        flags = {
            "method": self.method.lower(),
            "fixed": values.assignments(self.fix, "--fix", values.number),
            "start": values.assignments(self.start, "--start", values.number),
            "bounds": values.assignments(self.bounds, "--bounds", values.span),
            "starts": self.starts,
            "prior": values.priors(self.prior, "--prior"),
            "hyperprior": values.assignments(self.hyperprior, "--hyperprior", values.verbatim),
            "loss": loss,
        }
        given = constants | {
            name: value for name, value in flags.items() if value not in (None, {})
        }
        options = values.settings(self.option, "--option")
        for name in options.keys() & {*given, "family", "data"}:
            raise LifedistError(f"--option {name} repeats what another argument gives. Drop it.")
        return given | options


@dataclass(frozen=True)
class EntropyKind:
    """Which entropy."""

    kind: Annotated[
        Text, Option(metavar="NAME", help="The entropy: shannon (default), renyi, tsallis, varma.")
    ] = None
    alpha: Annotated[float | None, Option(metavar="A", help="Its order.")] = None
    beta: Annotated[float | None, Option(metavar="B", help="The second order of varma.")] = None
    weighted: Annotated[bool, Option("--weighted", help="Weight it by time.")] = False

    def keywords(self) -> dict[str, Any]:
        """Only those that were given."""
        return {k: v for k, v in asdict(self).items() if v is not None and v is not False}
