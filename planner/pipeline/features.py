"""Load the files that changed, and have dbt bring the features up to date."""

from planner.common.fingerprints import code_fingerprint, dbt_project_fingerprint, fingerprint
from planner.ingest.raw.contents import contents_fingerprint
from planner.ingest.raw.load import load_inputs
from planner.ingest.raw.schema import TABLES_OF_KIND
from planner.warehouse import dbt
from planner.warehouse.connection import Connection, literal
from planner.warehouse.runs import Run


def refresh_features(run: Run) -> str:
    """Returns the fingerprint of all that the features are built from."""
    ((built_by, built_from, built),) = run.connection.execute(
        "select product_fingerprint, features_fingerprint, contents_fingerprint from meta.warehouse"
    ).fetchall()
    builder = fingerprint(code_fingerprint(__name__), dbt_project_fingerprint())
    is_from_scratch = built_by != builder
    if not is_from_scratch and built != contents_fingerprint(run.connection):
        run.progress("The raw tables or the models were changed since the last run; remaking them")
        is_from_scratch = True

    before = {} if is_from_scratch else _loads(run.connection)
    load_inputs(run.connection, run.settings, run.progress, is_full_reload=is_from_scratch)
    files = run.connection.execute(
        "select kind, source_file, sha256 from raw.files order by all"
    ).fetchall()
    run.input_hashes = {name: sha256 for _, name, sha256 in files}
    run.end_stage("load", None, is_reused=False)

    after = _loads(run.connection)
    features = fingerprint(builder, files, after["settings"])
    changed = {table for table in after if after[table] != before.get(table)}
    is_current = features == built_from and not is_from_scratch
    if not is_current:
        dbt.build_features(
            run.draft.release(), run.progress, is_full_refresh=is_from_scratch, changed=changed
        )
        run.connection.execute(
            f"update meta.warehouse set product_fingerprint = {literal(builder)},"
            f" features_fingerprint = {literal(features)},"
            f" contents_fingerprint = {literal(contents_fingerprint(run.connection))}"
        )
    run.end_stage("features", features, is_reused=is_current)
    return features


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
