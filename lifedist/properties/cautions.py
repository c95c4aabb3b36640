"""Warnings about a computed property."""

import inspect
import warnings
from typing import Any

import numpy as np

from lifedist.errors import LifedistWarning


def caution(where: Any, message: str) -> None:
    """Warn, at the user's own line, if `where` holds for any row."""
    count = np.count_nonzero(where)
    if not count:
        return
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("lifedist."):
        frame, level = frame.f_back, level + 1
    extent = f" This concerns {count} of the values." if np.size(where) > 1 else ""
    warnings.warn(message + extent, LifedistWarning, stacklevel=level)
