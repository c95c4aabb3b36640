"""The per-user store of compiled models. Any entry can be rebuilt, so a bad one is just ignored."""

import hashlib
import json
import os
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import platformdirs

from lifedist.files import write_atomically
from lifedist.models.module import Generated

_CHECKSUM = "# checksum "


@cache
def _compiler_version() -> str:
    """A hash of derive's source, read without importing it: any change to it starts afresh."""
    spec = find_spec("derive")
    assert spec is not None and spec.origin is not None
    files = sorted(Path(spec.origin).parent.rglob("*.py"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:12]


def folder() -> Path:
    root = os.environ.get("LIFEDIST_CACHE") or platformdirs.user_cache_dir("lifedist")
    return Path(root) / _compiler_version()


def _read(name: str) -> str | None:
    try:
        text = (folder() / name).read_text(encoding="utf-8")
    except (OSError, UnicodeError):
        return None
    content, _, checksum = text.rpartition(_CHECKSUM)
    return content if hashlib.sha256(content.encode()).hexdigest() == checksum.strip() else None


def _write(name: str, content: str) -> None:
    checksum = hashlib.sha256(content.encode()).hexdigest()
    # Without a writable cache the model is compiled again next time; nothing is lost.
    with suppress(OSError):
        write_atomically(folder() / name, f"{content}{_CHECKSUM}{checksum}\n")


def module(key: str) -> Generated | None:
    source = _read(f"{key}.py")
    return None if source is None else Generated(source, str(folder() / f"{key}.py"))


def keep_module(key: str, source: str) -> Generated:
    _write(f"{key}.py", source)
    return Generated(source, str(folder() / f"{key}.py"))


def _text_entry(text: str) -> str:
    return f"text_{hashlib.sha256(ascii(text).encode()).hexdigest()[:24]}.txt"


def identity(text: str) -> dict[str, Any] | None:
    """What the model text was found to mean, so that it need not be parsed again."""
    content = _read(_text_entry(text))
    return None if content is None else dict(json.loads(content))


def keep_identity(text: str, found: dict[str, Any]) -> None:
    _write(_text_entry(text), json.dumps(found) + "\n")
