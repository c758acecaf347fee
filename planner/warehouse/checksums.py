"""Checksums of a run's rows, which show whether they were edited after the run."""

from collections.abc import Collection

from planner.warehouse.connection import Connection, literal, quoted


def record_checksum(connection: Connection, run_id: int, table: str) -> None:
    columns = [name for name in connection.table(f"results.{table}").columns if name != "run_id"]
    connection.execute(
        f"insert into results.checksums select {run_id:d}, {literal(table)},"
        f" {literal(','.join(columns))}, ({_checksum(run_id, table, columns)})"
    )


def edited_tables(connection: Connection, run_id: int, tables: Collection[str]) -> list[str]:
    """Those of the tables whose rows are not as the run wrote them, or that lack a checksum."""
    stored = connection.execute(
        "select table_name, column_names, checksum from results.checksums"
        f" where run_id = {run_id:d}"
    ).fetchall()
    intact = {
        table
        for table, columns, checksum in stored
        if table in tables
        and connection.sql(_checksum(run_id, table, columns.split(","))).fetchone() == (checksum,)
    }
    return sorted(set(tables) - intact)


def _checksum(run_id: int, table: str, columns: list[str]) -> str:
    """By MD5, since DuckDB's own hash may change from one version to the next."""
    cells = ", ".join(f"coalesce({quoted(name)}::varchar, chr(0))" for name in columns)
    total = f"coalesce(sum(md5_number_lower(concat_ws(chr(31), {cells}))), 0)"
    rows = f"results.{quoted(table)} where run_id = {run_id:d}"
    return f"select count(*) || ':' || {total} from {rows}"
