"""The committed modules, and their index."""

import json
from functools import cache
from pathlib import Path
from typing import Any

from lifedist.models.module import Generated

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries the folder inside the package; a checkout keeps it beside it.
FOLDER = (
    _PACKAGE / "generated" if (_PACKAGE / "generated").is_dir() else _PACKAGE.parent / "generated"
)


@cache
def index() -> dict[str, Any]:
    """The "models", "generators" and "layers" of the catalogue, each a list of descriptions."""
    return dict(json.loads((FOLDER / "index.json").read_text(encoding="utf-8")))


def spelling(text: str) -> str:
    """Model text without the spacing and the kind of quotes, which change nothing."""
    for mark in "(),=":
        text = mark.join(part.strip() for part in text.split(mark))
    return text.replace('"', "'")


def _find(matches: Any) -> Generated | None:
    names = [entry["name"] for entry in index()["models"] if matches(entry)]
    return _read(names[0]) if names else None


@cache
def _read(name: str) -> Generated:
    return Generated.read(FOLDER / f"{name}.py")


def by_text(text: str) -> Generated | None:
    wanted = spelling(text)
    return _find(lambda entry: wanted in (entry["name"], spelling(entry["text"])))


def by_digest(digest: str) -> Generated | None:
    return _find(lambda entry: entry["digest"] == digest)
