"""Where an answer goes: into a file if one is named, and into the warehouse as a run."""

from pathlib import Path

import polars as pl

from planner.common.errors import InputError
from planner.outputs.exports import TABLE_FORMATS
from planner.outputs.exports.tables import write_table
from planner.outputs.guard import protect_inputs
from planner.outputs.written import replacing
from planner.questions import Result
from planner.tables.questions import Answer, PlanRun, store
from planner.warehouse.own_models import rebuild_own_models
from planner.warehouse.publishing import publishing

_FORMATS = ("txt", *TABLE_FORMATS)


def check_output(output: Path | None, *sources: Path) -> None:
    """Refuse a bad --output before any work is done."""
    if output is None:
        return
    if _ending(output) not in _FORMATS:
        endings = ", ".join(f".{name}" for name in _FORMATS)
        raise InputError(f"--output {output} does not tell the format. End it in one of {endings}.")
    protect_inputs([output], *sources)


def write_output(output: Path | None, text: str, rows: pl.DataFrame) -> None:
    """Write an answer's text to a .txt file, or its rows to a file of any other format."""
    if output is None:
        return
    with replacing(output) as draft:
        if _ending(output) == "txt":
            draft.write_text(f"{text}\n", encoding="utf-8")
        else:
            write_table(rows, _ending(output), draft)


def _ending(output: Path) -> str:
    return output.suffix.lower().removeprefix(".")


def deliver(
    answer: Answer, asked: PlanRun, rows: pl.DataFrame, warehouse: Path, output: Path | None
) -> Result:
    """Store an answer as a run, and write its file. Nothing is stored if that cannot be."""
    with publishing(warehouse) as draft:
        run_id = store(answer, asked, draft)
        rebuild_own_models(draft)
        write_output(output, answer.text, rows)
    return Result(answer.text, rows, run_id, answer.tables)
