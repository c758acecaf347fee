"""The one way to run many independent tasks: in this process, on local workers or on a cluster."""

import logging
import pickle
from collections.abc import Callable, Generator, Hashable, Iterator, Mapping
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeVar

from planner.common.errors import InputError, PlannerError
from planner.common.progress import Progress, silent
from planner.common.threads import one_thread
from planner.common.version import __version__

if TYPE_CHECKING:
    from distributed import Client

Key = TypeVar("Key", bound=Hashable)
Argument = TypeVar("Argument")
Result = TypeVar("Result")

_LOOPBACK = "127.0.0.1"
_CONNECT_TIMEOUT_S = 10
_PROGRESS_LINES = 20
_MOST_WORKERS = 512


@dataclass(frozen=True)
class Cluster:
    """Where tasks run."""

    workers: int | None = None
    """Local worker processes: one for each core if None, and this process itself if 1."""
    scheduler: str | None = None
    """The address of a Dask scheduler to use instead."""

    def __post_init__(self) -> None:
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

    `function` must be safe to repeat, as a lost worker's task is run again. It is sent once, so
    bind what all tasks share to it with `functools.partial`. A task's error is raised here.
    """
    from dask.system import CPU_COUNT

    total = len(arguments)
    workers = min(cluster.workers or CPU_COUNT, total)
    if not total or (cluster.scheduler is None and workers == 1):
        results = ((key, _call(function, argument)) for key, argument in arguments.items())
    else:
        results = _on_dask(function, arguments, workers, cluster.scheduler, progress)
    try:
        for done, result in enumerate(results, start=1):
            if done * _PROGRESS_LINES // total > (done - 1) * _PROGRESS_LINES // total:
                progress(f"  {done:,} of {total:,} tasks done")
            yield result
    finally:
        results.close()


def _call(function: Callable[[Argument], Result], argument: Argument) -> Result:
    with one_thread():
        return function(argument)


def _on_dask(
    function: Callable[[Argument], Result],
    arguments: Mapping[Key, Argument],
    workers: int,
    scheduler: str | None,
    progress: Progress,
) -> Generator[tuple[Key, Result], None, None]:
    from distributed import KilledWorker, as_completed
    from distributed.client import ClosedClientError
    from distributed.comm.core import CommClosedError

    with _client(workers, scheduler, progress) as client:
        try:
            # A task, since scattered data would be lost with the workers that hold it. As bytes,
            # since Dask would search lists and dictionaries for the names of other tasks.
            shared = client.submit(bytes, pickle.dumps(function), pure=False)
            keys = {
                client.submit(_work, __version__, shared, pickle.dumps(argument), pure=False): key
                for key, argument in arguments.items()
            }
            for future in as_completed(keys, loop=client.loop):
                yield keys.pop(future), future.result()
        except KilledWorker:
            raise PlannerError(
                "One task ended every worker that tried it, most likely for want of memory. "
                "Try again with fewer workers."
            ) from None
        except (CancelledError, ClosedClientError, CommClosedError):
            raise PlannerError(
                "The Dask scheduler was lost, or cancelled the work. Finished tasks are kept, so "
                "run the command again when it is back."
            ) from None


def _work(version: str, function: bytes, argument: bytes) -> Any:
    if version != __version__:
        raise PlannerError(
            f"A worker has wildfire-planner {__version__}. Install {version} there, as here."
        )
    return _call(pickle.loads(function), pickle.loads(argument))


@contextmanager
def _client(workers: int, scheduler: str | None, progress: Progress) -> Iterator["Client"]:
    import dask
    from distributed import Client, LocalCluster

    with ExitStack() as stack:
        quiet = {
            "distributed.admin.large-graph-warning-threshold": "1GB",
            "distributed.worker.profile.enabled": False,
            "distributed.admin.system-monitor.gil.enabled": False,
        }
        stack.enter_context(dask.config.set(quiet))
        if scheduler is None:
            progress(f"Starting {workers} workers")
            local = LocalCluster(
                n_workers=workers,
                threads_per_worker=1,
                memory_limit=0,
                host=_LOOPBACK,
                dashboard_address=f"{_LOOPBACK}:0",
                scheduler_kwargs={"dashboard": False},
                silence_logs=logging.CRITICAL,
            )
            yield stack.enter_context(Client(stack.enter_context(local), set_as_default=False))
            return
        try:
            client = Client(scheduler, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise InputError(
                f"--scheduler {scheduler} cannot be reached ({error}). Give the address that "
                "`dask scheduler` printed, or leave the flag out to work on this machine."
            ) from None
        stack.enter_context(client)
        if not client.nthreads():
            progress(f"Waiting for a worker to join {scheduler}")
        yield client
