"""Load the files that changed, and have dbt bring the features up to date."""

from planner.fingerprints import fingerprint, product_fingerprint
from planner.warehouse import dbt
from planner.warehouse.raw.load import load_inputs
from planner.warehouse.results.runs import Run


def refresh_features(run: Run) -> str:
    """Returns the fingerprint of all that the features are built from."""
    ((built_by, built_from),) = run.connection.execute(
        "select product_fingerprint, features_fingerprint from meta.warehouse"
    ).fetchall()
    is_upgrade = built_by != product_fingerprint()

    load_inputs(run.connection, run.settings, run.progress, is_full_reload=is_upgrade)
    files = run.connection.execute(
        "select kind, source_file, sha256 from raw.files order by all"
    ).fetchall()
    run.input_hashes = {name: sha256 for _, name, sha256 in files}
    run.end_stage("load", None, is_reused=False)

    model_settings = run.connection.execute("select * from raw.settings").fetchall()
    features = fingerprint(product_fingerprint(), files, model_settings)
    if features != built_from:
        dbt.build_features(run.draft.release(), run.progress, is_full_refresh=is_upgrade)
        run.connection.execute(
            "update meta.warehouse set product_fingerprint = ?, features_fingerprint = ?",
            [product_fingerprint(), features],
        )
    run.end_stage("features", features, is_reused=features == built_from)
    return features
