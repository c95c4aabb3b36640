"""One trust-region step for each of many quadratic models, within a box."""

from typing import NamedTuple

import numpy as np

from lifedist.fitting.points import Mask
from lifedist.models.domain import Array

_STIFF = 100.0  # a coordinate with more curvature than this is rescaled to have this much
_NO_CURVATURE = 1e-15
_NO_SLOPE = 1e-14


class Step(NamedTuple):
    target: Array
    length: Array  # in the norm that the radius limits
    expected: Array  # the fall that the model predicts at the target
    remaining: Array  # the fall that it predicts within a radius of 1, box aside
    is_sharp: Mask  # whether the curvature far exceeds the slope in every direction


def spectrum(value: Array, hessian: Array, pinned: Mask) -> tuple[Array, Array, Array]:
    """Eigenvalues and eigenvectors with stiff coordinates rescaled, and the scale of each.

    A pinned coordinate gets scale 0 and stands apart, with curvature 1.
    """
    level = _STIFF * np.maximum(1, 1e-3 * np.abs(value))[:, None]
    scale = ~pinned * np.sqrt(level / np.maximum(np.abs(hessian.diagonal(0, 1, 2)), level))
    scaled = hessian * scale[:, :, None] * scale[:, None, :]
    np.einsum("mii->mi", scaled)[...] += pinned
    curvature, directions = np.linalg.eigh(scaled)
    return curvature, directions, scale


def propose(
    u: Array,
    model: tuple[Array, Array, Array],
    box: tuple[Array, Array],
    radius: Array,
    stretch: Array,
) -> Step:
    """The next point to try. A coordinate stays on a face of the box while it presses outward."""
    (value, gradient, hessian), (lower, upper) = model, box
    at_lower, at_upper = u <= lower, u >= upper
    pinned = (at_lower & (gradient >= 0)) | (at_upper & (gradient <= 0))
    move, length, linear, square, remaining, sharp = parts = _unboxed(
        value, gradient, hessian, pinned, radius, stretch
    )
    target = u + move
    if not ((target < lower) | (target > upper)).any():
        return Step(target, length, linear - square, remaining, sharp)

    for _ in range(u.shape[1]):
        blocked = (at_lower & (move < 0)) | (at_upper & (move > 0))
        again = np.flatnonzero(blocked.any(axis=1))
        if not len(again):
            break
        pinned |= blocked
        arguments = value, gradient, hessian, pinned, radius, stretch
        for part, new in zip(parts, _unboxed(*(a[again] for a in arguments)), strict=True):
            part[again] = new
    face = np.where(move < 0, lower, upper)
    room = np.where(move == 0, np.inf, (face - u) / move)
    share = np.minimum(room.min(axis=1), 1)
    target = np.where(room <= share[:, None], face, u + share[:, None] * move)
    return Step(target, length * share, share * (linear - share * square), remaining, sharp)


def _unboxed(
    value: Array, gradient: Array, hessian: Array, pinned: Mask, radius: Array, stretch: Array
) -> tuple[Array, Array, Array, Array, Array, Mask]:
    """A damped Newton step, in which negative curvature counts as positive."""
    signed, directions, scale = spectrum(value, hessian, pinned)
    curvature = np.abs(signed) + _NO_CURVATURE
    slope = ((gradient * scale)[:, :, None] * directions).sum(axis=1)
    steepness = np.abs(slope)
    steepness *= steepness > _NO_SLOPE
    newton = steepness / curvature
    falls = steepness * np.minimum(newton, 1)
    sharp = signed[:, 0] > 100 * steepness.max(axis=1)

    # Where the objective is like e^-u, on a ridge or down a wall, Newton's step is always 1.
    if (stretch > 1).any():
        crawling = ((newton > 0.2) & (falls < 1e-3)) | (falls > 20)
        curvature = np.where(crawling, curvature / stretch[:, None], curvature)
    damping = np.maximum((steepness / radius[:, None] - curvature).max(axis=1), 0)
    sizes = steepness / (curvature + damping[:, None])
    move = (directions * np.copysign(sizes, -slope)[:, None, :]).sum(axis=2) * scale
    linear, square = (steepness * sizes).sum(axis=1), (curvature * sizes**2).sum(axis=1) / 2
    return move, sizes.max(axis=1), linear, square, falls.sum(axis=1) / 2, sharp
