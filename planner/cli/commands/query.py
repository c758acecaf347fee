"""`planner query`"""

import argparse
import math
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from planner.cli.arguments import Commands, add_command, add_warehouse
from planner.cli.terminal import aligned, amount
from planner.common.errors import InputError
from planner.outputs.exports import TABLE_FORMATS

if TYPE_CHECKING:
    import polars as pl

_FORMATS = ("table", *TABLE_FORMATS)
_BINARY_FORMATS = ("parquet", "xlsx")


def add_parser(commands: Commands) -> None:
    parser = add_command(commands, "query", "answer a ready query, or any SQL, read-only")
    parser.add_argument(
        "query", nargs="?", metavar="NAME|SQL", help="without it, the names are listed"
    )
    add_warehouse(parser)
    parser.add_argument(
        "--format", choices=_FORMATS, help="default: the ending of --output, or else table"
    )
    parser.add_argument("--output", type=Path, metavar="PATH", help="write the answer here")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    from planner.outputs.exports.output import format_of
    from planner.warehouse.queries import ready_queries, select
    from planner.warehouse.reading import open_sealed

    if arguments.query is None:
        listed = [(name, query.question) for name, query in ready_queries().items()]
        print(*aligned(listed, text_columns=2), sep="\n")
        return
    output, file_format = arguments.output, arguments.format or "table"
    if output:
        file_format = format_of(output, arguments.format, TABLE_FORMATS)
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

    sys.stdout.write(_as_table(rows) if file_format == "table" else as_text(rows, file_format))
    if rows.is_empty():
        print("No rows.", file=sys.stderr)


def _as_table(rows: "pl.DataFrame") -> str:
    columns = []
    for values in rows:
        cells = [_cell(value, values.name) for value in (values.name, *values)]
        width = max(map(len, cells))
        cells.insert(1, "-" * width)
        pad = str.rjust if values.dtype.is_numeric() else str.ljust
        columns.append([pad(cell, width) for cell in cells])
    return "".join("  ".join(line).rstrip() + "\n" for line in zip(*columns, strict=True))


def _cell(value: object, column: str) -> str:
    if isinstance(value, float) and math.isfinite(value):
        return f"{value:.5f}" if column.endswith(("latitude", "longitude")) else amount(value)
    if isinstance(value, bool):
        return str(value).lower()
    text = "" if value is None else str(value)
    # A terminal would obey control characters.
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)
