"""Opening a warehouse for reading, and finding a run in it."""

from pathlib import Path

from planner.common.errors import InputError
from planner.warehouse.connection import Connection, connect
from planner.warehouse.migrations import format_version, is_current
from planner.warehouse.publishing import publishing


def open_warehouse(path: Path) -> Connection:
    """A read-only connection. A warehouse in an older format is migrated first."""
    if not path.is_file():
        raise InputError(
            f"There is no warehouse at {path}. Name one with --warehouse, or make one with "
            "`planner run` or `planner demo`."
        )
    with connect(path, is_read_only=True) as connection:
        version = format_version(connection, path)
    if version == 0:
        raise InputError(f"{path} is empty. Fill it with `planner run`.")
    if not is_current(version):
        with publishing(path):
            pass
    return connect(path, is_read_only=True)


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


def read_metrics(connection: Connection, run_id: int) -> dict[str, dict[str, float]]:
    """By method, with robust and ranking first, and then by metric."""
    metrics: dict[str, dict[str, float]] = {}
    for method, metric, value in connection.execute(
        f"select method, metric, value from results.metrics where run_id = {run_id:d}"
        " order by method <> 'robust', method <> 'ranking', method"
    ).fetchall():
        metrics.setdefault(method, {})[metric] = value
    return metrics
