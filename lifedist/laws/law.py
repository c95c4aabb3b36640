"""A law: one distribution, or an array of them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from lifedist.errors import LifedistError
from lifedist.laws.arguments import (
    as_finite,
    as_floats,
    as_logit,
    as_probability,
    as_window,
    as_windows,
    common_shape,
)
from lifedist.models.domain import Array
from lifedist.properties import moments, reliability, shapes, tails, transforms
from lifedist.properties.entropy import Measure, entropy
from lifedist.properties.information import expected_information
from lifedist.properties.members import Members
from lifedist.tables import Table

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
        """The fourth central moment over std**4, 3 for a normal law; less 3 if `excess`."""
        return self._each(moments.standardised_moment, order=4) - (3 if excess else 0)

    def geometric_mean(self) -> Any:
        return self._each(moments.geometric_mean)

    def median(self) -> Any:
        return self.ppf(0.5)

    def mode(self) -> Any:
        """Where the density is highest, which may be an end of the support."""
        return self._each(shapes.mode)

    def hazard_shape(self) -> Any:
        """One of constant, increasing, decreasing, bathtub and unimodal, or a longer sequence."""
        return self._each(shapes.hazard_shape)

    def tail(self) -> tails.Tail:
        """The upper tail's class, its index, and where the mgf stops being finite."""
        return tails.Tail(*map(self._each, (tails.tail_kind, tails.tail_index, tails.mgf_bound)))

    def mean_residual_life(self, age: Any) -> Any:
        """E(X - age | X > age)."""
        return self._each(reliability.mean_residual_life, as_floats(age, "age"))

    def mgf(self, t: Any) -> Any:
        """The moment generating function, E exp(t X)."""
        return self._each(transforms.mgf, as_finite(t, "t"))

    def cf(self, t: Any) -> Any:
        """The characteristic function, E exp(i t X)."""
        return self._each(transforms.characteristic_function, as_finite(t, "t"))

    def lorenz(self, p: Any) -> Any:
        """The share of the mean that comes from the lowest share p of the population."""
        return self.bonferroni(p) * as_floats(p, "A probability")

    def bonferroni(self, p: Any) -> Any:
        """lorenz(p) / p."""
        return self._each(moments.bonferroni, as_logit(p))

    def stress_strength(self, stress: "Law") -> Any:
        """P(stress < X): the chance that this strength withstands an independent stress."""
        if not isinstance(stress, Law):
            raise LifedistError(
                f"stress must be a law, such as family('weibull')(2, 10), not {stress!r:.60}. "
                "For a fixed stress use sf."
            )
        return self._each(reliability.stress_strength, stress)

    def information(self) -> Any:
        """The expected information of one complete observation, in the last two axes."""
        if not self.values:
            return np.empty((0, 0))
        return self._each(expected_information)

    def order_statistic(self, r: int, n: int) -> "Law":
        """The law of the r-th smallest of n."""
        from lifedist.laws.composition import compose

        return compose("order_statistic", [self], r, n)

    def length_biased(self) -> "Law":
        """The law with density x pdf(x) / mean."""
        from lifedist.laws.composition import compose

        return compose("length_biased", [self])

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

        `between` conditions on a window: (1, 5), residual (2, None) or past (None, 2).
        """
        measure = Measure.of(kind, alpha, beta, weighted)
        return self._each(entropy, *as_window(between), measure=measure)

    def entropy_grid(self, lower: Any, upper: Any, kind: str = "shannon", **options: Any) -> Array:
        """`entropy` from each lower (rows) to each upper (columns); NaN if lower >= upper."""
        self._require_single("entropy_grid")
        starts, stops = np.meshgrid(
            as_floats(lower, "lower"), as_floats(upper, "upper"), indexing="ij"
        )
        grid, valid = np.full(starts.shape, np.nan), starts < stops
        grid[valid] = self.entropy(kind, between=(starts[valid], stops[valid]), **options)
        return grid

    def entropy_table(
        self,
        windows: Iterable[Any],
        kind: str = "shannon",
        *,
        alpha: float | None = None,
        beta: float | None = None,
        weighted: bool = False,
    ) -> Table:
        """`entropy` over each of a list of windows."""
        self._require_single("entropy_table")
        measure, (lower, upper) = Measure.of(kind, alpha, beta, weighted), as_windows(windows)
        rows = zip(lower, upper, self._each(entropy, lower, upper, measure=measure), strict=True)
        values = ", ".join(f"{name} = {value:.6g}" for name, value in self.params.items())
        notes = [f"{self.family.text}: {values}. Natural logarithms."]
        return Table(("lower", "upper", "entropy"), rows, str(measure), notes)

    def _require_single(self, method: str) -> None:
        if self.shape:
            raise LifedistError(
                f"{method} needs one value for each parameter. entropy(between=) takes arrays."
            )

    # What scipy asks of a frozen distribution, with scipy's names and conventions.

    def interval(self, confidence: Any) -> tuple[Any, Any]:
        """The range that holds this probability, with equal tails on either side."""
        tail = (1 - as_probability(confidence)) / 2
        return self.ppf(tail), self.isf(tail)

    def stats(self, moments: str = "mv") -> Any:
        """Mean (m), variance (v), skewness (s) and excess kurtosis (k), always in that order."""
        methods: dict[str, Callable[[], Any]] = {
            "m": self.mean,
            "v": self.var,
            "s": self.skewness,
            "k": lambda: self.kurtosis(excess=True),
        }
        if not isinstance(moments, str) or not moments or set(moments) - set(methods):
            raise LifedistError(f"moments takes letters from 'mvsk', not {moments!r:.60}.")
        found = tuple(method() for letter, method in methods.items() if letter in moments)
        return found if len(found) > 1 else found[0]

    def expect(
        self, func: Any = None, lb: Any = None, ub: Any = None, conditional: bool = False
    ) -> Any:
        """The integral of func(x) pdf(x) from lb to ub, over its probability if `conditional`."""
        if func is not None and not callable(func):
            raise LifedistError(f"func must be a function of one number, not {func!r:.60}.")
        options = {"function": func or float, "conditional": conditional}
        return self._each(transforms.expectation, *as_window((lb, ub)), **options)

    def to_scipy(self) -> Any:
        """A frozen scipy distribution, for code that insists on one."""
        return self.family.to_scipy()(*self.values)

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={value!r}" for name, value in self.params.items())
        return f"<law {self.family.name}: {values}>"


def _exp(log: Any) -> Any:
    with np.errstate(over="ignore", under="ignore"):
        return np.exp(log)
