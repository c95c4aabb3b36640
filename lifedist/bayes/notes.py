"""What has to be said about each row's result."""

from collections.abc import Callable
from typing import Any

import numpy as np

from lifedist.fitting.points import Index, Mask

Wording = str | Callable[[int], str]


class Notes:
    """For each row, the first reason to give no number, and any reasons to doubt the one given."""

    def __init__(self, count: int) -> None:
        self.refusals = np.full(count, "", object)
        self.cautions: list[list[str]] = [[] for _ in range(count)]

    @property
    def refused(self) -> Mask:
        return self.refusals != ""

    def refuse(self, where: Any, wording: Wording) -> None:
        for row in np.flatnonzero(where & ~self.refused).tolist():
            self.refusals[row] = wording(row) if callable(wording) else wording

    def caution(self, where: Any, wording: Wording) -> None:
        for row in np.flatnonzero(where & ~self.refused).tolist():
            text = wording(row) if callable(wording) else wording
            if text not in self.cautions[row]:
                self.cautions[row].append(text)

    def take(self, rows: Index) -> "Notes":
        part = Notes(len(rows))
        part.refusals[:] = self.refusals[rows]
        part.cautions = [list(self.cautions[row]) for row in rows]
        return part
