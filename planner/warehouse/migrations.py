"""The warehouse's format: its version, and the steps in sql/migrations that lead up to it."""

import re
from collections.abc import Iterator
from pathlib import Path

import duckdb

from planner.common.errors import InputError
from planner.common.paths import SQL
from planner.warehouse.checksums import seal_run
from planner.warehouse.connection import Connection, literal, quoted
from planner.warehouse.sharing import share_table, shared_tables

MIGRATIONS = sorted((SQL / "migrations").glob("[0-9][0-9][0-9]_*"))
"""A folder for each format, whose files run in the order of their names."""

_TABLE = re.compile(r"(?:create|create or replace|alter) table ([\w.]+)")
_SHARED = re.compile(r"^-- Shared: results\.(\w+)$", re.MULTILINE)
_COLUMN = re.compile(
    r"(?:    |.* add column )(\w+) (?:varchar|integer|bigint|double|boolean|date|time)"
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
_FIRST_SEALED_FORMAT = 3
LATEST_PLAN = "select max(run_id) from results.runs where kind = 'plan' and status = 'completed'"
_LATEST_LIST = "select max(run_id) from results.runs where kind = 'advise'"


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
    return int(version)


def is_current(version: int) -> bool:
    return version == len(MIGRATIONS)


def migrate(connection: Connection, path: Path) -> None:
    """Bring the file up to the current format, each step all or nothing."""
    current = format_version(connection, path)
    for version, migration in enumerate(MIGRATIONS[current:], start=current + 1):
        connection.begin()
        try:
            connection.execute(_sql_of(migration))
            for table in _SHARED.findall(_sql_of(migration)):
                share_table(connection, table)
            if version == _FIRST_SEALED_FORMAT:
                _seal_earlier_runs(connection)
            connection.execute("update meta.warehouse set format_version = ?", [version])
            if is_current(version):
                _describe_tables(connection, MIGRATIONS)
        except BaseException:
            connection.rollback()
            raise
        connection.commit()


def latest_run(table: str) -> tuple[str, str]:
    """Whose rows a result table's `latest_` view shows: as SQL, and in words."""
    return (_LATEST_LIST, "list") if table == "advice" else (LATEST_PLAN, "plan")


def result_tables(version: int | None = None) -> list[str]:
    """The tables of the schema `results` in a format, by default the current one."""
    sql = "\n".join(map(_sql_of, MIGRATIONS[:version]))
    return re.findall(r"^create table results\.(\w+)", sql, re.MULTILINE)


def _seal_earlier_runs(connection: Connection) -> None:
    """A table of format 1 that lacks its checksum was edited, and must not get one now."""
    added = set(result_tables(_FIRST_SEALED_FORMAT)) - set(result_tables(1))
    for (run_id,) in connection.execute("select distinct run_id from results.runs").fetchall():
        seal_run(connection, run_id, added, is_from_migration=True)


def _sql_of(migration: Path) -> str:
    return "\n".join(file.read_text(encoding="utf-8") for file in sorted(migration.glob("*.sql")))


def _describe_tables(connection: Connection, migrations: list[Path]) -> None:
    """Comment every table, and give each result table its `latest_` view."""
    shared = shared_tables(connection)
    statements = []
    for table, column, comment in _comments(migrations):
        name = table.removeprefix("results.")
        view = table.replace("results.", "results.latest_")
        home = f"shared.{name}" if name in shared else table
        if column:
            targets = dict.fromkeys([table, home, view])
            statements += [_comment(f"column {t}.{quoted(column)}", comment) for t in targets]
            continue
        statements.append(_comment(f"table {home}", comment))
        if home != table:
            statements.append(_comment(f"view {table}", comment))
        if view != table:
            run, words = latest_run(name)
            statements += [
                f"create or replace view {view} as select * from {table} where run_id = ({run})",
                _comment(f"view {view}", f"The rows of {table} for the newest completed {words}."),
            ]
    connection.execute(";".join(statements))


def _comment(target: str, text: str) -> str:
    return f"comment on {target} is {literal(text)}"


def _comments(migrations: list[Path]) -> Iterator[tuple[str, str | None, str]]:
    """Each table and column that the migrations add, with the comment above it."""
    table = ""
    above: list[str] = []
    by_name: dict[str, str] = {}
    for line in "\n".join(map(_sql_of, migrations)).splitlines():
        if line.lstrip().startswith("--"):
            above.append(line.lstrip(" -"))
            continue
        if named := _TABLE.match(line):
            table = named[1]
            if line.startswith("create"):
                yield table, None, " ".join(above)
        if column := _COLUMN.match(line):
            by_name[column[1]] = " ".join(above) or by_name[column[1]]
            yield table, column[1], by_name[column[1]]
        above = []
