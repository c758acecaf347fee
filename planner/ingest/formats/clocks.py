"""A time that a file gives in two columns: the day, and the clock."""

from dataclasses import replace

import polars as pl

from planner.ingest.formats.conventions import as_text
from planner.ingest.formats.table import Table

# A workbook keeps a bare clock as a time on a day near 1900.
_CLOCK = r"^(?:(?:1899|190\d)-\d\d-\d\d[ T])?(\d\d?:\d\d.*)$"
_MIDNIGHT = r"[ T]0?0:00(:00(\.0+)?)?$"


def with_clock(table: Table, column: str, other: str) -> Table:
    """The table with `other` merged into `column`, if one holds days and the other clocks."""
    if not {column, other} <= set(table.columns):
        return table
    first = next(table.batches(), None)
    if first is None or not _joined(first[column], first[other]).count():
        return table
    table.remark(f"{column} takes its day and its time of day from two columns.")

    def merged(batch: pl.DataFrame) -> pl.DataFrame:
        times = _joined(batch[column], batch[other]).fill_null(as_text(batch[column]))
        return batch.with_columns(times.alias(column)).drop(other)

    columns = tuple(name for name in table.columns if name != other)
    return replace(table, columns=columns, batches=lambda: map(merged, table.batches()))


def _joined(one: pl.Series, other: pl.Series) -> pl.Series:
    return (_days(one) + " " + _clocks(other)).fill_null(_days(other) + " " + _clocks(one))


def _days(cells: pl.Series) -> pl.Series:
    texts = as_text(cells).str.replace(_MIDNIGHT, "")
    texts = texts.str.replace(r"^(\d{4})(\d\d)(\d\d)$", "$1-$2-$3")
    return texts.str.extract(r"^([^:]+[-/. ][^:]+[-/. ][^:]+)$")


def _clocks(cells: pl.Series) -> pl.Series:
    texts = as_text(cells)
    if cells.name == "hour":
        texts = texts.str.replace(r"^(\d\d?)$", "${1}:00")
    return texts.str.extract(_CLOCK)
