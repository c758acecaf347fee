"""Check the features, and stop the run if they cannot be trusted."""

import polars as pl

from planner.warehouse.runs import Run
from planner.warehouse.validation.findings import Finding, check_features

_ROWS_SHOWN = 8


def validate(run: Run, fingerprint: str) -> str | None:
    """Returns what is wrong, if anything, having then undone all of the run but its findings."""
    run.progress("Validating the features")
    findings = check_features(run.connection)
    tables = {"validation_findings": pl.DataFrame([_as_row(finding) for finding in findings])}
    errors = [f for f in findings if not f.is_passed and f.check.severity == "error"]
    if not errors:
        tables["input_accounting"] = run.connection.table("features.input_accounting").pl()
        tables["histories"] = run.connection.table("features.history_window").pl().drop_nulls()
        files = "select kind, source_file, row_count from raw.files order by all"
        tables["loaded_files"] = run.connection.sql(files).pl()
        run.store("validation", fingerprint, tables)
        return None
    run.draft.start_over()
    run.store("validation", None, tables)
    closing = (
        f"The findings are in results.validation_findings, as run {run.run_id}. "
        f"Nothing else in {run.draft.warehouse} has changed."
    )
    explained = [error.explained(_ROWS_SHOWN) for error in errors]
    return "\n\n".join(["The input failed validation.", *explained, closing])


def _as_row(finding: Finding) -> dict[str, object]:
    return {
        "check_name": finding.check.name,
        "table_name": finding.check.table,
        "expectation": finding.check.expectation.name,
        "severity": finding.check.severity,
        "is_passed": finding.is_passed,
        "row_count": finding.row_count,
        "offending_count": finding.offending_count,
        "offending_rows": finding.offending_rows.to_json(orient="records", date_format="iso"),
        "message": finding.check.message,
        "count_in_words": finding.count_in_words,
        "row_unit": finding.check.subject.unit,
    }
