"""Choosing the runs that may go, and deleting every row of them."""

from dataclasses import dataclass
from datetime import datetime

from planner.warehouse.catalog import shared_tables
from planner.warehouse.connection import Connection, literal, literals
from planner.warehouse.migrations import drop_empty_retired_tables
from planner.warehouse.runs import known_run_ids, tables_of_runs, utc_now


@dataclass(frozen=True)
class OldRun:
    """Only the id is known of a run whose row was deleted by hand."""

    run_id: int
    kind: str | None = None
    status: str | None = None
    name: str | None = None
    finished_at: datetime | None = None


def old_runs(connection: Connection, keep: int) -> list[OldRun]:
    """All but the newest of each kind, those ever adopted, and the control room's lists.

    Failed runs are counted apart, so that a week of failures does not push out the last plan.
    """
    rows = connection.execute("""
        select run_id, kind, status, name, finished_at,
            row_number() over (partition by kind, status order by run_id desc)
        from results.runs
    """).fetchall()
    listed = {row[0]: OldRun(*row[:-1]) for row in rows}
    kept = {run_id for run_id, kind, *_, place in rows if place <= keep or kind == "advise"}
    kept |= {run_id for (run_id,) in connection.sql("select run_id from meta.adoptions").fetchall()}
    return [
        listed.get(each, OldRun(each)) for each in known_run_ids(connection) if each not in kept
    ]


def delete_runs(connection: Connection, run_ids: list[int]) -> None:
    if not run_ids:
        return
    condition = f"run_id in {literals(*run_ids)}"
    for table in tables_of_runs(connection):
        connection.execute(f"delete from {table} where {condition}")
    for table in shared_tables():
        connection.execute(
            f"delete from shared.{table} where run_id not in"
            f" (select source_run_id from meta.shared_rows where table_name = {literal(table)})"
        )
    connection.execute(f"""
        delete from meta.checksums where {condition} and origin <> 'adoption';
        insert into meta.pruned_runs select unnest({run_ids}), {literal(utc_now())}
    """)
    drop_empty_retired_tables(connection)
