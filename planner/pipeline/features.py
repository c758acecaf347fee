"""Load the files that changed, and have dbt bring the features up to date."""

from planner.common.fingerprints import fingerprint, product_fingerprint
from planner.ingest.raw.contents import contents_fingerprint
from planner.ingest.raw.load import load_inputs
from planner.warehouse import dbt
from planner.warehouse.runs import Run


def refresh_features(run: Run) -> str:
    """Returns the fingerprint of all that the features are built from."""
    ((built_by, built_from, built),) = run.connection.execute(
        "select product_fingerprint, features_fingerprint, contents_fingerprint from meta.warehouse"
    ).fetchall()
    is_from_scratch = built_by != product_fingerprint()
    if not is_from_scratch and built != contents_fingerprint(run.connection):
        run.progress("The raw tables or the models were changed since the last run; remaking them")
        is_from_scratch = True

    load_inputs(run.connection, run.settings, run.progress, is_full_reload=is_from_scratch)
    files = run.connection.execute(
        "select kind, source_file, sha256 from raw.files order by all"
    ).fetchall()
    run.input_hashes = {name: sha256 for _, name, sha256 in files}
    run.end_stage("load", None, is_reused=False)

    model_settings = run.connection.execute("select * from raw.settings").fetchall()
    features = fingerprint(product_fingerprint(), files, model_settings)
    is_current = features == built_from and not is_from_scratch
    if not is_current:
        dbt.build_features(run.draft.release(), run.progress, is_full_refresh=is_from_scratch)
        run.connection.execute(
            "update meta.warehouse"
            " set product_fingerprint = ?, features_fingerprint = ?, contents_fingerprint = ?",
            [product_fingerprint(), features, contents_fingerprint(run.connection)],
        )
    run.end_stage("features", features, is_reused=is_current)
    return features
