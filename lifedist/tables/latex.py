"""Tables as LaTeX in plain ASCII, needing only the booktabs package."""

import re
import unicodedata

from lifedist.tables.cells import Shown

# Text columns longer than this many characters become paragraphs.
LONGEST_LINE = 40

_GREEK = (
    "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi - pi rho "
    "varsigma sigma tau upsilon varphi chi psi omega"
)
_CAPITALS = r"A B \Gamma \Delta E Z H \Theta I K \Lambda M N \Xi O \Pi P - \Sigma T \Upsilon \Phi X"
_MATH = {
    **{chr(ord("α") + i): f"\\{name}" for i, name in enumerate(_GREEK.split())},
    **{chr(ord("Α") + i): name for i, name in enumerate(_CAPITALS.split()) if name != "-"},
    **{char: f"^{digit}" for digit, char in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")},
    **{char: f"_{digit}" for digit, char in enumerate("₀₁₂₃₄₅₆₇₈₉")},
    **{"ο": "o", "Ψ": r"\Psi", "Ω": r"\Omega", "<": "<", ">": ">", "|": "|", "−": "-"},
    **{"≤": r"\le", "≥": r"\ge", "≠": r"\ne", "≈": r"\approx", "±": r"\pm", "×": r"\times"},
    **{"→": r"\to", "∞": r"\infty", "·": r"\cdot", "√": r"\surd", "∈": r"\in", "°": r"^\circ"},
    **{"⁻": "^-", "ℓ": r"\ell"},
}
_SYMBOLS = {
    **{char: f"${code}$" for char, code in _MATH.items()},
    **{char: f"\\{char}" for char in "&%$#_{}"},
    # After \\ or a rule, a bare [ or * would be read as an argument.
    **{char: f"{{{char}}}" for char in "[]*`"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{'"': "''", "“": "``", "”": "''", "‘": "{`}", "’": "'", "–": "--", "—": "---"},
    **{"ß": r"\ss{}", "ø": r"\o{}", "Ø": r"\O{}", "æ": r"\ae{}", "ł": r"\l{}", "ı": r"\i{}"},
}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)
_NUMBER = re.compile(r"(-?)(?:inf|([\d.]+)(?:e([-+]\d+))?)")


def to_latex(table: Shown) -> str:
    """A booktabs tabular, inside a table environment if there is a title or a note."""
    layout = "".join(_alignment(table, i) for i in range(len(table.header)))
    rows = [
        [
            _number(cell) if numeric else escape(cell)
            for cell, numeric in zip(row, table.numeric, strict=True)
        ]
        for row in table.rows
    ]
    lines = [
        rf"\begin{{tabular}}{{{layout}}}",
        r"\toprule",
        _line([escape(name) for name in table.header]),
        r"\midrule",
        *map(_line, rows),
        r"\bottomrule",
        r"\end{tabular}",
    ]
    if table.title or table.notes:
        caption = [rf"\caption{{{escape(table.title)}}}"] if table.title else []
        notes = [rf"\par\smallskip{{\footnotesize {escape(note)}\par}}" for note in table.notes]
        lines = [r"\begin{table}", r"\centering", *caption, *lines, *notes, r"\end{table}"]
    return "\n".join(lines) + "\n"


def escape(text: str) -> str:
    """Text that pdflatex prints as it stands. A character it has no font for shows its code."""
    parts = re.split("(?<=-)(?=-)", unicodedata.normalize("NFC", text))  # -- is not a dash
    return "{}".join("".join(map(_spell, part)) for part in parts)


def _spell(char: str) -> str:
    if char in _SYMBOLS or char.isascii():
        return _SYMBOLS.get(char, char)
    parts = unicodedata.normalize("NFKD", char)
    base, marks = parts[0], parts[1:]
    if base.isascii() and base.isalpha() and marks and all(mark in _ACCENTS for mark in marks):
        for mark in marks:
            base = f"\\{_ACCENTS[mark]}{{{base}}}"
        return base
    if all(part.isascii() or part in _SYMBOLS for part in parts):
        return "".join(map(_spell, parts))
    return f"{{[U+{ord(char):04X}]}}"


def _number(text: str) -> str:
    match = _NUMBER.fullmatch(text)
    if not match:
        return escape(text)
    sign, digits, exponent = match.groups()
    power = rf" \times 10^{{{int(exponent)}}}" if exponent else ""
    return f"${sign}{digits or _MATH['∞']}{power}$"


def _line(cells: list[str]) -> str:
    return " & ".join(cells) + r" \\"


def _alignment(table: Shown, column: int) -> str:
    if any(len(row[column]) > LONGEST_LINE for row in table.rows):
        return r"p{0.4\linewidth}"
    return "r" if table.numeric[column] else "l"
