"""A hash of the raw tables and the dbt models, which shows whether anyone has edited them."""

from planner.common.fingerprints import fingerprint
from planner.common.paths import DBT_PROJECT
from planner.ingest.raw.schema import RAW_TABLES
from planner.warehouse.connection import Connection


def contents_fingerprint(connection: Connection) -> str:
    """Tables count by their rows, in any order, and views by their SQL. An analyst's do not."""
    models = (DBT_PROJECT / "models").glob("*/*.sql")
    ours = {f"raw.{name}" for name in RAW_TABLES}
    ours |= {f"{sql.parent.name}.{sql.stem}" for sql in models}
    present = connection.sql("""
        select schema_name || '.' || table_name, null from duckdb_tables()
        union all
        select schema_name || '.' || view_name, sql from duckdb_views() where not internal
    """).fetchall()
    found = {name: view_sql for name, view_sql in present if name in ours}
    tables = [name for name, view_sql in found.items() if view_sql is None]
    sums = [f"select '{name}', sum(hash(each_row)) from {name} as each_row" for name in tables]
    if sums:
        found.update(connection.sql(" union all ".join(sums)).fetchall())
    return fingerprint(found)
