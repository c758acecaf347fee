"""Read every table, view and ready query of the example: as it is, renamed, and attached.

It needs only DuckDB, so that it can try an old client.
"""

import shutil
import tempfile
from pathlib import Path

import duckdb

ROOT = Path(__file__).parents[1]
EXAMPLE = ROOT / "warehouse.duckdb.example"


def read_all(connection: duckdb.DuckDBPyConnection) -> list[int]:
    """The number of rows in each."""
    relations = connection.execute(
        "select table_catalog, table_schema, table_name from information_schema.tables order by all"
    ).fetchall()
    statements = [
        *('select t::varchar from "{}"."{}"."{}" as t'.format(*name) for name in relations),
        *(file.read_text(encoding="utf-8") for file in sorted(ROOT.glob("sql/queries/*.sql"))),
    ]
    return [len(connection.execute(statement).fetchall()) for statement in statements]


def read_each_way() -> list[int]:
    with duckdb.connect(str(EXAMPLE), read_only=True) as connection:
        counts = read_all(connection)
    with tempfile.TemporaryDirectory() as scratch:
        renamed = shutil.copy(EXAMPLE, Path(scratch, "renamed.db"))
        with duckdb.connect(str(renamed), read_only=True) as connection:
            assert read_all(connection) == counts
        with duckdb.connect() as connection:
            # Before 1.2, DuckDB looks for any view's tables in the database that is in use.
            connection.execute(f"attach '{renamed}' as other (read_only); use other")
            assert read_all(connection) == counts
    return counts


if __name__ == "__main__":
    print(f"DuckDB {duckdb.__version__} read {len(read_each_way())} tables, views and queries.")
