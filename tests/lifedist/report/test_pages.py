import base64
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import pytest

import lifedist as ld
from lifedist.cli import main
from lifedist.report.formulas import formulas, typeset

HOSTILE = "<script>alert(1)</script>"


class Page(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(source)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


@pytest.fixture
def report(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def report(*words):
        assert main([*words, "--report", "r.html"]) == 0
        return Page(Path("r.html").read_text(encoding="utf-8"))

    return report


def test_a_fit_is_whole_offline_and_escaped(report):
    Path("d.csv").write_text(f"{HOSTILE},event\n2,1\n3,0\n5,1\n8,1\n9,0\n12,1\n")
    page = report("fit", "exponential", "d.csv", "--time", HOSTILE, "--between", "0", "50")
    assert not {"script", "link", "iframe", "code"} & set(page.tags)
    assert "svg" in page.tags
    assert len(page.links) == 7
    for link in page.links:
        ElementTree.fromstring(base64.b64decode(link.removeprefix("data:image/svg+xml;base64,")))
    assert f'lifedist fit exponential d.csv --time "{HOSTILE}" --between 0 50' in page.text
    for words in ("9.75", "profile-likelihood", "Anderson-Darling", "--between only selects"):
        assert words in page.text


def test_a_comparison_says_that_the_best_fits_badly(report):
    page = report("compare", "pivot_irrigation", "frechet", "topp_leone", "--replicates", "39")
    for words in ("fits badly", "Not fitted: topp_leone", "Wald intervals", "Status: converged"):
        assert words in page.text


def test_an_unbounded_fit_is_explained_and_not_drawn(report):
    Path("d.csv").write_text("time,event\n1,0\n2,0\n3,1\n")
    page = report("fit", "weibull", "d.csv")
    assert "no estimate to test" in page.text
    assert len(page.links) == 1


@pytest.mark.parametrize("name", ["gamma", "lognormal", "beta", "slash_lindley_rayleigh_poisson"])
def test_formulas_are_typeset(name):
    tags = Page(formulas(ld.family(name))).tags
    assert tags.count("svg") >= 4
    assert "code" not in tags


def test_what_cannot_be_typeset_is_shown_as_text():
    assert typeset(r"\nonsense{<b>}") == r"<code>\nonsense{&lt;b&gt;}</code>"
