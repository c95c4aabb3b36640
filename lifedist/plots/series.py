"""The laws that a plot draws, each with its label."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from math import inf
from typing import Any

import numpy as np

from lifedist.errors import LifedistError
from lifedist.estimation.result import Fit
from lifedist.inference.comparison import Entry
from lifedist.laws.law import Law
from lifedist.models.domain import Array

MOST_CURVES = 24


@dataclass(frozen=True)
class Series:
    """One law, given that the lifetime lies in `window`, as truncated data do."""

    label: str
    law: Law
    window: tuple[float, float] = (-inf, inf)
    fit: Fit | None = None

    def _ends(self) -> tuple[float, float]:
        """ln S at the window's start, and minus the share of those survivors who fail within it."""
        low, high = self.window
        start = self.law.logsf(low)
        return start, -1.0 if high == inf else np.expm1(self.law.logsf(high) - start)

    def cdf(self, x: Any) -> Array:
        start, loss = self._ends()
        return np.expm1(self.law.logsf(np.clip(x, *self.window)) - start) / loss

    def pdf(self, x: Any) -> Array:
        start, loss = self._ends()
        inside = (x >= self.window[0]) & (x <= self.window[1])
        return np.where(inside, np.exp(self.law.logpdf(x) - start) / -loss, 0.0)

    def ppf(self, p: Any) -> Array:
        start, loss = self._ends()
        logsf = start + np.log1p(np.multiply(p, loss))
        return self.law.family.kernels.quantile(np.log(-np.expm1(logsf)) - logsf, *self.law.values)

    def grid(self, low: float, high: float) -> Array:
        """Times that catch a narrow peak, and both sides of a jump at an end of the support."""
        ends = np.array([*self.law.support(), *self.window])
        times = np.concatenate(
            [
                np.linspace(low, high, 301),
                self.ppf(1 / (1 + np.exp(np.linspace(-9, 9, 121)))),
                np.nextafter(ends, -inf),
                ends + (high - low) * 1e-9,
            ]
        )
        return np.unique(times[(times >= low) & (times <= high)])


def series_of(
    given: Any, window: tuple[float, float] = (-inf, inf), *, brief: bool = False
) -> list[Series]:
    """From a law, a law with arrays of parameters, a fit, a list of these, or a dict by label.

    `brief` labels leave out the `common_values`, for the caller to show once.
    """
    if isinstance(given, Mapping):
        items, names = list(given.values()), [str(name) for name in given]
    else:
        several = isinstance(given, Iterable) and not isinstance(given, str)
        items = list(given) if several else [given]
        names = [""] * len(items)
    items = [item.fit if isinstance(item, Entry) else item for item in items]
    found = [
        (name, law, item if isinstance(item, Fit) else None)
        for name, item in zip(names, items, strict=True)
        for law in _single_laws(item)
    ]
    if len(found) > MOST_CURVES:
        raise LifedistError(
            f"{len(found)} curves are too many to read. Give {MOST_CURVES} at most."
        )
    methods = {fit.method for *_, fit in found if fit}
    common = common_values([law for _, law, _ in found]) if brief and not methods else None

    def label(name: str, law: Law, fit: Fit | None) -> str:
        if fit:
            return name or law.family.name + (f", {fit.method}" if len(methods) > 1 else "")
        if name and [entry[0] for entry in found].count(name) == 1:
            return name
        values = spelled({key: v for key, v in law.params.items() if key not in (common or ())})
        lead = name or (law.family.name if common is None or not values else "")
        return ": ".join(filter(None, (lead, values)))

    return [Series(label(name, law, fit), law, window, fit) for name, law, fit in found]


def common_values(laws: list[Law]) -> dict[str, float] | None:
    """The parameters on which different laws of one family agree; None for several families."""
    if len({law.family for law in laws}) != 1:
        return None
    first = laws[0].params
    common = {key: v for key, v in first.items() if all(law.params[key] == v for law in laws)}
    return {} if common == first else common


def spelled(values: Mapping[str, Any]) -> str:
    return ", ".join(f"{name} = {value:.4g}" for name, value in values.items())


def _single_laws(item: Any) -> list[Law]:
    if isinstance(item, Fit):
        return [item.law]
    if not isinstance(item, Law):
        raise LifedistError(
            f"Cannot plot {item!r:.60}. Give a fit, or a law such as ld.family('weibull')(2, 1)."
        )
    columns = np.broadcast_arrays(*item.values)
    return [
        Law(item.family, tuple(np.asarray(c[i]) for c in columns)) for i in np.ndindex(item.shape)
    ]
