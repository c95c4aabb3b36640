"""A model's report as plain text, 80 columns wide."""

import textwrap
from functools import cache
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.str import StrPrinter

from derive.declare.model import Model
from derive.document import content
from derive.document.blocks import Block, Equation, Heading, Paragraph
from derive.document.layout import Namer, names_in_use, pieces, positive_first
from derive.symbols import Parameter

COLUMNS = 80
_INDENT = 4
_ROOM = COLUMNS - 12
_GLUE = "\N{NO-BREAK SPACE}"
_WORDS = {sp.log: "ln", sp.gamma: "Gamma"}


class _Printer(StrPrinter):
    """Formulas as `check` reads them. A parameter whose name means something else gains a _."""

    def __init__(self, reserved: set[str]) -> None:
        super().__init__()
        self.reserved = reserved
        self.width = cache(lambda expr: len(self.written(expr)))

    def _print_Symbol(self, symbol: sp.Symbol) -> str:
        clashes = isinstance(symbol, Parameter) and symbol.name in self.reserved
        return symbol.name + "_" * clashes

    def _print_Function(self, call: sp.Function) -> str:
        name, parts = call.func.__name__, [self._print(argument) for argument in call.args]
        if isinstance(call, AppliedUndef):
            if name == "partial":
                return f"d{'2' * (len(parts) > 2)} {parts[0]}/" + " ".join(
                    f"d({p})" for p in parts[1:]
                )
            notation = {
                "label": "{}",
                "estimate": "estimate of {}",
                "E": "E[{}]",
                "x": "x_{}",
                "sorted_x": "x_({})",
            }
            if name in notation:
                return notation[name].format(*parts)
        if isinstance(call, sp.polygamma) and call.args[0] in (0, 1):
            return f"{('digamma', 'trigamma')[call.args[0]]}({parts[1]})"
        return f"{_WORDS.get(call.func, name)}({', '.join(parts)})"

    def _print_Add(self, expr: sp.Add, order: Any = None) -> str:
        return super()._print_Add(sp.Add(*positive_first(expr), evaluate=False), order="none")

    def _print_Infinity(self, expr: sp.Expr) -> str:
        return "inf"

    def _print_NegativeInfinity(self, expr: sp.Expr) -> str:
        return "-inf"

    def _print_Exp1(self, expr: sp.Expr) -> str:
        return "exp(1)"

    def _print_ImaginaryUnit(self, expr: sp.Expr) -> str:
        return "1i"

    def _print_Relational(self, test: sp.Rel) -> str:
        sign = "=" if test.rel_op == "==" else test.rel_op
        return f"{self._print(test.lhs)} {sign} {self._print(test.rhs)}"

    def _print_And(self, test: sp.And) -> str:
        return self.stringify(list(sp.ordered(test.args)), " and ", PRECEDENCE["Or"])

    def _print_Or(self, test: sp.Or) -> str:
        return self.stringify(list(sp.ordered(test.args)), " or ", PRECEDENCE["And"])

    def _print_Piecewise(self, expr: sp.Piecewise) -> str:
        cases = [
            self._print(value) + (" otherwise" if test == sp.true else f" if {self._print(test)}")
            for value, test in expr.args
        ]
        return f"({'; '.join(cases)})"

    def _over_range(self, word: str, expr: sp.Integral | sp.Sum) -> str:
        variable, lower, upper = map(self._print, expr.limits[-1])
        body = expr.func(expr.function, *expr.limits[:-1]) if expr.limits[1:] else expr.function
        return f"{word}({self._print(body)}, {variable} = {lower}..{upper})"

    def _print_Integral(self, expr: sp.Integral) -> str:
        return self._over_range("integral", expr)

    def _print_Sum(self, expr: sp.Sum) -> str:
        return self._over_range("sum", expr)

    def written(self, expr: sp.Basic) -> str:
        return self.doprint(expr).replace("**", "^")


def report(model: Model) -> str:
    """Everything that is derived about the model, readable in a terminal."""
    blocks = list(content.blocks(model))
    reserved = names_in_use(blocks)
    printer = _Printer(reserved)
    taken = {symbol.name for symbol in model.symbols}
    namer = Namer(printer.width, _ROOM, content.familiar(model), taken)
    lines = [_wrapped(model.label), "=" * min(len(model.label), COLUMNS)]
    for parameter in model.parameters:
        if parameter.name in reserved:
            lines.append(
                _wrapped(f"The parameter {parameter.name} is written {parameter.name}_ here.")
            )
    for block in namer.arrange(blocks):
        if isinstance(block, Paragraph) and lines[-1].startswith(" "):
            lines.append("")
        lines += _lines(block, printer)
    return "\n".join(lines) + "\n"


def _glued(text: str) -> str:
    """Text that stays on one line, if it fits on one."""
    return text.replace(" ", _GLUE) if len(text) <= COLUMNS - _INDENT - 4 else text


def _wrapped(text: str, first: int = 0, later: int = 0) -> str:
    wrapper = textwrap.TextWrapper(COLUMNS, " " * first, " " * later, break_on_hyphens=False)
    return wrapper.fill(text).replace(_GLUE, " ")


def _lines(block: Block, printer: _Printer) -> list[str]:
    if isinstance(block, Heading):
        return ["", block.text, "-" * len(block.text)]
    if not isinstance(block, Equation):
        parts = (p if isinstance(p, str) else _glued(printer.written(p)) for p in block.parts)
        return [_wrapped("".join(parts))]
    words = ["where"] * block.is_definition + [printer.written(block.left), "="]
    for index, (sign, piece) in enumerate(pieces(block.right, printer.width, _ROOM)):
        text = printer.written(piece)
        bracketed = piece.is_Add or (sign == "/" and piece.is_Mul)
        lead = f"{sign} " if index else sign.strip("+")
        words.append(_glued(f"{lead}({text})" if bracketed else lead + text))
    if block.condition != sp.true:
        condition = printer.written(block.condition)
        condition = condition if block.condition.is_Symbol else f"if {condition}"
        words += ["  ", _glued(condition)]
    indent = _INDENT + 2 * block.is_definition
    return [_wrapped(" ".join(words), indent, indent + 2)]
