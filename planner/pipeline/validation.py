"""Check the features in a second process, while the run goes on as if they were sound."""

from collections.abc import Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING

from planner.common.errors import InputError
from planner.common.fingerprints import fingerprint
from planner.common.progress import Step
from planner.common.worker import Worker, outcome_of
from planner.warehouse.runs import Run
from planner.warehouse.validation.changes import LAST_LOAD
from planner.warehouse.validation.check import Check

if TYPE_CHECKING:
    import pyarrow as pa

    from planner.warehouse.validation.findings import Finding

_ROWS_SHOWN = 8


class FailedValidationError(InputError):
    """The features cannot be trusted. All of the run but its findings has been undone."""


@contextmanager
def validating(run: Run, features: str) -> Iterator[None]:
    """The validation stage, which runs beside the block and ends after it.

    A failed check is raised in place of whatever the bad features made the block raise. It also
    ends the block early, at its next word of progress.
    """
    checked = fingerprint(features, run.connection.execute(f"select {LAST_LOAD}").fetchall())
    if run.reuse("validation", checked):
        yield
        return

    from planner.warehouse.validation.findings import rows_to_check

    def progress_while_sound(message: str) -> None:
        if judging.done() and _errors(_findings(judging)):
            raise InputError("The input failed validation.")
        progress(message)

    progress, crash = run.progress, None
    progress(Step("Validating the features"))
    with run.connection.cursor() as cursor, Worker() as worker:
        judging = worker.starmap(_judge, rows_to_check(cursor))
        run.progress = progress_while_sound
        try:
            yield
        except (KeyboardInterrupt, SystemExit, GeneratorExit):
            raise
        except BaseException as error:  # A panic of Polars is no Exception.
            crash = error
        finally:
            run.progress = progress
        findings = _findings(judging)
    if errors := _errors(findings):
        raise _failure(run, findings, errors)
    if crash:
        raise crash
    _store(run, checked, findings)


def _judge(checks: Sequence[Check], rows: "pa.Table") -> list["Finding"]:
    """The findings without Great Expectations' own record, which only it could unpickle."""
    from planner.warehouse.validation.findings import judge

    return [replace(finding, outcome=None) for finding in judge(checks, rows)]


def _findings(judging: "Future[list[list[Finding]]]") -> list["Finding"]:
    return [finding for of_one_query in outcome_of(judging) for finding in of_one_query]


def _errors(findings: list["Finding"]) -> list["Finding"]:
    return [each for each in findings if not each.is_passed and each.check.severity == "error"]


def _store(run: Run, checked: str | None, findings: list["Finding"]) -> None:
    """End the stage. Only a sound one has a fingerprint, and keeps its load's figures."""
    import polars as pl

    tables = {"validation_findings": pl.DataFrame([_as_row(finding) for finding in findings])}
    if checked:
        tables["input_accounting"] = run.connection.table("features.input_accounting").pl()
        tables["histories"] = run.connection.table("features.history_window").pl().drop_nulls()
        files = "select kind, source_file, row_count from raw.files order by all"
        tables["loaded_files"] = run.connection.sql(files).pl()
    run.store("validation", checked, tables)


def _failure(run: Run, findings: list["Finding"], errors: list["Finding"]) -> FailedValidationError:
    """Undo all of the run but its findings, and say what is wrong."""
    run.draft.start_over()
    _store(run, None, findings)
    closing = (
        f"The findings are in results.validation_findings, as run {run.run_id}. "
        f"Nothing else in {run.draft.warehouse} has changed."
    )
    explained = [error.explained(_ROWS_SHOWN) for error in errors]
    return FailedValidationError("\n\n".join(["The input failed validation.", *explained, closing]))


def _as_row(finding: "Finding") -> dict[str, object]:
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
