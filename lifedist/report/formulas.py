"""A model's formulas as outlines, which look the same in every browser and need no font."""

from html import escape

import numpy as np
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.textpath import TextPath

from lifedist.errors import ModelError
from lifedist.laws.family import Family
from lifedist.report import markup

NOTATION = (
    "F, S and f are the cdf, the survival function and the density. With a subscript, G, S and g "
    "are those of an inner model. γ(a, z) and Γ(a, z) are the incomplete gamma functions."
)

_EM = 200  # units of the outlines; whole numbers of them are fine enough to print
_FONT = FontProperties(size=_EM, math_fontfamily="stix")
# What matplotlib's mathematics lacks, or sets too small.
_DIALECT = {r"\frac": r"\dfrac", r"\Big/": "/", r"\limits": "", r"\middle|": "|"}
_DIALECT |= {r" \exp": r"\,\exp", r" \ln": r"\,\ln"}
_COMMANDS = {Path.MOVETO: "M", Path.LINETO: "L", Path.CURVE3: "Q", Path.CURVE4: "C"}


def formulas(family: Family) -> str:
    """The cdf, survival function and density, a line at a time."""
    from derive.document.latex import function_rows

    try:
        rows = function_rows(family.declaration)
    except ModelError as error:
        return markup.paragraph(f"The formulas are left out. {error}")
    lines = (f"<div>{typeset(row)}</div>" for row in rows)
    return "\n".join(['<div class="formulas">', *lines, "</div>"])


def typeset(latex: str) -> str:
    """One line as inline SVG; or as its source, if it has something that matplotlib cannot set."""
    source = latex
    for command, stand_in in _DIALECT.items():
        source = source.replace(command, stand_in)
    try:
        outline = TextPath((0, 0), f"${source}$", prop=_FONT)
    except ValueError:
        return f"<code>{escape(latex)}</code>"
    points = np.asarray(outline.vertices)[outline.codes != Path.CLOSEPOLY]
    (left, bottom), (right, top) = points.min(axis=0) - 2, points.max(axis=0) + 2
    left = min(left, 0)
    steps = (
        _COMMANDS[code] + " ".join(f"{value:.0f}" for value in vertices)
        if code in _COMMANDS
        else "Z"
        for vertices, code in outline.iter_segments(simplify=False)
    )
    return (
        f'<svg role="img" style="width:{(right - left) / _EM:.2f}em" '
        f'viewBox="{left:.0f} {-top:.0f} {right - left:.0f} {top - bottom:.0f}">'
        f"<title>{escape(latex)}</title>"
        f'<path transform="scale(1 -1)" d="{"".join(steps)}"/></svg>'
    )
