"""The bytes of a file, of standard input or of a bundled set."""

import os
import sys
import warnings
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import IO, Any

from lifedist.data.bundled import DATASETS
from lifedist.errors import DataError, LifedistWarning

MAX_BYTES = 2**30
_BLOCK = 2**20

Source = str | os.PathLike[str] | IO[Any]


@dataclass(frozen=True)
class Content:
    """Bytes, and what to call them."""

    label: str
    data: bytes


def load(source: Source) -> Content:
    """Read a source whole. A file comes before a bundled set of its name, with a warning."""
    if isinstance(source, str) and source == "-":
        if sys.stdin is None or sys.stdin.isatty():
            raise DataError("Nothing is piped to standard input. Pipe the data in, or name a file.")
        return _drain("standard input", getattr(sys.stdin, "buffer", sys.stdin))
    if not isinstance(source, str | os.PathLike):
        if not hasattr(source, "read"):
            raise DataError(
                f"Cannot read a {type(source).__name__}. Give a path or a bundled set's name, "
                "or pass columns to Sample."
            )
        return _drain(str(getattr(source, "name", "the stream")), source)
    if isinstance(source, str) and source in DATASETS:
        dataset = DATASETS[source]
        if not os.path.isfile(source):
            label = f"{source} (bundled; {dataset.source}; {dataset.unit})"
            return Content(label, dataset.path.read_bytes())
        warnings.warn(
            f"Reading the file {source!r} in this folder, not the bundled set of that name. "
            f"Write ./{source} to confirm it, or rename the file to get the bundled set.",
            LifedistWarning,
            stacklevel=3,
        )
        return _open(source, f"the file ./{source} (not the bundled set)")
    return _open(os.fspath(source), os.fspath(source))


def check_size(size: int, what: str) -> None:
    """Refuse more than MAX_BYTES."""
    if size > MAX_BYTES:
        raise DataError(
            f"{what} is larger than the limit of {MAX_BYTES / 2**30:g} GiB. "
            "Remove the columns you do not need, or fold equal times into a count column."
        )


def _open(name: str, label: str) -> Content:
    path = os.path.expanduser(name)
    if os.path.isdir(path):
        raise DataError(f"{name} is a folder. Name a file in it.")
    try:
        with open(path, "rb") as file:
            check_size(os.fstat(file.fileno()).st_size, label)
            return _drain(label, file)
    except FileNotFoundError:
        raise DataError(_not_found(Path(path))) from None
    except DataError:
        raise
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise DataError(f"Cannot open {name[:200]!r}: {reason}.") from None


def _drain(label: str, stream: IO[Any]) -> Content:
    """Read by blocks, since a pipe does not tell its size."""
    blocks, size = [], 0
    try:
        while block := stream.read(_BLOCK):
            blocks.append(block.encode() if isinstance(block, str) else block)
            size += len(blocks[-1])
            check_size(size, label)
    except UnicodeError:
        raise DataError(
            f"Cannot decode {label}. Open it in binary mode, or give its path."
        ) from None
    return Content(label, b"".join(blocks))


def _not_found(path: Path) -> str:
    try:
        neighbours = os.listdir(path.parent)
    except OSError:
        neighbours = []
    choices = {name: str(path.parent / name) for name in neighbours} | {n: n for n in DATASETS}
    nearest = get_close_matches(path.name, choices, n=1)
    hint = f" Did you mean {choices[nearest[0]]!r}?" if nearest else ""
    return (
        f"There is no file or bundled data set named {str(path)!r}.{hint} "
        f"The bundled sets are {', '.join(DATASETS)}."
    )
