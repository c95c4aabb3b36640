"""Tables as CSV, Markdown and HTML. Text stays text in each."""

import csv
import html
import io
import re
from collections.abc import Sequence

from lifedist.tables.cells import Cell, Shown

_FORMULA = re.compile(r"[\t\r\n]|\s*[=+\-@＝＋－＠]")
# An underscore inside a word, as in lindley_g, is not markup.
_MARKDOWN = re.compile(r"[\\`*\[\]<>|~&$#]|(?<![^\W_])_|_(?![^\W_])")
_LIST_MARK = re.compile(r"^(\d*)([-+.)])(?=\s|-|$)")


def to_csv(columns: Sequence[str], rows: Sequence[Sequence[Cell]]) -> str:
    """Numbers in full. Text that a spreadsheet would run as a formula gets a leading quote."""
    lines = []
    for row in (columns, *rows):
        line = io.StringIO()
        # The default line ending makes the writer quote a lone carriage return too.
        csv.writer(line).writerow(
            f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell for cell in row
        )
        lines.append(line.getvalue().removesuffix("\r\n") + "\n")
    return "".join(lines)


def to_markdown(table: Shown) -> str:
    """A pipe table between its title and its notes."""
    rule = ["---:" if numeric else ":---" for numeric in table.numeric]
    header, *rows = ([_markdown(cell) for cell in row] for row in (table.header, *table.rows))
    grid = "\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *rows))
    title = [f"**{_markdown(table.title.strip())}**"] if table.title else []
    notes = [_LIST_MARK.sub(r"\1\\\2", _markdown(note.strip())) for note in table.notes]
    return "\n\n".join([*title, grid, *notes]) + "\n"


def to_html(table: Shown) -> str:
    """A table element, followed by a paragraph for each note."""

    sides = ["right" if numeric else "left" for numeric in table.numeric]

    def line(tag: str, cells: list[str]) -> str:
        parts = (
            f'<{tag} style="text-align:{side}">{html.escape(cell)}</{tag}>'
            for cell, side in zip(cells, sides, strict=True)
        )
        return f"<tr>{''.join(parts)}</tr>"

    return "\n".join(
        [
            "<table>",
            *([f"<caption>{html.escape(table.title)}</caption>"] if table.title else []),
            f"<thead>{line('th', table.header)}</thead>",
            "<tbody>",
            *(line("td", row) for row in table.rows),
            "</tbody>",
            "</table>",
            *(f'<p class="note">{html.escape(note)}</p>' for note in table.notes),
        ]
    )


def _markdown(text: str) -> str:
    return _MARKDOWN.sub(r"\\\g<0>", text)
