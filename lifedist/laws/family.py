"""A family: a compiled model, waiting for its parameters."""

import warnings
from collections.abc import Mapping
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from lifedist.errors import LifedistWarning, ModelError, unknown
from lifedist.laws.arguments import as_floats
from lifedist.laws.law import Law
from lifedist.models import finding
from lifedist.models.domain import Array, Domain, Redundancy, Region
from lifedist.models.kernels import Kernels, ThirdOrder


class Family:
    """Call it with parameter values, by position or by name, for a `Law`."""

    def __init__(self, found: finding.Found) -> None:
        self._found = found
        module, identity = found.generated.module, found.identity
        self.name: str = identity["name"]
        self.text: str = identity["text"]
        self.digest: str = identity["digest"]
        self.constants: dict[str, float] = dict(identity["constants"])
        self.time_unit: float = identity["time_unit"]
        self.domains = tuple(
            Domain(**facts, limits=identity["limits"].get(facts["name"], {}))
            for facts in module.PARAMETERS
        )
        self.parameters: tuple[str, ...] = tuple(domain.name for domain in self.domains)
        self.regions = tuple(
            self._region(**facts)
            for facts in module.REGIONS
            if set(facts["names"]) & set(self.parameters)
        )
        self.rank: int = module.RANK
        self.redundancies = tuple(Redundancy(*facts) for facts in module.REDUNDANCIES)
        self.scalable: bool = module.SCALABLE
        self.cost: int = module.COST
        self.kernels = Kernels(module, tuple(self.constants.values()))
        if lost := getattr(module, "LOST_DIGITS", ()):
            message = f"{self.name} is less accurate than 1e-12 in places. {' '.join(lost)}"
            warnings.warn(message, LifedistWarning, stacklevel=3)

    def _region(self, names: tuple[str, ...], text: str, contains: Any, chart: Any) -> Region:
        free = [name for name in names if name not in self.constants]

        def holds(*values: Any) -> Any:
            given = self.constants | dict(zip(free, values, strict=True))
            with np.errstate(all="ignore"):
                return contains(*(np.float64(given[name]) for name in names))

        indices = tuple(map(self.parameters.index, free))
        return Region(indices, text, holds, chart if len(free) == len(names) else None)

    def __call__(self, /, *values: Any, **named: Any) -> Law:
        listing = f"{self.name} takes {', '.join(self.parameters) or 'no parameters'}"
        for name in named:
            if name not in self.parameters:
                raise ModelError(unknown(f"parameter of {self.name}:", name, self.parameters))
            if name in self.parameters[: len(values)]:
                raise ModelError(f"{name} is given twice, by position and by name. {listing}.")
        if len(values) + len(named) != len(self.parameters):
            raise ModelError(f"{listing}, but got {len(values) + len(named)} values.")
        given = dict(zip(self.parameters, values, strict=False)) | named
        return Law(self, self._checked([as_floats(given[n], n).copy() for n in self.parameters]))

    def _checked(self, values: list[Array]) -> tuple[Array, ...]:
        try:
            spread = np.broadcast_arrays(*values)
        except ValueError:
            shapes = ", ".join(
                f"{n} {v.shape}" for n, v in zip(self.parameters, values, strict=True)
            )
            raise ModelError(f"The parameters' shapes do not broadcast: {shapes}.") from None
        for domain, value in zip(self.domains, values, strict=True):
            inside = domain.contains(value)
            if not inside.all():
                raise ModelError(
                    f"{domain.name} = {value[~inside].flat[0]:g} is outside its domain: "
                    f"{self.name} needs {domain}."
                )
        for region in self.regions:
            inside = np.asarray(region.contains(*(spread[index] for index in region.indices)))
            if not inside.all():
                point = ", ".join(
                    f"{self.parameters[i]} = {spread[i][~inside].flat[0]:g}" for i in region.indices
                )
                raise ModelError(f"{point} is outside the domain: {self.name} needs {region.text}.")
        return tuple(values)

    @cached_property
    def _third_order(self) -> ThirdOrder:
        return ThirdOrder(finding.third_order(self._found).module, tuple(self.constants.values()))

    def third_order(self) -> ThirdOrder:
        """Third derivatives in the parameters, compiled on first use."""
        return self._third_order

    @property
    def declaration(self) -> Any:
        """The model in `derive`, with its formulas."""
        return finding.declaration_of(self._found)

    def to_scipy(self) -> Any:
        """A `scipy.stats.rv_continuous`, which `scipy.stats.make_distribution` also accepts."""
        from lifedist.laws.scipy_adapter import Adapter

        return Adapter(self)

    def to_dict(self) -> dict[str, Any]:
        """Enough to find the model again. No code is saved, so opening a file runs none."""
        return {
            "name": self.name,
            "text": self.text,
            "parameters": list(self.parameters),
            "constants": self.constants,
            "digest": self.digest,
            "own": self._found.identity["own"],
        }

    @staticmethod
    def from_dict(saved: Mapping[str, Any], family: Any = None) -> "Family":
        """The saved model. A user's own is found in the cache, or else must be passed again."""
        result = Family(finding.from_saved(saved)) if family is None else _family(family)
        if list(result.parameters) != saved["parameters"] or result.constants != saved["constants"]:
            raise ModelError(f"The file was saved for {saved['text']}, not for {result.text}.")
        return result

    def _key(self) -> tuple[Any, ...]:
        return self.digest, self.name, *self.constants.values()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Family) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __reduce__(self) -> tuple[Any, ...]:
        return Family, (self._found,)

    def __repr__(self) -> str:
        return f"<family {self.name}: {', '.join(self.parameters) or 'no parameters'}>"


@lru_cache(maxsize=256)
def _from_text(text: str) -> Family:
    return Family(finding.from_text(text))


@lru_cache(maxsize=256)
def _from_declaration(model: Any, *labels: str) -> Family:
    """The labels are part of the key, since models compare equal whatever they are called."""
    return Family(finding.from_declaration(model))


def family(model: Any, *, definitions: Mapping[str, Any] | None = None) -> Family:
    """The family of a catalogue name, model text, a `derive` model or a generated module's path.

    A new model is derived, verified and cached first. `definitions` adds names to model text.
    """
    if isinstance(model, Family):
        return model
    if isinstance(model, str) and not definitions and not model.endswith(".py"):
        return _from_text(model)
    if finding.is_declaration(model):
        return _from_declaration(model, model.name, model.text)
    return Family(finding.find(model, definitions))


_family = family
