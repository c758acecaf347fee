"""The one way to run many independent tasks: in this process, on local workers or on a cluster."""

import multiprocessing
import os
import pickle
import signal
import sys
import threading
from collections.abc import Callable, Generator, Hashable, Iterator, Mapping
from concurrent import futures
from dataclasses import dataclass
from multiprocessing.connection import Connection
from typing import Any, TypeVar

from planner.common import __version__
from planner.common.errors import InputError, PlannerError
from planner.common.progress import Progress, Step, silent

Key = TypeVar("Key", bound=Hashable)
Argument = TypeVar("Argument")
Result = TypeVar("Result")

_CONNECT_TIMEOUT_S = 10
_PROGRESS_LINES = 20
_MOST_WORKERS = 512
_MOST_WORKERS_ON_WINDOWS = 61
_LOCAL_TRIES = 4
_WORKERS_LOST = (
    "The workers were ended again and again, most likely for want of memory. Try again with fewer "
    "workers."
)


@dataclass(frozen=True)
class Cluster:
    """Where tasks run."""

    workers: int | None = None
    """Local worker processes: one for each core if None, and this process itself if 1."""
    scheduler: str | None = None
    """The address of a Dask scheduler to use instead."""

    def __post_init__(self) -> None:
        if self.workers is not None and self.workers < 1:
            raise InputError(f"--workers is {self.workers}. Give 1 or more.")
        if (self.workers or 0) > _MOST_WORKERS:
            raise InputError(
                f"--workers {self.workers} is past the limit of {_MOST_WORKERS}. Give no more than "
                "this machine has cores, or use --scheduler."
            )


def run_tasks(
    function: Callable[[Argument], Result],
    arguments: Mapping[Key, Argument],
    cluster: Cluster,
    progress: Progress = silent,
) -> Iterator[tuple[Key, Result]]:
    """Yield each key with `function(argument)`, in the order in which they finish.

    `function` must be safe to repeat, as a lost worker's task is run again. It is pickled once, so
    bind what all tasks share to it with `functools.partial`. A task's error is raised here.
    """
    # Unlike os.cpu_count, Polars heeds the share of the cores that a container is given.
    from polars import thread_pool_size

    total = len(arguments)
    workers = min(cluster.workers or thread_pool_size(), total)
    results: Generator[tuple[Key, Result], None, None]
    if total and cluster.scheduler is not None:
        results = _on_dask(pickle.dumps(function), arguments, cluster.scheduler, progress)
    elif workers > 1:
        results = _on_local_workers(pickle.dumps(function), arguments, workers, progress)
    else:
        results = ((key, _call(function, argument)) for key, argument in arguments.items())
    try:
        for done, result in enumerate(results, start=1):
            if done * _PROGRESS_LINES // total > (done - 1) * _PROGRESS_LINES // total:
                progress(Step(f"{done:,} of {total:,} tasks done", done / total))
            yield result
    finally:
        results.close()


def _call(function: Callable[[Argument], Result], argument: Argument) -> Result:
    from planner.common.arrays import one_thread

    with one_thread():
        return function(argument)


def _work(version: str, function: bytes, argument: bytes) -> Any:
    """One task, as a worker runs it."""
    if version != __version__:
        raise PlannerError(
            f"A worker has wildfire-planner {__version__}. Install {version} there, as here."
        )
    return _call(pickle.loads(function), pickle.loads(argument))


def _on_local_workers(
    function: bytes, arguments: Mapping[Key, Any], workers: int, progress: Progress
) -> Generator[tuple[Key, Any], None, None]:
    """The tasks' results. One lost worker breaks a whole pool, so a new pool does what is left."""
    if sys.platform == "win32":
        workers = min(workers, _MOST_WORKERS_ON_WINDOWS)
    # A fork would copy the locks that the threads of Polars and DuckDB hold.
    context = multiprocessing.get_context("spawn")
    pending = {key: pickle.dumps(argument) for key, argument in arguments.items()}
    for _ in range(_LOCAL_TRIES):
        progress(Step(f"Starting {workers} workers"))
        watched, held = context.Pipe(duplex=False)
        pool = futures.ProcessPoolExecutor(workers, context, _end_with_caller, (watched,))
        # `held` closes first, so that an error or Ctrl-C need not wait for the running tasks.
        with watched, pool, held:
            try:
                keys = {pool.submit(_work, __version__, function, pending[k]): k for k in pending}
                for future in futures.as_completed(keys):
                    key, result = keys.pop(future), future.result()
                    del pending[key]
                    yield key, result
            except futures.BrokenExecutor:
                progress("A worker was lost")
            else:
                pool.shutdown()
                return
    raise PlannerError(_WORKERS_LOST)


def _end_with_caller(pipe: Connection) -> None:
    """Have this worker end when the caller closes the pipe or is killed, and not on Ctrl-C."""

    def watch() -> None:
        multiprocessing.connection.wait([pipe])
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def _on_dask(
    function: bytes, arguments: Mapping[Key, Any], scheduler: str, progress: Progress
) -> Generator[tuple[Key, Any], None, None]:
    import dask
    from distributed import Client, KilledWorker, as_completed
    from distributed.client import ClosedClientError
    from distributed.comm.core import CommClosedError

    try:
        client = Client(scheduler, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"--scheduler {scheduler} cannot be reached ({error}). Give the address that "
            "`dask scheduler` printed, or leave the flag out to work on this machine."
        ) from None
    with client, dask.config.set({"distributed.admin.large-graph-warning-threshold": "1GB"}):
        if not client.nthreads():
            progress(f"Waiting for a worker to join {scheduler}")
        try:
            # A task, since scattered data would be lost with the workers that hold it. As bytes,
            # since Dask would search lists and dictionaries for the names of other tasks.
            shared = client.submit(bytes, function, pure=False)
            keys = {
                client.submit(_work, __version__, shared, pickle.dumps(argument), pure=False): key
                for key, argument in arguments.items()
            }
            for future in as_completed(keys, loop=client.loop):
                yield keys.pop(future), future.result()
        except KilledWorker:
            raise PlannerError(_WORKERS_LOST) from None
        except (futures.CancelledError, ClosedClientError, CommClosedError):
            raise PlannerError(
                "The Dask scheduler was lost, or cancelled the work. Finished tasks are kept, so "
                "run the command again when it is back."
            ) from None
