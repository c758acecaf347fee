"""Checksums of a run's rows in `meta.checksums`, and the seal that is kept outside the file."""

import hashlib
from collections.abc import Iterable
from typing import Literal, NamedTuple

import duckdb

from planner.warehouse.connection import Connection, literal, literals, quoted

BOOKKEEPING = ("runs", "stages")
"""The tables that say what a run is and what it wrote."""
_NO_ROWS = "0:0"

Origin = Literal["stage", "run", "migration", "backfill"]


class Checksum(NamedTuple):
    """A row of `meta.checksums`, which covers one run's rows in one table."""

    run_id: int
    schema_name: str
    table_name: str
    column_names: str
    checksum: str
    origin: Origin
    quick_checksum: str | None

    @property
    def table(self) -> str:
        return f"{self.schema_name}.{self.table_name}"

    @property
    def columns(self) -> list[str]:
        return self.column_names.split(",")

    @property
    def is_empty(self) -> bool:
        return self.checksum == _NO_ROWS

    @property
    def rows(self) -> str:
        """The rows that it covers, as the end of an SQL query."""
        table = f"{quoted(self.schema_name)}.{quoted(self.table_name)}"
        return f"from {table} where run_id = {self.run_id:d}"


def read_checksums(connection: Connection, run_id: int) -> list[Checksum]:
    query = f"from meta.checksums where run_id = {run_id:d} and origin <> 'adoption'"
    return [Checksum(*row) for row in connection.execute(query).fetchall()]


def record_checksums(
    connection: Connection, run_id: int, tables: Iterable[str], origin: Origin
) -> None:
    """Cover the run's rows in these result tables, as they are now."""
    rows = []
    for table in tables:
        columns = columns_of(connection, table)
        checksum = checksum_of(columns)
        ((*sums,),) = connection.execute(
            f"select {checksum}, {_quick_checksum_of(columns, checksum)}"
            f" from results.{quoted(table)} where run_id = {run_id:d}"
        ).fetchall()
        rows.append(literals(run_id, "results", table, ",".join(columns), sums[0], origin, sums[1]))
    if rows:
        connection.execute(f"insert into meta.checksums values {', '.join(rows)}")


def is_intact(connection: Connection, entry: Checksum) -> bool:
    """Whether the rows still have their checksum."""
    found = _aggregate(connection, entry, checksum_of(entry.columns))
    # A retired table is dropped if it is empty.
    return entry.checksum == (found or (_NO_ROWS if entry.schema_name == "retired" else None))


def is_reusable(connection: Connection, entry: Checksum) -> bool:
    """The same by the quick checksum, which only this version of DuckDB is sure to match."""
    quick = _quick_checksum_of(entry.columns, literal(entry.checksum))
    return entry.quick_checksum is not None and (
        _aggregate(connection, entry, quick) == entry.quick_checksum
    )


def seal_of(connection: Connection, run_id: int) -> str:
    """A SHA-256 of all the rows that an intact run wrote, to be kept outside the warehouse.

    A sum of MD5 hashes is quick and shows any accident, but rows could be forged to match it.
    Backfilled rows are left out and retired ones are in, so that no migration changes a seal.
    """
    digest = hashlib.sha256()
    written = [each for each in read_checksums(connection, run_id) if each.origin != "backfill"]
    for entry in sorted(written, key=lambda each: each.table_name):
        # With its length before each cell, no text can pass from one cell to the next.
        cells = ", ".join(f"length({cell}) || ':' || {cell}" for cell in _cells(entry.columns))
        query = f"""
            select sha256(string_agg(row_hash, '' order by row_hash))
            from (select sha256(concat({cells})) as row_hash {entry.rows})
        """
        rows = None if entry.is_empty else connection.execute(query).fetchall()[0][0]
        digest.update(f"{literals(entry.table_name, entry.column_names, rows)}\n".encode())
    return digest.hexdigest()


def holdings(
    connection: Connection, tables: Iterable[str], run_id: int | None = None
) -> set[tuple[int, str]]:
    """Each run with each of the tables, by full name, that holds rows of it."""
    where = "" if run_id is None else f"where run_id = {run_id:d}"
    probes = [f"select distinct run_id, {literal(table)} from {table} {where}" for table in tables]
    return set(connection.execute(" union all ".join(probes)).fetchall()) if probes else set()


def columns_of(connection: Connection, table: str) -> list[str]:
    """The columns of a result table, without run_id."""
    return connection.sql(f"select * exclude (run_id) from results.{quoted(table)}").columns


def checksum_of(columns: Iterable[str]) -> str:
    """The checksum as an SQL aggregate. By MD5, as DuckDB's hash may change between versions."""
    row = f"concat_ws(chr(31), {', '.join(_cells(columns))})"
    return f"count(*) || ':' || coalesce(sum(md5_number_lower({row})), 0)"


def _quick_checksum_of(columns: Iterable[str], checksum: str) -> str:
    """It covers the lasting checksum too, which a run that reuses the rows copies."""
    rows = f"sum(hash(hash({', '.join(map(quoted, columns))})))"
    return f"hash({rows}::varchar, {checksum})::varchar"


def _cells(columns: Iterable[str]) -> list[str]:
    return [f"coalesce({quoted(name)}::varchar, chr(0))" for name in columns]


def _aggregate(connection: Connection, entry: Checksum, expression: str) -> str | None:
    """Its value over the entry's rows, or None if the table or one of the columns is gone."""
    try:
        return str(connection.execute(f"select {expression} {entry.rows}").fetchall()[0][0])
    except (duckdb.CatalogException, duckdb.BinderException, duckdb.ParserException):
        return None
