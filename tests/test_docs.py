"""The examples in the README and the manual run, and their links lead somewhere."""

import re
import shlex
from pathlib import Path

import pytest

from lifedist.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# A block whose first line is "# name.py" or "# name.toml" is a file that later examples use.
BLOCK = re.compile(r"^```(\w+)\n(?:# (\S+\.(?:py|toml))\n)?(.*?)^```", re.MULTILINE | re.DOTALL)


def run_command(line, monkeypatch, capsys):
    words = shlex.split(line, comments=True)
    target = words[words.index(">") + 1] if ">" in words else None
    monkeypatch.setattr("sys.argv", words[: words.index(">")] if target else words)
    capsys.readouterr()
    with pytest.raises(SystemExit) as stop:
        raise SystemExit(main())
    output = capsys.readouterr()
    assert (stop.value.code or 0) == (1 if "# exits 1" in line else 0), f"{line}\n{output.err}"
    if target:
        Path(target).write_text(output.out, encoding="utf-8")


@pytest.mark.filterwarnings("ignore::lifedist.errors.LifedistWarning")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "Agg")
    names = {}
    for language, file, code in BLOCK.findall(page.read_text(encoding="utf-8")):
        if file:
            Path(file).write_text(code, encoding="utf-8")
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
        for line in code.replace("\\\n", " ").splitlines() if language == "sh" else ():
            if line.startswith("lifedist "):
                run_command(line, monkeypatch, capsys)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_resolve(page):
    links = re.findall(r"\]\(([\w./-]+\.\w+)(?:#[\w-]+)?\)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []
