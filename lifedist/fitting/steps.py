"""One trust-region step for each of many quadratic models, within a box."""

from typing import Any, NamedTuple

import numpy as np

from lifedist.fitting.objective import Quadratic
from lifedist.fitting.points import Mask
from lifedist.models.domain import Array

_STIFF = 100.0  # a coordinate with more curvature than this is rescaled to have this much
_NO_CURVATURE = 1e-15
_NO_SLOPE = 1e-14
LONG = 0.2  # a Newton step longer than this runs along a valley, and a shorter one across it


class Step(NamedTuple):
    target: Array
    length: Array  # in the norm that the radius limits
    expected: Array  # the fall that the model predicts at the target
    remaining: Array  # the fall that it predicts within a radius of 1, box aside
    is_sharp: Mask  # whether the least curvature far exceeds the greatest slope

    def take(self, chosen: Any) -> "Step":
        return type(self)(*(part[chosen] for part in self))


def spectrum(value: Array, hessian: Array, pinned: Mask) -> tuple[Array, Array, Any]:
    """Curvatures, ascending; their directions, as rows; and the scale of each coordinate.

    Stiff coordinates are rescaled first, or their rounding would swamp the others. A pinned
    coordinate gets scale 0 and stands apart, with curvature 1.
    """
    if not (np.count_nonzero(pinned) or np.count_nonzero(np.abs(hessian) > _STIFF)):
        return *_eigen(hessian), 1.0
    level = _STIFF * np.maximum(1, 1e-3 * np.abs(value))[:, None]
    scale = np.sqrt(level / np.maximum(np.abs(hessian.diagonal(0, 1, 2)), level)) * ~pinned
    hessian = hessian * scale[:, :, None] * scale[:, None, :]
    np.einsum("mii->mi", hessian)[...] += pinned
    curvature, directions = _eigen(hessian)
    return curvature, directions * scale[:, None, :], scale


def _eigen(matrices: Array) -> tuple[Array, Array]:
    """Eigenvalues of symmetric matrices, ascending, with their vectors as rows."""
    if matrices.shape[1] != 2:
        values, vectors = np.linalg.eigh(matrices)
        return values, vectors.mT
    # One rotation does it, in a twentieth of the time that LAPACK takes for each.
    first, cross, second = matrices[:, 0, 0], matrices[:, 0, 1], matrices[:, 1, 1]
    half = (second - first) / 2
    tangent = cross / (half + np.copysign(np.hypot(half, cross) + 1e-300, half))
    cosine = 1 / np.hypot(1, tangent)
    sine, shift = tangent * cosine, tangent * cross
    pairs = np.array([[first - shift, cosine, -sine], [second + shift, sine, cosine]])
    pairs = np.where(half < 0, pairs[::-1], pairs).transpose(2, 0, 1)
    return pairs[:, :, 0], pairs[:, :, 1:]


def propose(
    u: Array, model: Quadratic, box: tuple[Array, Array], radius: Array, stretch: Array
) -> Step:
    """The next point to try. A coordinate stays on a face of the box while it presses outward."""
    (value, gradient, hessian), (lower, upper) = model, box
    pinned = np.where(gradient > 0, u <= lower, u >= upper)
    step = _unboxed(u, model, pinned, radius, stretch)
    outside = (step.target < lower) | (step.target > upper)
    if not np.count_nonzero(outside):
        return step

    while len(again := np.flatnonzero((blocked := outside & _on_face(u, step, box)).any(axis=1))):
        pinned |= blocked
        some = value[again], gradient[again], hessian[again]
        new = _unboxed(u[again], some, pinned[again], radius[again], stretch[again])
        for part, replacement in zip(step, new, strict=True):
            part[again] = replacement
        outside = (step.target < lower) | (step.target > upper)
    # Stop at the first face that the step meets.
    move, face = step.target - u, np.clip(step.target, lower, upper)
    room = np.where(outside, (face - u) / move, 1.0)
    share = room.min(axis=1)
    return step._replace(
        target=np.where(room == share[:, None], face, u + share[:, None] * move),
        length=step.length * share,
        expected=np.where(share < 1, step.expected * share * (2 - share), step.expected),
    )


def _on_face(u: Array, step: Step, box: tuple[Array, Array]) -> Mask:
    return np.where(step.target < u, u <= box[0], u >= box[1])


def _unboxed(u: Array, model: Quadratic, pinned: Mask, radius: Array, stretch: Array) -> Step:
    """A damped Newton step, in which negative curvature counts as positive."""
    value, gradient, hessian = model
    signed, directions, _ = spectrum(value, hessian, pinned)
    slope = _sum(directions * gradient[:, None, :])
    steepness, curvature = np.abs(slope), np.abs(signed) + _NO_CURVATURE
    sizes = steepness / curvature
    length = _max(sizes)
    is_sharp = signed[:, 0] > 100 * _max(steepness)
    remaining = expected = _sum(steepness * sizes) / 2

    # Most steps are short, and plain Newton serves. The general case gives them the same result.
    if np.count_nonzero(length > np.minimum(radius, LONG)):
        long = sizes > LONG
        steepness[long & (steepness < _NO_SLOPE)] = 0
        falls = steepness * np.minimum(sizes, 1)
        remaining, along = _sum(falls) / 2, _sum(falls * long) / 2
        # Off the floor of a valley, its direction is misjudged: get down first, then go along.
        caution = 1 + 2 * (remaining - along) / np.maximum(along, 1e-300)
        # Where the objective is like e^-u, on a ridge or down a wall, Newton's step is always 1.
        crawling = (falls < 1e-3) | (falls > 20)
        factor = caution[:, None] / np.where(crawling, stretch[:, None], 1)
        curvature = np.where(long, np.maximum(curvature, steepness / 16) * factor, curvature)
        damping = np.maximum(_max(steepness / radius[:, None] - curvature), 0)[:, None]
        sizes = steepness / (curvature + damping)
        length, expected = _max(sizes), _sum((steepness + damping * sizes) * sizes) / 2
    target = u - _sum(directions.mT * np.copysign(sizes, slope)[:, None, :])
    return Step(target, length, expected, remaining.copy(), is_sharp)


def _sum(array: Array) -> Array:
    return _along_last(np.add, array)


def _max(array: Array) -> Array:
    return _along_last(np.maximum, array)


def _along_last(operation: np.ufunc, array: Array) -> Array:
    """Several times quicker than numpy's reduction when the axis is short, and in a fixed order."""
    result = array[..., 0]
    for index in range(1, array.shape[-1]):
        result = operation(result, array[..., index])
    return result
