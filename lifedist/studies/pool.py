"""Sharing out chunks among processes, or over a Dask cluster."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from functools import cache
from itertools import islice
from platform import python_version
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


def _work(number: int, block: Block, expected: Mapping[str, str]) -> Finished:
    if (here := numerical_versions()) != expected:
        raise StudyError(
            f"A worker has {here} under Python {python_version()}, but the study began with "
            f"{expected}. Install the same versions on every worker."
        )
    # A sum that is split among threads rounds differently, and the cores are taken anyway.
    with _threads().limit(limits=1):
        return number, [simulate(chunk) for chunk in block]


def run_locally(blocks: Iterable[Block], workers: int) -> Iterator[Finished]:
    versions = numerical_versions()
    if workers == 1:
        yield from (_work(number, block, versions) for number, block in enumerate(blocks))
        return
    from concurrent.futures import BrokenExecutor

    from joblib import Parallel, delayed, parallel_config

    with parallel_config("loky", inner_max_num_threads=1):
        parallel = Parallel(workers, return_as="generator_unordered", batch_size=1)
    try:
        yield from parallel(delayed(_work)(i, block, versions) for i, block in enumerate(blocks))
    except BrokenExecutor:
        raise StudyError(
            "A worker process was killed, perhaps for lack of memory. Finished work is saved: "
            "run the study again to resume it, with fewer workers if need be."
        ) from None


def run_on_cluster(blocks: Iterable[Block], scheduler: Any) -> Iterator[Finished]:
    """`scheduler` is an address, or a Dask client or cluster. Dask reruns what a worker loses."""
    try:
        from distributed import Client, KilledWorker, as_completed
    except ImportError:
        raise StudyError("A scheduler needs Dask: pip install 'lifedist[dask]'") from None
    from concurrent.futures import CancelledError

    versions, waiting = numerical_versions(), enumerate(blocks)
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
            for number, block in islice(waiting, max(room, 0)):
                running.add(client.submit(_Task(number, block, versions), pure=False))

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


class _Task:
    """A call that Dask passes on whole, without searching its arguments for other tasks."""

    def __init__(self, *arguments: Any) -> None:
        self._arguments = arguments

    def __call__(self) -> Finished:
        return _work(*self._arguments)
