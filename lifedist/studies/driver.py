"""Running a study from its design to its results."""

import os
import sys
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from lifedist.errors import LifedistWarning
from lifedist.studies import pool
from lifedist.studies.design import Cell, Chunk, Design
from lifedist.studies.keys import Entry, StudyError
from lifedist.studies.reading import read_design
from lifedist.studies.results import Study, publish
from lifedist.studies.simulation import simulate
from lifedist.studies.store import Store


def study(
    design: str | os.PathLike[str] | Mapping[str, Any],
    out: str | os.PathLike[str],
    *,
    workers: int | None = None,
    scheduler: Any = None,
    definitions: Mapping[str, Any] | None = None,
    progress: bool | None = None,
    block_size: int | None = None,
    restart: bool = False,
) -> Study:
    """Run the Monte Carlo study in a TOML file, or a dict like it, and write its results to `out`.

    A study that was interrupted resumes. A folder that holds another design is refused, unless
    `restart` discards it. The work goes to `workers` processes, by default one for each core, or
    to the Dask `scheduler`, at least `block_size` replicates at a time; no result depends on
    these. `definitions` adds names to model text. `progress` shows a bar, by default on a terminal.
    """
    if workers is not None and scheduler is not None:
        raise StudyError("Give workers or a scheduler, not both: a cluster has its own workers.")
    workers = None if workers is None else Entry(workers, "workers").whole(1)
    block_size = Entry(block_size, "block_size").otherwise(1).whole(1)
    if not isinstance(out, str | os.PathLike):
        Entry(out, "out").expect("the path of a folder")
    plan = read_design(design, definitions)
    store = Store(Path(out), plan)
    _rehearse(plan)
    try:
        blocks = _blocks(store.open(restart), block_size)
        with (
            _progress_bar(plan, blocks, progress) as advance,
            closing(pool.run(blocks, workers, scheduler)) as finished,
        ):
            for number, outcomes in finished:
                for chunk, outcome in zip(blocks[number], outcomes, strict=True):
                    store.save(chunk, outcome)
                    advance(len(chunk.replicates))
        result = publish(plan, store)
    except OSError as error:
        raise StudyError(
            f"Cannot write the study to {out}: {error}. Give a folder that can be written to."
        ) from None
    if result.cautions:
        warnings.warn(" ".join(result.cautions), LifedistWarning, stacklevel=2)
    return result


def _rehearse(design: Design) -> None:
    """Fit one sample of each kind, since only a method itself can judge its options."""
    kinds: dict[Any, Cell] = {}
    for cell in design.cells:
        scenario = cell.scenario
        options = repr([estimator.options for estimator in scenario.estimators])
        kinds.setdefault((scenario.model, scenario.scheme.label, options), cell)
    for cell in kinds.values():
        simulate(Chunk(cell, range(1), design.seed))


def _blocks(chunks: Sequence[Chunk], size: int) -> list[list[Chunk]]:
    blocks: list[list[Chunk]] = []
    held = size
    for chunk in chunks:
        if held >= size:
            blocks.append([])
            held = 0
        blocks[-1].append(chunk)
        held += len(chunk.replicates)
    return blocks


@contextmanager
def _progress_bar(
    design: Design, blocks: Sequence[pool.Block], shown: bool | None
) -> Iterator[Callable[[int], None]]:
    if not (sys.stderr.isatty() if shown is None else shown):
        yield lambda replicates: None
        return
    from rich import progress
    from rich.console import Console

    total = design.replicates * len(design.cells)
    done = total - sum(len(chunk.replicates) for block in blocks for chunk in block)
    with progress.Progress(
        "Replicates",
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
        "elapsed,",
        progress.TimeRemainingColumn(),
        "left",
        console=Console(stderr=True),
        speed_estimate_period=3600,  # a chunk of a costly model can take minutes
    ) as bar:
        task = bar.add_task("", total=total, completed=done)
        yield lambda replicates: bar.advance(task, replicates)
