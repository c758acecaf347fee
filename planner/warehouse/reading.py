"""Opening a warehouse for reading, and finding a run in it."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from planner.common.errors import BusyError, InputError
from planner.common.paths import RUN_NAMES, WAREHOUSE_NAME
from planner.common.progress import waiting, when_free
from planner.warehouse.connection import Connection, PendingLogError, connect
from planner.warehouse.migrations import format_version, is_current
from planner.warehouse.publishing import copy_with_log, publishing

_COPY_TRIES = 5


def open_warehouse(path: Path) -> Connection:
    """A read-only connection. A warehouse in an older format is migrated first."""
    if not path.is_file():
        raise InputError(
            f"There is no warehouse at {path}. Name one with --warehouse, or make one with "
            "`planner run` or `planner demo`."
        )
    with suppress(PendingLogError), ExitStack() as stack:
        connection = stack.enter_context(_view(path))
        version = format_version(connection, path)
        if version == 0:
            raise InputError(f"{path} is empty. Fill it with `planner run`.")
        if is_current(version):
            stack.pop_all()
            return connection
    # Publishing takes in a crashed writer's log, and migrates.
    with publishing(path):
        pass
    return _view(path)


@contextmanager
def reading_at_once(
    path: Path, opening: Callable[[Path], Connection] = open_warehouse
) -> Iterator[Connection]:
    """A read-only connection at once: to a private copy, if a writer keeps readers out."""
    with ExitStack() as stack:
        try:
            with waiting(0):
                connection = opening(path)
        except BusyError:
            copy = Path(stack.enter_context(TemporaryDirectory(prefix="planner-")), WAREHOUSE_NAME)
            if not any(copy_with_log(path.resolve(), copy) for _ in range(_COPY_TRIES)):
                raise
            connection = opening(copy)
        yield stack.enter_context(connection)


def _view(path: Path) -> Connection:
    return when_free(lambda: connect(path, is_read_only=True))


def open_sealed(path: Path) -> Connection:
    """A read-only connection that can reach no other file, and no network."""
    connection = open_warehouse(path)
    connection.execute("set autoload_known_extensions = false; set enable_external_access = false")
    return connection


def find_plan_run(connection: Connection, run_id: int | None = None) -> int:
    """The given run, if it is a completed plan, or else the newest such."""
    rows = connection.execute(
        "select run_id from results.runs where kind = 'plan' and status = 'completed' order by 1"
    ).fetchall()
    run_ids = [int(found) for (found,) in rows]
    if not run_ids:
        raise InputError("The warehouse holds no completed plan. Make one with `planner run`.")
    if run_id is not None and run_id not in run_ids:
        newest = ", ".join(map(str, run_ids[-10:]))
        raise InputError(f"Run {run_id} is not a completed plan. The newest that are: {newest}.")
    return run_ids[-1] if run_id is None else run_id


def run_named(warehouse: Path, name: str) -> int:
    """The id of the plan that is called `adopted` or `latest`."""
    if name not in RUN_NAMES:
        raise InputError(f"{name!r} names no run. Give a run's id, adopted or latest.")
    with reading_at_once(warehouse) as connection:
        if name == "latest":
            return find_plan_run(connection)
        adopted = connection.execute("select run_id from meta.adopted_run").fetchone()
    if adopted is None:
        raise InputError(f"No plan is adopted in {warehouse}. Adopt one with `planner adopt RUN`.")
    return int(adopted[0])


def read_metrics(connection: Connection, run_id: int) -> dict[str, dict[str, float]]:
    """A run's figures by method, with robust and ranking first, and then by metric."""
    metrics: dict[str, dict[str, float]] = {}
    for method, metric, value in connection.execute(
        f"select method, metric, value from results.metrics where run_id = {run_id:d}"
        " order by method <> 'robust', method <> 'ranking', method"
    ).fetchall():
        metrics.setdefault(method, {})[metric] = value
    return metrics
