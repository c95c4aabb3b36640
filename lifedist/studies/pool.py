"""Sharing out chunks among processes, or over a Dask cluster."""

import os
import time
from collections.abc import Generator, Iterator, Mapping, Sequence
from concurrent.futures import BrokenExecutor, CancelledError
from contextlib import ExitStack
from functools import cache
from itertools import islice
from threading import Thread
from typing import Any

import numpy as np
import scipy

import lifedist
from lifedist.studies.design import Chunk
from lifedist.studies.keys import StudyError
from lifedist.studies.simulation import Outcome, simulate

Block = Sequence[Chunk]
Finished = tuple[int, list[Outcome]]  # a block's number, and the outcome of each of its chunks

_CONNECT_SECONDS = 15


def numerical_versions() -> dict[str, str]:
    """Of the libraries that the simulated numbers depend on."""
    return {"lifedist": lifedist.__version__, "numpy": np.__version__, "scipy": scipy.__version__}


@cache
def _threads() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


class _Task:
    """A call that Dask passes on whole, without searching its arguments for other tasks."""

    def __init__(self, number: int, block: Block, versions: Mapping[str, str]) -> None:
        self._number, self._block, self._versions = number, block, versions

    def __call__(self) -> Finished:
        if (here := numerical_versions()) != self._versions:
            raise StudyError(
                f"A worker has {here}, but the study began with {self._versions}. "
                "Install the same versions on every worker."
            )
        # A sum that is split among threads rounds differently, and the cores are taken anyway.
        with _threads().limit(limits=1):
            return self._number, [simulate(chunk) for chunk in self._block]


def run(
    blocks: Sequence[Block], workers: int | None, scheduler: Any
) -> Generator[Finished, None, None]:
    """The blocks, in the order in which they finish."""
    versions = numerical_versions()
    tasks = (_Task(number, block, versions) for number, block in enumerate(blocks))
    if blocks and scheduler is not None:
        yield from _on_cluster(tasks, scheduler)
    elif len(blocks) > 1 and workers != 1:
        yield from _in_processes(tasks, workers, len(blocks))
    else:
        yield from (task() for task in tasks)


def _in_processes(tasks: Iterator[_Task], workers: int | None, count: int) -> Iterator[Finished]:
    from joblib import Parallel, cpu_count, delayed, parallel_config

    workers = min(workers or cpu_count(), count)
    watch = {"initializer": _end_with, "initargs": (os.getpid(),)}
    with parallel_config("loky", inner_max_num_threads=1, **watch):
        parallel = Parallel(workers, return_as="generator_unordered", batch_size=1)
    try:
        yield from parallel(delayed(task)() for task in tasks)
    except BrokenExecutor:
        raise StudyError(
            "A worker process was killed, perhaps for lack of memory. Finished work is saved: "
            "run the study again to resume it, with fewer workers if need be."
        ) from None


def _end_with(caller: int) -> None:
    """A worker would otherwise linger for minutes after its caller has been killed."""

    def watch() -> None:
        while os.getppid() == caller:
            time.sleep(0.5)
        os._exit(1)

    # On Windows a launcher may stand between the two, and an orphan keeps its parent's number.
    if os.name == "posix":
        Thread(target=watch, daemon=True).start()


def _on_cluster(tasks: Iterator[_Task], scheduler: Any) -> Iterator[Finished]:
    """`scheduler` is an address, or a Dask client or cluster. Dask reruns what a worker loses."""
    try:
        from distributed import Client, KilledWorker, as_completed
    except ImportError:
        raise StudyError("A scheduler needs Dask: pip install 'lifedist[dask]'") from None
    with ExitStack() as stack:
        try:
            client = scheduler
            if not isinstance(client, Client):
                client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
                stack.callback(client.close)
        except (OSError, TypeError, ValueError) as error:
            raise StudyError(
                f"Cannot reach a Dask scheduler at {scheduler}: {error}. Give the address that "
                "`dask scheduler` prints."
            ) from None
        running = as_completed(loop=client.loop)

        def top_up() -> None:
            # A few tasks for each thread keep the cluster busy and the results held there few.
            room = max(8, 3 * sum(client.nthreads().values())) - running.count()
            for task in islice(tasks, max(room, 0)):
                running.add(client.submit(task, pure=False))

        try:
            top_up()
            for future in running:
                yield future.result()
                future.release()
                top_up()
        except (KilledWorker, CancelledError, OSError) as error:
            raise StudyError(
                f"The cluster lost a task ({error}). Finished work is saved: check the cluster, "
                "and run the study again to resume it."
            ) from None
