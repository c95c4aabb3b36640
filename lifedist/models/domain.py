"""What a generated module says about its parameters."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
# A value, its gradient, and its Hessian's upper triangle row by row. The entries broadcast
# against each other: one that does not depend on x lacks that axis, or is a plain number.
Derivatives = tuple[Any, tuple[Any, ...], tuple[Any, ...]]


@dataclass(frozen=True)
class Domain:
    """One parameter: its interval and its part in the model."""

    name: str
    lower: float
    upper: float
    lower_closed: bool
    upper_closed: bool
    role: str  # scale, rate, log_scale, location, shape or probability
    # Multiplying time by c multiplies the parameter by c**dimension; a log_scale gains ln c.
    dimension: float
    typical: tuple[float, float]  # for times near 1
    layer: int  # 0 for a base, then counting outwards
    # Where the layer leaves its inner model unchanged. It may be an open end, such as inf.
    neutral: float | None = None
    # The model reached at the "lower" or "upper" end, where it is known.
    limits: Mapping[str, str] = field(default_factory=dict)
    # "lower" or "upper" if the parameter is that end of the support, as Pareto's scale is.
    support_end: str | None = None

    def contains(self, value: Any) -> Any:
        above = value >= self.lower if self.lower_closed else value > self.lower
        below = value <= self.upper if self.upper_closed else value < self.upper
        return above & below

    def __str__(self) -> str:
        left, right = ("<=" if closed else "<" for closed in (self.lower_closed, self.upper_closed))
        return f"{self.lower:g} {left} {self.name} {right} {self.upper:g}"


@dataclass(frozen=True)
class Region:
    """A condition that several parameters meet together."""

    indices: tuple[int, ...]
    text: str
    contains: Callable[..., Any]  # of the region's own parameters, forgiving rounding at the rim
    # A smooth map from the closed unit cube onto the region: the Derivatives of each parameter.
    chart: Callable[..., tuple[Derivatives, ...]] | None


@dataclass(frozen=True)
class Redundancy:
    """Parameters that the distribution does not determine one by one."""

    parameters: tuple[str, ...]
    identified: str  # the combination that it does determine, as text; empty if unknown
