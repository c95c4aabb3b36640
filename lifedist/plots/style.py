"""The look that all plots share. Nothing here uses pyplot or changes matplotlib's settings."""

import io
import os
from pathlib import Path
from string import ascii_lowercase
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import ScalarFormatter

from lifedist.errors import LifedistError
from lifedist.files import write_atomically
from lifedist.tables.cells import printable
from lifedist.tables.terminal import wrap

PANEL = (4.8, 3.5)  # inches
INK, GREY, PALE = "0.1", "0.45", "0.87"
# A date in the file would make every run differ.
FORMATS: dict[str, Any] = {"png": {}, "pdf": {"CreationDate": None}, "svg": {"Date": None}}

# Colour is a help only: each series also has dashes and a marker of its own.
_COLOURS = ("#0b4f8a", "#c8501a", "#15805f", "#7b3f98", "#a07800", "#444444", "#2b8fc4")
_DASHES = ((), (5, 1.8), (1.1, 1.4), (6, 1.5, 1.1, 1.5), (2.6, 1.4), (7, 1.4, 1, 1.4, 1, 1.4))
_MARKERS = "os^Dv<>Ph"
_SMALL_PANEL = (4.3, 3.3)
_LABEL_WIDTH = 42

# Decorates a plot. Poles and empty tails are part of the picture, and no cause for a warning.
quiet = np.errstate(all="ignore")


class Page(Figure):
    """A figure that a notebook can show without pyplot."""

    def _repr_png_(self) -> bytes:
        return render(self, "png", dpi=110)


def panels(rows: int = 1, columns: int = 1, size: tuple[float, float] = PANEL) -> list[Axes]:
    """The axes of a new figure, row by row. `size` is that of one panel."""
    page = Page(figsize=(size[0] * columns, size[1] * rows), layout="constrained")
    return list(page.subplots(rows, columns, squeeze=False).flat)


def lettered(count: int) -> list[Axes]:
    """The axes of a new figure, marked (a), (b) and so on if there are several."""
    if count > len(ascii_lowercase):
        raise LifedistError(f"{count} panels are too many for one figure. Make several.")
    columns = 2 if count == 4 else min(count, 3)
    made = panels(-(-count // columns), columns, PANEL if count == 1 else _SMALL_PANEL)
    for ax in made[count:]:
        ax.remove()
    for ax, letter in zip(made, ascii_lowercase[: count * (count > 1)], strict=False):
        ax.set_title(f"({letter})", loc="left", fontsize=10)
    return made[:count]


def axes(ax: Axes | None, xlabel: str, ylabel: str) -> Axes:
    """The given axes, or new ones, with their labels."""
    if ax is None:
        ax = panels()[0]
    elif not isinstance(ax, Axes):
        raise LifedistError(f"ax must be one matplotlib Axes, not {type(ax).__name__}.")
    ax.set_xlabel(literal(xlabel))
    ax.set_ylabel(literal(ylabel))
    ax.spines[["top", "right"]].set_visible(False)
    ax.tick_params(labelsize=9)
    for axis in (ax.xaxis, ax.yaxis):
        if isinstance(formatter := axis.get_major_formatter(), ScalarFormatter):
            formatter.set_powerlimits((-3, 5))
            formatter.set_useMathText(True)
    return ax


def line(index: int) -> dict[str, Any]:
    """The keywords of `plot` for a curve."""
    dashes = _DASHES[index % len(_DASHES)]
    return {
        "color": _COLOURS[index % len(_COLOURS)],
        "linestyle": (0, dashes) if dashes else "-",
        "linewidth": 1.6,
    }


def marker(index: int) -> dict[str, Any]:
    """The keywords of `plot` for open markers. `line(i) | marker(i)` joins them."""
    return {
        "color": _COLOURS[index % len(_COLOURS)],
        "marker": _MARKERS[index % len(_MARKERS)],
        "markersize": 4,
        "markerfacecolor": "none",
        "markeredgewidth": 0.8,
    }


def literal(text: str) -> str:
    """Text that matplotlib draws as it stands, not as mathematics."""
    return printable(text).replace("$", r"\$")


def title(ax: Axes, text: str) -> None:
    ax.set_title("\n".join(wrap(literal(text), 3 * _LABEL_WIDTH // 2)), fontsize=9)


def legend(ax: Axes, heading: str = "") -> None:
    """A key to whatever has a label. Long labels wrap."""
    handles, labels = ax.get_legend_handles_labels()
    if handles:
        heading, *texts = ("\n".join(wrap(literal(t), _LABEL_WIDTH)) for t in (heading, *labels))
        ax.legend(
            handles,
            texts,
            title=heading or None,
            loc="best",
            fontsize=8,
            title_fontsize=8,
            handlelength=3,
            edgecolor="none",
            framealpha=0.8,
        )


def format_of(path: str | os.PathLike[str]) -> str:
    """The format that a file's name asks for."""
    kind = Path(path).suffix.lower().removeprefix(".")
    if kind not in FORMATS:
        raise LifedistError(f"Cannot tell the format of {path}. End it in .png, .pdf or .svg.")
    return kind


def render(figure: Any, kind: str, dpi: int = 300) -> bytes:
    """The bytes of a picture file; the same on every run."""
    buffer = io.BytesIO()
    # Journals refuse Type 3 fonts, and matplotlib has no way to say so but a setting.
    with matplotlib.rc_context({"pdf.fonttype": 42, "svg.hashsalt": "lifedist"}):
        figure.savefig(buffer, format=kind, dpi=dpi, metadata=FORMATS[kind])
    return buffer.getvalue()


def save(plot: Axes | Figure, path: str | os.PathLike[str], *, dpi: int = 300) -> None:
    """Write a figure, or the figure that holds some axes, as PNG, PDF or SVG."""
    write_atomically(Path(path), render(plot.figure, format_of(path), dpi))
