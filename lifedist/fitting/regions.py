"""Searching a region that several parameters must lie in together."""

from dataclasses import replace
from functools import lru_cache
from itertools import product
from typing import TYPE_CHECKING

import numpy as np

from lifedist.fitting.objective import Quadratic, unpack
from lifedist.models.domain import Array, Domain, Region

if TYPE_CHECKING:
    from lifedist.laws.family import Family

_GRID = 257
_BISECTIONS = 50
_INSET = 1e-9  # a chart may have an infinite slope on a face of its cube


def chart(region: Region, cube: Array) -> Quadratic:
    """The region's parameters (m, d) at points of the unit cube, with their derivatives."""
    assert region.chart is not None
    d = cube.shape[1]
    lines = np.empty((d, (d + 1) * (d + 2) // 2, len(cube)))
    for parameter, (value, gradient, hessian) in zip(lines, region.chart(*cube.T), strict=True):
        for line, entry in enumerate((value, *gradient, *hessian)):
            parameter[line] = entry
    values, slopes, bends = zip(*(unpack(parameter, d) for parameter in lines), strict=True)
    return np.stack(values, 1), np.stack(slopes, 1), np.stack(bends, 1)


def invert_chart(region: Region, values: Array) -> Array:
    """The points of the cube that the chart takes to `values`, or near them if outside."""
    grid, images = _chart_grid(region)
    cube = grid[((values[:, None] - images) ** 2).sum(axis=2).argmin(axis=1)]
    damping = 1e-6 * np.eye(cube.shape[1])
    for _ in range(4):
        image, slope, _ = chart(region, cube)
        step = np.linalg.solve(slope.mT @ slope + damping, slope.mT @ (values - image)[..., None])
        cube = np.clip(cube + np.clip(np.nan_to_num(step[..., 0]), -0.1, 0.1), _INSET, 1 - _INSET)
    return cube


@lru_cache(maxsize=256)
def narrowed_domains(family: "Family") -> tuple[Domain, ...]:
    """The family's domains, each cut down by the regions that concern its parameter alone."""
    domains = list(family.domains)
    for region in family.regions:
        if len(region.indices) == 1:
            domains[region.indices[0]] = _narrowed(domains[region.indices[0]], region)
    return tuple(domains)


def section(region: Region, domain: Domain, held: list[Array | None]) -> tuple[Array, Array]:
    """The range of one parameter, None in `held`, given the others; NaN if it has none.

    An end that the region leaves to the domain is infinite.
    """

    def inside(value: Array) -> Array:
        values = (value if other is None else other[:, None] for other in held)
        return np.atleast_2d(region.contains(*values))

    grid = _grid(domain)
    found, last = inside(grid), len(grid) - 1
    ends = []
    for index, outward in ((found.argmax(axis=1), -1), (last - found[:, ::-1].argmax(1), 1)):
        beyond = np.clip(index + outward, 0, last)
        good, bad = grid[index], grid[beyond]
        for _ in range(_BISECTIONS):
            middle = (good + bad) / 2
            within = inside(middle[:, None])[:, 0]
            good, bad = np.where(within, middle, good), np.where(within, bad, middle)
        end = np.where(beyond == index, outward * np.inf, good)
        ends.append(np.where(found.any(axis=1), end, np.nan))
    return ends[0], ends[1]


def _grid(domain: Domain) -> Array:
    """Values in the domain: close together around the typical ones, and of every magnitude."""
    low, high = domain.typical
    reach = 10 * (high - low)
    near = np.linspace(max(domain.lower, low - reach), min(domain.upper, high + reach), _GRID)
    far = np.geomspace(1e-100, 1e100, _GRID)
    grid = np.sort(np.concatenate([near, far, -far]))
    return grid[domain.contains(grid)]


def _narrowed(domain: Domain, region: Region) -> Domain:
    # Rounding recovers the end as it was declared, so that the region can say if it belongs.
    lower, upper = (float(f"{end[0]:.12g}") for end in section(region, domain, [None]))
    if lower > domain.lower:
        domain = replace(domain, lower=lower, lower_closed=bool(region.contains(lower)))
    if upper < domain.upper:
        domain = replace(domain, upper=upper, upper_closed=bool(region.contains(upper)))
    (low, high), width = domain.typical, domain.upper - domain.lower
    if domain.lower < low and high < domain.upper:
        return domain
    if width < np.inf:
        return replace(domain, typical=(domain.lower + 0.2 * width, domain.upper - 0.2 * width))
    shift = domain.lower + 0.25 - low if low <= domain.lower else domain.upper - 0.25 - high
    return replace(domain, typical=(low + shift, high + shift))


@lru_cache(maxsize=32)
def _chart_grid(region: Region) -> tuple[Array, Array]:
    d = len(region.indices)
    side = max(2, round(144 ** (1 / d)))
    grid = (np.array(list(product(range(side), repeat=d))) + 0.5) / side
    return grid, chart(region, grid)[0]
