"""An expression graph whose order of operations is exactly what was written.

Sympy regroups sums and products, which undoes a stable form, and it is too slow for the Hessian
of several layers. Equal nodes here are one object, so subexpressions are shared as they are built.
"""

import math
import zlib
from collections.abc import Callable, Iterable, Iterator
from typing import Any
from weakref import WeakValueDictionary

# Quadratures bind a variable: their arguments are (variable, log integrand, where needed, options).
QUADRATURES = ("log_integral", "log_tail_integral")


class Node:
    __slots__ = ("__weakref__", "args", "free", "key", "op", "value", "varying")
    free: frozenset[str]

    def __init__(self, op: str, args: tuple["Node", ...], value: Any) -> None:
        self.op, self.args, self.value = op, args, value
        # The same in every run, so that operands are ordered alike whatever was built before.
        self.key: int = hash((zlib.crc32(f"{op} {value!r}".encode()), *(a.key for a in args)))
        free: frozenset[str] = frozenset().union(*(a.free for a in args))
        if op == "variable":
            free = frozenset([value])
        elif op in QUADRATURES:
            free -= args[0].free
        elif op == "average":
            free -= args[0].args[0].free
        self.free = free  # the data and integration variables that it depends on
        self.varying = bool(free)

    def __add__(self, other: "Node | float") -> "Node":
        return add(self, as_node(other))

    def __radd__(self, other: float) -> "Node":
        return add(as_node(other), self)

    def __sub__(self, other: "Node | float") -> "Node":
        return subtract(self, as_node(other))

    def __rsub__(self, other: float) -> "Node":
        return subtract(as_node(other), self)

    def __mul__(self, other: "Node | float") -> "Node":
        return multiply(self, as_node(other))

    def __rmul__(self, other: float) -> "Node":
        return multiply(as_node(other), self)

    def __truediv__(self, other: "Node | float") -> "Node":
        return divide(self, as_node(other))

    def __rtruediv__(self, other: float) -> "Node":
        return divide(as_node(other), self)

    def __neg__(self) -> "Node":
        return negate(self)

    def __lt__(self, other: "Node | float") -> "Node":
        return _compare("<", self, as_node(other))

    def __le__(self, other: "Node | float") -> "Node":
        return _compare("<=", self, as_node(other))

    def __gt__(self, other: "Node | float") -> "Node":
        return _compare("<", as_node(other), self)

    def __ge__(self, other: "Node | float") -> "Node":
        return _compare("<=", as_node(other), self)

    def __and__(self, other: "Node") -> "Node":
        if FALSE in (self, other):
            return FALSE
        return other if self in (TRUE, other) else self if other is TRUE else node("&", self, other)

    def __or__(self, other: "Node") -> "Node":
        if TRUE in (self, other):
            return TRUE
        return (
            other if self in (FALSE, other) else self if other is FALSE else node("|", self, other)
        )

    def __invert__(self) -> "Node":
        return FALSE if self is TRUE else TRUE if self is FALSE else node("~", self)

    def __repr__(self) -> str:
        return f"{self.op}{self.args}" if self.args else str(self.value)


_NODES: WeakValueDictionary[tuple[Any, ...], Node] = WeakValueDictionary()


def node(op: str, *args: Node, value: Any = None) -> Node:
    identity = (op, value, *map(id, args))
    found = _NODES.get(identity)
    if found is None:
        found = _NODES[identity] = Node(op, args, value)
    return found


def number(value: float) -> Node:
    return node("number", value=float(value) + 0.0)


def parameter(name: str) -> Node:
    return node("parameter", value=name)


def variable(name: str) -> Node:
    return node("variable", value=name)


def as_node(value: Node | float) -> Node:
    return value if isinstance(value, Node) else number(value)


ZERO, ONE, INFINITY, MINUS_INFINITY = number(0), number(1), number(math.inf), number(-math.inf)
TRUE, FALSE = node("truth", value=True), node("truth", value=False)


def _are_numbers(*nodes: Node) -> bool:
    return all(item.op == "number" for item in nodes)


def _compare(op: str, a: Node, b: Node) -> Node:
    if _are_numbers(a, b):
        return TRUE if (a.value < b.value if op == "<" else a.value <= b.value) else FALSE
    if a is b:
        return FALSE if op == "<" else TRUE
    return node(op, a, b)


def _ordered(a: Node, b: Node) -> list[Node]:
    return sorted((a, b), key=lambda item: (item.op != "number", item.varying, item.key))


def _is_negative(a: Node) -> bool:
    return a.op == "negate" or (a.op == "number" and a.value < 0)


def negate(a: Node) -> Node:
    if a.op == "number":
        return number(-a.value)
    return a.args[0] if a.op == "negate" else node("negate", a)


def add(a: Node, b: Node) -> Node:
    if _are_numbers(a, b) and not math.isnan(a.value + b.value):
        return number(a.value + b.value)
    if a is ZERO or b is ZERO:
        return b if a is ZERO else a
    if _is_negative(a) and _is_negative(b):
        return -add(-a, -b)
    if _is_negative(a) or _is_negative(b):
        kept, taken = (b, -a) if _is_negative(a) else (a, -b)
        return ZERO if kept is taken else node("-", kept, taken)
    return node("+", *_ordered(a, b))


def subtract(a: Node, b: Node) -> Node:
    return add(a, -b)


def multiply(a: Node, b: Node) -> Node:
    if a is ZERO or b is ZERO:
        return ZERO
    if _are_numbers(a, b):
        return number(a.value * b.value)
    if _is_negative(a) or _is_negative(b):
        return -multiply(-a, b) if _is_negative(a) else -multiply(a, -b)
    a, b = _ordered(a, b)
    if a.op == "number" and b.op == "*" and b.args[0].op == "number":
        return multiply(number(a.value * b.args[0].value), b.args[1])
    return b if a is ONE else a if b is ONE else node("*", a, b)


def divide(a: Node, b: Node) -> Node:
    if a is ZERO or b is ONE:
        return a
    if _are_numbers(a, b) and b is not ZERO:
        return number(a.value / b.value)
    if _is_negative(a) or _is_negative(b):
        return -divide(-a, b) if _is_negative(a) else -divide(a, -b)
    return node("/", a, b)


def where(condition: Node, then: Node | float, otherwise: Node | float) -> Node:
    then, otherwise = as_node(then), as_node(otherwise)
    if condition is TRUE or then is otherwise:
        return then
    return otherwise if condition is FALSE else node("where", condition, then, otherwise)


def maximum(a: Node, b: Node) -> Node:
    return where(a < b, b, a)


def minimum(a: Node, b: Node) -> Node:
    return where(a < b, a, b)


def total(terms: Iterable[Node]) -> Node:
    return sum(terms, ZERO)


def product(terms: Iterable[Node]) -> Node:
    return math.prod(terms, start=ONE)  # type: ignore[type-var, return-value]


def quadrature(
    op: str, integrand: Callable[[Node], Node], inputs: Iterable[Node], needed: Node, *options: Node
) -> Node:
    """ln of the integral of exp(integrand), whose closure must hold nothing but `inputs`."""
    depth = 1 + max(
        (int(name[1:]) for i in inputs for name in i.free if name[1:].isdigit()), default=0
    )
    bound = variable(f"s{depth}")
    return ZERO if needed is FALSE else node(op, bound, integrand(bound), needed, *options)


def walk(
    roots: Iterable[Node], children: Callable[[Node], Iterable[Node]] = lambda n: n.args
) -> Iterator[Node]:
    """Each node once, after its children."""
    seen: set[Node] = set()
    stack = [(root, False) for root in reversed(list(roots))]
    while stack:
        item, expanded = stack.pop()
        if expanded:
            yield item
        elif item not in seen:
            seen.add(item)
            stack.append((item, True))
            stack.extend((child, False) for child in reversed(list(children(item))))
