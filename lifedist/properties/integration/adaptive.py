"""Halve panels, for all rows at once, until every integral is known."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from lifedist.models.domain import Array
from lifedist.properties.cautions import caution
from lifedist.properties.integration.outline import Outline, outline
from lifedist.properties.integration.panels import Integrand, Panels, measure
from lifedist.properties.integration.window import Window
from lifedist.properties.positions import EPSILON

Rule = Callable[[Any, Array, Array], Panels]

_TOLERANCE = 3e-12  # for each panel
_DOUBTFUL, _WORTHLESS = 1e-9, 1e-4  # for the sum of the panels' error bounds
_MOST_PANELS = 1500  # for each row
_MOST_HALVINGS = 90
_BLOCK = 600  # panels at a time, to stay in the processor's cache


class Integrals(NamedTuple):
    """value * exp(scale), with a row for each term. `value` is infinite where it diverges."""

    scale: Array
    value: Array

    @property
    def log(self) -> Array:
        """Of the absolute value."""
        return self.scale + np.log(np.abs(self.value))

    @property
    def total(self) -> Array:
        return np.sign(self.value) * np.exp(self.log)

    @property
    def means(self) -> Array:
        """The later terms' integrals, each divided by the first's."""
        return np.sign(self.value[1:]) * np.exp(
            self.scale[1:] - self.scale[0] + np.log(np.abs(self.value[1:] / self.value[0]))
        )


def integrate(
    window: Window,
    integrand: Integrand,
    what: str,
    *,
    smooth: bool = True,
    breaks: Array | None = None,
    rule: Rule | None = None,
) -> Integrals:
    """Each term's integral against the density. `what` names the result in a warning."""
    first = outline(window, integrand, breaks)
    panels = refine(window, first, rule or partial(measure, window, integrand, smooth))
    count = window.members.size
    scale = _row_scale(panels, count)
    for end in first.beyond:
        scale = np.maximum(scale, np.where(first.diverges, 0.0, end.log))
    units = np.exp(panels.scale - scale[:, panels.rows])
    value, size, error = (
        _row_sums(part * units, panels.rows, count)
        for part in (panels.value, panels.size, panels.error + panels.lost)
    )
    for end in first.beyond:
        rest = np.exp(end.log - scale)
        value, size, error = value + end.sign * rest, size + rest, error + end.error * rest
    error = np.where(error == 0, 0.0, error / size) + np.bincount(panels.rows, panels.unseen, count)
    error = np.where(first.diverges, 0.0, error)
    error[:, np.isnan(window.centre) & ~window.empty] = np.inf
    _report(error, what)
    return Integrals(scale, np.where(error < _WORTHLESS, value, np.nan))


def refine(window: Window, first: Outline, rule: Rule) -> Panels:
    count = window.members.size
    panels = _measured(rule, first.rows, first.left, first.right)
    for _ in range(_MOST_HALVINGS):
        rows, left, right = panels[:3]
        units = np.exp(panels.scale - _row_scale(panels, count)[:, rows])
        allowed = _TOLERANCE * _row_sums(panels.size * units, rows, count)[:, rows]
        rough = (panels.error * units > allowed) & (panels.error > panels.noise)
        halve = (rough & ~first.diverges[:, rows]).any(axis=0) | (panels.unseen > 0)
        halve &= right - left > 16 * EPSILON * np.abs(left)
        halve &= np.bincount(rows, minlength=count)[rows] < _MOST_PANELS
        if not halve.any():
            break
        rows, left, right = rows[halve], left[halve], right[halve]
        middle = window.middle(rows, left, right)
        halves = _measured(
            rule, np.tile(rows, 2), np.append(left, middle), np.append(middle, right)
        )
        panels = Panels.joined([panels.take(~halve), halves])
    return panels


def _measured(rule: Rule, rows: Any, left: Array, right: Array) -> Panels:
    blocks = (slice(start, start + _BLOCK) for start in range(0, max(rows.size, 1), _BLOCK))
    return Panels.joined([rule(rows[block], left[block], right[block]) for block in blocks])


def _row_scale(panels: Panels, count: int) -> Array:
    scale = np.full((len(panels.scale), count), -1e300)
    for top, term in zip(scale, panels.scale, strict=True):
        np.fmax.at(top, panels.rows, term)
    return scale


def _row_sums(parts: Array, rows: Any, count: int) -> Array:
    return np.stack([np.bincount(rows, term, count) for term in parts])


def _report(error: Array, what: str) -> None:
    worthless = ~(error < _WORTHLESS).all(axis=0)
    doubtful = (error > _DOUBTFUL).any(axis=0) & ~worthless
    caution(worthless, f"The integral for {what} did not converge, so the result is NaN.")
    if doubtful.any():
        digits = int(-np.log10(error[:, doubtful].max()))
        caution(doubtful, f"The integral for {what} is sure to only about {digits} digits.")
