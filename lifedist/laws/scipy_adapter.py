"""A family as a `scipy.stats.rv_continuous`."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from scipy import stats

from lifedist.laws.law import Law
from lifedist.models.domain import Array, Domain

if TYPE_CHECKING:
    from lifedist.laws.family import Family

# scipy uses these for its own arguments.
_RESERVED = {"loc", "scale", "size", "moments", "self", "x", "p", "n", "order", "rng", "method"}
_RESERVED |= {"out", "tol", "random_state", "validation_policy", "cache_policy"}


class _Shape(NamedTuple):
    """What `scipy.stats.fit` and `make_distribution` ask about a shape parameter."""

    name: str
    endpoints: tuple[float, float]
    inclusive: tuple[bool, bool]
    integrality: bool = False

    @property
    def domain(self) -> list[float]:
        pairs = zip(self.endpoints, self.inclusive, (np.inf, -np.inf), strict=True)
        return [
            end if closed or np.isinf(end) else np.nextafter(end, inwards)
            for end, closed, inwards in pairs
        ]


def _shape_names(parameters: tuple[str, ...]) -> list[str]:
    names: list[str] = []
    for own in parameters:
        name = own
        while name in _RESERVED or name in names or (name != own and name in parameters):
            name += "_"
        names.append(name)
    return names


def _start(domain: Domain, unit: float) -> float:
    """A typical value for times near `unit`."""
    low, high = domain.typical
    middle = np.sqrt(low * high) if low > 0 else (low + high) / 2
    return middle + np.log(unit) if domain.role == "log_scale" else middle * unit**domain.dimension


def _delegate(method: str) -> Any:
    def function(self: "Adapter", point: Any, *shapes: Any, **named: Any) -> Any:
        return getattr(self._law(shapes, named), method)(point)

    return function


class Adapter(stats.rv_continuous):
    """The family's parameters are scipy's shapes; scipy's own loc and scale come on top."""

    def __init__(self, family: "Family", **options: Any) -> None:
        self.family = family
        self._names = _shape_names(family.parameters)
        super().__init__(**{"name": family.name, "shapes": ", ".join(self._names), **options})

    def _updated_ctor_param(self) -> dict[str, Any]:
        return {**super()._updated_ctor_param(), "family": self.family}

    def _construct_doc(self, *_: Any) -> None:
        """scipy would read a family's name as a format string."""

    def _law(self, shapes: tuple[Any, ...], named: dict[str, Any]) -> Law:
        """scipy passes shapes by position or by name, and only after `_argcheck`."""
        values = (*shapes, *(named[name] for name in self._names[len(shapes) :]))
        return Law(self.family, tuple(np.asarray(value, dtype=float) for value in values))

    def _shape_info(self) -> list[_Shape]:
        return [
            _Shape(name, (d.lower, d.upper), (d.lower_closed, d.upper_closed))
            for name, d in zip(self._names, self.family.domains, strict=True)
        ]

    def _argcheck(self, *shapes: Array) -> Any:
        valid = np.True_
        for domain, value in zip(self.family.domains, shapes, strict=True):
            valid = valid & domain.contains(value)
        for region in self.family.regions:
            valid = valid & region.contains(*(shapes[index] for index in region.indices))
        return valid

    def _get_support(self, *shapes: Any, **named: Any) -> Any:
        return self._law(shapes, named).support()

    _pdf, _logpdf = _delegate("pdf"), _delegate("logpdf")
    _cdf, _logcdf = _delegate("cdf"), _delegate("logcdf")
    _sf, _logsf = _delegate("sf"), _delegate("logsf")
    _ppf, _isf = _delegate("ppf"), _delegate("isf")
    _munp = _delegate("moment")

    def _rvs(self, *shapes: Any, size: Any = None, random_state: Any = None, **named: Any) -> Any:
        return self._law(shapes, named).rvs(size, random_state)

    def _stats(self, *shapes: Any, moments: str = "mv", **named: Any) -> tuple[Any, ...]:
        law = self._law(shapes, named)
        return tuple(law.stats(k) if k in moments or k in "mv" else None for k in "mvsk")

    def _entropy(self, *shapes: Any, **named: Any) -> Any:
        return self._law(shapes, named).entropy()

    def _fitstart(self, data: Any, args: Any = None) -> tuple[float, ...]:
        times = data._uncensor() if isinstance(data, stats.CensoredData) else data
        unit = float(np.median(np.abs(times))) or 1.0
        ends = {"lower": 0.9 * np.min(times), "upper": 1.1 * np.max(times)}
        starts = (ends.get(d.support_end or "", _start(d, unit)) for d in self.family.domains)
        return (*starts, 0.0, 1.0)

    def fit(self, data: Any, *args: Any, **options: Any) -> Any:
        """scipy's own search, with loc held at 0 and scale at 1 unless a guess frees them."""
        for name, neutral in (("loc", 0.0), ("scale", 1.0)):
            if name not in options:
                options.setdefault(f"f{name}", neutral)
        return super().fit(data, *args, **options)
