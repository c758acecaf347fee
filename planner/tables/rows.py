"""Reading one run's rows from a result table."""

import polars as pl

from planner.warehouse.connection import Connection


def result_rows(connection: Connection, table: str, run_id: int) -> pl.DataFrame:
    """In the order of the table's columns, whose grain comes first."""
    query = f"select * exclude (run_id) from results.{table} where run_id = ? order by all"
    return connection.execute(query, [run_id]).pl()
