"""Writing files so that a reader never sees half of one."""

import os
import uuid
from collections.abc import Iterable
from pathlib import Path


def write_atomically(path: Path, content: str | bytes | Iterable[str]) -> None:
    """Content that is too large for memory may come in parts."""
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".{path.name}.{uuid.uuid4().hex}.tmp")
    parts = [content] if isinstance(content, str | bytes) else content
    try:
        with scratch.open("wb") as file:
            file.writelines(part.encode() if isinstance(part, str) else part for part in parts)
        os.replace(scratch, path)
    finally:
        scratch.unlink(missing_ok=True)
