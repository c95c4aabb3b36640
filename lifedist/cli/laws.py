"""`lifedist law` and `entropy`: numbers from a model at given parameters."""

import math
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from lifedist.cli import values
from lifedist.cli.command import Session
from lifedist.cli.options import EntropyKind, Output, Targets, Text, Texts
from lifedist.errors import LifedistError, LifedistWarning
from lifedist.tables import Table

if TYPE_CHECKING:
    from lifedist.laws.family import Family
    from lifedist.laws.law import Law

Columns = dict[str, Any]
_MOST_DRAWS = 10**6


@dataclass(frozen=True)
class Given:
    """A model with values for its parameters, or a saved fit."""

    model: Annotated[str, Argument(metavar="MODEL", help="A model, or a saved FIT.json.")]
    parameters: Annotated[
        Texts, Argument(metavar="NAME=VALUE...", help="A value, a list 1,2,5 or a grid 1:5:9.")
    ] = None

    def resolved(self, session: Session) -> tuple["Family", dict[str, list[float]]]:
        """The family, and each parameter's values. Those given replace a saved fit's."""
        lists = values.assignments(self.parameters, "parameters", values.numbers)
        if not session.is_saved_fit(self.model):
            return session.family(self.model), lists
        fit = session.saved_fit(self.model)
        if fit.status != "converged":
            warnings.warn(f"{self.model}: {fit.status}. {fit.message}", LifedistWarning, 1)
        return fit.family, {name: [value] for name, value in fit.params.items()} | lists

    def laws(self, session: Session) -> list["Law"]:
        """One law for each place in the lists."""
        family, lists = self.resolved(session)
        if not lists and family.parameters:
            example = " ".join(f"{name}=..." for name in family.parameters)
            raise LifedistError(f"Give the parameters after the model: {example}")
        count = max(map(len, lists.values()), default=1)
        if any(len(each) not in (1, count) for each in lists.values()):
            raise LifedistError("Lists of values go in step, so they must have the same length.")
        return [family(**{n: v[i % len(v)] for n, v in lists.items()}) for i in range(count)]

    def law(self, session: Session) -> "Law":
        first, *others = self.laws(session)
        if others:
            raise LifedistError("Give one value for each parameter here, not a list.")
        return first


def _list(metavar: str, meaning: str) -> Any:
    return Option(metavar=metavar, help=meaning)


def law(
    session: Session,
    given: Given,
    *,
    at: Annotated[Texts, _list("TIMES", "The pdf, cdf, hazard and more at these times.")] = None,
    quantiles: Annotated[Texts, _list("SHARES", "Quantiles, Lorenz and Bonferroni curves.")] = None,
    moments: Annotated[Texts, _list("ORDERS", "Raw and central moments.")] = None,
    window: Annotated[Text, _list("A:B", "With --moments: incomplete moments too.")] = None,
    mgf: Annotated[Texts, _list("POINTS", "The mgf and the characteristic function.")] = None,
    target: Targets = None,
    stress: Annotated[Texts, _list("NAME=VALUE", "P(stress < X), for a stress like X.")] = None,
    information: Annotated[
        bool, Option("--information", help="The expected information of one observation.")
    ] = False,
    random: Annotated[
        int | None, Option(metavar="N", min=1, max=_MOST_DRAWS, help="Draw N lifetimes.")
    ] = None,
    seed: Annotated[int | None, Option(metavar="N", min=0, help="Of the draws.")] = None,
    output: Output,
) -> None:
    """Give the values and properties of a law.

    Example: lifedist law weibull shape=2 scale=3 --at 1,2,5

    With no option, it gives the moments, the mode, the hazard's shape and the tail.
    """
    import numpy as np

    if window and not moments:
        raise LifedistError("--window gives incomplete moments: name their orders with --moments.")
    laws, rng = given.laws(session), np.random.default_rng(seed)
    times, shares = values.numbers(at, "--at"), values.numbers(quantiles, "--quantiles")
    orders, points = values.numbers(moments, "--moments"), values.numbers(mgf, "--mgf")
    ends = values.span(window, "--window") if window else None
    changes = values.assignments(stress, "--stress", values.number)
    asked: dict[str, tuple[Any, Callable[[Law], Columns]]] = {
        "values": (times, lambda law: _values(law, times)),
        "quantiles": (shares, lambda law: _quantiles(law, shares)),
        "moments": (orders, lambda law: _moments(law, orders, ends)),
        "transforms": (points, lambda law: _transforms(law, points)),
        "targets": (target, lambda law: _targets(law, target or [])),
        "stress_strength": (changes, lambda law: _stress_strength(law, changes)),
        "information": (information, _information),
        "draws": (random, lambda law: {"time": law.rvs(random, rng)}),
    }
    tables = {key: _table(laws, key, make) for key, (wanted, make) in asked.items() if wanted}
    if not tables:
        table = _table(laws, "properties", _properties, "Kurtosis is 3 for a normal law.")
        if len(laws) == 1 and not output.json:
            upright = zip(table.columns, table.rows[0], strict=True)
            table = Table(("property", "value"), upright, table.title, table.notes)
        tables = {"properties": table}
    output.show(tables, {"model": laws[0].family.name})


def entropy(
    session: Session,
    given: Given,
    kind: EntropyKind,
    *,
    window: Annotated[Texts, _list("A:B", "Given a time in it; 2: is residual, :2 past.")] = None,
    lower: Annotated[Texts, _list("TIMES", "Windows from each of these ...")] = None,
    upper: Annotated[Texts, _list("TIMES", "... to each of these that is later.")] = None,
    output: Output,
) -> None:
    """Give the entropy of a law, whole or by windows.

    Example: lifedist entropy weibull shape=2 scale=3 --kind renyi --alpha 2 --window 1:4
    """
    windows = [values.span(text, "--window") for text in window or ()]
    starts, stops = values.numbers(lower, "--lower"), values.numbers(upper, "--upper")
    if starts or stops:
        pairs = [(a, b) for a in starts or [-math.inf] for b in stops or [math.inf] if a < b]
        if not pairs:
            raise LifedistError("No time in --lower is before a time in --upper.")
        windows += pairs
    laws = given.laws(session)
    found = {law: law.entropy_table(windows or [law.support()], **kind.keywords()) for law in laws}

    def columns_of(law: "Law") -> Columns:
        return {name: found[law].column(name) for name in found[law].columns}

    table = _table(laws, found[laws[0]].title, columns_of, "Natural logarithms.")
    output.show({"entropy": table}, {"model": laws[0].family.name})


def _table(
    laws: Sequence["Law"], subject: str, columns_of: Callable[["Law"], Columns], *notes: str
) -> Table:
    """Each law's rows, led by the parameters in which the laws differ."""
    first = laws[0]
    varying = [n for n, value in first.params.items() if any(o.params[n] != value for o in laws)]
    rows = []
    for law in laws:
        columns, lead = columns_of(law), [law.params[name] for name in varying]
        rows += [[*lead, *row] for row in zip(*columns.values(), strict=True)]
    held = [f"{name} = {value:.6g}" for name, value in first.params.items() if name not in varying]
    heading = subject[0].upper() + subject[1:].replace("_", "-")
    title = ", ".join([f"{heading} of {first.family.name}", *held])
    header = [f"parameter {name}" if name in columns else name for name in varying]
    return Table([*header, *columns], rows, title, notes)


def _properties(law: "Law") -> Columns:
    (lower, upper), tail = law.support(), law.tail()
    names = ["mean", "var", "std", "cv", "skewness", "kurtosis", "median", "mode"]
    if lower >= 0:
        names.append("geometric_mean")
    if tail.kind != "defective":
        names.append("entropy")
    found = {name: getattr(law, name)() for name in [*names, "hazard_shape"]}
    found |= {"tail": tail.kind, "tail_index": tail.tail_index, "from": lower, "to": upper}
    return {name: [value] for name, value in found.items()}


def _values(law: "Law", times: list[float]) -> Columns:
    return {
        "time": times,
        "pdf": law.pdf(times),
        "cdf": law.cdf(times),
        "survival": law.sf(times),
        "hazard": law.hazard(times),
        "cumhazard": law.cumhazard(times),
        "residual_life": law.mean_residual_life(times),
    }


def _quantiles(law: "Law", shares: list[float]) -> Columns:
    columns = {"p": shares, "quantile": law.ppf(shares)}
    if law.support()[0] >= 0 and math.isfinite(law.mean()):
        return columns | {"lorenz": law.lorenz(shares), "bonferroni": law.bonferroni(shares)}
    return columns | dict.fromkeys(("lorenz", "bonferroni"), [None] * len(shares))


def _moments(law: "Law", orders: list[float], window: tuple[float, float] | None) -> Columns:
    central = [law.central_moment(r) if r >= 0 and r % 1 == 0 else None for r in orders]
    columns = {"order": orders, "moment": law.moment(orders), "central": central}
    if window:
        columns["incomplete"] = law.incomplete_moment(orders, between=window)
    return columns


def _transforms(law: "Law", points: list[float]) -> Columns:
    cf = law.cf(points)
    return {"t": points, "mgf": law.mgf(points), "cf_real": cf.real, "cf_imaginary": cf.imag}


def _targets(law: "Law", texts: list[str]) -> Columns:
    from lifedist.laws.targets import targets

    found = targets(texts, law.family)
    return {"target": list(map(str, found)), "value": [each.of(law) for each in found]}


def _stress_strength(law: "Law", changes: dict[str, float]) -> Columns:
    stress = law.family(**law.params | changes)
    columns = {f"stress {name}": [value] for name, value in stress.params.items()}
    return columns | {"reliability": [law.stress_strength(stress)]}


def _information(law: "Law") -> Columns:
    names, matrix = law.family.parameters, law.information()
    pairs = [(i, j) for i in range(len(names)) for j in range(i, len(names))]
    return {
        "row": [names[i] for i, _ in pairs],
        "column": [names[j] for _, j in pairs],
        "information": [matrix[pair] for pair in pairs],
    }
