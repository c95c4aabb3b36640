"""A family's free parameters as a box of coordinates, for each row of a batch."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from lifedist.fitting.axes import FARTHEST, Axis
from lifedist.fitting.batch import Extent
from lifedist.fitting.constraints import Constraints
from lifedist.fitting.objective import Objective, Quadratic
from lifedist.fitting.points import Index, Mask
from lifedist.fitting.regions import chart, invert_chart, narrowed_domains, section
from lifedist.models.domain import Array, Region

if TYPE_CHECKING:
    from lifedist.laws.family import Family

# Shapes first go no further than e^20: most limits are reached by then, and rounding is small.
REACH = 20.0


class Coordinates:
    """The map between coordinates u (m, free) and natural parameters (m, k).

    A region whose parameters are all free is searched through its chart if `charted`. Whatever
    the box cannot express is a wall: the objective is infinite beyond it.
    """

    def __init__(
        self, family: "Family", extent: Extent, constraints: Constraints, charted: bool = True
    ) -> None:
        self.family, self.constraints = family, constraints
        self.free = list(constraints.free(family))
        self._held = np.full((len(extent.middle), len(family.parameters)), np.nan)
        for name, value in constraints.fixed.items():
            self._held[:, family.parameters.index(name)] = value
        self.charts = [
            region
            for region in family.regions
            if charted and region.chart and set(region.indices) <= set(self.free)
        ]
        self.axes = [self._axis(index, extent) for index in self.free]
        self.support_ends = [j for j, axis in enumerate(self.axes) if axis.toward_data]

        self.lower, self.upper = np.empty((2, len(self._held), len(self.free)))
        self.closed_lower, self.closed_upper = np.empty((2, *self.lower.shape), bool)
        for j, axis in enumerate(self.axes):
            self.lower[:, j], self.upper[:, j] = axis.limits()
            self.closed_lower[:, j], self.closed_upper[:, j] = (
                axis.least > -np.inf,
                axis.most < np.inf,
            )
        self._has_closed = (self.closed_lower | self.closed_upper).any(axis=0).tolist()
        reach = np.array([FARTHEST if self._follows_time(a) else REACH for a in self.axes])
        self._near_lower = np.maximum(self.lower, np.minimum(self.upper, 0) - reach)
        self._near_upper = np.minimum(self.upper, np.maximum(self.lower, 0) + reach)

    def box(self, rows: Index, wide: bool = False) -> tuple[Array, Array]:
        """The limits of u: within reach, or as `wide` as they can be."""
        if wide:
            return self.lower[rows], self.upper[rows]
        return self._near_lower[rows], self._near_upper[rows]

    def parameters(self, rows: Index, u: Array) -> Array:
        params = self._along_axes(rows, u)[0]
        for region in self.charts:
            params[:, region.indices] = chart(region, params[:, region.indices])[0]
        return params

    def locate(self, rows: Index, params: Array) -> Array:
        """The coordinates of `params`, moved inside the box if need be."""
        params = params.copy()
        for name, bounds in self.constraints.bounds.items():
            index = self.family.parameters.index(name)
            params[:, index] = np.clip(params[:, index], *bounds)
        for region in self.charts:
            params[:, region.indices] = invert_chart(region, params[:, region.indices])
        u = np.empty((len(rows), len(self.free)))
        for j, (index, axis) in enumerate(zip(self.free, self.axes, strict=True)):
            u[:, j] = axis.coordinate(params[:, index], rows)
            if axis.toward_data:  # an end beyond the data comes back to just short of them
                u[u[:, j] == axis.toward_data * np.inf, j] = axis.toward_data * 3.0
        lower, upper = self.box(rows)
        return np.minimum(np.maximum(u, lower), upper)

    def jacobian(self, rows: Index, u: Array) -> Array:
        """d params / du, as (m, k, free)."""
        params, slope, _ = self._along_axes(rows, u)
        jacobian = np.zeros((*params.shape, len(self.free)))
        jacobian[:, self.free, range(len(self.free))] = slope
        for region in self.charts:
            where = list(region.indices)
            jacobian[:, where] = chart(region, params[:, where])[1] @ jacobian[:, where]
        return jacobian

    def evaluate(self, objective: Objective, rows: Index, u: Array) -> Quadratic:
        """The objective in these coordinates and in its own unit; inf where it cannot be used."""
        params, slope, bend = self._along_axes(rows, u)
        maps = [chart(region, params[:, region.indices]) for region in self.charts]
        for region, (values, _, _) in zip(self.charts, maps, strict=True):
            params[:, region.indices] = values
        value, gradient, hessian = objective.derivatives(rows, params)
        for region, (_, first, second) in zip(self.charts, maps, strict=True):
            gradient, hessian = _through_chart(region, first, second, gradient, hessian)
        if len(self.free) < params.shape[1]:
            gradient, hessian = gradient[:, self.free], hessian[:, self.free][:, :, self.free]

        size = objective.size[rows]
        gradient = gradient / size[:, None]
        hessian = hessian * (slope / size[:, None])[:, :, None] * slope[:, None, :]
        np.einsum("mii->mi", hessian)[...] += gradient * bend
        usable = np.isfinite(value + hessian.sum(axis=(1, 2)))
        if self.family.regions:
            usable &= self.allows(params)
        return np.where(usable, value / size, np.inf), gradient * slope, hessian

    def allows(self, params: Array) -> Mask:
        """Whether the parameters are on the right side of every wall."""
        allowed = np.ones(len(params), bool)
        for region in self.family.regions:
            if region not in self.charts:
                allowed &= region.contains(*params[:, region.indices].T)
                continue
            for index in region.indices:
                lower, upper = self._bounds(index)
                allowed &= (params[:, index] >= lower) & (params[:, index] <= upper)
        return allowed

    def chart_of(self, index: int) -> Region | None:
        return next((region for region in self.charts if index in region.indices), None)

    def _along_axes(self, rows: Index, u: Array) -> tuple[Array, Array, Array]:
        params = self._held[rows]
        slope, bend = np.empty_like(u), np.empty_like(u)
        for j, (index, axis) in enumerate(zip(self.free, self.axes, strict=True)):
            value, slope[:, j], bend[:, j] = axis.parameter(u[:, j], rows)
            if self._has_closed[j]:  # a closed end is met exactly
                least, most = axis.least[rows], axis.most[rows]
                value = np.where((u[:, j] <= self.lower[rows, j]) & (least > -np.inf), least, value)
                value = np.where((u[:, j] >= self.upper[rows, j]) & (most < np.inf), most, value)
                value = np.minimum(np.maximum(value, least), most)
            params[:, index] = value
        return params, slope, bend

    def _bounds(self, index: int) -> tuple[Any, Any]:
        return self.constraints.bounds.get(self.family.parameters[index], (-np.inf, np.inf))

    def _axis(self, index: int, extent: Extent) -> Axis:
        domain = narrowed_domains(self.family)[index]
        if self.chart_of(index):
            side = replace(domain, lower=0.0, upper=1.0, lower_closed=True, upper_closed=True)
            return Axis(side, extent, None)
        bounds: tuple[Any, Any] | None = self.constraints.bounds.get(domain.name)
        for region in self.family.regions:
            if len(region.indices) > 1 and set(region.indices) & set(self.free) == {index}:
                held = [None if i == index else self._held[:, i] for i in region.indices]
                least, most = section(region, domain, held)
                lower, upper = bounds or (-np.inf, np.inf)
                bounds = np.fmax(least, lower), np.fmin(most, upper)
        return Axis(domain, extent, bounds)

    def _follows_time(self, axis: Axis) -> bool:
        """Whether the parameter may have to be extreme merely to suit the data's scale."""
        absorbs_scale = axis.domain.layer == 0 and not self.family.scalable
        return not axis.toward_data and (absorbs_scale or not axis.is_shape)


def _through_chart(
    region: Region, first: Array, second: Array, gradient: Array, hessian: Array
) -> tuple[Array, Array]:
    """Derivatives in the region's parameters, as derivatives in its cube."""
    where = np.array(region.indices)
    block = slice(None), where[:, None], where
    jacobian = np.tile(np.eye(gradient.shape[1]), (len(gradient), 1, 1))
    jacobian[block] = first
    hessian = jacobian.mT @ np.ascontiguousarray(hessian) @ jacobian
    hessian[block] += (gradient[:, where, None, None] * second).sum(axis=1)
    return (gradient[:, :, None] * jacobian).sum(axis=1), hessian
