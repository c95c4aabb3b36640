"""One fitted model."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from math import isnan, sqrt
from typing import TYPE_CHECKING, Any, Self

from lifedist.data.sample import Sample
from lifedist.estimation import saving
from lifedist.estimation.criteria import Criteria
from lifedist.estimation.methods import METHODS
from lifedist.fitting.constraints import Constraints
from lifedist.fitting.identifiability import free_rank
from lifedist.fitting.status import Status
from lifedist.models.domain import Array
from lifedist.tables import Table, strict_json

if TYPE_CHECKING:
    from lifedist.laws.family import Family


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Criteria):
    """The estimates of a family's parameters from one sample. Read `status` before the rest."""

    family: "Family"
    data: Sample
    method: str
    status: Status
    message: str
    loglik: float
    objective: float  # what the method minimised; NaN if it minimises nothing
    covariance: Array  # in the order of `params`; NaN for a parameter with no Wald error
    options: Mapping[str, Any]
    constraints: Constraints
    values: tuple[float, ...]

    def __post_init__(self) -> None:
        self.covariance.setflags(write=False)

    @property
    def params(self) -> dict[str, float]:
        """Every parameter, fixed or estimated, in the family's order."""
        return dict(zip(self.family.parameters, self.values, strict=True))

    @property
    def se(self) -> dict[str, float]:
        """Standard errors. NaN where the parameter is fixed, or the status rules one out."""
        errors = map(sqrt, self.covariance.diagonal().tolist())
        return dict(zip(self.family.parameters, errors, strict=True))

    @property
    def law(self) -> Any:
        """The fitted distribution."""
        return self.family(*self.values)

    @property
    def n(self) -> int | float:
        return self.data.n

    @property
    def rank(self) -> int:  # type: ignore[override]
        """The number of parameters that are estimated and identified."""
        return free_rank(self.family, self.constraints.free(self.family))

    def table(self) -> Table:
        """The estimates and their errors, with the status and the criteria as notes."""
        se, fixed = self.se, self.constraints.fixed
        rows = [
            (name, value, "fixed" if name in fixed else None if isnan(se[name]) else se[name])
            for name, value in self.params.items()
        ]
        method = METHODS[self.method].title if self.method in METHODS else self.method
        counts = [f"{units} {kind}" for kind, units in self.data.tally().items() if units]
        details = (counts if self.data.is_censored else []) + ["truncated"] * self.data.is_truncated
        criteria = {"AIC": self.aic, "AICc": self.aicc, "BIC": self.bic, "HQIC": self.hqic}
        notes = [
            f"n = {self.n}" + (f" ({', '.join(details)})" if details else ""),
            f"Log-likelihood {self.loglik:.4f}",
            ", ".join(
                f"{name} {value:.3f}" for name, value in criteria.items() if not isnan(value)
            ),
            f"Status: {self.status}. {self.message}",
        ]
        title = f"{self.family.name}, by {method}"
        return Table(("parameter", "estimate", "se"), rows, title, filter(None, notes))

    def to_dict(self, *, data: bool = True) -> dict[str, Any]:
        """The fit as plain values. Without its `data` it is a summary, which cannot be loaded."""
        return saving.describe(self, data)

    def to_json(self, *, data: bool = True) -> str:
        return strict_json(self.to_dict(data=data))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fit and its data to a JSON file."""
        saving.write(path, self.to_json())

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any], *, family: Any = None) -> Self:
        """The fit that `to_dict` described. A model of your own must be given as `family`."""
        return cls(**saving.restore(saved, family))

    @classmethod
    def from_json(cls, text: str | bytes, *, family: Any = None) -> Self:
        return cls.from_dict(saving.parse(text), family=family)

    @classmethod
    def load(cls, path: str | os.PathLike[str], *, family: Any = None) -> Self:
        """Read a saved fit. A model of your own must be given as `family`."""
        return cls.from_json(saving.read(path), family=family)

    def __repr__(self) -> str:
        return str(self.table())

    def _repr_html_(self) -> str:
        return self.table().to_html()
