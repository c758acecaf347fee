"""A warehouse whose runs have made-up rows in every result table that the migrations name."""

from datetime import date, datetime

import polars as pl

from planner.common.progress import silent
from planner.settings import RunSettings, Settings
from planner.warehouse.catalog import stored_tables
from planner.warehouse.checksums import BOOKKEEPING
from planner.warehouse.runs import Run

STAGE_TABLES = [table for table in stored_tables() if table not in BOOKKEEPING]
_CELLS = {
    "varchar": ["a", "b"],
    "blob": [b"\x00", b"\xff"],
    "list": [[1, 2], [3]],
    "boolean": [True, False],
    "date": [date(2024, 1, 1), date(2025, 1, 1)],
    "timestamp": [datetime(2024, 1, 1), datetime(2025, 1, 1)],
}


def columns_of(connection, table):
    rows = connection.sql(f"from results.{table}")
    kinds = dict(zip(rows.columns, (kind.id for kind in rows.types), strict=True))
    del kinds["run_id"]
    return kinds


def start_run(draft, kind="plan"):
    return Run(draft, kind, Settings.model_construct(run=RunSettings()), silent)


def add_run(draft, kind="plan", status="completed", tables=("metrics", "simulated_ignitions")):
    """Runs of the same tables reuse each other's rows."""
    run = start_run(draft, kind)
    if not run.reuse("all", ",".join(tables)):
        rows = {
            table: pl.DataFrame(
                {n: _CELLS.get(k, [1, 2]) for n, k in columns_of(run.connection, table).items()}
            )
            for table in tables
        }
        run.store("all", ",".join(tables), rows)
    run.finish(status)
    return run.run_id
