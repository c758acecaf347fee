"""`planner query`"""

import argparse
import math
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from planner.cli.arguments import (
    Commands,
    add_command,
    add_warehouse,
)
from planner.common.errors import InputError
from planner.common.text import aligned, amount, inert
from planner.outputs.exports import TABLE_FORMATS

if TYPE_CHECKING:
    import polars as pl

_FORMATS = ("table", *TABLE_FORMATS)
_BINARY_FORMATS = ("parquet", "xlsx")


def add_parsers(commands: Commands) -> None:
    parser = add_command(commands, "query", "answer a ready query, or any SQL, read-only", _query)
    parser.add_argument(
        "query", nargs="?", metavar="NAME|SQL", help="without it, the names are listed"
    )
    add_warehouse(parser)
    parser.add_argument(
        "--format", choices=_FORMATS, help="default: the ending of --output, or else table"
    )
    parser.add_argument("--output", type=Path, metavar="PATH", help="write the answer here")


def _query(arguments: argparse.Namespace) -> None:
    from planner.outputs.exports.output import format_of
    from planner.outputs.guard import protect_inputs
    from planner.warehouse.queries import ready_queries, select
    from planner.warehouse.reading import open_sealed

    if arguments.query is None:
        listed = [(name, query.question) for name, query in ready_queries().items()]
        print(*aligned(listed, are_figures=(False, False)), sep="\n")
        return
    output, file_format = arguments.output, arguments.format or "table"
    if output:
        file_format = format_of(output, arguments.format, TABLE_FORMATS)
        protect_inputs([output], arguments.warehouse)
    elif file_format in _BINARY_FORMATS:
        raise InputError(f"--format {file_format} cannot be printed. Name a file with --output.")
    with open_sealed(arguments.warehouse) as connection:
        rows = select(connection, arguments.query, is_plain=file_format not in ("json", "parquet"))
    if output:
        _write(rows, file_format, output)
    else:
        _print(rows, file_format)


def _write(rows: "pl.DataFrame", file_format: str, output: Path) -> None:
    from planner.outputs.exports.output import replacing
    from planner.outputs.exports.tables import write_table

    with replacing(output) as draft:
        if file_format == "table":
            draft.write_text(_as_table(rows), encoding="utf-8")
        else:
            write_table(rows, file_format, draft)


def _print(rows: "pl.DataFrame", file_format: str) -> None:
    from planner.outputs.exports.tables import as_text

    text = _as_table(rows) if file_format == "table" else as_text(rows, file_format)
    sys.stdout.write(inert(text) if sys.stdout.isatty() else text)
    if rows.is_empty():
        print("No rows.", file=sys.stderr)


def _as_table(rows: "pl.DataFrame") -> str:
    cells = [list(map(_cell, row, rows.columns)) for row in rows.iter_rows()]
    are_figures = [dtype.is_numeric() for dtype in rows.dtypes]
    return "\n".join(aligned([rows.columns, *cells], are_figures, is_ruled=True)) + "\n"


def _cell(value: object, column: str) -> str:
    if isinstance(value, float) and math.isfinite(value):
        return f"{value:.5f}" if column.endswith(("latitude", "longitude")) else amount(value)
    if isinstance(value, bool):
        return str(value).lower()
    return "" if value is None else str(value)
