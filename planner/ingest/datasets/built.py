"""Work that is already built: the miles of each measure, by circuit and year."""

import re
from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from planner.common.errors import InputError
from planner.ingest.datasets.hftd import read_tiers
from planner.ingest.datasets.segments import PART_ALIASES
from planner.ingest.formats.conventions import as_text
from planner.ingest.formats.layout import Layout, letters
from planner.ingest.formats.publishers import HEADERS
from planner.ingest.formats.rows import Batch, Rows, batches_of
from planner.ingest.formats.table import ROW, Table

_YEARS = (1900, 2200)
_STATUS = re.compile(
    r"((work|job|project|construction|order)_)*(status|stage|phase)|(is_)?(completed?|done|built)"
    r"|(plan(ned)?|forecast)_(or_|vs_)?actual|actual_(or_|vs_)?(plan(ned)?|forecast)"
)
_UNFINISHED = (
    r"(?i)^(no?|false|open)$|^(plan|propos|forecast|projected|schedul|cancel|defer|pending|scoping"
    r"|future|incomplete|not |on hold|in.progress|(in )?(design|permitting)|(in|under) constr)"
)
_DONE = r"(?i)^(complete|done|built|closed|finished|installed|energi[sz]ed|in.service|actual)"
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
    table.remark_on_unread([*LAYOUT.columns, *columns, *filter(_STATUS.fullmatch, table.columns)])
    finished = replace(table, batches=lambda: (_finished(table, b) for b in table.batches()))
    for rows in batches_of(finished):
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


def _finished(table: Table, cells: pl.DataFrame) -> pl.DataFrame:
    """A work list also holds what is planned or cancelled. The user's own choice of rows stands."""
    settled = set(map(letters, (*table.settings.keep_rows, *table.settings.skip_rows)))
    for name, header in table.headers.items():
        if not _STATUS.fullmatch(name) or settled & {letters(name), letters(header)}:
            continue
        texts = as_text(cells[name])
        is_open = texts.str.contains(_UNFINISHED).fill_null(False)
        if "status" in name and not (is_open | texts.str.contains(_DONE)).all():
            table.warn(
                f'the column "{header}" has values that are not known, whose rows count as built. '
                "Choose the rows with `keep_rows`."
            )
        table.remark_on_rows(
            f"Skipped as unfinished, by their {header}", cells[ROW].filter(is_open)
        )
        cells = cells.filter(~is_open)
    return cells


def _years(rows: Rows) -> pl.Series:
    years = rows.number("year", is_count=True)
    is_year = years.is_between(*_YEARS) & (years == years.floor())
    return rows.narrow(years, is_year, "is not a year, such as 2021").cast(pl.Int32)
