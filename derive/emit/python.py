"""The Python spelling of kernels, and the helpers that they call."""

import ast
import math
import re
from collections.abc import Iterable, Sequence
from functools import cache
from pathlib import Path

from derive.emit.printer import Printer

_NUMPY = {
    **{
        name: f"np.{name}"
        for name in ("exp", "log", "log1p", "expm1", "abs", "sqrt", "sin", "cos", "where", "power")
    },
    **{"atan": "np.arctan", "asin": "np.arcsin", "asinh": "np.arcsinh"},
    **{"log_gamma": "special.gammaln", "log_beta": "special.betaln"},
}
_WIDTH = 100


def wrapped(opening: str, items: Sequence[str], closing: str, indent: str = "") -> str:
    """A bracketed list on one line, or an item to a line if that is too long."""
    line = f"{opening}{', '.join(items)}{closing}"
    if len(indent + line) <= _WIDTH and "\n" not in line:
        return line
    body = "".join(f"    {item},\n".replace("\n", "\n    ", item.count("\n")) for item in items)
    return f"{opening}\n{body}{closing.lstrip(',')}"


class PythonPrinter(Printer):
    reserved = frozenset(("np", "special", "position", "logit", "order", "float", "Array", "Any"))

    def literal(self, value: float | bool) -> str:
        if isinstance(value, bool):
            return f"np.{value}_"
        return (
            repr(value)
            if math.isfinite(value)
            else repr(value).replace("inf", "np.inf").replace("nan", "np.nan")
        )

    def call(self, op: str, arguments: Sequence[str]) -> str:
        return f"{_NUMPY.get(op, '_' + op)}({', '.join(arguments)})"

    def assign(self, names: Sequence[str], value: str, unpack: bool = False) -> str:
        return f"{', '.join(names)} = {value}"

    def group(self, items: Sequence[str]) -> str:
        return wrapped("(", items, ",)" if len(items) == 1 else ")", indent=" " * 11)

    def define(
        self, name: str, doc: str, inputs: Sequence[str], lines: Sequence[str], result: str
    ) -> str:
        kind = "tuple[Any, ...]" if _is_tuple(result) else "Array"
        header = wrapped(f"def {name}(", [f"{item}: Array" for item in inputs], f") -> {kind}:")
        body = [*([f'"""{doc}"""'] if doc else []), *lines, f"return {result}"]
        return "\n    ".join([header, *(line.replace("\n", "\n    ") for line in body)])


def _is_tuple(text: str) -> bool:
    return text.startswith("(") and isinstance(ast.parse(text, mode="eval").body, ast.Tuple)


@cache
def _runtime() -> list[tuple[frozenset[str], str]]:
    """Each top-level definition of the runtime folder: the names it binds, and its source."""
    definitions = []
    for name in ("functions", "quadrature", "law"):
        source = (Path(__file__).parent / "runtime" / f"{name}.py").read_text(encoding="utf-8")
        for item in ast.parse(source).body:
            if isinstance(item, ast.FunctionDef | ast.ClassDef):
                names = {item.name}
            elif isinstance(item, ast.Assign):
                names = {n.id for n in ast.walk(item.targets[0]) if isinstance(n, ast.Name)}
            else:
                continue
            if all(name.startswith("_") for name in names):
                definitions.append((frozenset(names), str(ast.get_source_segment(source, item))))
    return definitions


def _words(text: str) -> set[str]:
    return set(re.findall(r"(?<![\w.])_\w+", text))


def assemble(header: str, facts: str, blocks: Iterable[str]) -> str:
    """A whole module: the header, the imports it needs, its facts, its code and its helpers."""
    body = "\n\n\n".join(blocks)
    needed, helpers = _words(body), list[str]()
    for names, source in reversed(_runtime()):
        if names & needed:
            needed |= _words(source)
            helpers.insert(0, source)
    code = "\n\n\n".join([*helpers, body])
    code = re.sub(r"(?m)^(_[A-Z_, ]+ = .*)\n\n\n(?=_[A-Z_, ]+ = )", r"\1\n", code)
    standard = ["from itertools import pairwise"] if "pairwise(" in code else []
    standard.append(f"from typing import Any{', NamedTuple' if '(NamedTuple)' in code else ''}")
    numeric = ["import numpy as np", *(["from scipy import special"] if "special." in code else [])]
    imports = "\n\n".join("\n".join(group) for group in (standard, numeric))
    alias = "Array = Any  # a float or an array of floats"
    return f"{header}\n\n{imports}\n\n{alias}\n\n{facts}\n\n\n{code}\n"
