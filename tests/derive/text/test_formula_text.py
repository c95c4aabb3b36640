import contextlib

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from derive.errors import DeclarationError
from derive.text.formulas import formula

x, theta, lam, lambda1 = sp.symbols("x theta lam lambda1", positive=True)
NAMES = {symbol.name: symbol for symbol in (x, theta, lam, lambda1)}
seeded = settings(derandomize=True, max_examples=150, deadline=None, database=None)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-x^2*3", -3 * x**2),
        ("2^x^2", 2 ** (x**2)),
        ("θ²·[1 + x]·e^{−θ*x}", theta**2 * (1 + x) * sp.exp(-theta * x)),
        ("lambda*ln(x) + λ", lam * sp.log(x) + lam),
        ("λ₁ + lambda_1 + λ1", 3 * lambda1),
        ("0.1*x + 1/3", x / 10 + sp.Rational(1, 3)),
        (
            "Γ(x) + Γ(x, θ) + γ(x, θ)",
            sp.gamma(x) + sp.uppergamma(x, theta) + sp.lowergamma(x, theta),
        ),
        ("√(π)*x⁻¹", sp.sqrt(sp.pi) / x),
    ],
)
def test_notation(text, expected):
    assert formula(text, NAMES) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("thetta*x", "Did you mean 'theta'"),
        ("epx(x)", "Did you mean 'exp'"),
        ("2x", r"Write \* for every product"),
        ("(1+x)(1-x)", r"Write \* for every product"),
        ("theta(1 + x)", r"write theta\*"),
        ("gamma(x, 2)", "ambiguous"),
        ("exp(x, 2)", "takes 1"),
        ("x # + 1", "would be lost"),
        ("x.real", "cannot be part"),
        ("'x'", "cannot be part"),
        ("x < 1", "cannot be part"),
        ("open(x)", "Unknown function"),
        ("1/0", "no real value"),
        ("ln(-1)", "no real value"),
        ("9**9**9**9", "too large"),
        ("(2*x)^(10^9)", "too large"),
        ("exp(exp(exp(9)))", "too large"),
        ("exp(999^3*ln(9))", "too large"),
        ("factorial(10^9)", "too large"),
        ("1e999", "too large"),
        ("(" * 300 + "x" + ")" * 300, "nested"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(DeclarationError, match=message):
        formula(text, NAMES)


def test_a_long_decimal_exponent_is_read():
    assert float(formula("12^0.333333333333", NAMES)) == pytest.approx(12**0.333333333333)


def combined(parts):
    operations = st.tuples(parts, st.sampled_from("+-*/^"), parts).map(
        "({0[0]} {0[1]} {0[2]})".format
    )
    names = st.sampled_from(["exp", "ln", "sqrt", "gamma", "factorial", "psi", "erfc", "tan", "-"])
    pairs = st.sampled_from(["uppergamma", "binomial", "beta", "polygamma", "besselk", "Max"])
    return (
        operations
        | st.tuples(names, parts).map("{0[0]}({0[1]})".format)
        | st.tuples(pairs, parts, parts).map("{0[0]}({0[1]}, {0[2]})".format)
    )


ATOMS = st.sampled_from(["x", "θ", "0", "1", "9", "999", "0.37", "1e200", "1e-200", "pi", "inf"])


@seeded
@given(
    st.recursive(ATOMS, combined, max_leaves=8)
    | st.text("xθλe019.+-*/^()[], _²", max_size=14)
    | st.text(max_size=8)
)
def test_any_text_is_read_or_refused(text):
    with contextlib.suppress(DeclarationError):
        assert formula(text, NAMES).free_symbols <= set(NAMES.values())


def arithmetic(parts):
    def apply(left, sign, right):
        results = {"+": left[1] + right[1], "*": left[1] * right[1], "/": left[1] / right[1]}
        return f"({left[0]} {sign} {right[0]})", results[sign]

    squares = parts.map(lambda part: (f"{part[0]}^(2)".join("()"), part[1] ** 2))
    return st.builds(apply, parts, st.sampled_from("+*/"), parts) | squares


@seeded
@given(
    st.recursive(
        st.sampled_from([("x", 1.5), ("θ", 0.25), ("3", 3), ("0.7", 0.7)]), arithmetic, max_leaves=6
    )
)
def test_values_match_plain_arithmetic(pair):
    text, expected = pair
    assert float(formula(text, NAMES).subs({x: 1.5, theta: 0.25})) == pytest.approx(expected)
