"""Checksums of a run's rows in `meta.checksums`, and the seal that is kept outside the file."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from typing import Literal, NamedTuple

import duckdb

from planner.warehouse.catalog import retired_tables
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
        """The rows that the checksum covers, as the end of an SQL query."""
        table = f"{quoted(self.schema_name)}.{quoted(self.table_name)}"
        return f"from {table} where run_id = {self.run_id:d}"


def read_checksums(connection: Connection, run_id: int) -> list[Checksum]:
    query = f"from meta.checksums where run_id = {run_id:d} and origin <> 'adoption'"
    return [Checksum(*row) for row in connection.execute(query).fetchall()]


def record_checksums(
    connection: Connection, run_id: int, tables: Iterable[str], origin: Origin
) -> None:
    """Cover the run's rows in these result tables, as they are now."""
    queries = []
    for table in tables:
        columns = columns_of(connection, table)
        queries.append(f"""
            select {run_id:d}, 'results', {literal(table)}, {literal(",".join(columns))}, checksum,
                {literal(origin)}, hash(quick_sum, checksum)
            from (
                select {checksum_of(columns)} as checksum, {_quick_sum(columns)} as quick_sum
                from results.{quoted(table)} where run_id = {run_id:d}
            )
        """)
    if queries:
        connection.execute(f"insert into meta.checksums {' union all '.join(queries)}")


def edited_tables(connection: Connection, entries: Sequence[Checksum]) -> set[str]:
    """The full names of the tables whose rows no longer have their checksum."""
    # A retired table is dropped if it is empty.
    dropped = {each for each in entries if each.is_empty and each.schema_name == "retired"}
    present = retired_tables(connection) if dropped else []
    return _failing(
        connection,
        {
            each: f"{checksum_of(each.columns)} = {literal(each.checksum)}"
            for each in entries
            if each not in dropped or each.table in present
        },
    )


def unfit_for_reuse(connection: Connection, entries: Sequence[Checksum]) -> set[str]:
    """The edited tables by their quick checksums, which another version of DuckDB may not match.

    Each covers the lasting checksum too, since a run that reuses the rows copies it.
    """
    return _failing(
        connection,
        {
            each: f"hash({_quick_sum(each.columns)}, {literal(each.checksum)})::varchar"
            f" = {literal(each.quick_checksum)}"
            for each in entries
        },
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
    rows = " union all ".join(
        f"select run_id, {literal(name)} from {name} {where}" for name in tables
    )
    return set(connection.execute(f"select distinct * from ({rows})").fetchall()) if rows else set()


def columns_of(connection: Connection, table: str) -> list[str]:
    """The columns of a result table, without run_id."""
    return connection.sql(f"select * exclude (run_id) from results.{quoted(table)}").columns


def checksum_of(columns: Iterable[str]) -> str:
    """The checksum as an SQL aggregate. By MD5, as DuckDB's hash may change between versions."""
    row = f"concat_ws(chr(31), {', '.join(_cells(columns))})"
    return f"count(*) || ':' || coalesce(sum(md5_number_lower({row})), 0)"


def with_unsigned_zeros(floats: Iterable[str]) -> str:
    """A select list of all columns, as they must be stored to keep their checksum.

    DuckDB's compression may turn -0.0 into 0.0 or the reverse, where a column holds both.
    """
    cells = ", ".join(f"if({name} = 0, 0, {name}) as {name}" for name in map(quoted, floats))
    return f"* replace ({cells})" if cells else "*"


def _quick_sum(columns: Iterable[str]) -> str:
    return f"sum(hash(hash({', '.join(map(quoted, columns))})))::varchar"


def _cells(columns: Iterable[str]) -> list[str]:
    return [f"coalesce({quoted(name)}::varchar, chr(0))" for name in columns]


def _failing(connection: Connection, tests: Mapping[Checksum, str]) -> set[str]:
    """The tables whose rows fail their aggregate test, or that lack a column or are gone."""
    queries = [f"select {literal(each.table)}, {test} {each.rows}" for each, test in tests.items()]
    try:
        found = connection.execute(" union all ".join(queries)).fetchall() if queries else []
    except (duckdb.CatalogException, duckdb.BinderException, duckdb.ParserException):
        if len(tests) == 1:
            return {each.table for each in tests}
        return {name for each in tests for name in _failing(connection, {each: tests[each]})}
    return {table for table, is_passed in found if not is_passed}
