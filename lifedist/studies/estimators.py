"""Reading a design's methods, with their options."""

import re
from collections.abc import Mapping
from typing import Any

from lifedist.estimation.inner import ORACLE, is_oracle
from lifedist.estimation.methods import METHODS, find_method
from lifedist.fitting.constraints import Constraints
from lifedist.inference.intervals import KINDS
from lifedist.laws.family import Family
from lifedist.laws.law import Law
from lifedist.studies.design import Estimator
from lifedist.studies.keys import Entry

_OWN_KEYS = ["method", "label", "model", "interval", "level"]
_STEERING = ["fixed", "start", "bounds", "starts"]
# Keys at the top of the file, which hold for each method that does not give its own.
SHARED_KEYS = [*_STEERING, "interval", "level"]
_TRUTH = re.compile(r"\s*(?:(\d+\.?\d*|\.\d+)\s*\*\s*)?truth\s*")


def method_table(entry: Entry) -> Entry:
    """A method in its long form, with its keys checked."""
    name = entry["method"] if entry.is_table else entry
    if not name:
        name.expect(f"one of: {', '.join(METHODS)}")
    with name.blamed():
        method = find_method(name.value)
    if not entry.is_table:
        return Entry({"method": method.name}, entry.key)
    return entry.table([*_OWN_KEYS, *_STEERING, *method.options], f"option of {method.name}")


def read_estimator(entry: Entry, top: Entry, family: Family, truth: Law) -> Estimator:
    method = METHODS[entry["method"].value]
    shared = {key: entry[key] or top[key] for key in SHARED_KEYS}
    told = _TruthTeller(family, truth)
    options = {name: told.filled(entry[name]) for name in method.options if entry[name]}
    steering: dict[str, Any] = {}
    for key in _STEERING:
        steering[key] = told.filled(shared[key])
        with shared[key].blamed():
            constraints = Constraints.checked(family, 1, **steering)
    if not constraints.free(family):
        shared["fixed"].refuse(f"No parameter of {family.name} is left to estimate. Free one.")
    with entry.blamed():
        method.check(options)
    label = entry["label"].otherwise(method.name).text()
    if is_oracle(options):
        if family != truth.family:
            entry.refuse(
                "An oracle weight needs true parameters: fit the model that makes the data."
            )
        options = method.told(options, told.filled(Entry("truth")))
        label += " (oracle)" * (ORACLE not in label.lower())
    interval = _interval(shared["interval"], shared["level"])
    return Estimator(
        label, entry.key, family, method.name, constraints, options, interval, told.has_told
    )


def _interval(entry: Entry, level: Entry) -> Mapping[str, Any] | None:
    if not entry.is_table:
        if entry.otherwise("none").choice("interval", [*KINDS, "none"]) == "none":
            return None
        entry = Entry({"method": entry.value}, entry.key)
    kind = entry["method"].choice("interval", KINDS)
    resampling = ["replicates", "resample", "bias_corrected"] * (kind == "bootstrap")
    entry.table(["method", "level", *resampling])
    if entry["bias_corrected"]:
        entry["bias_corrected"].flag()
    return {**entry.value, "level": (entry["level"] or level).otherwise(0.95).number(0, 1)}


class _TruthTeller:
    """Puts true values in place of "truth" or "1.2 * truth", and remembers having done so."""

    def __init__(self, family: Family, truth: Law) -> None:
        self._family, self._truth = family, truth
        self.has_told = False

    def filled(self, entry: Entry, parameter: str | None = None) -> Any:
        if entry.is_table:
            names = self._family.parameters
            return {k: self.filled(entry[k], k if k in names else parameter) for k in entry.value}
        if entry.is_list:
            return [self.filled(item, parameter) for item in entry.each(may_be_empty=True)]
        if not isinstance(entry.value, str) or not (match := _TRUTH.fullmatch(entry.value)):
            return entry.value
        if parameter is None:
            return {name: self.filled(entry, name) for name in self._family.parameters}
        if parameter not in self._truth.params:
            entry.refuse(f"{self._truth.family.name} has no true {parameter}. Give a number.")
        self.has_told = True
        return float(match[1] or 1) * self._truth.params[parameter]
