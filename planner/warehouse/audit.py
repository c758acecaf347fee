"""Finding what was edited by hand: in one run's rows, and in what says which run to show."""

from collections.abc import Iterator, Mapping

from planner.warehouse.adoptions import are_adoptions_intact
from planner.warehouse.checksums import BOOKKEEPING, covered_tables, edited_tables, tables_with_rows
from planner.warehouse.connection import Connection, literals
from planner.warehouse.migrations import LATEST_PLAN, latest_run, result_tables
from planner.warehouse.runs import known_run_ids

_ADOPTED = "select run_id from meta.adoptions order by adoption_number desc limit 1"


def missing_tables(connection: Connection) -> list[str]:
    """Faults that leave nothing else to be checked."""
    present = connection.execute(
        "select schema_name || '.' || table_name from duckdb_columns() where column_name = 'run_id'"
    ).fetchall()
    needed = {f"results.{table}" for table in result_tables()}
    needed |= {f"meta.{table}" for table in ("adoptions", "pruned_runs", "seals", "shared_rows")}
    return [f"{name} was dropped or altered." for name in sorted(needed - {n for (n,) in present})]


def run_edits(connection: Connection, run_id: int) -> list[str]:
    """A table must match its checksum, or else have none and hold no row of the run."""
    stages = connection.execute(
        f"select table_names from results.stages where run_id = {run_id:d}"
    ).fetchall()
    listed = {name for (names,) in stages for name in names.split(",") if name}
    expected = {*BOOKKEEPING, *listed, *covered_tables(connection, run_id)}
    expected |= tables_with_rows(connection, run_id, set(result_tables()) - expected)
    edited = set(edited_tables(connection, run_id, expected))
    # A migration seals the bookkeeping as it finds it, so its two halves must also agree.
    checksums = f"select table_name from results.checksums where run_id = {run_id:d}"
    if not stages or {name for (name,) in connection.execute(checksums).fetchall()} - listed:
        edited.add("stages")
    return [f"results.{table} was edited." for table in sorted(edited)]


def warehouse_edits(connection: Connection) -> Iterator[str]:
    """Edits that make a dashboard show other rows than the latest plan's or the adopted one's."""
    ((latest,),) = connection.execute(LATEST_PLAN).fetchall()
    for run_id in known_run_ids(connection):
        if run_id >= (latest or 0) and edited_tables(connection, run_id, ["runs"]):
            yield (
                f"The row of run {run_id} in results.runs was added, edited or deleted by hand, so "
                "the latest_ views may show the wrong plan."
            )
    views = {
        f"results.latest_{name}": f"from results.{name} where run_id = ({latest_run(name)[0]})"
        for name in result_tables()
    }
    for view, is_intact in _is_defined_as(
        connection, views | {"meta.adopted_run": _ADOPTED}
    ).items():
        if not is_intact:
            yield f"The view {view} was changed or dropped, so it may show the wrong run."
    if not are_adoptions_intact(connection):
        yield "meta.adoptions was edited."


def was_sealed_by_migration(connection: Connection, run_id: int) -> bool:
    query = f"from meta.seals where run_id = {run_id:d} and is_from_migration"
    return bool(connection.execute(query).fetchall())


def _is_defined_as(connection: Connection, views: Mapping[str, str]) -> dict[str, bool]:
    """Whether each view has that query. DuckDB prints both, so their spelling does not matter."""
    wanted = ", ".join(literals(*view) for view in views.items())
    return dict(
        connection.execute(f"""
            select name, sql is not distinct from
                'CREATE VIEW ' || name || ' AS '
                || json_deserialize_sql(json_serialize_sql(query)) || ';'
            from (values {wanted}) as wanted(name, query)
            left join duckdb_views() on name = schema_name || '.' || view_name
        """).fetchall()
    )
