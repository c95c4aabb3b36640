import csv
import io
import json
import shutil
import subprocess
from collections import Counter
from math import inf, nan

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lifedist.errors import LifedistError
from lifedist.tables import Table, strict_json

AWKWARD = [
    "[a]",
    "*b_c & 5% #1 $x^2$ ~{}\\",
    "θ → ∞, χ² ≤ λ₁ ϑ Ω",
    "الزمن 寿命 время",
    "Fréchet ŝ ő",
    "--time <b>|",
]


def test_numbers_for_reading():
    row = [-12345.6789, 216.3, 0.000012345678, 1234567.8, np.int64(10**10), None, nan, -inf]
    text = str(Table(["loglik", "AIC", *"abcdef"], [row]))
    shown = "-12345.679 216.300 1.23457e-05 1234568 10000000000 nan -inf"
    assert text.splitlines()[-1].split() == shown.split()
    assert "-110.579" in str(Table(["statistic", "value"], [["log-likelihood", -110.57912]]))


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.lists(st.text("ab寿 (,", max_size=120) | st.floats(1, 1e30), min_size=1, max_size=14))
def test_text_fits_80_columns_and_loses_nothing(row):
    text = str(Table([f"c{i}" for i in range(len(row))], [row], "T " * 70, ["N" * 200]))
    assert max(len(line) + line.count("寿") for line in text.splitlines()) <= 80
    wanted = Counter("".join(cell for cell in row if isinstance(cell, str)).replace(" ", ""))
    assert not wanted + Counter(T=70, N=200) - Counter(text)
    numbers = [float(word) for word in text.split() if word[0].isdigit()]
    for cell in row:
        assert isinstance(cell, str) or pytest.approx(cell, rel=1e-5) in numbers


def test_every_panel_names_its_rows():
    rows = [[rank, name, *[1.23456e-7] * 9] for rank, name in ((1, "weibull"), (2, "gamma"))]
    panels = str(Table(["rank", "model", *"abcdefghi"], rows)).split("\n\n")
    assert len(panels) == 2
    assert all("weibull" in panel and "gamma" in panel for panel in panels)


def test_control_characters_do_not_reach_the_terminal():
    assert r"\x1b[2J" in str(Table(["a"], [["\x1b[2J"]]))


def test_csv_keeps_digits_and_defuses_formulas():
    texts = ["=1+1", " @SUM(A1)", "-2+3", "+x", "a\r=b", 'plain, "text"']
    table = Table(["=name", "value"], [[text, np.float64(-0.1) / 3] for text in texts])
    header, *rows = csv.reader(io.StringIO(table.to_csv(), newline=""))
    assert header == ["'=name", "value"]
    assert [row[0] for row in rows] == ["'" + text for text in texts[:4]] + texts[4:]
    assert float(rows[0][1]) == -0.1 / 3


def test_html_and_markdown_keep_text_as_text():
    table = Table(["<i>", "x"], [["<script>|*a* lindley_g", 1]], "<u>", ["<b>"])
    assert not any(tag in table.to_html() for tag in ("<i>", "<script>", "<u>", "<b>"))
    assert r"| \<script\>\|\*a\* lindley_g | 1 |" in table.to_markdown()


def test_latex_is_escaped_ascii():
    latex = Table(["name", "value"], [[text, -1.5e-9] for text in AWKWARD]).to_latex()
    assert latex.isascii()
    for part in (
        r"\toprule",
        r"b\_c \& 5\% \#1",
        r"$\theta$",
        r"Fr\'{e}chet",
        r"$-1.5 \times 10^{-9}$",
        "[U+0627]",
    ):
        assert part in latex


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_compiles(tmp_path):
    every_character = "".join(map(chr, [*range(0x500), *range(0x2000, 0x2300)]))
    rows = [[text, inf] for text in AWKWARD]
    table = Table(AWKWARD[:2], rows, " ".join(AWKWARD), [every_character])
    document = r"\documentclass{article}\usepackage{booktabs}\begin{document}%s\end{document}"
    (tmp_path / "table.tex").write_text(document % table.to_latex())
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "table.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert run.returncode == 0, run.stdout[-1000:]


def test_access():
    table = Table(["model", "aic"], [["weibull", np.float32(2)]])
    assert (
        table.records() == table.to_pandas().to_dict("records") == [{"model": "weibull", "aic": 2}]
    )
    assert table.column("aic") == [2.0]
    with pytest.raises(LifedistError, match="Did you mean 'aic'"):
        table.column("aicc")
    with pytest.raises(LifedistError, match="Row 1 has 1 cells"):
        Table(["a", "b"], [[1]])


def test_strict_json():
    text = strict_json({"a": np.array([0.1, nan]), "b": (-inf, np.int64(2), np.True_), 1.5: "θ"})
    assert json.loads(text) == {"a": [0.1, None], "b": [None, 2, True], "1.5": "θ"}
