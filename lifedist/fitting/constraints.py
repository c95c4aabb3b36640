"""What the user asks of the parameters: fixed values, narrower bounds and a start."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from lifedist.errors import ModelError, unknown
from lifedist.fitting.points import Index
from lifedist.models.domain import Array, Domain

if TYPE_CHECKING:
    from lifedist.laws.family import Family


@dataclass(frozen=True)
class Constraints:
    """By parameter name. A fixed or starting value is a number, or an array with one for each row.

    `starts` is the number of starts that the search makes itself, or None to let it judge. With
    0 it makes none unless `start` fails, which suits a profile or a bootstrap.
    """

    fixed: Mapping[str, Any] = field(default_factory=dict)
    start: Mapping[str, Any] = field(default_factory=dict)
    bounds: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    starts: int | None = None

    @classmethod
    def checked(
        cls,
        family: "Family",
        rows: int,
        *,
        fixed: Any = None,
        start: Any = None,
        bounds: Any = None,
        starts: Any = None,
    ) -> Self:
        """Constraints from a user's arguments, for a batch of `rows` rows."""
        limits = {d.name: _bounds(d, pair) for d, pair in _named(family, bounds, "bounds")}
        held, begun = (
            {d.name: _values(d, v, rows, label, limits) for d, v in _named(family, given, label)}
            for label, given in (("fixed", fixed), ("start", start))
        )
        for region in family.regions:
            names = [family.parameters[index] for index in region.indices]
            for label, values in (("fixed", held), ("starting", begun | held)):
                given = [values[name] for name in names if name in values]
                if len(given) == len(names) and not np.all(region.contains(*given)):
                    raise ModelError(
                        f"The {label} values of {' and '.join(names)} give no distribution. "
                        f"They must meet this condition: {region.text}."
                    )
        if starts is not None and not (isinstance(starts, int | np.integer) and starts >= 0):
            raise ModelError(f"starts must be a whole number, 0 or more, not {starts!r}.")
        return cls(held, begun, limits, None if starts is None else int(starts))

    def take(self, rows: Index | slice) -> Self:
        """The constraints on some rows."""
        fixed, start = (
            {name: value[rows] if np.ndim(value) else value for name, value in values.items()}
            for values in (self.fixed, self.start)
        )
        return replace(self, fixed=fixed, start=start)

    def free(self, family: "Family") -> tuple[int, ...]:
        """The positions of the parameters to estimate."""
        return tuple(i for i, name in enumerate(family.parameters) if name not in self.fixed)


def _named(family: "Family", given: Any, label: str) -> list[tuple[Domain, Any]]:
    if given is None:
        return []
    if not isinstance(given, Mapping):
        example = "(0.5, 2)" if label == "bounds" else "1.5"
        raise ModelError(
            f"{label} must be a dict by parameter name, such as "
            f"{{{family.parameters[0]!r}: {example}}}."
        )
    for name in given:
        if name not in family.parameters:
            raise ModelError(f"In {label}: {unknown('parameter', name, family.parameters)}")
    return [(domain, given[domain.name]) for domain in family.domains if domain.name in given]


def _bounds(domain: Domain, pair: Any) -> tuple[float, float]:
    try:
        lower, upper = (
            open_end if end is None else float(end)
            for end, open_end in zip(pair, (-np.inf, np.inf), strict=True)
        )
    except (TypeError, ValueError):
        raise ModelError(
            f"The bounds of {domain.name} must be a pair (lower, upper), with None for no bound."
        ) from None
    if not max(lower, domain.lower) < min(upper, domain.upper):
        raise ModelError(
            f"The bounds ({lower:g}, {upper:g}) leave no room within {domain}. "
            f"Widen them, or use fixed to hold {domain.name} at one value."
        )
    return lower, upper


def _values(
    domain: Domain, given: Any, rows: int, label: str, bounds: Mapping[str, tuple[float, float]]
) -> float | Array:
    subject = f"The {label} value of {domain.name}"
    try:
        values = np.array(given, dtype=float)
    except (TypeError, ValueError):
        raise ModelError(f"{subject} must be a number, not {given!r}.") from None
    if values.shape not in ((), (rows,)):
        each = f", or one for each of the {rows} samples" if rows > 1 else ""
        raise ModelError(f"{subject} must be one number{each}.")
    lower, upper = bounds.get(domain.name, (-np.inf, np.inf))
    for inside, rule in (
        (domain.contains(values) & np.isfinite(values), f"the model needs {domain}"),
        ((values >= lower) & (values <= upper), f"its bounds are ({lower:g}, {upper:g})"),
    ):
        if not inside.all():
            raise ModelError(f"{subject} is {values[~inside].flat[0]:g}, but {rule}.")
    return values if values.size > 1 else values.item()
