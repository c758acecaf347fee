"""Tables as CSV, JSON, Parquet or the sheets of a workbook. Text is never a formula."""

import io
import math
from collections.abc import Mapping
from datetime import date, datetime
from io import BytesIO
from pathlib import Path
from typing import Any

import polars as pl
from xlsxwriter import Workbook
from xlsxwriter.exceptions import XlsxInputError

from planner.common.errors import InputError

# What a spreadsheet takes for the start of a formula.
_FORMULA = r"^(\s*[=+\-@]|[\t\r])"
_MOST_ROWS = 1_048_575
_MOST_COLUMNS = 16_384
MOST_CHARACTERS = 32_767
_WIDEST_COLUMN = 60
_NUMBER_FORMATS = {str: "@", date: "yyyy-mm-dd", datetime: "yyyy-mm-dd hh:mm:ss"}


def write_table(rows: pl.DataFrame, file_format: str, path: Path) -> None:
    if file_format == "parquet":
        # By way of memory, since Polars would call a full disk a fault of the format.
        rows.write_parquet(content := BytesIO())
        path.write_bytes(content.getvalue())
    elif file_format == "xlsx":
        write_workbook({"query": rows}, path)
    else:
        path.write_bytes(as_text(rows, file_format).encode())


def as_text(rows: pl.DataFrame, file_format: str) -> str:
    if file_format == "json":
        return rows.write_json() + "\n"
    return csv_header(rows) + without_formulas(rows).write_csv(include_header=False)


def csv_header(rows: pl.DataFrame) -> str:
    names = pl.DataFrame([rows.columns], orient="row")
    return without_formulas(names).write_csv(include_header=False)


def without_formulas(rows: pl.DataFrame) -> pl.DataFrame:
    """The rows, with an apostrophe before text that a spreadsheet would run. Numbers stay."""
    return rows.with_columns(pl.col(pl.String).str.replace(_FORMULA, "'$1"))


def write_workbook(sheets: Mapping[str, pl.DataFrame], path: Path) -> None:
    content = io.BytesIO()
    with Workbook(content, {"in_memory": True}) as workbook:
        styles = {
            kind: workbook.add_format({"num_format": code})
            for kind, code in _NUMBER_FORMATS.items()
        }
        heading = workbook.add_format({"bold": True, "bottom": 1})
        for name, rows in sheets.items():
            _refuse_oversize(name, rows)
            try:
                sheet = workbook.add_worksheet(name)
            except XlsxInputError as error:
                raise InputError(f"{error} Rename the table, or use CSV or Parquet.") from None
            for column, values in enumerate(rows):
                sheet.set_column(column, column, _width(values))
                _write_text(sheet, 0, column, values.name, heading)
                for row, value in enumerate(values, start=1):
                    _write_cell(sheet, row, column, value, styles)
            sheet.freeze_panes(1, 0)
            sheet.autofilter(0, 0, rows.height, rows.width - 1)
    path.write_bytes(content.getvalue())


def _refuse_oversize(name: str, rows: pl.DataFrame) -> None:
    """Refuse a table that no sheet holds, as XlsxWriter would drop the excess without a word."""
    longest = max(_longest_text(values) for values in rows)
    if rows.height > _MOST_ROWS or rows.width > _MOST_COLUMNS or longest > MOST_CHARACTERS:
        raise InputError(
            f"The table {name} does not fit a sheet, which holds {_MOST_ROWS:,} rows, "
            f"{_MOST_COLUMNS:,} columns and {MOST_CHARACTERS:,} characters in a cell. "
            "Use CSV or Parquet."
        )


def _longest_text(values: pl.Series) -> int:
    return max(map(len, values.drop_nulls()), default=0) if values.dtype == pl.String else 0


def _width(values: pl.Series) -> int:
    least = 19 if values.dtype == pl.Datetime else 11
    # With room for the filter's button.
    return min(max(len(values.name) + 3, _longest_text(values), least) + 1, _WIDEST_COLUMN)


def _write_cell(sheet: Any, row: int, column: int, value: Any, styles: dict[Any, Any]) -> None:
    if isinstance(value, str) or (isinstance(value, float) and not math.isfinite(value)):
        _write_text(sheet, row, column, str(value), styles[str])
    elif value is not None:
        sheet.write(row, column, value, styles.get(type(value)))


def _write_text(sheet: Any, row: int, column: int, text: str, style: Any) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would take such a string for its own XML, but it escapes fragments.
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], style)
    else:
        sheet.write_string(row, column, text, style)
