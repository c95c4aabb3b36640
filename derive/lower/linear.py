"""Sums of logarithms in which equal terms cancel before anything is computed.

A hazard is ln f - ln S. Where both are -1e9, only a cancellation made here keeps its digits.
"""

from collections.abc import Iterable, Mapping

from derive.lower.graph import ONE, ZERO, Node, number, total
from derive.lower.primitives import log_softplus, softplus


class Linear:
    """A sum of nodes with numeric coefficients."""

    def __init__(self, terms: Mapping[Node, float] | None = None) -> None:
        self.terms = {term: weight for term, weight in (terms or {}).items() if abs(weight) > 1e-15}

    @staticmethod
    def of(term: Node) -> "Linear":
        if term.op == "number" and abs(term.value) < float("inf"):
            return Linear({ONE: term.value})
        if term.op == "negate":
            return -Linear.of(term.args[0])
        if term.op == "*" and term.args[0].op == "number":
            return Linear.of(term.args[1]) * term.args[0].value
        return Linear({term: 1.0})

    @staticmethod
    def sum(parts: Iterable["Linear"]) -> "Linear":
        return sum(parts, Linear())

    def __add__(self, other: "Linear | Node") -> "Linear":
        terms = dict(self.terms)
        for term, weight in (
            other if isinstance(other, Linear) else Linear.of(other)
        ).terms.items():
            terms[term] = terms.get(term, 0.0) + weight
        return Linear(terms)

    def __neg__(self) -> "Linear":
        return self * -1

    def __sub__(self, other: "Linear | Node") -> "Linear":
        return self + -other

    def __mul__(self, factor: float) -> "Linear":
        return Linear({term: weight * factor for term, weight in self.terms.items()})

    @property
    def node(self) -> Node:
        """The sum, with the terms that do not vary added up first."""
        if not self.terms:
            return ZERO
        weights = dict(self.terms)
        for term, weight in self.terms.items():
            # Kept apart only in case they cancel against others; as one they are quicker.
            if term.op == "log_softplus_ratio" and weights.get(softplus(-term.args[0])) == -weight:
                del weights[term], weights[softplus(-term.args[0])]
                merged = log_softplus(term.args[0])
                weights[merged] = weights.get(merged, 0.0) + weight
        terms = sorted(weights, key=lambda term: (len(term.free), term.key))
        return total(number(weights[term]) * term for term in terms)

    @property
    def signed_node(self) -> Node:
        """The same, built so that the sum and its negative share their work."""
        last = max(self.terms, key=lambda term: (len(term.free), term.key), default=None)
        return self.node if last is None or self.terms[last] > 0 else -(-self).node
