"""Load the files that changed, and have dbt bring the features up to date."""

from collections.abc import Sequence
from pathlib import Path

from planner.errors import PlannerError
from planner.fingerprints import fingerprint, product_fingerprint
from planner.progress import Progress
from planner.settings import Settings
from planner.warehouse import dbt
from planner.warehouse.publishing import publishing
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


def run_dbt(
    settings: Settings, warehouse: Path, arguments: Sequence[str], progress: Progress
) -> None:
    """Load the inputs and run any dbt command, publishing only if it succeeds."""
    with publishing(warehouse) as draft:
        load_inputs(draft.connection, settings, progress)
        # The command may build any part of the features, so the next run checks them all.
        draft.connection.execute("update meta.warehouse set features_fingerprint = null")
        dbt_output = warehouse.with_name(f"{warehouse.name}.dbt")
        if not dbt.invoke(draft.release(), arguments, dbt_output):
            raise PlannerError(f"dbt failed, so {warehouse} is as it was.")
