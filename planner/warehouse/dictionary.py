"""The data dictionary, as the warehouse's own comments give it."""

import polars as pl

from planner.warehouse.connection import Connection

_COLUMNS = """
    with relations as (
        select table_oid, comment from duckdb_tables()
        union all
        select view_oid, comment from duckdb_views()
    )
    select
        schema_name,
        table_name,
        relations.comment as table_comment,
        column_name,
        lower(data_type) as data_type,
        columns.comment as column_comment
    from duckdb_columns() as columns
    join relations using (table_oid)
    where database_name = current_database() and not internal
    order by schema_name, table_name, column_index
"""


def data_dictionary(connection: Connection) -> pl.DataFrame:
    """One row for each column of each table and view."""
    return connection.sql(_COLUMNS).pl()
