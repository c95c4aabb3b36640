"""Imports run one way: each stage may use only those listed before it."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
STAGES = {
    "derive": """errors symbols algebra declare catalogue text properties document lower emit
        verification build exporting""",
    "lifedist": """errors files tables data models properties laws fitting bayes estimation
        inference plots studies report cli __main__""",
}
# A model's methods, such as model.moment(2), reach up to the rules that derive them.
EXCEPTIONS = {("derive/declare/model.py", "properties"), ("derive/declare/model.py", "document")}


def imports(path, top_level_only=False):
    tree = ast.parse(path.read_text(encoding="utf-8"))
    for node in tree.body if top_level_only else ast.walk(tree):
        if isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}".split(".") for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)


def sources(package):
    return [p for p in (ROOT / package).rglob("*.py") if p != ROOT / package / "__init__.py"]


@pytest.mark.parametrize("package", STAGES)
def test_no_stage_imports_a_later_one(package):
    order, upward = STAGES[package].split(), set()
    for path in sources(package):
        own = order.index(path.relative_to(ROOT / package).parts[0].removesuffix(".py"))
        for top, stage, *_ in (name for name in imports(path) if len(name) > 1):
            if top == package and stage in order[own + 1 :]:
                upward.add((path.relative_to(ROOT).as_posix(), stage))
    assert upward <= EXCEPTIONS


def test_derive_never_imports_lifedist():
    assert [p for p in sources("derive") if any(n[0] == "lifedist" for n in imports(p))] == []


def test_lifedist_imports_derive_only_inside_functions():
    eager = [
        path
        for path in sources("lifedist")
        if any(name[0] in ("derive", "sympy") for name in imports(path, top_level_only=True))
    ]
    assert eager == []
