import re
import shutil
import subprocess
from functools import cache

import pytest
import sympy as sp
from sympy.core.function import AppliedUndef

import derive as dv
from derive.algebra.precise import number
from derive.document.blocks import Equation
from derive.document.layout import Namer, pieces
from derive.document.notation import letters
from derive.properties.likelihood import scores


def awkward():
    r, rate, other = dv.positive("r my_rate_2 شكل")
    sf = (1 + (rate * dv.x) ** r) ** -other
    return dv.from_sf("my_λaw", sf, [r, rate, other], reference=r"50% of A & B_{1} \input{x} #$^~")


MODELS = {
    "three layers": lambda: dv.slash_lindley_rayleigh_poisson,
    "conditions by case": lambda: dv.cure(dv.mixture(dv.uniform, dv.pareto(shape=2))),
    "awkward names": awkward,
}


@cache
def report(name, latex=False):
    return MODELS[name]().report(latex=latex)


@pytest.mark.parametrize("name", MODELS)
def test_text_fits_and_defines_each_name_it_uses(name):
    text = report(name)
    assert max(map(len, text.splitlines())) <= 80
    assert set(re.findall(r"\bA_\d+", text)) == set(re.findall(r"where (A_\d+)", text))


def test_text_content():
    text = " ".join(report("three layers").split())
    for expected in ("mean = m(1) if q > 1", "The raw moment (integral)", "tail is fat"):
        assert expected in text
    assert "With q tending to inf, slash(lindley_g(rayleigh)) becomes lindley_g(rayleigh)" in text
    assert "The parameter r is written r_" in report("awkward names")


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
@pytest.mark.parametrize("name", MODELS)
def test_latex_compiles_within_the_margins(name, tmp_path):
    source = report(name, latex=True)
    assert source.isascii() and r"\input" not in source
    (tmp_path / "report.tex").write_text(source)
    command = ["pdflatex", "-interaction=nonstopmode", "-no-shell-escape", "report.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert run.returncode == 0, run.stdout[-1000:]
    assert r"Overfull \hbox" not in run.stdout


def test_naming_and_breaking_keep_the_value():
    model = dv.cubic_transmuted(dv.marshall_olkin(dv.weibull))
    score, room = scores(model)[model.parameters[0]], 40

    def width(expr):
        return len(str(expr))

    whole, *names = Namer(width, room, {}, set()).arrange([Equation(sp.Symbol("U"), score)])

    def rejoined(equation):
        terms = []
        for sign, piece in pieces(equation.right, width, room):
            assert width(piece) <= room
            if sign in "+-":
                terms.append(piece if sign == "+" else -piece)
            else:
                terms[-1] *= piece if sign == "*" else 1 / piece
        return sp.Add(*terms)

    definitions = {name.left: rejoined(name) for name in names}
    restored = rejoined(whole)
    while restored.atoms(AppliedUndef, sp.Symbol) & definitions.keys():
        restored = restored.xreplace(definitions)
    values = dict(zip((*model.parameters, dv.x), (1.3, 2, 0.6, 0.9, 0.4, 1.7), strict=True))
    assert names and float(number(restored, values)) == pytest.approx(float(number(score, values)))


def test_a_printed_formula_passes_the_check():
    text = dv.lindley.report()
    for left, name in (("f(x)", "pdf"), ("variance", "variance"), ("skewness", "skewness")):
        (printed,) = re.findall(rf"^    {re.escape(left)} =(.*(?:\n      .*)*)", text, re.MULTILINE)
        assert dv.check(dv.lindley, **{name: printed})


def test_each_parameter_has_a_letter_of_its_own():
    found = letters(dv.positive("scale sigma scale_2 lam lambda1 n rate"), {"n"})
    assert len(set(found.values())) == 7
    assert (found["sigma"], found["lambda1"]) == (r"\sigma", r"\lambda_{1}")
    assert found["n"] != "n"


def test_a_notebook_shows_mathematics():
    shown = dv.lindley._repr_latex_()
    assert shown.startswith(r"$$\begin{aligned}") and r"e^{- \theta x}" in shown
