"""Plots of bias and MSE against the sample size."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter, NullLocator

from lifedist.plots import style
from lifedist.studies.design import Design, Scenario
from lifedist.studies.measures import Integrated
from lifedist.studies.ranks import CLEAR
from lifedist.studies.summary import DOUBTFUL, CellSummary
from lifedist.tables.terminal import wrap

_TARGETS_ON_A_PAGE = 4
_PANEL = (3.6, 2.3)  # inches
_DPI = 200
_BOUND = "Cramér-Rao bound"

Series = dict[int, list[dict[str, Any]]]  # by estimator, the rows of one target in order of n


def figures(design: Design, summaries: Sequence[CellSummary]) -> Iterator[tuple[str, bytes]]:
    """The name and the content of each picture file."""
    by_scenario = groupby(summaries, lambda summary: summary.cell.scenario)
    for number, (scenario, group) in enumerate(by_scenario, 1):
        cells = sorted(group, key=lambda summary: summary.cell.n)
        chosen = [j for j, m in enumerate(scenario.measures) if m.label in design.plotted]
        for page, first in enumerate(range(0, len(chosen), _TARGETS_ON_A_PAGE), 1):
            figure = page_of(scenario, cells, chosen[first : first + _TARGETS_ON_A_PAGE])
            name = f"scenario{number:03}_{page}.{design.plot_format}"
            yield name, style.render(figure, design.plot_format, _DPI)


def page_of(scenario: Scenario, cells: Sequence[CellSummary], measures: Sequence[int]) -> Any:
    panels = style.panels(len(measures), 2, _PANEL)
    for j, left, right in zip(measures, panels[::2], panels[1::2], strict=True):
        series = {
            i: [cell.rows[i, j] for cell in cells]
            for i in range(len(scenario.estimators))
            if (i, j) in cells[0].rows
        }
        _draw_target(series, left, right, isinstance(scenario.measures[j], Integrated))
    figure = panels[0].figure
    entries = {
        label: handle
        for ax in panels
        for handle, label in zip(*ax.get_legend_handles_labels(), strict=True)
    }
    entries = dict(sorted(entries.items(), key=lambda entry: entry[0].startswith(_BOUND)))
    labels = [label.lstrip() for label in entries]
    figure.legend(
        entries.values(), labels, loc="outside lower center", ncols=4, fontsize=8, frameon=False
    )
    heading = f"{scenario.label}. Bars are ±{CLEAR} Monte Carlo standard errors."
    figure.suptitle("\n".join(wrap(style.literal(heading), 100)), fontsize=9)
    return figure


@style.quiet
def _draw_target(series: Series, left: Axes, right: Axes, integrated: bool) -> None:
    rows = [row for own in series.values() for row in own]
    flags = " ".join(row["flags"] for row in rows)
    if integrated:
        left.set_visible(False)
        _panel(right, series, "mse", "IMSE")
    elif all("no_truth" in row["flags"] for row in rows):
        _panel(left, series, "median", "median")
        right.set_visible(False)
    elif any(flag in flags for flag in DOUBTFUL):
        _panel(left, series, "median", "median bias", centred=True)
        _panel(right, series, "median_ae", "median |error|")
    else:
        _panel(left, series, "bias", "bias")
        _panel(right, series, "mse", "MSE")
        # Methods that fix different parameters have different bounds: draw that of the first.
        first = next(iter(series.values()))
        bound = _column(first, "cramer_rao")
        if (bound > 0).any():
            label = f"{_BOUND} for {style.literal(first[0]['method'])}"
            right.plot(_column(first, "n"), bound, color=style.GREY, linewidth=0.8, label=label)


def _panel(ax: Axes, series: Series, name: str, label: str, centred: bool = False) -> None:
    style.axes(ax, "n", label)
    drawn = []
    for i, rows in series.items():
        sizes = _column(rows, "n")
        values = _column(rows, name) - (_column(rows, "truth") if centred else 0)
        bars = CLEAR * _column(rows, f"{name}_se")
        look: dict[str, Any] = style.line(i) | style.marker(i) | {"linewidth": 1.1}
        # matplotlib hides a label that begins with an underscore.
        ax.plot(sizes, values, label=f" {style.literal(rows[0]['method'])}", **look)
        ax.vlines(sizes, values - bars, values + bars, color=look["color"], linewidth=0.7)
        drawn += values[np.isfinite(values)].tolist()
    if "bias" in label:
        ax.axhline(0, color=style.PALE, linewidth=0.8, zorder=0)
    elif drawn and 0 < 10 * min(drawn) < max(drawn):
        ax.set_yscale("log")
        ax.set_ylim(min(drawn) / 2, max(drawn) * 2)
        ax.yaxis.set_minor_formatter(NullFormatter())
        if max(drawn) < 100 * min(drawn):
            ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            ax.yaxis.set_major_formatter("{x:g}")
    ax.set_xscale("log")
    ax.set_xticks(sizes, [f"{size:.0f}" for size in sizes])
    ax.xaxis.set_minor_locator(NullLocator())
    ax.set_title("\n".join(wrap(style.literal(rows[0]["target"]), 44)), fontsize=9)


def _column(rows: Sequence[dict[str, Any]], name: str) -> Any:
    values = np.array([row[name] for row in rows], dtype=float)
    # Beyond this, the arithmetic of an axis overflows.
    return np.where(abs(values) < 1e150, values, np.nan)
