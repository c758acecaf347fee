"""Choosing the runs that may go, and deleting every row of them."""

from dataclasses import dataclass
from datetime import datetime

from planner.warehouse.connection import Connection, literal, literals
from planner.warehouse.migrations import result_tables
from planner.warehouse.runs import known_run_ids, utc_now
from planner.warehouse.sharing import shared_tables, unlink_runs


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
    for table in set(result_tables()) - shared_tables(connection):
        connection.execute(f"delete from results.{table} where {condition}")
    unlink_runs(connection, condition)
    connection.execute(f"""
        delete from meta.seals where {condition} and table_name <> 'meta.adoptions';
        delete from meta.run_folders where {condition};
        insert into meta.pruned_runs select unnest({run_ids}), {literal(utc_now())}
    """)
