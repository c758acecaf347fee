"""Checksums of a run's rows, which show whether they were edited after the run.

A stage puts those of its tables in `results.checksums`. The finished run is then sealed: the rest
of its rows, that table's among them, get theirs in `meta.seals`.
"""

import hashlib
from collections.abc import Collection, Iterable

import duckdb

from planner.warehouse.connection import Connection, literal, literals, quoted

BOOKKEEPING = ("runs", "stages", "checksums")
"""The tables that say what a run is and what it wrote."""
ADOPTIONS = "meta.adoptions"

_RECORDED = """
    select table_name, column_names, checksum from results.checksums where run_id = {0:d}
    union all
    select table_name, column_names, checksum from meta.seals
    where run_id = {0:d} and table_name <> 'meta.adoptions'
"""


def record_checksum(connection: Connection, run_id: int, table: str) -> None:
    connection.execute(f"insert into results.checksums {_entry(connection, run_id, table)}")


def seal_run(
    connection: Connection, run_id: int, tables: Collection[str], *, is_from_migration: bool = False
) -> None:
    """Cover the bookkeeping, and each of the tables that holds rows of the run with no checksum."""
    uncovered = set(tables) - covered_tables(connection, run_id)
    for table in sorted({*BOOKKEEPING, *tables_with_rows(connection, run_id, uncovered)}):
        entry = _entry(connection, run_id, table)
        connection.execute(f"insert into meta.seals {entry}, {is_from_migration}")


def covered_tables(connection: Connection, run_id: int) -> set[str]:
    return {table for table, *_ in connection.execute(_RECORDED.format(run_id)).fetchall()}


def tables_with_rows(connection: Connection, run_id: int, tables: Collection[str]) -> set[str]:
    probes = [
        f"(select {literal(table)} from results.{quoted(table)} where run_id = {run_id:d} limit 1)"
        for table in tables
    ]
    found = connection.execute(" union all ".join(probes)).fetchall() if probes else []
    return {table for (table,) in found}


def edited_tables(connection: Connection, run_id: int, tables: Collection[str]) -> list[str]:
    """Those of the tables whose rows are not as the run wrote them, or that lack a checksum."""
    intact = {
        table
        for table, columns, stored in connection.execute(_RECORDED.format(run_id)).fetchall()
        if table in tables and _current_checksum(connection, run_id, table, columns) == stored
    }
    return sorted(set(tables) - intact)


def seal_of(connection: Connection, run_id: int) -> str:
    """A SHA-256 of all the rows of an intact run, to be kept outside the warehouse.

    A sum of MD5 hashes is quick and shows any accident, but rows could be forged to match it.
    """
    digest = hashlib.sha256()
    for table, columns, _ in sorted(connection.execute(_RECORDED.format(run_id)).fetchall()):
        # With its length before each cell, no text can pass from one cell to the next.
        cells = [f"length({cell}) || ':' || {cell}" for cell in _cells(columns.split(","))]
        ((rows,),) = connection.execute(f"""
            select sha256(string_agg(row_hash, '' order by row_hash)) from (
                select sha256(concat({", ".join(cells)})) as row_hash
                from results.{quoted(table)} where run_id = {run_id:d}
            )
        """).fetchall()
        digest.update(f"{literals(table, columns, rows)}\n".encode())
    return digest.hexdigest()


def checksum_of(columns: Iterable[str]) -> str:
    """As an SQL aggregate. By MD5, since DuckDB's own hash may change between versions."""
    row = f"concat_ws(chr(31), {', '.join(_cells(columns))})"
    return f"count(*) || ':' || coalesce(sum(md5_number_lower({row})), 0)"


def _cells(columns: Iterable[str]) -> list[str]:
    return [f"coalesce({quoted(name)}::varchar, chr(0))" for name in columns]


def _entry(connection: Connection, run_id: int, table: str) -> str:
    columns = connection.sql(f"select * exclude (run_id) from results.{quoted(table)}").columns
    checksum = _checksum_query(run_id, table, columns)
    return f"select {run_id:d}, {literal(table)}, {literal(','.join(columns))}, ({checksum})"


def _current_checksum(connection: Connection, run_id: int, table: str, columns: str) -> str | None:
    """None if the table or one of the columns is gone."""
    try:
        query = _checksum_query(run_id, table, columns.split(","))
        return str(connection.execute(query).fetchall()[0][0])
    except (duckdb.CatalogException, duckdb.BinderException, duckdb.ParserException):
        return None


def _checksum_query(run_id: int, table: str, columns: list[str]) -> str:
    return f"select {checksum_of(columns)} from results.{quoted(table)} where run_id = {run_id:d}"
