"""Quadrature in mpmath that finds a density's mass wherever it lies.

`mpmath.quad` needs break points to see a narrow or distant peak. Here the range is opened onto
the real line and the panel with the largest error is halved, which climbs to any peak.
"""

from collections.abc import Callable, Sequence
from functools import cache
from itertools import pairwise
from typing import Any

import mpmath as mp

_ORDER = 32
_EDGES = (-5.5, -3, -1.25, 0, 1.25, 3, 5.5)
_FAR = 12
# On the embedded rule of half the order; the full rule is then good to about its square.
_TOLERANCE = 1e-11
_MOST_PANELS = 240
_MOST_EXTRA_BITS = 3000


@cache
def _clenshaw_curtis(order: int) -> tuple[list[Any], list[Any]]:
    with mp.workdps(60):
        angles = [mp.pi * k / order for k in range(order + 1)]
        weights = []
        for k, angle in enumerate(angles):
            series = mp.fsum(
                (1 if 2 * j == order else 2) * mp.cos(2 * j * angle) / (4 * j * j - 1)
                for j in range(1, order // 2 + 1)
            )
            weights.append((1 if k in (0, order) else 2) * (1 - series) / order)
        return [mp.cos(angle) for angle in angles], weights


def at_position(position: Any, lower: Any, upper: Any) -> tuple[Any, Any]:
    """The point of (lower, upper) at a position on the real line, and dx / dposition.

    The point carries the extra digits that tell it apart from a nearby end.
    """
    extra = min(int(abs(position) * 1.5), _MOST_EXTRA_BITS)
    if mp.isinf(lower) and mp.isinf(upper):
        return mp.mpf(position), mp.mpf(1)
    if mp.isinf(lower) or mp.isinf(upper):
        end, direction = (upper, -1) if mp.isinf(lower) else (lower, 1)
        gap = slope = mp.exp(direction * position)
    else:
        end, direction = (upper, -1) if position > 0 else (lower, 1)
        share = 1 / (1 + mp.exp(abs(position)))
        gap = (upper - lower) * share
        slope = gap * (1 - share)
    return mp.fadd(end, direction * gap, prec=mp.mp.prec + extra), slope


def integrate(function: Callable[[Any], Sequence[Any]], lower: Any, upper: Any) -> list[Any]:
    """The integrals of several functions, to about 20 digits; NaN where that is not reached.

    A value that is not finite counts as zero: it arises far out, where the integrand has vanished.
    """
    with mp.workdps(55):
        lower, upper = (
            bound if hasattr(bound, "_mpf_") else mp.mpf(bound) for bound in (lower, upper)
        )
        nodes, weights = _clenshaw_curtis(_ORDER)
        _, half_weights = _clenshaw_curtis(_ORDER // 2)

        def sample(t: Any) -> list[Any]:
            point, slope = at_position(mp.sinh(t), lower, upper)
            slope *= mp.cosh(t)
            return [value * slope if mp.isfinite(value) else mp.mpf(0) for value in function(point)]

        def panel(left: Any, right: Any) -> tuple[Any, Any, list[tuple[Any, Any]]]:
            half = (mp.mpf(right) - left) / 2
            estimates = []
            for values in zip(*(sample(left + half * (1 + node)) for node in nodes), strict=True):
                fine = mp.fdot(weights, values) * half
                estimates.append((fine, abs(fine - mp.fdot(half_weights, values[::2]) * half)))
            return left, right, estimates

        panels = [panel(left, right) for left, right in pairwise(_EDGES)]
        for edge, far in ((_EDGES[0], -_FAR), (_EDGES[-1], _FAR)):
            largest = [max(abs(v) for v, _ in c) for c in zip(*(p[2] for p in panels), strict=True)]
            if any(abs(v) >= size * 1e-30 for v, size in zip(sample(edge), largest, strict=True)):
                panels.append(panel(*sorted((edge, far))))
        while True:
            columns = list(zip(*(estimates for _, _, estimates in panels), strict=True))
            sizes = [mp.fsum(abs(value) for value, _ in column) or 1 for column in columns]
            errors = [
                max(error / size for (_, error), size in zip(estimates, sizes, strict=True))
                for _, _, estimates in panels
            ]
            if max(errors) < _TOLERANCE:
                return [mp.fsum(value for value, _ in column) for column in columns]
            if len(panels) >= _MOST_PANELS:
                return [mp.nan] * len(columns)
            left, right, _ = panels.pop(errors.index(max(errors)))
            middle = (mp.mpf(left) + right) / 2
            panels += [panel(left, middle), panel(middle, right)]
