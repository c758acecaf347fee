"""The warehouse's format: its version, and the steps in sql/migrations that lead up to it.

A seal hashes a run's rows as text, so no step may change them. A step that replaces a table names
it in a TOML file. The table then moves to the schema `retired`, and the step's SQL backfills the
new tables from it.
"""

import tomllib
from pathlib import Path

import duckdb

from planner.common.errors import InputError
from planner.common.paths import SQL
from planner.warehouse.catalog import base_tables, describe, retired_tables, stored_tables
from planner.warehouse.checksums import (
    checksum_of,
    columns_of,
    holdings,
    record_checksums,
    with_unsigned_zeros,
)
from planner.warehouse.connection import Connection, literal, literals, transaction

MIGRATIONS = sorted((SQL / "migrations").glob("[0-9][0-9][0-9]_*"))
"""A folder for each format, whose files run in the order of their names."""
FIRST_SEALED_FORMAT = 3

_ADDED_BY_FORMAT_2 = (
    "measures",
    "budgets",
    "circuit_measures",
    "outage_durations",
    "decision_measures",
    "circuit_losses",
)
_ANY_OBJECT = """
    select 1 from (
        select database_name, internal from duckdb_schemas()
        union all select database_name, internal from duckdb_columns()
        union all select database_name, internal from duckdb_functions()
        union all select database_name, internal from duckdb_types()
        union all select database_name, false from duckdb_sequences()
    ) where database_name = current_database() and not internal
"""


def format_version(connection: Connection, path: Path) -> int:
    """The format of the file, which is 0 if it is empty. Refuses one that we cannot read."""
    try:
        ((version,),) = connection.sql("select max(format_version) from meta.warehouse").fetchall()
    except (duckdb.CatalogException, duckdb.BinderException):
        if not connection.execute(_ANY_OBJECT).fetchall():
            return 0
        raise InputError(
            f"{path} is a DuckDB file, but not a wildfire-planner warehouse, and was left as it "
            "is. Name another file with --warehouse."
        ) from None
    if version > len(MIGRATIONS):
        raise InputError(
            f"{path} has format {version}, from a newer release; this one reads up to format "
            f"{len(MIGRATIONS)}. It was left as it is. Upgrade wildfire-planner."
        )
    # A file from before format 4 was complete has that number, but still format 3's tables.
    return 3 if version == 4 and "seals" in base_tables(connection, "meta") else int(version)


def is_current(version: int) -> bool:
    return version == len(MIGRATIONS)


def migrate(connection: Connection, path: Path) -> bool:
    """Bring a draft up to the current format. False if it already was."""
    version = format_version(connection, path)
    if is_current(version):
        return False
    # Sealed rows may hold both 0.0 and -0.0, of which this compression would keep only one.
    connection.execute("set disabled_compression_methods = 'rle'")
    take_steps(connection, version, len(MIGRATIONS))
    with transaction(connection):
        describe(connection)
    connection.execute("checkpoint; reset disabled_compression_methods")
    return True


def take_steps(connection: Connection, start: int, stop: int) -> None:
    """Bring the tables from one format to a later one, each step all or nothing."""
    for version, folder in enumerate(MIGRATIONS[start:stop], start=start + 1):
        sql = "\n".join(file.read_text(encoding="utf-8") for file in sorted(folder.glob("*.sql")))
        with transaction(connection):
            if version > FIRST_SEALED_FORMAT:
                _step_keeping_seals(connection, sql, _retired_by(folder))
            else:
                connection.execute(sql)
            if version == FIRST_SEALED_FORMAT:
                _seal_earlier_runs(connection)
            connection.execute(f"update meta.warehouse set format_version = {version:d}")


def drop_empty_retired_tables(connection: Connection) -> None:
    """Drop each retired table that holds no row, and the schema with the last of them."""
    tables = retired_tables(connection)
    in_use = {table for _, table in holdings(connection, tables)}
    for table in set(tables) - in_use:
        connection.execute(f"drop table {table}")
    if not in_use:
        connection.execute("drop schema if exists retired")


def _seal_earlier_runs(connection: Connection) -> None:
    """Cover what formats 1 and 2 left without a checksum. Any other table with none was edited."""
    for table in ("runs", "stages", "checksums", *_ADDED_BY_FORMAT_2):
        columns = columns_of(connection, table)
        connection.execute(f"""
            insert into meta.seals
            select run_id, {literal(table)}, {literal(",".join(columns))},
                {checksum_of(columns)}, true
            from results.{table} semi join results.runs as known using (run_id)
            where (run_id, {literal(table)}) not in (
                select (run_id, table_name) from results.checksums
            )
            group by run_id
        """)


def _retired_by(folder: Path) -> list[str]:
    lists = [tomllib.loads(file.read_text(encoding="utf-8")) for file in folder.glob("*.toml")]
    return sorted({table for each in lists for table in each["retired"]})


def _step_keeping_seals(connection: Connection, sql: str, retired: list[str]) -> None:
    """Retire tables, run the SQL, and give what it backfilled checksums of its own."""
    _retire(connection, retired)
    kept = {name: columns_of(connection, name) for name in _plain_tables(connection)}
    held = holdings(connection, [f"results.{name}" for name in kept])
    # A bare name in a backfill is the old table, whether it was retired or not.
    connection.execute(f"set search_path = 'retired,results'; {sql}\n; reset search_path")
    connection.execute(
        "update meta.checksums set schema_name = 'retired'"
        f" where schema_name = 'results' and table_name in {literals('', *retired)}"
    )
    _cover_backfills(connection, kept, held)
    drop_empty_retired_tables(connection)


def _retire(connection: Connection, tables: list[str]) -> None:
    """Move tables to `retired`. Where rows were shared, each run gets a copy of its own."""
    shared = base_tables(connection, "shared")
    connection.execute("create schema if not exists retired")
    for table in tables:
        dropping = f"drop table results.{table}"
        if table in shared:
            dropping = f"drop view results.{table}; drop table shared.{table}"
        connection.execute(f"""
            create table retired.{table} as from results.{table};
            comment on table retired.{table} is
                'The rows of results.{table} as runs of an earlier format wrote and sealed them.';
            drop view if exists results.latest_{table};
            {dropping};
            delete from meta.shared_rows where table_name = {literal(table)}
        """)


def _plain_tables(connection: Connection) -> list[str]:
    """Today's result tables that the file has, and that are not yet shared."""
    return sorted({*stored_tables()} & {*base_tables(connection, "results")})


def _cover_backfills(
    connection: Connection, kept: dict[str, list[str]], held: set[tuple[int, str]]
) -> None:
    """Cover new rows, and new columns of rows that had a checksum. Rows that had none stay so."""
    covered = connection.execute(
        "select run_id, table_name from meta.checksums where schema_name = 'results'"
    ).fetchall()
    tables = [f"results.{name}" for name in _plain_tables(connection)]
    for run_id, table in sorted(holdings(connection, tables)):
        name = table.removeprefix("results.")
        if (run_id, table) not in held:
            # The run may have sealed this table as empty.
            connection.execute(
                "update meta.checksums set schema_name = 'retired'"
                f" where run_id = {run_id:d} and table_name = {literal(name)}"
            )
            _drop_signs_of_zeros(connection, table, run_id)
        elif (run_id, name) not in covered or kept[name] == columns_of(connection, name):
            continue
        record_checksums(connection, run_id, [name], "backfill")


def _drop_signs_of_zeros(connection: Connection, table: str, run_id: int) -> None:
    rows = connection.sql(f"from {table}")
    floats = [
        name for name, kind in zip(rows.columns, rows.types, strict=True) if kind.id == "double"
    ]
    own = f"from {table} where run_id = {run_id:d}"
    # An update would pass over a number that equals the one in place.
    connection.execute(f"""
        create temporary table unsigned as select {with_unsigned_zeros(floats)} {own};
        delete {own};
        insert into {table} from unsigned;
        drop table unsigned
    """)
