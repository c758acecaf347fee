"""The answer to a ready query or any SELECT, as text or as a file."""

import math
from pathlib import Path

import polars as pl

from planner.common.errors import InputError
from planner.common.text import aligned, amount
from planner.outputs.exports import TABLE_FORMATS
from planner.outputs.exports.tables import as_text, write_table
from planner.outputs.guard import protect_inputs
from planner.outputs.written import format_of, replacing
from planner.questions import Result
from planner.warehouse.queries import ready_queries, select
from planner.warehouse.reading import open_sealed

_FORMATS = ("table", *TABLE_FORMATS)
_BINARY_FORMATS = ("parquet", "xlsx")


def query(
    warehouse: Path, name_or_sql: str | None, stated: str | None, output: Path | None
) -> Result:
    """The answer in the `stated` format, or without a query the list of the ready ones."""
    if stated not in (None, *_FORMATS):
        raise InputError(f"The format {stated!r} is not among {', '.join(_FORMATS)}.")
    if name_or_sql is None:
        listed = [(name, ready.question) for name, ready in ready_queries().items()]
        text = "\n".join(aligned(listed, are_figures=(False, False))) + "\n"
        return Result(text, pl.DataFrame(listed, ["name", "question"], orient="row"))
    file_format = stated or "table"
    if output:
        file_format = format_of(output, stated, TABLE_FORMATS)
        protect_inputs([output], warehouse)
    elif file_format in _BINARY_FORMATS:
        raise InputError(f"--format {file_format} cannot be printed. Name a file with --output.")
    with open_sealed(warehouse) as connection:
        rows = select(connection, name_or_sql, is_plain=file_format not in ("json", "parquet"))
    if not output:
        text = _as_table(rows) if file_format == "table" else as_text(rows, file_format)
        return Result(text, rows)
    with replacing(output) as draft:
        if file_format == "table":
            draft.write_text(_as_table(rows), encoding="utf-8")
        else:
            write_table(rows, file_format, draft)
    return Result("", rows)


def _as_table(rows: pl.DataFrame) -> str:
    cells = [list(map(_cell, row, rows.columns)) for row in rows.iter_rows()]
    are_figures = [dtype.is_numeric() for dtype in rows.dtypes]
    return "\n".join(aligned([rows.columns, *cells], are_figures, is_ruled=True)) + "\n"


def _cell(value: object, column: str) -> str:
    if isinstance(value, float) and math.isfinite(value):
        return f"{value:.5f}" if column.endswith(("latitude", "longitude")) else amount(value)
    if isinstance(value, bool):
        return str(value).lower()
    return "" if value is None else str(value)
