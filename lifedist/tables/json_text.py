"""JSON that every parser accepts."""

import json
import math
import os
from collections.abc import Mapping
from enum import Enum
from typing import Any


def strict_json(value: Any, *, indent: int | None = 2) -> str:
    """JSON text in ASCII, with null for NaN and the infinities. numpy values become plain."""
    return json.dumps(_plain(value), indent=indent, allow_nan=False)


def _plain(value: Any) -> Any:
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {_plain(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, Enum):
        return _plain(value.value)
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if hasattr(value, "tolist"):
        return _plain(value.tolist())
    return value
