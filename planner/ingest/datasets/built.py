"""Work that is already built: the miles of each measure, by circuit and year."""

from collections.abc import Iterator

import polars as pl

from planner.common.errors import InputError
from planner.ingest.datasets.hftd import read_tiers
from planner.ingest.datasets.segments import PART_ALIASES
from planner.ingest.formats.layout import Layout
from planner.ingest.formats.publishers import HEADERS
from planner.ingest.formats.rows import Batch, Rows, batches_of
from planner.ingest.formats.table import ROW, Table

_YEARS = (1900, 2200)
LAYOUT = Layout(
    "built",
    columns=("circuit_id", "circuit_name", "segment_id", "hftd_tier", "year"),
    needs=(("circuit_id", "circuit_name"), ("year",)),
    aliases={**PART_ALIASES, **HEADERS["built"]},
)


def read(table: Table) -> Iterator[Batch]:
    columns = [name for name in table.columns if name.endswith("_miles")]
    if not columns:
        raise InputError(
            f"{table.name} has no column of miles built. Name one for each measure, as "
            "covered_conductor_miles, in the file or with inputs.columns."
        )
    table.remark_on_unread([*LAYOUT.columns, *columns])
    for rows in batches_of(table):
        records = rows.frame(
            rows.identifier("circuit_id"),
            rows.text("circuit_name"),
            rows.identifier("segment_id"),
            read_tiers(rows, "hftd_tier"),
            _years(rows),
            *map(rows.amount, columns),
        )
        miles = (
            records.unpivot(columns, index=ROW, variable_name="measure", value_name="miles")
            .filter(pl.col("miles") > 0)
            .with_columns(pl.col("measure").str.strip_suffix("_miles"))
        )
        yield Batch(records, {"built": records.drop(columns), "built_miles": miles})


def _years(rows: Rows) -> pl.Series:
    years = rows.number("year", is_count=True)
    is_year = years.is_between(*_YEARS) & (years == years.floor())
    return rows.narrow(years, is_year, "is not a year, such as 2021").cast(pl.Int32)
