"""Where an answer goes: into a file if one is named, and into the warehouse as a run."""

from pathlib import Path

import polars as pl

from planner.common.errors import InputError
from planner.outputs.exports import TABLE_FORMATS
from planner.outputs.exports.output import refuse_to_replace_source, replacing
from planner.outputs.exports.tables import write_table
from planner.questions import Result
from planner.tables.questions import Answer, PlanRun, storing

_FORMATS = ("txt", *TABLE_FORMATS)


def check_output(output: Path | None, source: Path | None = None) -> None:
    """Refuse a bad --output before any work is done."""
    if output is None:
        return
    if _ending(output) not in _FORMATS:
        endings = ", ".join(f".{name}" for name in _FORMATS)
        raise InputError(f"--output {output} does not tell the format. End it in one of {endings}.")
    if source:
        refuse_to_replace_source(output, source)


def write_output(output: Path | None, text: str, rows: pl.DataFrame) -> None:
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
    """Nothing is stored unless the file can be written."""
    with storing(answer, asked, warehouse) as run_id:
        write_output(output, answer.text, rows)
    return Result(answer.text, rows, run_id, answer.tables)
