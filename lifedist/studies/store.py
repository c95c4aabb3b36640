"""A study's folder: its manifest, and the chunks that are finished."""

import hashlib
import io
import json
import os
import platform
import zipfile
import zlib
from collections.abc import Iterable, Mapping
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any

import numpy as np

from lifedist.files import write_atomically
from lifedist.laws.family import Family
from lifedist.studies.design import Chunk, Design
from lifedist.studies.keys import StudyError
from lifedist.studies.pool import numerical_versions
from lifedist.studies.simulation import Outcome
from lifedist.tables import strict_json

KIND, FORMAT = "lifedist study", 1
_MANIFEST = "manifest.json"
# Everything that a study writes beside its manifest, and so all that it may ever delete.
_CHUNKS = "chunks/cell*_from*.npz"
_RESULTS = (
    *(f"{name}.csv" for name in ("summary", "estimates", "differences", "ranks", "wins")),
    *(
        "tables.md",
        "tables.tex",
        *(f"plots/scenario[0-9][0-9][0-9]*_*.{kind}" for kind in ("png", "pdf", "svg")),
    ),
)
_CURE = "Choose another folder, or discard what is there with restart (--restart)."


class Store:
    def __init__(self, folder: Path, design: Design) -> None:
        self.folder, self._design = folder, design
        self._fingerprint = _fingerprint(design)
        self._manifest: dict[str, Any] = {
            "kind": KIND,
            "format": FORMAT,
            "complete": False,
            "fingerprint": self._fingerprint,
            "seed": design.seed,
            "replicates": design.replicates,
            "design": _plain(design.written),
            "versions": numerical_versions(),
            "continued_with": [],
            "python": platform.python_version(),
            "platform": f"{platform.system()} {platform.machine()}",
            "cells": [c.factors | {"truth": c.scenario.law.params} for c in design.cells],
        }

    def open(self, restart: bool) -> list[Chunk]:
        """Claim the folder for the design, and return the chunks that are still to do."""
        if restart:
            self._remove([_CHUNKS, *_RESULTS])
        else:
            self._check_folder()
        pending = [chunk for chunk in self._design.chunks() if not self._holds(chunk)]
        if pending:
            self._go_on_with(numerical_versions())
        self._remove(_RESULTS)
        self._write_manifest()
        return pending

    @property
    def releases(self) -> list[str]:
        """The versions of lifedist that have fitted chunks, in order."""
        return [self._manifest["versions"]["lifedist"], *self._manifest["continued_with"]]

    def close(self, seconds: Iterable[float]) -> None:
        """Mark the study complete, with the processor time that each cell's fits took."""
        for cell, taken in zip(self._manifest["cells"], seconds, strict=True):
            cell["seconds"] = round(taken, 3)
        self._manifest["complete"] = True
        self._write_manifest()

    def save(self, chunk: Chunk, outcome: Outcome) -> None:
        buffer = io.BytesIO()
        np.savez_compressed(buffer, stamp=self._stamp(chunk), **outcome._asdict())
        write_atomically(self._path(chunk), buffer.getvalue())

    def write(self, name: str, parts: Iterable[str]) -> None:
        """A file of results, which need not fit in memory."""
        write_atomically(self.folder / name, parts)

    def load(self, chunk: Chunk) -> Outcome:
        with np.load(io.BytesIO(self._path(chunk).read_bytes())) as saved:
            if saved["stamp"] != self._stamp(chunk):
                raise StudyError(f"{self._path(chunk)} is from another design. {_CURE}")
            return Outcome(*(saved[name] for name in Outcome._fields))

    def _go_on_with(self, versions: Mapping[str, str]) -> None:
        """Upgrading lifedist must not cost the work that is done, so that is only recorded."""
        begun, release = self._manifest["versions"], versions["lifedist"]
        if begun | {"lifedist": release} != versions:
            raise StudyError(
                f"The study in {self.folder} was begun with {begun}, and cannot go on with "
                f"{versions}. {_CURE}"
            )
        if release not in self.releases:
            self._manifest["continued_with"].append(release)

    def _holds(self, chunk: Chunk) -> bool:
        try:
            self.load(chunk)
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile, zlib.error):
            return False
        return True

    def _stamp(self, chunk: Chunk) -> str:
        place = f"{chunk.cell.number} {chunk.replicates.start} {chunk.replicates.stop}"
        return " ".join(
            [str(FORMAT), self._fingerprint, *self._manifest["versions"].values(), place]
        )

    def _path(self, chunk: Chunk) -> Path:
        name = f"cell{chunk.cell.number:04}_from{chunk.replicates.start + 1:07}.npz"
        return self.folder / "chunks" / name

    def _check_folder(self) -> None:
        path = self.folder / _MANIFEST
        if not path.exists():
            for file in self._files(_RESULTS):
                raise StudyError(f"{file} would be overwritten, and is not a study's. {_CURE}")
            return
        try:
            saved = json.loads(path.read_bytes())
            if (saved["kind"], saved["format"]) != (KIND, FORMAT):
                raise ValueError
            fingerprint, versions = saved["fingerprint"], saved["versions"]
            versions = {name: str(versions[name]) for name in numerical_versions()}
            later = [str(release) for release in saved.get("continued_with", [])]
            before, now = dict(saved["design"]), self._manifest["design"]
        except (ValueError, KeyError, TypeError):
            raise StudyError(
                f"{path} is not the manifest of a study in format {FORMAT}. {_CURE}"
            ) from None
        if fingerprint != self._fingerprint:
            changed = [key for key in before | now if before.get(key) != now.get(key)]
            what = ", ".join(changed) or "the definition of a model"
            raise StudyError(f"{self.folder} holds another design (changed: {what}). {_CURE}")
        if self._files([_CHUNKS]):
            self._manifest |= {"versions": versions, "continued_with": later}

    def _files(self, patterns: Iterable[str]) -> list[Path]:
        return [path for pattern in patterns for path in self.folder.glob(pattern)]

    def _remove(self, patterns: Iterable[str]) -> None:
        for path in self._files(patterns):
            path.unlink()

    def _write_manifest(self) -> None:
        write_atomically(self.folder / _MANIFEST, strict_json(self._manifest) + "\n")


def _fingerprint(design: Design) -> str:
    """A hash of all that the saved chunks depend on."""
    digest = hashlib.sha256(f"{design.seed} {design.replicates}".encode())
    for cell in design.cells:
        s = cell.scenario
        estimators = [
            (e.family, e.method, e.constraints, e.options, e.interval) for e in s.estimators
        ]
        parts = cell.n, cell.chunk_size, s.law, s.source, s.scheme, s.measures, estimators
        digest.update(json.dumps(_plain(parts), sort_keys=True).encode())
    return digest.hexdigest()[:32]


def _plain(value: Any) -> Any:
    """A description that JSON can hold, and that is the same in every run."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, float):
        return value if np.isfinite(value) else str(value)
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [_plain(item) for item in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Family):
        return {"text": value.text, "digest": value.digest, "constants": _plain(value.constants)}
    if hasattr(value, "digest"):  # a declaration
        return {"text": value.label, "digest": value.digest}
    if hasattr(value, "dist") and hasattr(value, "kwds"):  # a frozen scipy distribution
        return _plain({"scipy": value.dist.name, "args": value.args, **value.kwds})
    if is_dataclass(value):
        parts = {field.name: getattr(value, field.name) for field in fields(value)}
        return {type(value).__name__: _plain(parts)}
    raise StudyError(
        f"{value!r:.60} cannot be recorded in the manifest, so the study could not be repeated. "
        "An option is a number, text, a list, a dict, a law or a scipy distribution."
    )
