"""A model's report as a LaTeX document, and its functions as mathematics for a notebook."""

from collections.abc import Iterator

import sympy as sp

from derive.declare.model import Model
from derive.document import content, distribution
from derive.document.blocks import Block, Equation, Heading
from derive.document.layout import Namer, names_in_use, pieces
from derive.document.notation import Printer, escaped, letters, width

_LINE, _ROOM = 80, 66  # in the units of `width`: a whole line, and one piece of a formula
_PREAMBLE = r"""\documentclass[a4paper,fleqn]{article}
\usepackage[margin=2.2cm]{geometry}
\usepackage{amsmath,amssymb}
\allowdisplaybreaks
\setlength{\parindent}{0pt}
\setlength{\parskip}{0.6ex}
\raggedright
\begin{document}"""
_FUNCTIONS = (
    r"Here $\gamma(a,z)$ and $\Gamma(a,z)$ are the lower and upper incomplete gamma functions, "
    r"$B_z(a,b)$ is the incomplete beta function and $I_z(a,b)$ its regularised form, "
    r"$\psi$ is the digamma function, and $\gamma_E$ is Euler's constant."
)


def _arranged(model: Model, blocks: list[Block]) -> tuple[Iterator[Block], Printer]:
    printer = Printer(letters(model.parameters, names_in_use(blocks)))
    return Namer(width, _ROOM, content.familiar(model), set()).arrange(blocks), printer


def document(model: Model) -> str:
    """Everything that is derived about the model, as a file that pdflatex compiles."""
    blocks, printer = _arranged(model, list(content.blocks(model)))
    lines = [_PREAMBLE, rf"\begin{{center}}\Large {escaped(model.label)}\end{{center}}"]
    if printer.letters:
        legend = (
            rf"${letter}$ for \texttt{{{escaped(name)}}}"
            for name, letter in printer.letters.items()
        )
        lines.append(f"We write {', '.join(legend)}.")
    lines.append(_FUNCTIONS)
    rows: list[str] = []
    for block in [*blocks, None]:
        if isinstance(block, Equation):
            rows += _rows(block, printer)
            continue
        if rows:
            lines += [r"\begin{align*}", _aligned(rows, "\n"), r"\end{align*}"]
            rows = []
        if isinstance(block, Heading):
            lines += ["", rf"\section{{{escaped(block.text)}}}"]
        elif block is not None:
            parts = (
                escaped(p) if isinstance(p, str) else f"${printer.doprint(p)}$" for p in block.parts
            )
            lines += ["", "".join(parts)]
    return "\n".join([*lines, r"\end{document}", ""])


def display(model: Model) -> str:
    """The cdf, survival function and density, for MathJax."""
    return r"$$\begin{aligned}" + _aligned(function_rows(model), " ") + r"\end{aligned}$$"


def function_rows(model: Model) -> list[str]:
    """The cdf, survival function and density, as lines of mathematics."""
    equations: list[Block] = [b for b in distribution.functions(model) if isinstance(b, Equation)]
    blocks, printer = _arranged(model, equations)
    rows = [row for block in blocks if isinstance(block, Equation) for row in _rows(block, printer)]
    # MathJax has no escapes in \text, but names are identifiers, and \_ works in \mathtt.
    legend = (
        rf"{letter} = \mathtt{{{name.replace('_', chr(92) + '_')}}}"
        for name, letter in printer.letters.items()
    )
    return rows + [r",\ ".join(legend)] * bool(printer.letters)


def _aligned(rows: list[str], gap: str) -> str:
    return rf" \\{gap}".join(f"&{row}" for row in rows)


def _rows(equation: Equation, printer: Printer) -> list[str]:
    """The equation's lines, all set from the left margin and broken between terms."""
    lead = r"\quad\text{where } " * equation.is_definition
    rows = [f"{lead}{printer.doprint(equation.left)} ="]
    used = width(equation.left) + 2 + 8 * equation.is_definition
    parts: list[tuple[str, float]] = []
    for sign, piece in pieces(equation.right, width, _ROOM):
        text = printer.doprint(piece)
        if piece.is_Add or (sign == "/" and piece.is_Mul):
            text = rf"\left({text}\right)"
        lead = {"*": r"\times", "/": r"\Big/", "+": "+" * bool(parts)}.get(sign, sign)
        parts.append((f"{lead} {text}", width(piece) + 2.3))
    if equation.condition != sp.true:
        word = "" if equation.condition.is_Symbol else r"\text{if } "
        parts.append(
            (rf"\qquad {word}{printer.doprint(equation.condition)}", width(equation.condition) + 6)
        )
    for text, size in parts:
        if used + size > _LINE:
            rows.append(r"\qquad {}")
            used = 4
        rows[-1] += f" {text}"
        used += size
    return rows
