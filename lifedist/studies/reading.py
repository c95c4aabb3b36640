"""From a study file, or the same as a dict, to a checked design."""

import os
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from math import inf, nan
from pathlib import Path
from typing import Any

import numpy as np

from lifedist.errors import unknown
from lifedist.estimation.methods import METHODS
from lifedist.laws.family import Family, family
from lifedist.laws.law import Law
from lifedist.laws.targets import Target, target
from lifedist.studies.censoring import Scheme, read_scheme
from lifedist.studies.design import Cell, Design, Estimator, Scenario, Window
from lifedist.studies.estimators import SHARED_KEYS, method_table, read_estimator
from lifedist.studies.keys import Entry, StudyError, spelled
from lifedist.studies.measures import PARAMETERS, Integrated, Measure, Point, read_integrated

_KEYS = [
    *("title", "model", "define", "truth", "n", "windows", "truncate", "censoring"),
    *("methods", "fitted_model", *SHARED_KEYS, "targets", "integrated"),
    *("replicates", "seed", "use", "rank_by", "plot", "plot_format"),
]
_USABLE = ("converged", "boundary", "unidentified", "unbounded")
RANKABLE = ("mse", "mae")


def read_design(source: Any, definitions: Mapping[str, Any] | None = None) -> Design:
    if isinstance(source, Mapping):
        written, folder = source, Path()
    elif isinstance(source, str | os.PathLike):
        written, folder = _load(Path(source)), Path(source).parent
    else:
        raise StudyError(f"A design is the path of a TOML file, or a dict; not {source!r:.60}.")
    top = Entry(written).table(_KEYS)
    sizes = [item.whole(1) for item in top["n"].each()]
    top["n"].distinct(sizes)
    replicates, seed = top["replicates"].otherwise(1000).whole(1), top["seed"].otherwise(1).whole(0)
    use = [item.choice("status", _USABLE) for item in top["use"].otherwise(_USABLE[:3]).each()]
    rank_by = top["rank_by"].otherwise("mse").choice("criterion", RANKABLE)
    picture = top["plot_format"].otherwise("png").choice("format", ["png", "pdf", "svg"])
    title = top["title"].text() if top["title"] else ""
    scenarios = _Reader(top, folder, definitions).scenarios(sizes)
    cells = tuple(Cell(i, *pair) for i, pair in enumerate(product(scenarios, sizes), 1))
    plotted = _plotted(top["plot"], scenarios)
    return Design(written, title, cells, replicates, seed, tuple(use), rank_by, plotted, picture)


def _load(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise StudyError(f"Cannot read the study file {path}: {error.strerror}.") from None
    except UnicodeError:
        raise StudyError(f"{path} is not UTF-8 text. Save it again as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise StudyError(
            f'{path} is not valid TOML: {error}. Lines read like n = [25, 50] or model = "weibull".'
        ) from None


def _plotted(entry: Entry, scenarios: Sequence[Scenario]) -> frozenset[str]:
    measures = [measure for scenario in scenarios for measure in scenario.measures]
    names = list(dict.fromkeys(name for m in measures for name in (m.group, m.label)))
    wanted = {i.choice("target", names) for i in entry.otherwise(names).each(may_be_empty=True)}
    return frozenset(m.label for m in measures if wanted & {m.label, m.group})


class _Reader:
    """The scenarios of a design: its truths, by its windows, by its censoring schemes."""

    def __init__(self, top: Entry, folder: Path, definitions: Mapping[str, Any] | None) -> None:
        self._top = top
        self._methods = [method_table(item) for item in top["methods"].otherwise("mle").each()]
        self._integrated = {
            item.key: read_integrated(item)
            for item in top["integrated"].otherwise([]).each(may_be_empty=True)
        }
        truncate = top["truncate"].otherwise("model").choice("choice", ["model", "sample"])
        self._truncates_model = truncate == "model"
        self._folder = folder
        self._definitions = _defined(top["define"], folder) | dict(definitions or {})
        self._families: dict[Any, Family] = {}

    def scenarios(self, sizes: Sequence[int]) -> list[Scenario]:
        top = self._top
        windows = _windows(top["windows"])
        schemes = []
        for item in top["censoring"].otherwise("none").each():
            schemes.append(read_scheme(item, self._family))
            with item.blamed():
                for n in sizes:
                    schemes[-1].check(n)
        top["censoring"].distinct(scheme.label for scheme in schemes)
        cases = [case for item in top["truth"].each() for case in self._cases(item)]
        top["truth"].distinct(label for label, _ in cases)
        fitted = [self._fitted(m, law.family) for m in self._methods for _, law in cases]
        self._parameters = {name for each in fitted for name in each.parameters}
        scenarios = [
            self._scenario(label, law, window, scheme)
            for (label, law), window, scheme in product(cases, windows, schemes)
        ]
        measured = {measure.label for scenario in scenarios for measure in scenario.measures}
        for item in top["targets"].each(may_be_empty=True):
            if item.value in self._parameters - measured:
                item.refuse(f"Every method holds {item.value} fixed. Free it, or leave it out.")
        return scenarios

    def _family(self, entry: Entry) -> Family:
        if not entry:
            entry.expect('a model, such as "weibull"')
        model = entry.value
        with entry.blamed():
            if not isinstance(model, str):
                return family(model)
            if model not in self._families:
                found = self._folder / model if model.endswith(".py") else model
                self._families[model] = family(found, definitions=self._definitions)
            return self._families[model]

    def _truncated(self, inner: Family, window: Window | None) -> Family:
        if window and (inner, window) not in self._families:
            ends = ", ".join(repr(end) if abs(end) < inf else "None" for end in window)
            with self._top["windows"].blamed():
                own = inner.to_dict()["own"]
                text = f"truncated({'inner' if own else inner.text}, {ends})"
                definitions = {"inner": inner.declaration} if own else None
                self._families[inner, window] = family(text, definitions=definitions)
        return self._families[inner, window] if window else inner

    def _fitted(self, method: Entry, generating: Family) -> Family:
        entry = method["model"] or self._top["fitted_model"]
        return self._family(entry) if entry else generating

    def _cases(self, entry: Entry) -> Iterator[tuple[str, Law]]:
        if not entry.is_table:
            names = self._family(self._top["model"]).parameters
            entry.expect(f"true values, such as {{ {', '.join(f'{p} = 1.5' for p in names)} }}")
        model = self._family(entry["model"] or self._top["model"])
        entry.table([*model.parameters, "label", "model"], f"parameter of {model.name}")
        grid = list(product(*([i.number() for i in entry[p].each()] for p in model.parameters)))
        prefix = entry["label"].text() if entry["label"] else model.name if entry["model"] else ""
        for values in grid:
            with entry.blamed():
                law = model(*values)
            listing = ", ".join(f"{name}={spelled(value)}" for name, value in law.params.items())
            yield (f"{prefix}: {listing}" if prefix else listing or model.name), law

    def _scenario(self, case: str, whole: Law, window: Window | None, scheme: Scheme) -> Scenario:
        model = whole.family
        with self._top["windows"].blamed():
            source = self._truncated(model, window)(*whole.values)
            if not np.isfinite(source.logpdf(source.ppf(0.5))):
                raise ValueError(f"{case} gives no probability to {window}. Move the window.")
        modelled = window if self._truncates_model else None
        law = source if modelled else whole
        estimators = tuple(
            read_estimator(m, self._top, self._truncated(self._fitted(m, model), modelled), law)
            for m in self._methods
        )
        cure = 'Tell them apart with a label, as in { method = "mle", label = "MLE 2" }.'
        self._top["methods"].distinct((estimator.label for estimator in estimators), cure)
        for entry, estimator in zip(self._methods, estimators, strict=True):
            _check_suited(entry, estimator, type(scheme) is not Scheme, window != modelled)
        measures = self._measures(law, estimators)
        with self._top["targets"].blamed():
            truths = np.array([_truths(m, law, estimators) for m in measures]).T
        return Scenario(case, model, law, source, window, scheme, estimators, measures, truths)

    def _measures(self, law: Law, estimators: Sequence[Estimator]) -> tuple[Measure, ...]:
        free = list(dict.fromkeys(name for estimator in estimators for name in estimator.free))
        entry = self._top["targets"].otherwise(PARAMETERS)
        measures: list[Measure] = []
        for item in entry.each(may_be_empty=True):
            text = item.text()
            if text == PARAMETERS or text in self._parameters:
                names = [name for name in free if text in (name, PARAMETERS)]
                measures += [Point(Target(name, is_parameter=True)) for name in names]
            elif text in law.family.parameters:
                item.refuse(unknown("parameter of the fitted model", text, free))
            else:
                with item.blamed():
                    measures.append(Point(target(text, law.family)))
        for key, integrated in self._integrated.items():
            with Entry(None, key).blamed():
                integrated.check(law)
            measures.append(integrated)
        entry.distinct((m.label for m in measures), "Remove one, or label it if it is integrated.")
        if not measures:
            entry.refuse(f"Nothing is measured for {law.family.name}. Add {PARAMETERS!r}.")
        return tuple(measures)


def _defined(entry: Entry, folder: Path) -> dict[str, Any]:
    definitions: dict[str, Any] = {}
    for item in entry.otherwise([]).each(may_be_empty=True):
        from derive.text.definitions import read_definitions

        with item.blamed():
            definitions |= read_definitions(folder / item.text())
    return definitions


def _windows(entry: Entry) -> list[Window | None]:
    items = entry.otherwise("none").each()
    is_one_pair = entry.is_list and not any(i.is_list or isinstance(i.value, str) for i in items)
    windows = [_window(item) for item in ([entry] if is_one_pair else items)]
    entry.distinct(windows)
    return windows


def _window(entry: Entry) -> Window | None:
    if isinstance(entry.value, str) and entry.value == "none":
        return None
    if not entry.is_list or len(entry.value) != 2:
        entry.expect('a pair such as [1, 5] or [2, inf], or "none"')
    lower, upper = (
        end if not item or item.value == end else item.number()
        for item, end in zip(entry.each(), (-inf, inf), strict=True)
    )
    if not lower < upper or (lower, upper) == (-inf, inf):
        entry.expect("a lower end below the upper, and at least one of them finite")
    return lower, upper


def _check_suited(entry: Entry, estimator: Estimator, censored: bool, truncated: bool) -> None:
    for kind, needed in (("censored", censored), ("truncated", truncated)):
        able = [name for name, method in METHODS.items() if getattr(method, f"takes_{kind}")]
        if needed and estimator.method not in able:
            entry.refuse(
                f"{estimator.method} cannot take {kind} samples. These can: {', '.join(able)}."
            )


def _truths(measure: Measure, law: Law, estimators: Sequence[Estimator]) -> list[float]:
    """The true value for each estimator. A parameter of some other model has none."""
    if isinstance(measure, Integrated):
        return [nan] * len(estimators)
    if measure.target.is_parameter:
        value = law.params.get(measure.label, nan)
        return [value if estimator.family == law.family else nan for estimator in estimators]
    value = float(measure.target.of(law))
    if not np.isfinite(value):
        raise ValueError(
            f"The true {measure.label} of {law!r} is {value:g}, so no error can be measured. "
            "Leave the target out, or change the truth."
        )
    return [value] * len(estimators)
