"""Families with several scales, such as mixtures and systems: one part may gather at a time."""

from functools import lru_cache
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np

from lifedist.fitting.coordinates import Coordinates
from lifedist.fitting.points import Index
from lifedist.models.domain import Array

if TYPE_CHECKING:
    from lifedist.laws.family import Family

_MINOR_SHARE = 0.15


@lru_cache(maxsize=256)
def component_scales(family: "Family") -> tuple[int, ...]:
    """The positions of the bases' scales, if there are several."""
    scales = tuple(
        index
        for index, domain in enumerate(family.domains)
        if not domain.layer and (domain.dimension or domain.role == "log_scale")
    )
    return scales if len(scales) > 1 else ()


def gathered(
    coordinates: Coordinates, row: Index, u: Array, times: Array, sharpness: float
) -> Array:
    """(m, ways, free): each line of u with one scale on one of its `times` (m, any).

    One shape is moved to plus or minus `sharpness`, and the weights are made uneven. Domains do
    not say which of these go together, so every way is given.
    """
    axes, scales = coordinates.axes, component_scales(coordinates.family)
    shapes = [j for j, axis in enumerate(axes) if axis.is_shape and not axis.domain.layer]
    weights = [j for j, axis in enumerate(axes) if axis.domain.role == "probability"]
    moves: list[tuple[int, Any]] = list(product(shapes, (-sharpness, sharpness)))
    shares = (_MINOR_SHARE, 1 - _MINOR_SHARE) if weights else (_MINOR_SHARE,)
    ways = [np.empty((len(u), 0, len(axes)))]
    for j in (j for j, index in enumerate(coordinates.free) if index in scales):
        domain = axes[j].domain
        scale = np.log(times) if domain.role == "log_scale" else times**domain.dimension
        placed = u[:, None].repeat(times.shape[1], axis=1)
        placed[:, :, j] = axes[j].coordinate(scale, row[:, None])
        for (shape, value), share in product(moves or [(j, placed[:, :, j])], shares):
            way = placed.copy()
            way[:, :, shape] = value
            for weight in weights:
                way[:, :, weight] = axes[weight].coordinate(share, row[:, None])
            ways.append(way)
    lower, upper = coordinates.box(row)
    return np.fmin(np.fmax(np.hstack(ways), lower[:, None]), upper[:, None])
