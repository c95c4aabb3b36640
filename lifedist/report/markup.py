"""The pieces of a page. Each takes plain text, and escapes it."""

from base64 import b64encode
from collections.abc import Iterable
from html import escape

from matplotlib.axes import Axes

from lifedist.plots import style
from lifedist.tables import Table
from lifedist.tables.cells import printable

# The page loads nothing and runs nothing, whatever text it holds.
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
body { font: 16px/1.5 system-ui, "Segoe UI", Helvetica, Arial, sans-serif; color: #1a1a1a;
  background: #fff; max-width: 60rem; margin: 2rem auto; padding: 0 1rem; }
h1, h2, h3, p, pre { overflow-wrap: anywhere; }
h1 { font-size: 1.6rem; line-height: 1.25; margin-bottom: .5rem; }
h2 { font-size: 1.2rem; color: #0b4f8a; margin: 2.2rem 0 .6rem; border-bottom: 1px solid #ccd; }
h3 { font-size: 1rem; margin: 1.6rem 0 .4rem; }
h2, h3 { break-after: avoid; }
.table { overflow-x: auto; margin: .8rem 0; }
table { border-collapse: collapse; font-size: .85rem; font-variant-numeric: tabular-nums;
  border-top: 1.5px solid; border-bottom: 1.5px solid; margin-bottom: .4rem; }
caption { text-align: left; font-weight: 600; padding-bottom: .3rem; white-space: nowrap; }
th, td { padding: .2rem .45rem; vertical-align: top; }
th { border-bottom: 1px solid; }
td[style*=right] { white-space: nowrap; }
td[style*=left]:first-child { overflow-wrap: anywhere; min-width: 7rem; }
tbody tr:nth-child(even) { background: #f4f6f8; }
.note, figcaption, footer { font-size: .85rem; color: #4a4a4a; margin: .15rem 0; }
.verdict { border-left: 4px solid #0b4f8a; background: #eef4fa; padding: .5rem .9rem; }
.verdict.caution { border-color: #c8501a; background: #fdf1e9; }
.figures { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(21rem, 100%), 1fr));
  gap: 1.2rem 2rem; }
figure { margin: 0; break-inside: avoid; }
figure img { width: 100%; }
.formulas { font-size: 1.15rem; margin: .8rem 0 .8rem 1rem; }
.formulas div { margin: .55em 0; }
.formulas svg { display: block; max-width: 100%; fill: currentColor; }
pre { background: #f4f6f8; padding: .7rem .9rem; white-space: pre-wrap; }
footer { margin-top: 1rem; }
"""


def _text(tag: str, text: str, kind: str = "") -> str:
    attribute = f' class="{kind}"' if kind else ""
    return f"<{tag}{attribute}>{escape(printable(text))}</{tag}>"


def heading(text: str, level: int = 2) -> str:
    return _text(f"h{level}", text)


def paragraph(text: str) -> str:
    return _text("p", text)


def verdict(text: str, *, caution: bool) -> str:
    return _text("p", text, "verdict caution" if caution else "verdict")


def command(line: str) -> str:
    return _text("pre", line)


def table(content: Table) -> str:
    return f'<div class="table">{content.to_html()}</div>'


def figures(plots: Iterable[tuple[Axes, str]]) -> str:
    """Each plot as an SVG image within the page, over its caption."""
    parts = (
        f'<figure><img alt="{escape(caption)}" src="data:image/svg+xml;base64,'
        f'{b64encode(style.render(ax.figure, "svg")).decode()}">'
        f"{_text('figcaption', caption)}</figure>"
        for ax, caption in plots
    )
    return "\n".join(['<div class="figures">', *parts, "</div>"])


def page(title: str, body: Iterable[str], footer: str) -> str:
    return "\n".join(
        [
            '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            _text("title", title),
            f"<style>{_STYLE}</style>\n</head>\n<body>",
            heading(title, 1),
            *body,
            _text("footer", footer),
            "</body>\n</html>\n",
        ]
    )
