"""Load the files that changed, and have dbt bring the features up to date."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from planner.common.cache import cache_file, keep
from planner.common.fingerprints import fingerprint, product_fingerprint
from planner.common.paths import DBT_PROJECT
from planner.common.progress import stage_step
from planner.common.worker import Worker, outcome_of
from planner.ingest.raw.load import load_inputs
from planner.ingest.raw.schema import RAW_TABLES, TABLES_OF_KIND
from planner.warehouse import dbt
from planner.warehouse.connection import Connection, literal
from planner.warehouse.runs import Run

# DuckDB's three headers. Each change to the file raises a counter in them.
_HEADER_BYTES = 3 * 4096
_MOST_MARKS_KEPT = 100


def refresh_features(run: Run, meanwhile: Callable[[], object]) -> str:
    """The load and features stages. Returns the fingerprint of all that shapes the features.

    dbt runs in a second process. It starts while the files are read, and if it has anything to
    build, this process calls `meanwhile`.
    """
    ((built_by, built_from, built),) = run.connection.execute(
        "select product_fingerprint, features_fingerprint, contents_fingerprint from meta.warehouse"
    ).fetchall()
    is_from_scratch = built_by != product_fingerprint()
    is_trusted = is_from_scratch or _is_marked_intact(run.draft.warehouse)
    if not is_trusted and built != _contents_fingerprint(run.connection):
        run.progress("The raw tables or the models were changed since the last run; remaking them")
        is_from_scratch = True

    before = {} if is_from_scratch else _loads(run.connection)
    run.progress(stage_step("load", "Reading the files that are new"))
    with Worker(run.progress) as worker:
        load_inputs(
            run.connection,
            run.settings,
            run.progress,
            is_full_reload=is_from_scratch,
            on_change=lambda: worker.submit(dbt.prepare, run.draft.path),
        )
        files = run.connection.execute(
            "select kind, source_file, sha256 from raw.files order by all"
        ).fetchall()
        run.input_hashes = {name: sha256 for _, name, sha256 in files}
        run.end_stage("load", None, is_reused=False)

        after = _loads(run.connection)
        features = fingerprint(product_fingerprint(), files, after["settings"])
        is_current = features == built_from and not is_from_scratch
        if not is_current:
            run.progress(stage_step("features", "Building the features"))
            building = worker.submit(
                dbt.build_features,
                run.draft.release(),
                run.progress,
                is_full_refresh=is_from_scratch,
                changed={table for table in after if after[table] != before.get(table)},
            )
            meanwhile()
            outcome_of(building)
    if not is_current:
        run.connection.execute(
            f"update meta.warehouse set product_fingerprint = {literal(product_fingerprint())},"
            f" features_fingerprint = {literal(features)},"
            f" contents_fingerprint = {literal(_contents_fingerprint(run.connection))}"
        )
        # The hashing has filled DuckDB's cache with every table, and the fit needs the memory.
        run.draft.release()
    run.end_stage("features", features, is_reused=is_current)
    return features


def mark_intact(database: Path) -> None:
    """Note that this closed file's features are as built, so the next run need not hash them."""
    keep(_mark_of(database), b"", _MOST_MARKS_KEPT)


def _is_marked_intact(database: Path) -> bool:
    with suppress(OSError):
        return _mark_of(database).exists()
    return False


def _mark_of(database: Path) -> Path:
    """The cache's entry for the file as it now is, which a rename keeps and any write loses."""
    status = database.stat()
    with database.open("rb") as file:
        headers = file.read(_HEADER_BYTES).hex()
    return cache_file("intact", fingerprint(headers, status.st_size, status.st_mtime_ns))


def _contents_fingerprint(connection: Connection) -> str:
    """A hash of the raw tables and our dbt models, which shows whether anyone has edited them.

    Tables count by their rows, in any order, and views by their SQL.
    """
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
        found.update(connection.execute(" union all ".join(sums)).fetchall())
    return fingerprint(found)


def _loads(connection: Connection) -> dict[str, object]:
    """For each table of `raw`, something that changes whenever its rows do."""
    loads = connection.execute("select kind, load_id from raw.files order by all").fetchall()
    return {
        "files": loads,
        "settings": connection.execute("select * from raw.settings").fetchall(),
    } | {
        table: [load_id for loaded, load_id in loads if loaded == kind]
        for kind, tables in TABLES_OF_KIND.items()
        for table in tables
    }
