"""Kernels as straight-line functions. A language supplies only its spelling."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import count
from typing import Any

from derive.lower.graph import QUADRATURES, Node, walk
from derive.lower.program import Kernel

_LEAVES = ("number", "truth")
_PRECEDENCE = {"|": 1, "&": 1, "<": 0, "<=": 0, "+": 3, "-": 3, "*": 4, "/": 4, "negate": 5, "~": 5}
_ATOM = 9
_LONGEST_INLINE = 60


def leaves(outputs: Any) -> Iterator[Node]:
    if isinstance(outputs, Node):
        yield outputs
    else:
        for output in outputs:
            yield from leaves(output)


def _captured(bodies: Sequence[Node], bound: frozenset[str]) -> list[Node]:
    """The largest parts of an integrand that do not depend on its variable."""
    nodes = walk(bodies, lambda item: _operands(item) if item.free & bound else ())
    return [item for item in nodes if not item.free & bound and item.op not in _LEAVES]


def _operands(item: Node) -> Sequence[Node]:
    """What a node needs from the scope in which it is computed."""
    if item.op in QUADRATURES:
        return [*item.args[2:], *_captured([item.args[1]], item.args[0].free)]
    if item.op == "average":
        return [item.args[0], *_captured([item.args[1]], item.args[0].args[0].free)]
    return item.args


class Printer(ABC):
    """Prints kernels, and the integrands that they need, into `functions`."""

    reserved: frozenset[str]  # names that a parameter must not shadow

    def __init__(self) -> None:
        self.functions: list[str] = []
        self._integrands: dict[tuple[Any, ...], str] = {}

    @abstractmethod
    def literal(self, value: float | bool) -> str: ...

    @abstractmethod
    def call(self, op: str, arguments: Sequence[str]) -> str: ...

    @abstractmethod
    def assign(self, names: Sequence[str], value: str, unpack: bool = False) -> str: ...

    @abstractmethod
    def group(self, items: Sequence[str]) -> str: ...

    @abstractmethod
    def define(
        self, name: str, doc: str, inputs: Sequence[str], lines: Sequence[str], result: str
    ) -> str: ...

    def operator(self, op: str) -> str:
        return "-" if op == "negate" else op

    def private(self, name: str) -> str:
        """The name of a function that is not the user's to call."""
        return f"_{name}"

    def name_of(self, item: Node) -> str:
        """A leading underscore marks an input of our own, whose name is reserved."""
        name = str(item.value)
        if name.startswith("_"):
            return name[1:]
        shadows = item.op == "parameter" and name.rstrip("_") in self.reserved
        return f"{name}_" if shadows else name

    def add(self, kernel: Kernel) -> None:
        names = {item: self.name_of(item) for item in kernel.inputs}
        name = self.private(kernel.name[1:]) if kernel.name.startswith("_") else kernel.name
        self.functions.append(
            _Function(self, names, kernel.outputs, kernel.labels).source(name, kernel.doc)
        )

    def integrand(self, bound: Node, captured: Sequence[Node], outputs: Any) -> str:
        key = (bound, tuple(captured), outputs)
        if key not in self._integrands:
            name = self._integrands[key] = self.private(f"integrand_{len(self._integrands) + 1}")
            names = {bound: "s"} | {item: f"c{index}" for index, item in enumerate(captured, 1)}
            self.functions.append(_Function(self, names, outputs, None).source(name, ""))
        return self._integrands[key]


class _Function:
    def __init__(
        self,
        printer: Printer,
        inputs: dict[Node, str],
        outputs: Any,
        labels: dict[Node, str] | None,
    ) -> None:
        self.printer, self.inputs, self.outputs, self.labels = printer, inputs, outputs, labels
        self.text: dict[Node, tuple[str, int]] = {
            item: (name, _ATOM) for item, name in inputs.items()
        }
        self.lines: list[str] = []
        self.taken = set(inputs.values())
        self.spare: list[str] = []
        self.holds: dict[Node, list[Node]] = {}  # the named nodes inside an inlined one
        self.named: set[Node] = set()
        self.reversed: dict[Node, str] = {}  # b - a for an inlined a - b, which spares a negation
        # One quadrature gives an integral and all the means under it.
        self.averages: dict[Node, list[Node]] = {}
        for item in walk(leaves(outputs), lambda n: () if n in inputs else _operands(n)):
            if item.op == "average" and item not in inputs:
                self.averages.setdefault(item.args[0], []).append(item)
        self.order = list(walk(leaves(outputs), self._needs))
        self.uses = Counter(need for item in self.order for need in self._needs(item))
        self.uses.update(leaves(outputs))

    def _integral_inputs(self, integral: Node) -> list[Node]:
        bodies = [integral.args[1], *(mean.args[1] for mean in self.averages.get(integral, []))]
        return _captured(bodies, integral.args[0].free)

    def _needs(self, item: Node) -> Sequence[Node]:
        if item in self.inputs:
            return ()
        if item.op in QUADRATURES:
            return [*item.args[2:], *self._integral_inputs(item)]
        return item.args[:1] if item.op == "average" else item.args

    def source(self, name: str, doc: str) -> str:
        for item in self.order:
            if item.op in _LEAVES:
                literal = self.printer.literal(item.value)
                self.text[item] = literal, _PRECEDENCE["negate"] if literal[0] == "-" else _ATOM
            elif item.op in QUADRATURES and item not in self.inputs:
                self._quadrature(item)
            elif item not in self.text:
                self._operation(item)
        result = self._result(self.outputs)
        return self.printer.define(name, doc, list(self.inputs.values()), self.lines, result)

    def _result(self, outputs: Any) -> str:
        if isinstance(outputs, Node):
            return self.text[outputs][0]
        return self.printer.group([self._result(output) for output in outputs])

    def _operand(self, item: Node, weakest: int) -> str:
        text, precedence = self.text[item]
        return text if precedence >= weakest else f"({text})"

    def _expression(self, item: Node) -> tuple[str, int]:
        if item.op == "copy":
            return self.text[item.args[0]]
        if item.op == "negate" and item.args[0] in self.reversed:
            return self.reversed[item.args[0]], _PRECEDENCE["-"]
        if item.op not in _PRECEDENCE:
            return self.printer.call(item.op, [self.text[a][0] for a in item.args]), _ATOM
        level, symbol = _PRECEDENCE[item.op], self.printer.operator(item.op)
        if len(item.args) == 1:
            return symbol + self._operand(item.args[0], _ATOM), level if item.op == "negate" else 2
        if item.op in ("<", "<=") and item.args[0].op == "number":
            bound, value = (self._operand(argument, 1) for argument in item.args)
            return f"{value} {symbol.replace('<', '>')} {bound}", level
        logical = item.op in ("&", "|")
        left = self._operand(item.args[0], 2 if logical else max(level, 1))
        return f"{left} {symbol} {self._operand(item.args[1], 2 if logical else level + 1)}", level

    def _operation(self, item: Node) -> None:
        text, level = self._expression(item)
        held = [named for argument in item.args for named in self.holds.get(argument, [argument])]
        labelled = self.labels is not None and item in self.labels
        if self.uses[item] == 1 and len(text) <= _LONGEST_INLINE and not labelled:
            self.text[item], self.holds[item] = (text, level), held
            if item.op == "-":
                first, second = item.args
                self.reversed[item] = (
                    f"{self._operand(second, level)} - {self._operand(first, level + 1)}"
                )
            return
        self._release(held)
        self.lines.append(self.printer.assign([self._name(item)], text))

    def _quadrature(self, integral: Node) -> None:
        bound, body, *options = integral.args
        means, captured = self.averages.get(integral, []), self._integral_inputs(integral)
        functions = [self.printer.integrand(bound, captured, body)]
        if means:
            bodies = (body, *(mean.args[1] for mean in means))
            functions += [self.printer.integrand(bound, captured, bodies), str(len(means))]
        values = [self.text[item][0] for item in options]
        closure = self.printer.group([self.text[item][0] for item in captured])
        call = self.printer.call(integral.op, [functions[0], closure, *values, *functions[1:]])
        only_means = self.uses[integral] == len(means)
        names = ["_" if only_means else self._name(integral), *map(self._name, means)]
        self.lines.append(self.printer.assign(names, call, unpack=bool(means)))

    def _release(self, items: Sequence[Node]) -> None:
        """Reusing a name frees its array, which keeps a long kernel in the processor's cache."""
        for item in items:
            if item in self.named:
                self.uses[item] -= 1
                if self.uses[item] == 0 and self.labels is None and item.varying:
                    self.spare.append(self.text[item][0])

    def _name(self, item: Node) -> str:
        if self.spare and item.varying:
            name = self.spare.pop()
        else:
            label = None if self.labels is None else self.labels.get(item)
            descriptive = self.labels is not None and item.op.isidentifier()
            stem = f"{label or item.op}_" if label or descriptive else "t" if item.varying else "k"
            candidates = (label if label and index == 1 else f"{stem}{index}" for index in count(1))
            name = next(candidate for candidate in candidates if candidate not in self.taken)
            self.taken.add(name)
        self.named.add(item)
        self.text[item] = name, _ATOM
        return name
