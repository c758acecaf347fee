"""A file as the product understands it, written as CSV."""

from pathlib import Path
from typing import IO

import polars as pl

from planner.sources.reading import read_file
from planner.sources.rows import PROBLEM, Batch
from planner.sources.table import ROW

_PROBLEMS_SHOWN = 20


def write_csv(kind: str, path: Path, output: IO[bytes]) -> list[str]:
    """Write the records, and return the remarks and the first problems."""
    problems: list[str] = []

    def write(batch: Batch) -> None:
        faulty = batch.records.select(ROW, PROBLEM).drop_nulls()
        for row, problem in faulty.head(_PROBLEMS_SHOWN - len(problems)).iter_rows():
            problems.append(f"Row {row}: {problem}.")
        text = _printable(batch.records).write_csv(include_header=not output.tell())
        output.write(text.encode())

    reading = read_file(kind, path, str(path), write)
    return [*problems, *reading.remarks, f"Records read: {reading.row_count:,}."]


def _printable(records: pl.DataFrame) -> pl.DataFrame:
    if "is_utc" in records.columns:
        zone = pl.when("is_utc").then(pl.lit("Z")).otherwise(pl.lit(""))
        time = pl.col("time").dt.to_string("%Y-%m-%dT%H:%M:%S") + zone
        records = records.with_columns(time).drop("is_utc")
    return records.drop(ROW, PROBLEM).with_columns(
        # The apostrophe keeps a spreadsheet from running a user's text as a formula.
        pl.col(pl.String).str.replace(r"^([=+@]|-.)", "'$1"),
        pl.col(pl.Float64).cast(pl.String).str.strip_suffix(".0"),
    )
