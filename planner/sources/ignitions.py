"""Ignitions: a date, and a circuit or a place."""

from collections.abc import Iterator

import polars as pl

from planner.sources.positions import (
    POSITION_ALIASES,
    POSITION_CHOICES,
    POSITION_COLUMNS,
    read_point,
    with_earth_centred,
)
from planner.sources.rows import Batch, Rows, batches_of
from planner.sources.table import Layout, Table

LAYOUT = Layout(
    "ignitions",
    columns=(
        *("ignition_date", "circuit_id", "circuit_name"),
        *POSITION_COLUMNS,
        *("voltage_v", "size", "cause"),
    ),
    needs=(("ignition_date",), ("circuit_id", "circuit_name", *POSITION_CHOICES)),
    aliases=POSITION_ALIASES,
)


def read(table: Table) -> Iterator[Batch]:
    table.remark_on_unread(LAYOUT)
    for rows in batches_of(table):
        # The day as written: the day of a fire is its local one.
        times, _ = rows.time("ignition_date")
        records = rows.frame(
            times.dt.date(),
            rows.identifier("circuit_id"),
            rows.text("circuit_name"),
            *read_point(rows),
            _volts(rows),
            rows.text("size"),
            rows.text("cause"),
        )
        yield Batch(records, {"ignitions": with_earth_centred(records)})


def _volts(rows: Rows) -> pl.Series:
    is_kilovolts = rows.text("voltage_v").str.contains("(?i)kv$").fill_null(False)
    values = rows.number("voltage_v", is_count=not is_kilovolts.any())
    volts = (values * 1000).round(6).zip_with(is_kilovolts, values)
    return rows.narrow(volts, volts >= 0, "is negative")
