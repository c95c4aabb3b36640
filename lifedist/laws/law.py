"""A law: one distribution, or an array of them."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from lifedist.errors import LifedistError
from lifedist.models.domain import Array

if TYPE_CHECKING:
    from lifedist.laws.family import Family


def as_floats(value: Any, name: str) -> Array:
    try:
        if value is None or np.iscomplexobj(value):
            raise TypeError
        return np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        raise LifedistError(
            f"{name} must be a number or an array of numbers, not {value!r:.60}."
        ) from None


@dataclass(frozen=True, eq=False)
class Law:
    """A family at given parameter values. Every method broadcasts over them and its argument."""

    family: "Family"
    values: tuple[Array, ...]

    @property
    def params(self) -> dict[str, Any]:
        pairs = zip(self.family.parameters, self.values, strict=True)
        return {name: value if value.ndim else float(value) for name, value in pairs}

    @property
    def shape(self) -> tuple[int, ...]:
        return np.broadcast_shapes(*(value.shape for value in self.values))

    def _apply(self, kernel: Any, x: Any) -> Any:
        x = as_floats(x, "x")
        try:
            np.broadcast(x, *self.values)
        except ValueError:
            raise LifedistError(
                f"An argument of shape {x.shape} does not broadcast against parameters of "
                f"shape {self.shape}."
            ) from None
        return kernel(x, *self.values)

    def logpdf(self, x: Any) -> Any:
        return self._apply(self.family.kernels.logpdf, x)

    def logcdf(self, x: Any) -> Any:
        return self._apply(self.family.kernels.logcdf, x)

    def logsf(self, x: Any) -> Any:
        return self._apply(self.family.kernels.logsf, x)

    def pdf(self, x: Any) -> Any:
        return _exp(self.logpdf(x))

    def cdf(self, x: Any) -> Any:
        return _exp(self.logcdf(x))

    def sf(self, x: Any) -> Any:
        """The survival, or reliability, function."""
        return _exp(self.logsf(x))

    def hazard(self, x: Any) -> Any:
        return _exp(self._apply(self.family.kernels.loghazard, x))

    def cumhazard(self, x: Any) -> Any:
        return 0.0 - self.logsf(x)

    def ppf(self, p: Any) -> Any:
        """The quantile: x with cdf(x) = p."""
        return self._apply(self.family.kernels.quantile, _logit(p))

    def isf(self, p: Any) -> Any:
        """x with sf(x) = p."""
        return self._apply(self.family.kernels.quantile, -_logit(p))

    def support(self) -> tuple[Any, Any]:
        lower, upper = (
            np.broadcast_to(end, self.shape)[()]
            for end in self.family.kernels.support(*self.values)
        )
        return lower, upper

    def rvs(self, size: Any = None, rng: Any = None, *, random_state: Any = None) -> Any:
        """Random lifetimes, by inversion. `rng` is a numpy Generator or a seed.

        `random_state` is scipy's name for it.
        """
        try:
            source = rng if random_state is None else random_state
            generator = source if hasattr(source, "logistic") else np.random.default_rng(source)
            logits = generator.logistic(size=self.shape if size is None else size)
            fits = np.broadcast_shapes(np.shape(logits), self.shape) == np.shape(logits)
        except (TypeError, ValueError) as error:
            raise LifedistError(
                f"Cannot draw size={size!r} with rng={rng!r}: {error}. size is a whole number or a "
                "shape, and rng a numpy Generator or a seed."
            ) from None
        if not fits:
            raise LifedistError(f"size={size!r} must end in the parameters' shape, {self.shape}.")
        return self._apply(self.family.kernels.quantile, logits)

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={value!r}" for name, value in self.params.items())
        return f"<law {self.family.name}: {values}>"


def _exp(log: Any) -> Any:
    with np.errstate(over="ignore", under="ignore"):
        return np.exp(log)


def _logit(probability: Any) -> Array:
    p = as_floats(probability, "A probability")
    if p.size and (np.fmin.reduce(p, axis=None) < 0 or np.fmax.reduce(p, axis=None) > 1):
        wrong = p[(p < 0) | (p > 1)].flat[0]
        raise LifedistError(f"{wrong:g} is not a probability: give a value from 0 to 1.")
    with np.errstate(divide="ignore"):
        odds = np.subtract(1.0, p, out=np.empty(p.shape))
        return np.log(np.divide(p, odds, out=odds), out=odds)
