"""Formulas and words in LaTeX: a letter for each parameter, and an estimate of printed widths."""

import re
import unicodedata
from collections.abc import Iterable
from functools import cache
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.printing.latex import LatexPrinter

from derive.document.blocks import OTHERWISE
from derive.document.layout import fraction, is_reciprocal, positive_first
from derive.symbols import Parameter
from derive.text.formulas import spelled

_GREEK = re.findall(
    r"\w+",
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega",
)
# These stand for functions and constants.
_NEVER = ("gamma", "psi", "pi", "e", "d", "phi", *"fFgGhHSQmMJLEPIABDKz")
_CUSTOMARY = {
    "scale": "sigma",
    "shape": "kappa",
    "power": "nu",
    "tilt": "tau",
    "mean": "mu",
    "lam": "lambda",
    "weight": "omega",
}
_SPARE = ("kappa", "sigma", "nu", "tau", "eta", "xi", "omega", "zeta", "delta", "theta", "mu")
_SPECIAL = {
    **{char: f"\\{char}" for char in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": "$<$", ">": "$>$", "|": "$|$", '"': "''"},
}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030c\u0327", "`'^~\"vc", strict=True))


def escaped(text: str) -> str:
    """Words that pdflatex prints as they stand. A character without a font shows its code."""

    def one(char: str) -> str:
        base, *marks = list(unicodedata.normalize("NFD", char))
        if char.isascii():
            return _SPECIAL.get(char, char if char.isprintable() else " ")
        if base.isascii() and len(marks) == 1 and marks[0] in _ACCENTS:
            return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
        name = spelled(char).replace("lam", "lambda")
        return f"$\\{name}$" if name in _GREEK else f"[U+{ord(char):04X}]"

    # A long model's name may break after a bracket or an underscore.
    return re.sub(r"(\\_|(?<=\w)\()", r"\1\\allowbreak{}", "".join(map(one, text)))


def _letter(stem: str, subscript: str = "") -> str:
    return ("\\" * (stem in _GREEK)) + stem + (f"_{{{subscript}}}" if subscript else "")


def letters(parameters: Iterable[Parameter], reserved: set[str]) -> dict[str, str]:
    """A distinct letter for each parameter's name. A letter or a Greek name keeps itself."""
    used = {_letter(*name.split("_", 1)) for name in (*reserved, *_NEVER)}
    wishes = {}
    for parameter in parameters:
        name = spelled(parameter.name)
        stem = name.rstrip("0123456789")
        wishes[parameter.name] = (stem, name[len(stem) :])
    chosen = {}
    for name, (stem, digits) in sorted(
        wishes.items(), key=lambda w: w[1][0] in _CUSTOMARY and w[1][0] != "lam"
    ):
        stem = _CUSTOMARY.get(stem, stem)
        own = [_letter(stem, digits)] if stem in _GREEK or re.fullmatch("[A-Za-z]", stem) else []
        numbered = [_letter("theta", str(index)) for index in range(1, len(wishes) + 2)]
        options = [*own, *(_letter(spare, digits) for spare in _SPARE), *numbered]
        chosen[name] = next(option for option in options if option not in used)
        used.add(chosen[name])
    return {name: chosen[name] for name in wishes}


class Printer(LatexPrinter):
    def __init__(self, letters: dict[str, str]) -> None:
        super().__init__({"ln_notation": True, "imaginary_unit": "ri"})
        self.letters = letters

    def _print_Symbol(self, symbol: sp.Symbol, style: str = "plain") -> str:
        if not isinstance(symbol, Parameter):
            return r"\text{otherwise}" if symbol == OTHERWISE else super()._print_Symbol(symbol)
        if symbol.name in self.letters:
            return self.letters[symbol.name]
        return f"{{{self.letters[symbol.name.removesuffix('_Y')]}}}_{{Y}}"

    def _print_Function(self, call: sp.Function, exp: str | None = None) -> str:
        if not isinstance(call, AppliedUndef):
            return super()._print_Function(call, exp)
        name, parts = call.func.__name__, [self._print(argument) for argument in call.args]
        if name == "partial":
            below = r"\,".join(rf"\partial {part}" for part in parts[1:])
            return rf"\frac{{\partial{'^2' * (len(parts) > 2)} {parts[0]}}}{{{below}}}"
        if name == "label":
            return _name(call.args[0].name)
        marks = {
            "estimate": r"\widehat{%s}",
            "x": "x_{%s}",
            "sorted_x": "x_{(%s)}",
            "E": r"E\left[%s\right]",
        }
        plain = all(argument.is_Atom for argument in call.args)
        brackets = "(%s)" if plain else r"\!\left(%s\right)"
        text = marks.get(name, _name(name) + brackets) % ", ".join(parts)
        return text if exp is None else f"{{{text}}}^{{{exp}}}"

    def _print_Add(self, expr: sp.Add, order: Any = None) -> str:
        return super()._print_Add(sp.Add(*positive_first(expr), evaluate=False), order="none")

    def _print_ExpBase(self, expr: sp.exp, exp: str | None = None) -> str:
        if width(expr.args[0]) < 7 and fraction(expr.args[0])[1] == 1 and exp is None:
            return super()._print_ExpBase(expr)
        return self._call(r"\exp", expr.args, exp)

    def _print_Pow(self, expr: sp.Pow) -> str:
        if expr.exp.is_Rational or not any(fraction(t)[1] != 1 for t in sp.Add.make_args(expr.exp)):
            return super()._print_Pow(expr)
        # A stacked fraction is too small to read in an exponent.
        slashed = Printer(self.letters)
        slashed._settings["fold_short_frac"] = True
        mark = sp.Symbol("EXPONENT")
        shell = super()._print_Pow(sp.Pow(expr.base, mark, evaluate=False))
        return shell.replace(mark.name, slashed._print(expr.exp))

    def _call(self, name: str, arguments: Iterable[sp.Basic], exp: str | None) -> str:
        text = rf"{name}\!\left({', '.join(map(self._print, arguments))}\right)"
        return text if exp is None else f"{{{text}}}^{{{exp}}}"

    def _print_polygamma(self, call: sp.polygamma, exp: str | None = None) -> str:
        return self._call(r"\psi" + "'" * int(call.args[0]), call.args[1:], exp)

    def _print_betainc(self, call: sp.Function, exp: str | None = None, operator: str = "B") -> str:
        a, b, lower, upper = call.args
        limits = ", ".join(map(self._print, [upper] if lower == 0 else [lower, upper]))
        return self._call(f"{operator}_{{{limits}}}", (a, b), exp)

    def _print(self, expr: Any, **options: Any) -> str:
        return r"\gamma_{E}" if expr is sp.EulerGamma else super()._print(expr, **options)

    def _print_And(self, test: sp.And) -> str:
        return r" \text{ and } ".join(self._clause(part) for part in sp.ordered(test.args))

    def _print_Or(self, test: sp.Or) -> str:
        return r" \text{ or } ".join(self._clause(part) for part in sp.ordered(test.args))

    def _clause(self, test: sp.Basic) -> str:
        return f"({self._print(test)})" if isinstance(test, sp.And | sp.Or) else self._print(test)


def _name(name: str) -> str:
    stem, _, subscript = name.partition("_")
    stem = stem if len(stem) == 1 or stem in _GREEK else rf"\mathrm{{{stem}}}"
    return _letter(stem, subscript)


@cache
def width(expr: sp.Basic) -> float:
    """Roughly how many letters wide a formula is when displayed."""
    if expr.is_Rational:
        return max(len(str(expr.p)), len(str(expr.q))) + 0.5 * (expr.q > 1)
    if expr.is_Atom:
        return 1.5
    if expr.is_Add:
        return sum(width(term) + 2.3 for term in expr.args) - 2.3
    if expr.is_Mul or is_reciprocal(expr):
        rows = ([f for f in sp.Mul.make_args(row) if f != -1] for row in fraction(expr))
        return max(sum(width(f) + 2 * f.is_Add for f in row) for row in rows) + 0.5
    if expr.is_Pow:
        return width(expr.base) + 2.5 * (not expr.base.is_Atom) + 0.75 * width(expr.exp)
    if isinstance(expr, sp.Integral | sp.Sum):
        return width(expr.function) + 5 + 0.7 * max(map(width, expr.limits[0][1:]))
    if isinstance(expr, sp.Piecewise):
        return max(width(v) for v, _ in expr.args) + max(width(t) for _, t in expr.args) + 10
    return sum(width(argument) + 1 for argument in expr.args) + (
        2.5 if isinstance(expr, AppliedUndef) else 4.5
    )
