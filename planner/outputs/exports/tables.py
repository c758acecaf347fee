"""One table as CSV, JSON, Parquet or a workbook."""

from pathlib import Path

import polars as pl

# What a spreadsheet takes for the start of a formula.
_FORMULA = r"^(\s*[=+\-@]|[\t\r])"


def write_table(rows: pl.DataFrame, file_format: str, path: Path) -> None:
    if file_format == "parquet":
        rows.write_parquet(path)
    elif file_format == "xlsx":
        from planner.outputs.exports.workbook import write_workbook

        write_workbook({"query": rows}, path)
    else:
        path.write_bytes(as_text(rows, file_format).encode())


def as_text(rows: pl.DataFrame, file_format: str) -> str:
    return _as_csv(rows) if file_format == "csv" else rows.write_json() + "\n"


def _as_csv(rows: pl.DataFrame) -> str:
    return csv_header(rows) + without_formulas(rows).write_csv(include_header=False)


def csv_header(rows: pl.DataFrame) -> str:
    names = pl.DataFrame([rows.columns], orient="row")
    return without_formulas(names).write_csv(include_header=False)


def without_formulas(rows: pl.DataFrame) -> pl.DataFrame:
    """An apostrophe keeps a spreadsheet from running the text. Numbers are not touched."""
    return rows.with_columns(pl.col(pl.String).str.replace(_FORMULA, "'$1"))
