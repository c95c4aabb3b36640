"""Formula text, such as "θ^2*(1 + x)*exp(-θ*x)", read against a whitelist and never run."""

import ast
import operator
import re
import unicodedata
from collections.abc import Callable, Mapping
from typing import Any

import sympy as sp

from derive.errors import DeclarationError, nearest
from derive.text.syntax import syntax_tree

# Sympy works exact numbers out at once. Longer ones than this become 60-digit decimals, for which
# every operation is quick, and sizes beyond the range of a float are refused.
_LONGEST_EXACT = 1000
_DIGITS = 60
_LARGEST = 1e300
_LARGEST_ORDER = 1e4  # of a special function
_LARGEST_EXACT_ORDER = 12
_MOST_NODES = 6000

_OPERATORS: dict[type, Callable[..., sp.Expr]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
# Each function by its name and its number of arguments.
_ELEMENTARY: dict[tuple[str, int], Callable[..., sp.Expr]] = {
    **{
        (function.__name__, 1): function
        for function in (
            *(sp.exp, sp.log, sp.sqrt, sp.erf, sp.erfc, sp.sin, sp.cos, sp.tan, sp.asin),
            *(sp.acos, sp.atan, sp.sinh, sp.cosh, sp.tanh, sp.asinh),
        )
    },
    ("ln", 1): sp.log,
    ("abs", 1): sp.Abs,
    ("log1p", 1): lambda value: sp.log(1 + value),
    ("expm1", 1): lambda value: sp.exp(value) - 1,
    ("Phi", 1): lambda value: sp.erfc(-value / sp.sqrt(2)) / 2,
    ("Min", 2): sp.Min,
    ("Max", 2): sp.Max,
}
_SPECIAL: dict[tuple[str, int], Callable[..., sp.Expr]] = {
    **{(name, 1): sp.gamma for name in ("gamma", "Gamma")},
    **{(name, 1): sp.loggamma for name in ("loggamma", "lgamma")},
    **{(name, 1): sp.digamma for name in ("digamma", "psi")},
    **{(name, 2): sp.uppergamma for name in ("uppergamma", "Gamma")},
    **{(name, 2): sp.lowergamma for name in ("lowergamma", "γ")},
    **{(name, 2): sp.beta for name in ("beta", "B")},
    **{(name, 2): sp.binomial for name in ("binomial", "choose")},
    ("trigamma", 1): sp.trigamma,
    ("factorial", 1): lambda value: sp.gamma(value + 1),
    ("polygamma", 2): sp.polygamma,
    ("besselk", 2): sp.besselk,
    ("expint", 2): sp.expint,
    ("betainc", 4): sp.betainc,
    ("betainc_regularized", 4): sp.betainc_regularized,
}
_FUNCTIONS = _ELEMENTARY | _SPECIAL
_CONSTANTS = {
    "pi": sp.pi,
    "e": sp.E,
    "E": sp.E,
    "EulerGamma": sp.EulerGamma,
    "inf": sp.oo,
    "oo": sp.oo,
}

_SIGNS = str.maketrans(
    {"^": "**", "−": "-", "–": "-", "×": "*", "·": "*", "⋅": "*", "÷": "/", "√": " sqrt", "∞": "oo"}
    | dict(zip("[]{}₀₁₂₃₄₅₆₇₈₉", "()()0123456789", strict=True))
)
_LAMBDA = "lamda"  # stands in for the Python keyword
_RAISED = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")


def spelled(name: str) -> str:
    """One spelling for λ1, lambda_1 and lam1."""

    def letter(char: str) -> str:
        *words, last = unicodedata.name(char, "?").split()
        if words[:1] != ["GREEK"]:
            return char
        return last.capitalize() if "CAPITAL" in words else last.lower()

    plain = "".join(map(letter, unicodedata.normalize("NFKC", name)))
    return re.sub(r"_(?=\d)", "", re.sub(r"^lamb?da", "lam", plain))


def lookup(name: str, names: Mapping[str, sp.Expr]) -> sp.Expr:
    """The meaning of a name. The given names come before pi, e and the other constants."""
    name = "lambda" if name == _LAMBDA else name
    if name in names:
        return names[name]
    by_spelling = _CONSTANTS | {spelled(key): value for key, value in names.items()}
    if spelled(name) in by_spelling:
        return by_spelling[spelled(name)]
    raise DeclarationError(
        f"Unknown name {name!r} in the formula.{nearest(spelled(name), names)} "
        f"It may use: {', '.join(names)}."
    )


def formula(text: str, names: Mapping[str, sp.Expr]) -> sp.Expr:
    """The sympy formula that the text describes, in the given names."""
    plain = re.sub("[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+", lambda m: f"**({m[0].translate(_RAISED)})", text)
    plain = re.sub(r"\blambda\b", _LAMBDA, plain.translate(_SIGNS))
    if plain.lstrip().startswith("="):
        raise DeclarationError("Leave out the '=' that a spreadsheet puts before a formula.")
    if "#" in plain:
        raise DeclarationError("A formula cannot contain '#': what follows it would be lost.")
    try:
        tree = syntax_tree(plain, "formula")
    except DeclarationError as error:
        joined = re.search(r"[\w)]\s+[\w(]|\b\d+\.?\d*[^\W\de]|\)\w", plain)
        raise DeclarationError(f"{error}{' Write * for every product.' * bool(joined)}") from None
    if sum(1 for _ in ast.walk(tree)) > _MOST_NODES:
        raise DeclarationError("The formula is too long. Give its repeated parts names.")
    return _read(tree, names)


def _read(node: ast.expr, names: Mapping[str, sp.Expr]) -> sp.Expr:
    match node:
        case ast.Constant(value=int() | float() as value) if not isinstance(value, bool):
            if abs(value) > _LARGEST:
                raise _too_large(node)
            return _tamed(sp.Rational(repr(value)), node)
        case ast.Name(id=name):
            return lookup(name, names)
        case ast.UnaryOp(op=sign) if type(sign) in _OPERATORS:
            return _applied(_OPERATORS[type(sign)], [_read(node.operand, names)], node)
        case ast.BinOp(op=sign) if type(sign) in _OPERATORS:
            operands = [_read(node.left, names), _read(node.right, names)]
            return _applied(_OPERATORS[type(sign)], operands, node)
        case ast.Call(func=ast.Name(id=name), keywords=[]):
            return _call(name, node, names)
    cure = "Write * for every product." if isinstance(node, ast.Call) and not node.keywords else ""
    raise DeclarationError(
        f"{_quoted(node)} cannot be part of a formula. Use numbers, names, + - * / ^ and "
        f"functions such as exp, ln and gamma. {cure}".strip()
    )


def _call(name: str, node: ast.Call, names: Mapping[str, sp.Expr]) -> sp.Expr:
    count = len(node.args)
    key = next((k for k in ((name, count), (spelled(name), count)) if k in _FUNCTIONS), None)
    if key is None:
        counts = sorted(n for known, n in _FUNCTIONS if known == spelled(name))
        if (name, count) == ("gamma", 2):
            reason = "gamma(a, z) is ambiguous: write lowergamma or uppergamma."
        elif counts and spelled(name) not in map(spelled, names):
            reason = f"{name} takes {' or '.join(map(str, counts))} argument(s), not {count}."
        elif spelled(name) in map(spelled, names):
            reason = f"{name} is not a function. For a product, write {name}*(...)."
        else:
            known = sorted({known for known, _ in _FUNCTIONS})
            cure = nearest(name, known) or f" Write the formula out with: {', '.join(known)}."
            reason = f"Unknown function {name!r}.{cure}"
        raise DeclarationError(reason)
    if count == 1 and spelled(name) in map(spelled, names) and name != "Gamma":
        raise DeclarationError(
            f"{name}(...) is ambiguous, since {name} is also a name here. "
            f"Write {name}*(...) for a product; the gamma function is also Gamma(...)."
        )
    arguments = [_read(argument, names) for argument in node.args]
    if key in _SPECIAL:
        if any(value.is_number and abs(value.evalf()) > _LARGEST_ORDER for value in arguments):
            raise _too_large(node)
        # At a whole order sympy writes these functions out, term by term.
        arguments = [
            value.evalf(_DIGITS)
            if value.is_Rational and abs(value) > _LARGEST_EXACT_ORDER
            else value
            for value in arguments
        ]
    return _applied(_FUNCTIONS[key], arguments, node)


def _applied(function: Callable[..., sp.Expr], arguments: list[sp.Expr], node: ast.expr) -> sp.Expr:
    try:
        result = function(*arguments)
    except (ArithmeticError, ValueError, TypeError):
        result = sp.nan
    if result.has(sp.nan, sp.zoo, sp.I, sp.AccumBounds):
        raise DeclarationError(f"{_quoted(node)} has no real value.")
    return _tamed(result, node)


def _tamed(expr: sp.Expr, node: ast.expr) -> sp.Expr:
    long = [n for n in expr.atoms(sp.Rational) if max(abs(n.p), n.q) > _LONGEST_EXACT]
    expr = expr.xreplace({number: sp.Float(number, _DIGITS) for number in long})
    sizes: list[Any] = [abs(number) for number in expr.atoms(sp.Float)]
    if expr.is_number and not expr.is_Atom:
        value = expr.evalf()
        if not value.is_extended_real:
            raise DeclarationError(f"{_quoted(node)} has no real value.")
        sizes.append(abs(value))
    if any(size > _LARGEST or 0 < size < 1 / _LARGEST for size in sizes):
        raise _too_large(node)
    return expr


def _too_large(node: ast.expr) -> DeclarationError:
    return DeclarationError(f"{_quoted(node)} is too large or too small a number to work with.")


def _quoted(node: ast.expr) -> str:
    try:
        return repr(ast.unparse(node)[:80])
    except ValueError:  # Python declines to print a whole number of thousands of digits
        return "A number in the formula"
