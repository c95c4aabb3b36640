"""Several models on one sample, ranked."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from math import isnan, nan
from typing import Any

import numpy as np

from lifedist.data.sample import Sample, as_sample
from lifedist.errors import DataError, FitError, LifedistError, unknown
from lifedist.estimation.result import Fit
from lifedist.estimation.single import quiet_fit
from lifedist.fitting.status import Status
from lifedist.inference.arguments import ASK_GOF, check_replicates, generator
from lifedist.inference.goodness import NullDistances, observed_distances, p_values, tie_notes
from lifedist.inference.results import Result, cell
from lifedist.laws.family import Family, family
from lifedist.laws.targets import widest_support
from lifedist.models import catalogue
from lifedist.tables import Table

CRITERIA = {"aic": "AIC", "aicc": "AICc", "bic": "BIC", "hqic": "HQIC"}
SIGNIFICANCE = 0.05
_MOST_PARAMETERS = 3  # in a model that is tried unasked
_FIRST_REPLICATES, _CLEARLY_FITS = 39, 0.2
_TESTED_UNASKED = 3  # the best few of the catalogue; the rest are tested if that is cheap
_CHEAP_UNITS, _MOST_UNITS = 300, 30_000

Progress = Callable[[int, int, str], object]


@dataclass(frozen=True)
class Entry:
    """One model's place. `delta` and `weight` are in the criterion that ranks.

    They are NaN for a fit whose likelihood is unbounded. `p` is the bootstrap p-value of the test
    of fit, or NaN if the model was not tested.
    """

    fit: Fit
    delta: float
    weight: float
    ks: float
    p: float

    @property
    def name(self) -> str:
        return self.fit.family.name

    @property
    def rejected(self) -> bool:
        """Whether the test of fit rejects the model at 5%."""
        return self.p <= SIGNIFICANCE

    def __getattr__(self, name: str) -> Any:
        """An entry answers for its fit: `entry.aic` is `entry.fit.aic`."""
        if name == "fit" or name.startswith("_"):
            raise AttributeError(name)
        return getattr(self.fit, name)

    def __repr__(self) -> str:
        return f"<{self.name}: {self.fit.status}, delta {self.delta:.3f}, weight {self.weight:.3f}>"


@dataclass(frozen=True, repr=False)
class Comparison(Result):
    """The entries, best first. Index it by place or by a model's name.

    `failures` holds the reason for each model that could not be fitted.
    """

    entries: tuple[Entry, ...]
    failures: dict[str, str]
    criterion: str
    notes: tuple[str, ...]

    @property
    def best(self) -> Fit:
        return self.entries[0].fit

    @property
    def fits_badly(self) -> bool:
        """Whether even the best model is rejected by the test of fit."""
        return self.entries[0].rejected

    def __len__(self) -> int:
        return len(self.entries)

    def __iter__(self) -> Iterator[Entry]:
        return iter(self.entries)

    def __getitem__(self, key: Any) -> Any:
        if not isinstance(key, str):
            return self.entries[key]
        for entry in self.entries:
            if key in (entry.name, entry.fit.family.text):
                return entry
        if key in self.failures:
            raise FitError(f"{key} could not be fitted. {self.failures[key]}")
        raise LifedistError(unknown("model", key, [entry.name for entry in self.entries]))

    def table(self, *, full: bool = False) -> Table:
        """A row for each model. `full` gives every criterion, and the test of fit."""
        shown = list(CRITERIA) if full else [self.criterion]
        header = ["model", "k", "loglik", *(CRITERIA[name] for name in shown)]
        header += ["delta", "weight", "KS", "p", "status"] if full else ["weight", "status"]
        rows, unmarked = [], []
        for entry in self.entries:
            fit = entry.fit
            numbers = [fit.loglik, *(getattr(fit, name) for name in shown)]
            numbers += (
                [entry.delta, entry.weight, entry.ks, entry.p] if full else [round(entry.weight, 3)]
            )
            status: str = fit.status
            if entry.rejected and not full:
                if status == Status.CONVERGED:
                    status = "rejected"
                else:
                    unmarked.append(entry.name)
            rows.append((entry.name, fit.rank, *map(cell, numbers), status))
        title = f"Models by {CRITERIA[self.criterion]}, n = {self.best.n}"
        rejections = [f"Rejected, besides the status shown: {', '.join(unmarked)}."]
        return Table(header, rows, title, [*rejections * bool(unmarked), *self.notes])

    def _contents(self) -> dict[str, Any]:
        models = [
            entry.fit.to_dict(data=False)
            | {name: getattr(entry, name) for name in ("delta", "weight", "ks", "p", "rejected")}
            for entry in self.entries
        ]
        return {
            "n": self.best.n,
            "criterion": self.criterion,
            "best": self.best.family.name,
            "fits_badly": self.fits_badly,
            "models": models,
            "failures": self.failures,
            "notes": list(self.notes),
        }


def compare(
    data: Any,
    families: Any = None,
    *,
    criterion: str = "aic",
    replicates: int = 199,
    rng: Any = 0,
    progress: Progress | None = None,
) -> Comparison:
    """Fit each family by maximum likelihood, rank them, and test their fit.

    Without `families`, the catalogue's models of up to three parameters that cover the data are
    tried. A Fit may stand for a family, to enter one with fixed parameters. `replicates=0` skips
    the tests. `progress(done, total, label)` is called before each step and at the end.
    """
    if not isinstance(criterion, str) or criterion.lower() not in CRITERIA:
        raise LifedistError(unknown("criterion", criterion, CRITERIA))
    criterion = criterion.lower()
    check_replicates(replicates, optional=True)
    sample, entropy = as_sample(data), generator(rng).integers(2**63)
    models = default_families(sample) if families is None else _listed(families)
    report = progress or (lambda *_: None)
    total = len(models) * (2 if replicates else 1)

    fits, failures = [], {}
    for done, model in enumerate(models):
        report(done, total, f"fitting {_label(model)}")
        try:
            fits.append(_fit(model, sample))
        except (ValueError, ArithmeticError) as error:
            failures[_label(model)] = str(error)
    fits, deltas = _ranked(fits, criterion, failures)
    weights = np.exp(-deltas / 2) / np.nansum(np.exp(-deltas / 2))

    entries, untested = [], {}
    for place, fit in enumerate(fits):
        observed, p = observed_distances(fit), nan
        asked = families is not None or place < _TESTED_UNASKED or _is_cheap(fit)
        if replicates and asked and fit.status != Status.UNBOUNDED:
            report(len(models) + place, total, f"testing {fit.family.name}")
            try:
                p = _test(fit, observed, replicates, np.random.default_rng(entropy))
            except DataError as error:
                untested[str(error)] = f"The fit is not tested. {error}"
        entries.append(Entry(fit, *map(float, (deltas[place], weights[place], observed[0], p))))
    report(total, total, "done")
    notes = (*_verdict(entries), *untested.values(), *_caveats(entries, failures, criterion))
    return Comparison(tuple(entries), failures, criterion, notes)


def default_families(sample: Sample) -> list[Family]:
    """The small catalogue models that need no constants, are identified, and cover the data."""
    small = (m for m in catalogue.index()["models"] if len(m["parameters"]) <= _MOST_PARAMETERS)
    chosen = []
    for model in (family(entry["name"]) for entry in small):
        begin, end = widest_support(model)
        covers = sample.upper.min() >= begin and sample.lower.max() < end
        if covers and not model.constants and not model.redundancies and model.cost < 2:
            chosen.append(model)
    return chosen


def _listed(families: Any) -> list[Any]:
    several = isinstance(families, Iterable) and not isinstance(families, str)
    models = list(families) if several else [families]
    if not models:
        raise LifedistError("There are no models to compare. Name some, or leave families out.")
    return models


def _label(model: Any) -> str:
    model = model.family if isinstance(model, Fit) else model
    return str(getattr(model, "name", model))


def _fit(model: Any, sample: Sample) -> Fit:
    if not isinstance(model, Fit):
        return quiet_fit(model, sample)
    if model.method != "mle" or model.data != sample:
        raise FitError("Only a maximum-likelihood fit of the same data can be compared.")
    return model


def _ranked(fits: list[Fit], criterion: str, failures: dict[str, str]) -> tuple[list[Fit], Any]:
    """The fits in order, and how far each is behind the best; NaN for those with no rank."""
    # A model named twice would take a double share of the weights.
    fits = list({(fit.family, fit.values, fit.rank): fit for fit in fits}.values())
    scores = np.array(
        [nan if f.status == Status.UNBOUNDED else getattr(f, criterion) for f in fits]
    )
    if np.isnan(scores).all():
        reasons = failures | {
            fit.family.name: fit.message
            if fit.status == Status.UNBOUNDED
            else f"There are too few observations for {CRITERIA[criterion]}."
            for fit in fits
        }
        raise FitError(" ".join(["No model can be ranked.", *_grouped(reasons)[:3]]))
    order = np.argsort(np.round(scores, 8), kind="stable")
    return [fits[i] for i in order], scores[order] - np.nanmin(scores)


def _is_cheap(fit: Fit) -> bool:
    return fit.data.is_complete and fit.n <= _CHEAP_UNITS


def _test(fit: Fit, observed: Any, replicates: int, rng: np.random.Generator) -> float:
    """The p-value of A², or of W² where A² is undefined. It stops early if the fit is clear."""
    null, simulated, p = NullDistances(fit, rng), np.empty((0, 3)), nan
    if null.units > _MOST_UNITS:
        raise DataError(f"Simulating {null.units} units is slow: test one model with {ASK_GOF}.")
    first = min(replicates, _FIRST_REPLICATES)
    for count in filter(None, (first, replicates - first)):
        starts = 0 if fit.status == Status.CONVERGED else 1
        simulated = np.vstack([simulated, null.draw(count, starts=starts)])
        _, cvm, ad = p_values(observed, simulated)
        p = cvm if isnan(ad) else ad
        if p >= _CLEARLY_FITS:
            break
    return p


def _verdict(entries: list[Entry]) -> list[str]:
    best = entries[0]
    if isnan(best.p):
        return []
    tested = sum(not isnan(entry.p) for entry in entries)
    method = "The test of fit is a parametric bootstrap, at 5%."
    if tested < len(entries):
        method += f" It was made on {tested} of the {len(entries)} models, best first."
    figures = f"p = {best.p:.3g}, Kolmogorov-Smirnov D = {best.ks:.3g}"
    if not best.rejected:
        return [f"{best.name} ranks first, and its fit is not rejected ({figures}).", method]
    verdict = f"Even the best model, {best.name}, fits badly: it is rejected ({figures})."
    return [verdict, method, *tie_notes(best.fit.data)]


def _caveats(entries: list[Entry], failures: dict[str, str], criterion: str) -> list[str]:
    notes, statuses = [], {entry.fit.status for entry in entries}
    if entries[0].fit.status != Status.CONVERGED:
        notes.append(f"{entries[0].name}: {entries[0].fit.message}")
    if Status.BOUNDARY in statuses:
        notes.append("At a boundary the criteria are only a guide. Each fit's message says more.")
    if any(isnan(entry.delta) for entry in entries):
        notes.append(
            "A model with no weight has no rank: its likelihood is unbounded, or there are too "
            f"few observations for its {CRITERIA[criterion]}."
        )
    return notes + [f"Not fitted: {reason}" for reason in _grouped(failures)]


def _grouped(reasons: dict[str, str]) -> list[str]:
    names: dict[str, list[str]] = {}
    for name, reason in reasons.items():
        names.setdefault(reason, []).append(name)
    return [f"{', '.join(group)}. {reason}" for reason, group in names.items()]
