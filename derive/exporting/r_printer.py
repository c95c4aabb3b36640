"""The R spelling of kernels, and the helpers that they call."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

from derive.emit.printer import Printer
from derive.errors import DeclarationError
from derive.lower.graph import Node
from derive.lower.program import Kernel

KEYWORDS = frozenset(
    (
        *("if", "else", "repeat", "while", "function", "for", "in", "next", "break"),
        *("TRUE", "FALSE", "NULL", "Inf", "NaN", "NA"),
        *("NA_integer_", "NA_real_", "NA_character_", "NA_complex_"),
    )
)
_BASE = {
    **{name: name for name in ("exp", "log", "log1p", "expm1", "abs", "sqrt")},
    **{name: name for name in ("sin", "cos", "atan", "asin", "asinh")},
    **{"log_gamma": "lgamma", "log_beta": "lbeta"},
}
_PRIVATE = r"(?<![\w.])\.[a-z]\w*|%[a-z]+%"
_WIDTH = 96


def ascii_name(name: str) -> str:
    """Which letters R accepts depends on its locale, so θ becomes theta and ش becomes u0634."""

    def spelled(match: re.Match[str]) -> str:
        greek = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(match[0], ""))
        if not greek:
            return f"u{ord(match[0]):04x}"
        word = greek[2].lower().replace("lamda", "lambda")
        return word if greek[1] == "SMALL" else word.title()

    return re.sub(r"[^A-Za-z0-9_]", spelled, name)


def listed(opening: str, items: Sequence[str]) -> str:
    """A call on one line, or an item to a line if that is too long."""
    line = f"{opening}({', '.join(items)})"
    if len(line) <= _WIDTH:
        return line
    return f"{opening}(\n  " + ",\n  ".join(items) + "\n)"


class RPrinter(Printer):
    """R skips numbers when it looks for a function, so a parameter may be called c or gamma."""

    reserved = frozenset(("position", "logit"))

    def __init__(self, names: dict[str, str]) -> None:
        super().__init__()
        self._names = names

    def name_of(self, item: Node) -> str:
        return super().name_of(item) if item.op != "parameter" else self._names[item.value]

    def add(self, kernel: Kernel) -> None:
        labels = {item: ascii_name(label) for item, label in (kernel.labels or {}).items()}
        super().add(replace(kernel, labels=labels))

    def private(self, name: str) -> str:
        return f".{name}"

    def operator(self, op: str) -> str:
        # A comparison with NaN is NA in R. Helpers read that as false, which `!` would not reverse.
        return "TRUE %unless% " if op == "~" else super().operator(op)

    def literal(self, value: float | bool) -> str:
        if isinstance(value, bool):
            return str(value).upper()
        return repr(value).removesuffix(".0").replace("inf", "Inf").replace("nan", "NaN")

    def call(self, op: str, arguments: Sequence[str]) -> str:
        if op not in _BASE and self.private(op) not in _runtime():
            raise DeclarationError(f"R code cannot be written for {op}. Export to Python instead.")
        return f"{_BASE.get(op, self.private(op))}({', '.join(arguments)})"

    def assign(self, names: Sequence[str], value: str, unpack: bool = False) -> str:
        (name,) = names  # only derivatives unpack several values, and they are not exported
        return f"{name} <- {value}"

    def group(self, items: Sequence[str]) -> str:
        return listed("list", items)

    def define(
        self, name: str, doc: str, inputs: Sequence[str], lines: Sequence[str], result: str
    ) -> str:
        body = "\n".join([*lines, result]).replace("\n", "\n  ")
        comment = f"# {doc}\n" if doc else ""
        return f"{comment}{listed(f'{name} <- function', inputs)} {{\n  {body}\n}}"


@cache
def _runtime() -> dict[str, str]:
    """The source of each definition in the runtime folder, with its comment, by name."""
    definitions = {}
    for name in ("functions", "quadrature", "law", "conventions"):
        source = (Path(__file__).parent / "runtime" / f"{name}.R").read_text(encoding="utf-8")
        for block in source.strip().split("\n\n"):
            if defined := re.search(rf"(?m)^`?({_PRIVATE})`? <- ", block):
                definitions[defined[1]] = block
    return definitions


def helpers_for(code: str) -> list[str]:
    """The definitions that the code uses, directly or through others."""
    needed, waiting = set[str](), [code]
    while waiting:
        found = set(re.findall(_PRIVATE, waiting.pop())) & _runtime().keys() - needed
        needed |= found
        waiting += [_runtime()[name] for name in found]
    return [source for name, source in _runtime().items() if name in needed]
