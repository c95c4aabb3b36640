"""Forward differentiation of the graph, one node at a time.

Factors that depend on parameters alone are gathered, so that they are not applied per observation.
"""

from derive.lower.graph import ONE, QUADRATURES, ZERO, Node, node, total, walk, where
from derive.lower.primitives import INCOMPLETE, PARTIALS

_MOST_SEPARATED_TERMS = 16
_CONDITIONS = ("<", "<=", "&", "|", "~")


def _split(a: Node) -> tuple[Node, Node]:
    """a as (parameter factor, varying factor)."""
    if not a.varying:
        return a, ONE
    if a.op == "negate":
        steady, varying = _split(a.args[0])
        return -steady, varying
    if a.op == "*" and not a.args[0].varying:
        steady, varying = _split(a.args[1])
        return _times(a.args[0], steady), varying
    if a.op == "/" and not a.args[1].varying:
        steady, varying = _split(a.args[0])
        return steady / a.args[1], varying
    return ONE, a


def _times(a: Node, b: Node) -> Node:
    if not (a.varying or b.varying):
        return a * b
    (p, u), (q, v) = _split(a), _split(b)
    return (p * q) * (u * v)


def _plus(a: Node, b: Node) -> Node:
    if a.varying and b.varying:
        (p, u), (q, v) = _split(a), _split(b)
        if u is v:
            return (p + q) * u
        if p is q or p is -q:
            return p * (u + v if p is q else u - v)
    return a + b


def _separate(h: Node, bound: frozenset[str]) -> list[tuple[Node, Node]]:
    """h as a short sum of (factor outside the integral, factor inside)."""
    if not h.free & bound:
        return [(h, ONE)]
    terms = None
    if h.op in ("negate", "+", "-", "*"):
        first, *rest = (_separate(argument, bound) for argument in h.args)
        if h.op == "negate":
            terms = [(-c, f) for c, f in first]
        elif h.op == "*":
            terms = [(c * d, f * g) for c, f in first for d, g in rest[0]]
        else:
            terms = first + [(c if h.op == "+" else -c, f) for c, f in rest[0]]
    return terms if terms and len(terms) <= _MOST_SEPARATED_TERMS else [(ONE, h)]


def average(integral: Node, h: Node) -> Node:
    """The mean of h under the integrand."""
    bound = integral.args[0].free
    # Few distinct means serve all the derivatives of an incomplete function's short integrand.
    simple = integral.op == "log_tail_integral" or not h.free & bound
    terms = _separate(h, bound) if simple else [(ONE, h)]
    return total(c if f is ONE else _times(c, node("average", integral, f)) for c, f in terms)


class Derivative:
    """d/d`seed`. The nodes in `held` count as constants, and `seed` may be any node."""

    def __init__(self, seed: Node, held: tuple[Node, ...] = ()) -> None:
        self._known: dict[Node, Node] = dict.fromkeys(held, ZERO) | {seed: ONE}

    def __call__(self, root: Node) -> Node:
        if root not in self._known:
            for item in walk([root], self._unknown_arguments):
                if item not in self._known:
                    self._known[item] = self._rule(item)
        return self._known[root]

    def _unknown_arguments(self, item: Node) -> list[Node]:
        if item.op in _CONDITIONS or item in self._known:
            return []
        arguments = item.args[1:2] if item.op in QUADRATURES else item.args
        return [argument for argument in arguments if argument not in self._known]

    def _rule(self, f: Node) -> Node:
        if not f.args or f.op in _CONDITIONS:
            return ZERO
        if f.op in QUADRATURES:
            return average(f, self._known[f.args[1]])
        slopes = [self._known[argument] for argument in f.args]
        if all(slope is ZERO for slope in slopes):
            return ZERO
        match f.op, f.args, slopes:
            case "negate", _, [da]:
                return -da
            case "+" | "-", _, [da, db]:
                return _plus(da, db if f.op == "+" else -db)
            case "*", [a, b], [da, db]:
                return _plus(_times(da, b), _times(a, db))
            case "/", [_, b], [da, db]:
                return _times(_plus(da, -_times(f, db)), 1 / b)
            case "where", [condition, _, _], [_, da, db]:
                return where(condition, da, db)
            case "average", [integral, h], [d_integral, dh]:
                moved = dh + _times(h, self._known[integral.args[1]])
                return _plus(average(integral, moved), -_times(f, d_integral))
        result = ZERO
        for partial, slope in zip(_partials(f, slopes), slopes, strict=True):
            result = _plus(result, _times(partial, slope))
        return result


def _partials(f: Node, slopes: list[Node]) -> list[Node]:
    if f.op not in INCOMPLETE:
        return list(PARTIALS[f.op](f, *f.args))
    point_slope, through_tail = INCOMPLETE[f.op]
    # Marked copies keep the arguments apart even if they are equal, or functions of each other.
    marked = tuple(node("copy", argument, value=index) for index, argument in enumerate(f.args))
    factor, log_tail = through_tail(f, *marked)
    shapes = [
        ZERO if slope is ZERO else factor * Derivative(shape, held=marked)(log_tail)
        for shape, slope in zip(marked[:-1], slopes, strict=False)
    ]
    return [*shapes, point_slope(f, *f.args)]
