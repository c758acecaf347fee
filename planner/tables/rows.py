"""Reading one run's rows from a result table, and putting rows together."""

from collections.abc import Mapping, Sequence

import polars as pl

from planner.warehouse.connection import Connection


def result_rows(
    connection: Connection, table: str, run_id: int, order: str = "all"
) -> pl.DataFrame:
    """A run's rows, by default sorted by the table's columns, of which its grain comes first."""
    own = f"select * exclude (run_id) from results.{table} where run_id = {run_id:d}"
    return connection.sql(f"{own} order by {order}").pl()


def stacked(each: Sequence[Mapping[str, pl.DataFrame]]) -> dict[str, pl.DataFrame]:
    """Each table's rows from all the sets of tables that have it."""
    names = dict.fromkeys(name for tables in each for name in tables)
    return {
        name: pl.concat((own[name] for own in each if name in own), how="diagonal_relaxed")
        for name in names
    }
