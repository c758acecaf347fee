"""Finding what was edited by hand: in one run's rows, and in what says which run to show."""

from collections.abc import Iterator, Mapping

import duckdb

from planner.warehouse import catalog
from planner.warehouse.adoptions import are_adoptions_intact
from planner.warehouse.checksums import (
    BOOKKEEPING,
    Checksum,
    edited_tables,
    holdings,
    read_checksums,
)
from planner.warehouse.connection import Connection, in_memory, literals, quoted
from planner.warehouse.migrations import FIRST_SEALED_FORMAT, MIGRATIONS, take_steps
from planner.warehouse.runs import known_run_ids

_ADOPTED = "select run_id from meta.adoptions order by adoption_number desc limit 1"
_RECORDS = ("meta.adoptions", "meta.checksums", "meta.pruned_runs", "meta.shared_rows")


def missing_tables(connection: Connection) -> list[str]:
    """Faults that leave nothing else to be checked."""
    present = connection.execute(
        "select schema_name || '.' || table_name from duckdb_columns() where column_name = 'run_id'"
    ).fetchall()
    needed = {*_RECORDS, *(f"results.{table}" for table in catalog.result_tables())}
    return [f"{name} was dropped or altered." for name in sorted(needed - {n for (n,) in present})]


def run_edits(connection: Connection, run_id: int) -> list[str]:
    """A table must match its checksums, or else have none and hold no row of the run."""
    entries = read_checksums(connection, run_id)
    edited = edited_tables(connection, entries)
    tables = {f"results.{table}" for table in catalog.stored_tables()}
    uncovered = {*tables, *catalog.retired_tables(connection)} - {each.table for each in entries}
    edited |= {table for _, table in holdings(connection, uncovered, run_id)}

    stages = connection.execute(
        f"select table_names from results.stages where run_id = {run_id:d}"
    ).fetchall()
    listed = {name for (names,) in stages for name in names.split(",") if name}
    written = {entry.table_name for entry in entries if entry.origin != "backfill"}
    edited |= {f"results.{table}" for table in {*BOOKKEEPING, *listed} - written}
    # A migration seals the stages as it finds them, so they must also agree with the checksums.
    if not stages or {entry.table_name for entry in entries if entry.origin == "stage"} - listed:
        edited.add("results.stages")
    if not edited and any(e.origin == "backfill" or e.schema_name != "results" for e in entries):
        edited = _forged_backfills(connection, run_id, entries)
    for name, query in catalog.derived_views().items():
        shown = _rounded_hash(connection, f"results.{name}", run_id)
        if shown != _rounded_hash(connection, f"({query}\n)", run_id):
            edited.add(f"results.{name}")
    return [f"{table} was edited." for table in sorted(edited)]


def warehouse_edits(connection: Connection) -> Iterator[str]:
    """Edits that make a dashboard show other rows than the latest plan's or the adopted one's."""
    ((latest,),) = connection.execute(catalog.LATEST_PLAN).fetchall()
    for run_id in known_run_ids(connection):
        if run_id >= (latest or 0) and not _is_listed_as_it_ended(connection, run_id):
            yield (
                f"The row of run {run_id} in results.runs was added, edited or deleted by hand, so "
                "the latest_ views may show the wrong plan."
            )
    # DuckDB does not always print a long query alike, so run_edits compares those views' rows.
    derived = {f"results.{name}" for name in catalog.derived_views()}
    views = {name: query for name, query in catalog.views().items() if name not in derived}
    for view in _changed_views(connection, views | {"meta.adopted_run": _ADOPTED}):
        yield f"The view {view} was changed or dropped, so it may show the wrong rows."
    if not are_adoptions_intact(connection):
        yield "meta.adoptions was edited."


def was_sealed_by_migration(connection: Connection, run_id: int) -> bool:
    return any(entry.origin == "migration" for entry in read_checksums(connection, run_id))


def _is_listed_as_it_ended(connection: Connection, run_id: int) -> bool:
    entries = [each for each in read_checksums(connection, run_id) if each.table_name == "runs"]
    is_written = any(each.origin != "backfill" for each in entries)
    return is_written and not edited_tables(connection, entries)


def _forged_backfills(connection: Connection, run_id: int, entries: list[Checksum]) -> set[str]:
    """The tables that do not follow from the sealed rows, though they match their checksums.

    No seal covers a backfill, so a plan's sealed rows are migrated again, in memory. Other kinds
    of run may have been backfilled from a plan that has since been pruned.
    """
    sealed = {each.table_name: each for each in entries if each.origin != "backfill"}
    # Only the formats that are backfilled had this table, and the seal shows whether a run did.
    if "checksums" not in sealed:
        return {"meta.checksums"}
    if not connection.execute(f"select 1 {sealed['runs'].rows} and kind = 'plan'").fetchall():
        is_plan = f"from results.runs where run_id = {run_id:d} and kind = 'plan'"
        return {"results.runs"} if connection.execute(is_plan).fetchall() else set()
    with in_memory() as again:
        take_steps(again, 0, FIRST_SEALED_FORMAT)
        for name, entry in sealed.items():
            if not entry.is_empty:
                columns = ", ".join(map(quoted, entry.columns))
                rows = connection.sql(f"select run_id, {columns} {entry.rows}").to_arrow_table()
                again.register("sealed", rows)
                again.execute(f"insert into results.{quoted(name)} by name from sealed")
        take_steps(again, FIRST_SEALED_FORMAT, len(MIGRATIONS))
        return {
            table
            for table in (f"results.{name}" for name in catalog.stored_tables())
            if _rounded_hash(connection, table, run_id) != _rounded_hash(again, table, run_id)
        }


def _rounded_hash(connection: Connection, relation: str, run_id: int) -> object:
    """A hash of the run's rows, or None if they cannot be read.

    It takes numbers at single precision, as SQL may give another last bit each time.
    """
    try:
        rows = connection.sql(f"from {relation} where run_id = {run_id:d}")
        cells = [
            f"try_cast({quoted(name)} as float)" if kind.id == "double" else quoted(name)
            for name, kind in zip(rows.columns, rows.types, strict=True)
        ]
        return rows.aggregate(f"sum(hash(hash({', '.join(cells)})))").fetchall()
    except (duckdb.ProgrammingError, duckdb.DataError):
        return None


def _changed_views(connection: Connection, views: Mapping[str, str]) -> list[str]:
    """The views that lack their query. DuckDB prints both, so their spelling does not matter."""
    wanted = ", ".join(literals(*view) for view in views.items())
    changed = connection.execute(f"""
        select name from (values {wanted}) as wanted(name, query)
        left join duckdb_views() on name = schema_name || '.' || view_name
        where sql is distinct from
            'CREATE VIEW ' || name || ' AS '
            || json_deserialize_sql(json_serialize_sql(query)) || ';'
        order by name
    """).fetchall()
    return [name for (name,) in changed]
