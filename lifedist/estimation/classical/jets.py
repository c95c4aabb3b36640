"""Values that carry their first and second derivatives in the parameters."""

from collections.abc import Sequence
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np

from lifedist.models.domain import Array

if TYPE_CHECKING:
    from lifedist.laws.family import Family

# Relatively nearer than this to an end of the support, a quantile moves as the end does.
_AT_END = 1e-9


class Jet:
    """`lines` holds a value, its k slopes and its Hessian's upper triangle, along the first axis.

    With k = 0 it is the value alone. An array or a number in a sum or a product is a constant.
    """

    __array_ufunc__ = None  # so that array * jet is the jet's to compute

    def __init__(self, lines: Array, k: int) -> None:
        self.lines, self.k = lines, k

    @classmethod
    def of(cls, entries: Sequence[Any], k: int) -> "Jet":
        """From a kernel's value, gradient and Hessian, which broadcast against each other."""
        lines = np.empty((len(entries), *np.broadcast_shapes(*map(np.shape, entries))))
        for line, entry in zip(lines, entries, strict=True):
            line[...] = entry
        return cls(lines, k if len(entries) > 1 else 0)

    @property
    def value(self) -> Array:
        return np.asarray(self.lines[0])

    @property
    def gradient(self) -> Array:
        return self.lines[1 : self.k + 1]

    def __getitem__(self, columns: slice) -> "Jet":
        return Jet(self.lines[..., columns], self.k)

    def __add__(self, other: Any) -> "Jet":
        if isinstance(other, Jet):
            return Jet(self.lines + other.lines, self.k)
        lines = self.lines.copy()
        lines[0] += other
        return Jet(lines, self.k)

    def __sub__(self, other: Any) -> "Jet":
        return self + other * -1.0

    def __mul__(self, other: Any) -> "Jet":
        if not isinstance(other, Jet):
            return Jet(self.lines * other, self.k)
        lines = self.lines * other.value
        lines[1:] += other.lines[1:] * self.value
        lines[self.k + 1 :] += _crossed(self.gradient, other.gradient)
        return Jet(lines, self.k)

    def through(self, value: Any, slope: Any, bend: Any) -> "Jet":
        """f(self), given f and its first two derivatives at this value."""
        lines = self.lines * slope
        lines[0] = value
        bent, gradient = self.gradient * bend, self.gradient
        for line, (i, j) in enumerate(_pairs(self.k), self.k + 1):
            lines[line] += bent[i] * gradient[j]
        return Jet(lines, self.k)

    def __pow__(self, power: float) -> "Jet":
        if power == 1:
            return self
        x = self.value
        base = x ** (power - 2)
        return self.through(base * x * x, power * base * x, power * (power - 1) * base)

    def exp(self) -> "Jet":
        return self.through(*[np.exp(self.value)] * 3)

    def log(self) -> "Jet":
        relative = Jet(self.lines / self.value, self.k)
        return relative.through(np.log(self.value), 1.0, -1.0)

    def asinh(self) -> "Jet":
        slope = 1 / np.hypot(1, self.value)
        return self.through(np.arcsinh(self.value), slope, -self.value * slope**3)

    def total(self, weight: Array) -> "Jet":
        """The weighted sum along the last axis, which is kept with length 1."""
        return Jet(np.vecdot(self.lines, weight)[..., None], self.k)


def quantile(family: "Family", logit: Array, params: Array, derivatives: bool) -> Jet:
    """The quantiles at each logit. Their derivatives follow from holding a tail's mass constant."""
    kernels, k = family.kernels, len(params)
    x = np.atleast_2d(kernels.quantile(logit, *params))  # a row even with no parameters
    if not derivatives:
        return Jet(x[None], 0)
    upper = np.broadcast_to(logit > 0, x.shape)
    # Logits ascend along each row, so each tail is needed on part of the columns only.
    first, last = (~upper).all(axis=0).sum(), (~upper).any(axis=0).sum()
    tail = np.empty(((k + 1) * (k + 2) // 2, *x.shape))
    if last:
        tail[..., :last] = _called(kernels.logcdf_derivatives, x[:, :last], params).lines
    if first < x.shape[1]:
        above = _called(kernels.logsf_derivatives, x[:, first:], params)
        np.copyto(tail[..., first:], above.lines, where=upper[:, first:])
    log_density, score, _ = kernels.logpdf_derivatives(x, *params)

    # With L the tail's logarithm: dx = -dL / (∂L/∂x), and once more for the Hessian.
    reach = np.where(upper, -1.0, 1.0) * np.exp(tail[0] - log_density)
    slopes = tail[1 : k + 1]
    relative = Jet.of([x, *score], k).lines[1:] - slopes
    relative -= slopes * (kernels.logpdf_slope(x, *params) * reach - 1) / 2
    lines = tail.copy()
    lines[k + 1 :] -= _crossed(relative, slopes)
    lines *= -reach
    lines[0] = x

    for side, end in zip(("lower", "upper"), kernels.support(*params), strict=True):
        if (near := np.isfinite(end) & (np.abs(x - end) <= _AT_END * np.abs(end) + 1e-290)).any():
            lines[1:, near] = 0.0
            for line, domain in enumerate(family.domains, 1):
                lines[line, near] = domain.support_end == side
    return Jet(lines, k)


def _called(kernel: Any, x: Array, params: Array) -> Jet:
    value, gradient, hessian = kernel(x, *params)
    return Jet.of([np.broadcast_to(value, x.shape), *gradient, *hessian], len(params))


@cache
def _pairs(k: int) -> list[tuple[int, int]]:
    return [(i, j) for i in range(k) for j in range(i, k)]


def _crossed(first: Array, second: Array) -> Array:
    """The upper triangle of first secondᵀ + second firstᵀ."""
    pairs = _pairs(len(first))
    lines = np.empty((len(pairs), *np.broadcast_shapes(first.shape, second.shape)[1:]))
    for line, (i, j) in zip(lines, pairs, strict=True):
        line[...] = first[i] * second[j] + first[j] * second[i]
    return lines
