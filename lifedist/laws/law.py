"""A law: one distribution, or an array of them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from lifedist.errors import LifedistError
from lifedist.laws.arguments import as_finite, as_floats, as_logit, as_window, common_shape
from lifedist.models.domain import Array
from lifedist.properties import moments
from lifedist.properties.entropy import Measure, entropy
from lifedist.properties.members import Members

if TYPE_CHECKING:
    from lifedist.laws.family import Family

_ROWS = 2000  # at a time, to bound the memory that a property takes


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
        return self._apply(self.family.kernels.quantile, as_logit(p))

    def isf(self, p: Any) -> Any:
        """x with sf(x) = p."""
        return self._apply(self.family.kernels.quantile, -as_logit(p))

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

    def _members(self, shape: tuple[int, ...]) -> Members:
        values = tuple(np.broadcast_to(value, shape).ravel() for value in self.values)
        return Members(self.family.kernels, values, int(np.prod(shape)))

    def _each(self, compute: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
        """A property for each combination of parameters and arguments (arrays, or other laws)."""
        shape = common_shape(self.shape, *(argument.shape for argument in arguments))
        members = self._members(shape)
        columns = [
            a._members(shape) if isinstance(a, Law) else np.broadcast_to(a, shape).ravel()
            for a in arguments
        ]
        blocks = np.split(members.rows, range(_ROWS, members.size, _ROWS))
        with np.errstate(all="ignore"):
            found = np.concatenate(
                [
                    compute(*(c.take(rows) for c in (members, *columns)), **options)
                    for rows in blocks
                ]
            )
        return found.reshape(shape + found.shape[1:])[()]

    def moment(self, order: Any) -> Any:
        """E X**order, for any real order; inf if it does not exist."""
        return self._each(moments.moment, as_finite(order, "A moment's order"))

    def central_moment(self, order: Any) -> Any:
        """E (X - mean)**order, for a whole order."""
        orders = as_finite(order, "A moment's order")
        if ((orders < 0) | (orders > 100) | (orders % 1 > 0)).any():
            raise LifedistError(
                f"A central moment's order is a whole number from 0 to 100, not {order!r:.60}."
            )
        return self._each(moments.central_moment, orders)

    def incomplete_moment(self, order: Any, *, between: Any) -> Any:
        """The integral of x**order pdf(x) over a window, not divided by its probability."""
        orders = as_finite(order, "A moment's order")
        return self._each(moments.incomplete_moment, orders, *as_window(between))

    def mean(self) -> Any:
        return self.moment(1)

    def var(self) -> Any:
        return self.central_moment(2)

    def std(self) -> Any:
        return self._each(moments.standard_deviation)

    def cv(self) -> Any:
        """The coefficient of variation: std / mean."""
        return self._each(moments.coefficient_of_variation)

    def skewness(self) -> Any:
        """The third central moment over std**3."""
        return self._each(moments.standardised_moment, order=3)

    def kurtosis(self, *, excess: bool = False) -> Any:
        """The fourth central moment over std**4, which is 3 for a normal law; less 3 if `excess`."""
        return self._each(moments.standardised_moment, order=4) - (3 if excess else 0)

    def geometric_mean(self) -> Any:
        return self._each(moments.geometric_mean)

    def median(self) -> Any:
        return self.ppf(0.5)

    def entropy(
        self,
        kind: str = "shannon",
        *,
        alpha: float | None = None,
        beta: float | None = None,
        weighted: bool = False,
        between: Any = None,
    ) -> Any:
        """The "shannon", "renyi", "tsallis" or "varma" entropy, in natural logarithms.

        `between` conditions on a window: (1, 5), (2, None) for residual, (None, 2) for past entropy.
        """
        measure = Measure.of(kind, alpha, beta, weighted)
        return self._each(entropy, *as_window(between), measure=measure)

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={value!r}" for name, value in self.params.items())
        return f"<law {self.family.name}: {values}>"


def _exp(log: Any) -> Any:
    with np.errstate(over="ignore", under="ignore"):
        return np.exp(log)
