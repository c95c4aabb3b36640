"""Far tails written as the density times a ratio, so that a hazard does not cancel.

With ln f and ln S both near -1e16, their difference is rounding noise. A generator such as
logistic-X puts real probability there.
"""

from collections.abc import Callable
from dataclasses import replace

from derive.lower.differentiate import Derivative
from derive.lower.graph import ZERO, Node, node, where
from derive.lower.linear import Linear
from derive.lower.primitives import absolute, log
from derive.lower.state import Context, Point, State, Tails

# Here the series below and the plain difference are both good to about 1e-11.
_ASYMPTOTIC = -3e4


def through_density(state: State, left: Node, right: Node, ratio: Node) -> State:
    """The same state, with the tail equal to density * exp(ratio) where `left` or `right`."""
    density = state.density.node
    near = Linear.of(where(left | right, ZERO, density))
    on_left, on_right = (Linear.of(where(side, density, ZERO)) for side in (left, right))
    cdf = on_left + where(left, ratio, where(right, ZERO, state.cdf.node))
    sf = on_right + where(right, ratio, where(left, ZERO, state.sf.node))
    return replace(state, tails=Tails.of(cdf, sf), density=near + on_left + on_right)


def with_asymptotic_tails(
    state: State, density: Callable[[Point, Context], Linear], point: Point, context: Context
) -> State:
    """Laplace's series for the ratio, from the slopes of the log density, where it is far out."""
    if not context.careful:
        return state
    position = node("copy", point.position, value=0)
    slope = Derivative(position)
    first = slope(
        density(Point.at_position(position, point.ends), replace(context, careful=False)).node
    )
    second = slope(first)
    bend, twist = second / first / first, slope(second) / first / first / first
    ratio = bend * (1 + 2.5 * bend) - twist - log(absolute(first))
    far = (state.density.node < _ASYMPTOTIC) & (absolute(bend) < 1e-3)
    # A deep valley between two peaks is not a tail.
    left = far & (first > 0) & ~(state.cdf.node > 0.5 * _ASYMPTOTIC)
    right = far & (first < 0) & ~(state.sf.node > 0.5 * _ASYMPTOTIC)
    return through_density(state, left, right, ratio)
