"""What a scheduler needs to know of a finished run, as plain values for JSON.

It reads with SQL alone, to keep an idle rerun quick.
"""

import math
from pathlib import Path
from typing import Any

from planner.warehouse.connection import Connection
from planner.warehouse.reading import open_warehouse, read_metrics


def run_facts(warehouse: Path, run_id: int) -> dict[str, Any]:
    of_run = f"run_id = {run_id:d}"
    with open_warehouse(warehouse) as connection:
        (run,) = _records(
            connection,
            f"""
            select run_id, kind, name, status,
                strftime(started_at, '%Y-%m-%dT%H:%M:%SZ') as started_at,
                strftime(finished_at, '%Y-%m-%dT%H:%M:%SZ') as finished_at,
                (select run_id from meta.adopted_run) as adopted_run_id
            from results.runs where {of_run}
            """,
        )
        is_comparable = run["kind"] == "plan" and run["adopted_run_id"] is not None
        return run | {
            "warehouse": str(warehouse.resolve()),
            "circuits_changed_from_adopted": (
                _circuits_changed(connection, run["adopted_run_id"], run_id)
                if is_comparable
                else None
            ),
            "stages": _records(
                connection,
                f"select stage, is_reused, duration_s from results.stages where {of_run}",
            ),
            "warnings": _records(
                connection,
                "select check_name, offending_count, message from results.validation_findings"
                f" where {of_run} and not is_passed order by check_name",
            ),
            "metrics": {
                method: {name: each if math.isfinite(each) else None for name, each in of.items()}
                for method, of in read_metrics(connection, run_id).items()
            },
        }


def _circuits_changed(connection: Connection, before: int, after: int) -> int:
    """Those whose measures differ between the two recommendations, whatever the dates."""
    ((count,),) = connection.execute(f"""
        select count(distinct circuit_id) from (
            select circuit_id from (
                select run_id, method, circuit_id, measure, '' as part
                from results.decision_measures
                union select run_id, method, circuit_id, unnest(['sectionalize', equipment]), ''
                from results.circuit_years where equipment <> 'none'
                union select run_id, method, circuit_id, measure, part from results.construction
            )
            where method = 'robust' and run_id in ({before:d}, {after:d})
            group by circuit_id, measure, part
            having count_if(run_id = {before:d}) <> count_if(run_id = {after:d})
        )
    """).fetchall()
    return int(count)


def _records(connection: Connection, query: str) -> list[dict[str, Any]]:
    rows = connection.sql(query)
    return [dict(zip(rows.columns, row, strict=True)) for row in rows.fetchall()]
