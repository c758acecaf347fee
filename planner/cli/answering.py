"""How an answer about a stored plan is delivered: stored, written to --output, and printed."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from planner.common.errors import InputError
from planner.outputs.exports import TABLE_FORMATS

if TYPE_CHECKING:
    import polars as pl

    from planner.tables.questions import Answer, PlanRun

_FORMATS = ("txt", *TABLE_FORMATS)


def add_output(parser: argparse.ArgumentParser, table: str) -> None:
    parser.add_argument(
        "--output",
        type=Path,
        metavar="PATH",
        help=f"also write {table} (.csv, .json, .parquet, .xlsx), or what is printed (.txt)",
    )


def check_output(output: Path | None, source: Path | None = None) -> None:
    """Refuse a bad --output before any work is done."""
    from planner.outputs.exports.output import refuse_to_replace_source

    if output is None:
        return
    if _ending(output) not in _FORMATS:
        endings = ", ".join(f".{name}" for name in _FORMATS)
        raise InputError(f"--output {output} does not tell the format. End it in one of {endings}.")
    if source:
        refuse_to_replace_source(output, source)


def write_output(output: Path | None, text: str, rows: "pl.DataFrame") -> None:
    from planner.outputs.exports.output import replacing
    from planner.outputs.exports.tables import write_table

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
    answer: "Answer", asked: "PlanRun", rows: "pl.DataFrame", arguments: argparse.Namespace
) -> None:
    """Store the answer, write the rows to --output, and print it."""
    from planner.tables.questions import storing

    with storing(answer, asked, arguments.warehouse) as run_id:
        write_output(arguments.output, answer.text, rows)
    print(f"{answer.text}\n\nThis answer is run {run_id} in {arguments.warehouse}.")
