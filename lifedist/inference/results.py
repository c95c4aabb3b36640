"""What the results of this package have in common."""

from abc import ABC, abstractmethod
from math import isnan
from typing import Any

from lifedist.tables import Table, strict_json

FORMAT_VERSION = 1


class Result(ABC):
    """It prints as its table, and turns into JSON."""

    @abstractmethod
    def table(self) -> Table:
        """The result, with its notes."""

    @abstractmethod
    def _contents(self) -> dict[str, Any]: ...

    def to_dict(self) -> dict[str, Any]:
        """The result as plain values."""
        return {"format": FORMAT_VERSION, **self._contents()}

    def to_json(self) -> str:
        return strict_json(self.to_dict())

    def __repr__(self) -> str:
        return str(self.table())

    def _repr_html_(self) -> str:
        return self.table().to_html()


def cell(value: float) -> float | None:
    """A number for a table: NaN leaves the cell empty."""
    return None if isnan(value) else value
