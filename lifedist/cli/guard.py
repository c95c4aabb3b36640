"""From exceptions and warnings to short messages and an exit status."""

import os
import sys
import warnings
from collections.abc import Callable
from typing import Any

from lifedist.cli import console
from lifedist.errors import LifedistError, LifedistWarning

DISAGREES = 1
USER_ERROR = 2
OWN_FAULT = 70  # EX_SOFTWARE
# What a shell reports for SIGINT and SIGPIPE.
INTERRUPTED = 130
BROKEN_PIPE = 141


def guarded(call: Callable[[], int], warned: list[str]) -> int:
    """The exit status of the call. Each distinct warning is printed once, and kept in `warned`."""

    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        if str(message) not in warned:
            warned.append(str(message))
            console.remark(f"Warning: {message}")

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", LifedistWarning)
            warnings.showwarning = show
            status = call()
        sys.stdout.flush()
    except KeyboardInterrupt:
        console.remark("Interrupted.")
        return INTERRUPTED
    except BrokenPipeError:
        # Python flushes again as it exits, and would complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return BROKEN_PIPE
    except Exception as error:
        if os.environ.get("LIFEDIST_TRACEBACK"):
            raise
        return _report(error)
    return status


def _report(error: Exception) -> int:
    if cause := _users_cause(error):
        console.remark(f"Error: {cause}")
        return USER_ERROR
    console.remark(
        f"Error: lifedist itself failed ({type(error).__name__}: {error}). Please report it, "
        "with what the same command prints when LIFEDIST_TRACEBACK=1 is set."
    )
    return OWN_FAULT


def _users_cause(error: Exception) -> str | None:
    # Importing derive would import sympy, and it raises nothing until it is imported.
    declaration_error = getattr(sys.modules.get("derive.errors"), "DeclarationError", LifedistError)
    if isinstance(error, LifedistError | declaration_error):
        return str(error)
    if isinstance(error, OSError):
        path = error.filename2 or error.filename
        return f"Cannot use {path}: {error.strerror}." if path else f"{error.strerror or error}."
    if isinstance(error, MemoryError):
        return "There is not enough memory. Ask for fewer points, replicates or rows."
    return None
