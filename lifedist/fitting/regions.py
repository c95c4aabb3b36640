"""Searching a region that several parameters must lie in together."""

from functools import lru_cache
from itertools import product

import numpy as np

from lifedist.fitting.objective import Quadratic, unpack
from lifedist.models.domain import Array, Domain, Region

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


def section(region: Region, domain: Domain, held: list[Array | None]) -> tuple[Array, Array]:
    """The range of one parameter, None in `held`, given the others; NaN if it has none."""

    def inside(value: Array) -> Array:
        return region.contains(*(value if other is None else other[:, None] for other in held))

    low, high = domain.typical
    reach = 10 * (high - low)
    grid = np.linspace(max(domain.lower, low - reach), min(domain.upper, high + reach), _GRID)
    found = inside(grid)
    ends = []
    for index, outward in ((found.argmax(axis=1), -1), (_GRID - 1 - found[:, ::-1].argmax(1), 1)):
        good, bad = grid[index], grid[np.clip(index + outward, 0, _GRID - 1)]
        for _ in range(_BISECTIONS):
            middle = (good + bad) / 2
            within = inside(middle[:, None])[:, 0]
            good, bad = np.where(within, middle, good), np.where(within, bad, middle)
        ends.append(np.where(found.any(axis=1), good, np.nan))
    return ends[0], ends[1]


@lru_cache(maxsize=32)
def _chart_grid(region: Region) -> tuple[Array, Array]:
    d = len(region.indices)
    side = max(2, round(144 ** (1 / d)))
    grid = (np.array(list(product(range(side), repeat=d))) + 0.5) / side
    return grid, chart(region, grid)[0]
