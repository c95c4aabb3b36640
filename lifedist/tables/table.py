"""The one type in which results are tabulated."""

from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

from lifedist.errors import LifedistError, unknown
from lifedist.tables import latex, markup, terminal
from lifedist.tables.cells import Cell, Shown, show


@dataclass(frozen=True, init=False, repr=False)
class Table:
    """Named columns of text and numbers, with None for an empty cell.

    Printing shows six significant digits, and three decimals in a column or row named for a
    log-likelihood or an information criterion. The cells themselves are never rounded.
    """

    columns: tuple[str, ...]
    rows: tuple[tuple[Any, ...], ...]
    title: str
    notes: tuple[str, ...]

    def __init__(
        self,
        columns: Iterable[str],
        rows: Iterable[Iterable[Any]],
        title: str = "",
        notes: Iterable[str] = (),
    ) -> None:
        self.__dict__.update(
            columns=tuple(map(str, columns)),
            rows=tuple(tuple(map(_plain, row)) for row in rows),
            title=title,
            notes=(notes,) if isinstance(notes, str) else tuple(notes),
        )
        for number, row in enumerate(self.rows, 1):
            if len(row) != len(self.columns):
                raise LifedistError(
                    f"Row {number} has {len(row)} cells, but there are {len(self.columns)} columns."
                )

    def column(self, name: str) -> list[Any]:
        """The cells of one column."""
        if name not in self.columns:
            raise LifedistError(unknown("column", name, self.columns))
        index = self.columns.index(name)
        return [row[index] for row in self.rows]

    def records(self) -> list[dict[str, Any]]:
        """One dict for each row."""
        self._require_distinct_columns()
        return [dict(zip(self.columns, row, strict=True)) for row in self.rows]

    def to_csv(self) -> str:
        """The header and the rows as CSV text, at full precision."""
        return markup.to_csv(self.columns, self.rows)

    def to_markdown(self) -> str:
        """A Markdown pipe table, with the title and the notes."""
        return markup.to_markdown(self._shown())

    def to_latex(self) -> str:
        """LaTeX for a document that loads booktabs, with the title and the notes."""
        return latex.to_latex(self._shown())

    def to_html(self) -> str:
        """An HTML fragment, with the title and the notes."""
        return markup.to_html(self._shown())

    def to_pandas(self) -> Any:
        """A pandas DataFrame."""
        try:
            import pandas
        except ImportError:
            raise LifedistError("to_pandas needs pandas: pip install pandas") from None
        return pandas.DataFrame(list(self.rows), columns=list(self.columns))

    def __repr__(self) -> str:
        return terminal.to_text(self._shown())

    def _repr_html_(self) -> str:
        return self.to_html()

    def _shown(self) -> Shown:
        return show(self.title, self.columns, self.rows, self.notes)

    def _require_distinct_columns(self) -> None:
        for name in self.columns:
            if self.columns.count(name) > 1:
                raise LifedistError(f"Two columns are named {name!r}. Use .rows instead.")


def _plain(cell: Any) -> Cell:
    """A numpy scalar or a status as the built-in value it stands for."""
    if getattr(cell, "shape", None) == ():
        cell = cell.item()
    if cell is None or isinstance(cell, bool):
        return cell
    if isinstance(cell, Integral):
        return int(cell)
    return float(cell) if isinstance(cell, Real) else str(cell)
