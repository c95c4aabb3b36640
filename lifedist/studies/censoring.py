"""Censoring schemes: from simulated lifetimes to what a test would record of them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import floor, inf
from typing import Any

import numpy as np

from lifedist.laws.family import Family
from lifedist.laws.law import Law
from lifedist.models.domain import Array
from lifedist.studies.keys import Entry, spelled

Bounds = tuple[Array, Array]  # lower and upper, as in a Sample


@dataclass(frozen=True)
class Scheme:
    """No censoring. Lifetimes come as (replicates, n), with independent uniforms beside them."""

    label: str = "none"

    def observe(self, law: Law, times: Array, uniforms: Array) -> Bounds:
        return times, times

    def check(self, n: int) -> None:
        """Raise ValueError if the scheme does not suit samples of this size."""


def _stopped(times: Array, stop: Any) -> Bounds:
    return np.minimum(times, stop), np.where(times <= stop, times, inf)


def _survivors(fraction: float, n: int) -> int:
    return floor(fraction * n + 0.5)


@dataclass(frozen=True)
class TypeOne(Scheme):
    time: float | None = None
    fraction: float | None = None

    def observe(self, law: Law, times: Array, uniforms: Array) -> Bounds:
        return _stopped(times, law.isf(self.fraction) if self.time is None else self.time)


@dataclass(frozen=True)
class TypeTwo(Scheme):
    """With a time as well, it is the hybrid scheme that stops at whichever comes first."""

    failures: int | None = None
    fraction: float = 0.0
    time: float = inf

    def _failures(self, n: int) -> int:
        return self.failures or n - _survivors(self.fraction, n)

    def observe(self, law: Law, times: Array, uniforms: Array) -> Bounds:
        last = np.sort(times, axis=1)[:, self._failures(times.shape[1]) - 1, None]
        return _stopped(times, np.minimum(last, self.time))

    def check(self, n: int) -> None:
        if not 1 <= self._failures(n) <= n:
            raise ValueError(
                f"A sample of {n} cannot stop at failure {self._failures(n)}. "
                "Change failures, fraction or n."
            )


@dataclass(frozen=True)
class Random(Scheme):
    """Without a law of its own, its hazard is proportional to that of the lifetimes."""

    fraction: float = 0.0
    law: Law | None = None

    def observe(self, law: Law, times: Array, uniforms: Array) -> Bounds:
        if self.law is not None:
            return _stopped(times, self.law.isf(uniforms))
        return _stopped(times, law.isf(uniforms ** (1 / self.fraction - 1)))


@dataclass(frozen=True)
class Progressive(Scheme):
    removed: tuple[int, ...] = ()
    fraction: float = 0.0
    at: str = "even"

    def _removals(self, n: int) -> Sequence[int]:
        if self.removed:
            return self.removed
        total = _survivors(self.fraction, n)
        stages = n - total
        if self.at == "even":
            return np.diff(np.arange(stages + 1) * total // stages).tolist()
        return [total, *[0] * (stages - 1)][:: 1 if self.at == "first" else -1]

    def observe(self, law: Law, times: Array, uniforms: Array) -> Bounds:
        rows = np.arange(len(times))[:, None]
        running, stop = times.copy(), np.full(times.shape, inf)
        for count in self._removals(times.shape[1]):
            failing = running.argmin(axis=1)[:, None]
            now = running[rows, failing]
            running[rows, failing] = inf
            if count:
                lots = np.where(running < inf, uniforms, inf)
                leaving = np.argpartition(lots, count - 1, axis=1)[:, :count]
                stop[rows, leaving], running[rows, leaving] = now, inf
        return _stopped(times, stop)

    def check(self, n: int) -> None:
        units = len(self.removed) + sum(self.removed)
        if self.removed and units != n:
            raise ValueError(
                f"removed accounts for {units} units, but n is {n}. Change one, or give fraction."
            )
        if _survivors(self.fraction, n) == n:
            raise ValueError(f"No failure is left in a sample of {n}. Lower fraction.")


@dataclass(frozen=True)
class Inspections(Scheme):
    times: tuple[float, ...] = ()

    def observe(self, law: Law, times: Array, uniforms: Array) -> Bounds:
        edges = np.array([-inf, *self.times, inf])
        place = np.searchsorted(self.times, times)
        return edges[place], edges[place + 1]


_KEYS = {
    "none": [],
    "type1": ["time", "fraction"],
    "type2": ["failures", "fraction"],
    "hybrid": ["time", "failures", "fraction"],
    "random": ["fraction", "model", "parameters"],
    "progressive": ["removed", "fraction", "at"],
    "interval": ["times"],
}


def read_scheme(entry: Entry, find_family: Callable[[Entry], Family]) -> Scheme:
    if not entry.is_table:
        entry = Entry({"type": entry.choice("censoring type", _KEYS)}, entry.key)
    kind = entry["type"].choice("censoring type", _KEYS)
    entry.table(["type", "label", *_KEYS[kind]])
    details = [f"{key}={_worded(entry[key].value)}" for key in _KEYS[kind] if entry[key]]
    label = entry["label"].otherwise(f"{kind}({', '.join(details)})" if details else kind).text()
    fraction = entry["fraction"].number(0, 1) if entry["fraction"] else 0.0
    match kind:
        case "type1" if entry.one_of("time", "fraction") == "time":
            return TypeOne(label, time=entry["time"].number(0))
        case "type1":
            return TypeOne(label, fraction=fraction)
        case "type2" | "hybrid":
            counted = entry.one_of("failures", "fraction") == "failures"
            time = entry["time"].number(0) if kind == "hybrid" else inf
            return TypeTwo(label, entry["failures"].whole(1) if counted else None, fraction, time)
        case "random" if entry.one_of("fraction", "model") == "fraction":
            entry.table(["type", "label", "fraction"])
            return Random(label, fraction)
        case "random":
            family = find_family(entry["model"])
            values = entry["parameters"].table(family.parameters, "parameter")
            with values.blamed():
                return Random(label, law=family(*(values[p].number() for p in family.parameters)))
        case "progressive" if entry.one_of("removed", "fraction") == "removed":
            entry.table(["type", "label", "removed"])
            return Progressive(label, tuple(item.whole(0) for item in entry["removed"].each()))
        case "progressive":
            at = entry["at"].otherwise("even").choice("stage", ["even", "first", "last"])
            return Progressive(label, fraction=fraction, at=at)
        case "interval":
            times = sorted(item.number(0) for item in entry["times"].each())
            entry["times"].distinct(times)
            return Inspections(label, tuple(times))
    return Scheme(label)


def _worded(value: Any) -> str:
    entry = Entry(value)
    if entry.is_table:
        return "{" + ", ".join(f"{key}={_worded(item)}" for key, item in value.items()) + "}"
    if entry.is_list:
        return f"[{', '.join(map(_worded, value))}]"
    return spelled(value) if isinstance(value, float) else str(getattr(value, "name", value))
