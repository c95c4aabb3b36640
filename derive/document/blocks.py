"""What a report is made of, before it is set as text or as LaTeX."""

from dataclasses import dataclass

import sympy as sp


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Paragraph:
    """Plain words, with formulas in between."""

    parts: tuple[str | sp.Basic, ...]


@dataclass(frozen=True)
class Equation:
    left: sp.Expr
    right: sp.Expr
    condition: sp.Basic = sp.true
    is_definition: bool = False  # of a name used in the equation before it


OTHERWISE = sp.Symbol("otherwise")  # the condition of a last case

Block = Heading | Paragraph | Equation

# Left-hand sides. Each printer has its own notation for them.
X, Y = sp.symbols("X Y", positive=True)
Mean = sp.Function("E")
Probability = sp.Function("P")
Partial = sp.Function("partial")  # of a formula, in one or two parameters
Estimate = sp.Function("estimate")
Label = sp.Function("label")  # a word


def say(*parts: str | sp.Basic) -> Paragraph:
    return Paragraph(parts)


def label(word: str) -> sp.Expr:
    return Label(sp.Symbol(word))


def listed(items: list[str | sp.Basic], last: str = " and ") -> list[str | sp.Basic]:
    """The items with commas between them, and a word before the last."""
    joints = [*[", "] * (len(items) - 2), last, ""][-len(items) :]
    return [part for pair in zip(items, joints, strict=False) for part in pair]
