"""An input file as the product understands it, written as CSV."""

from pathlib import Path
from typing import IO

import polars as pl

from planner.ingest.formats.rows import PROBLEM, Batch
from planner.ingest.formats.table import ROW
from planner.ingest.reading import read_file
from planner.outputs.exports.tables import csv_header, without_formulas
from planner.settings.declaration import ReadingSettings

_PROBLEMS_SHOWN = 20


def write_csv(
    kind: str,
    path: Path,
    output: IO[bytes],
    settings: ReadingSettings,
    places: pl.DataFrame | None = None,
) -> list[str]:
    """Write the records, and return the remarks and the first problems."""
    problems: list[str] = []
    columns: list[str] = []
    unshown: set[str] = set()

    def write(batch: Batch) -> None:
        faulty = batch.records.select(ROW, PROBLEM).drop_nulls()
        for row, problem in faulty.head(_PROBLEMS_SHOWN - len(problems)).iter_rows():
            place = f'"{batch.sheet}", row' if batch.sheet else "Row"
            problems.append(f"{place} {row}: {problem}.")
        records = _printable(batch.records)
        # The sheets of a workbook need not have the same columns, but the output must.
        if not columns:
            columns.extend(records.columns)
            output.write(csv_header(records).encode())
        unshown.update(set(records.columns) - set(columns))
        records = records.select(
            pl.col(name) if name in records.columns else pl.lit(None).alias(name)
            for name in columns
        )
        output.write(records.write_csv(include_header=False).encode())

    reading = read_file(kind, path, str(path), write, settings=settings, places=places)
    if unshown:
        problems.append(f"Read, but not printed, from later sheets: {', '.join(sorted(unshown))}.")
    return [*problems, *reading.remarks, f"Records read: {reading.row_count:,}."]


def _printable(records: pl.DataFrame) -> pl.DataFrame:
    if "is_utc" in records.columns:
        zone = pl.when("is_utc").then(pl.lit("Z")).otherwise(pl.lit(""))
        time = pl.col("time").dt.to_string("%Y-%m-%dT%H:%M:%S") + zone
        records = records.with_columns(time).drop("is_utc")
    return without_formulas(records.drop(ROW, PROBLEM)).with_columns(
        pl.col(pl.Datetime).dt.to_string("%Y-%m-%dT%H:%M:%S"),
        pl.col(pl.Float64).cast(pl.String).str.strip_suffix(".0"),
    )
