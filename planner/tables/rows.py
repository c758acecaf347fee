"""Reading one run's rows from a result table, and putting rows together."""

from collections.abc import Iterable

import polars as pl

from planner.warehouse.connection import Connection


def result_rows(connection: Connection, table: str, run_id: int) -> pl.DataFrame:
    """In the order of the table's columns, whose grain comes first."""
    query = f"select * exclude (run_id) from results.{table} where run_id = ? order by all"
    return connection.execute(query, [run_id]).pl()


def keyed(rows: pl.DataFrame, **key: pl.Expr) -> pl.DataFrame:
    """Polars would give a frame without columns one row of the key alone."""
    return rows.with_columns(**key) if rows.width else rows


def stacked(frames: Iterable[pl.DataFrame]) -> pl.DataFrame:
    return pl.concat(frames, how="diagonal_relaxed")
