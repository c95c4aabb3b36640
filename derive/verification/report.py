"""The outcome of verification: a row for each check."""

import math
import textwrap
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

from derive.symbols import Parameter

TARGET = 1e-12


@dataclass(frozen=True)
class Row:
    check: str
    status: Literal["proved", "checked", "failed"]
    detail: str
    error: float | None = None  # the worst found, for a numerical check
    loses_digits: bool = False


@dataclass(frozen=True)
class Report:
    model: str
    rows: tuple[Row, ...]

    @property
    def ok(self) -> bool:
        return not self.failures

    @property
    def failures(self) -> tuple[Row, ...]:
        return tuple(row for row in self.rows if row.status == "failed")

    def __bool__(self) -> bool:
        return self.ok

    def __iter__(self) -> Iterator[Row]:
        return iter(self.rows)

    def __str__(self) -> str:
        lines = [f"{self.model}: {'verified' if self.ok else 'FAILED'}"]
        for row in self.rows:
            status = "checked numerically" if row.status == "checked" else row.status
            text = f"{row.check}: {status}. {row.detail}"
            lines += textwrap.wrap(text, 80, initial_indent="  ", subsequent_indent="      ")
        return "\n".join(lines)

    __repr__ = __str__


def place(values: Mapping[Parameter, float], point: Any = None, variable: str = "x") -> str:
    """Where something was found."""
    parts = [] if point is None else [f"{variable} = {float(point):.6g}"]
    return ", ".join([*parts, *(f"{p} = {v:.6g}" for p, v in values.items() if not p.is_fixed)])


@dataclass(frozen=True)
class Finding:
    error: float
    where: str
    tolerance: float  # beyond it the check fails
    blur: float = 0.0  # what the last two bits of x change: no float code is held to less


def summarise(
    check: str, against: str, findings: Iterable[Finding], target: float = math.inf
) -> Row:
    """The worst finding. An error above `target`, though within tolerance, is lost digits."""
    found = [replace(f, error=math.inf) if math.isnan(f.error) else f for f in findings]
    sharp = [f for f in found if not (target < f.error <= f.blur and math.isfinite(f.error))]
    if not sharp:
        return Row(check, "failed", "It could not be evaluated at any point.")
    failed = [finding for finding in sharp if finding.error > finding.tolerance]
    worst = max(failed or sharp, key=lambda finding: finding.error)
    at = f" at {worst.where}" if worst.where else ""
    if failed:
        return Row(check, "failed", f"Off by {worst.error:.2g} from {against}{at}.", worst.error)
    lossy = worst.error > target
    lead = "Digits are lost: error" if lossy else "Worst error"
    detail = f"{lead} {worst.error:.1e}{at} ({len(sharp)} points against {against})."
    if blurred := len(found) - len(sharp):
        detail += f" At {blurred} more it is larger, but less than the last two bits of x cause."
    return Row(check, "checked", detail, worst.error, lossy)
