"""Stretches of circuits: segments with their risk, and the miles of work already built."""

import re
from collections.abc import Iterator
from functools import partial

import polars as pl

from planner.common.errors import InputError
from planner.ingest.datasets import trees
from planner.ingest.datasets.hftd import read_tiers
from planner.ingest.formats.layout import layout_of, letters
from planner.ingest.formats.rows import Batch, Rows, batches_of
from planner.ingest.formats.table import ROW, Table, as_text, matches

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
SEGMENTS, BUILT = layout_of("segments"), layout_of("built")


def read_segments(table: Table) -> Iterator[Batch]:
    # Without parents, a column of devices may hold anything, such as their numbers.
    has_trees = "parent_id" in table.columns
    table.remark_on_unread([c for c in SEGMENTS.columns if has_trees or c not in trees.COLUMNS])
    if has_trees and "device" not in table.columns:
        table.warn(
            "no column is read as device, so each tree has only its breaker. Name that column in "
            "`columns`, or add an empty one."
        )
    for rows in batches_of(table):
        share = rows.amount("risk_share")
        records = rows.frame(
            *_stretch(rows),
            rows.amount("overhead_miles"),
            rows.amount("risk"),
            rows.narrow(share, share <= 1, "is above 1"),
            *(trees.tree_columns(rows) if has_trees else ()),
        )
        yield Batch(records, {"segments": records})


def read_built(table: Table) -> Iterator[Batch]:
    columns = [name for name in table.columns if name.endswith("_miles")]
    if not columns:
        raise InputError(
            f"{table.name} has no column of miles built. Name one for each measure, as "
            "covered_conductor_miles, in the file or with inputs.columns."
        )
    table.remark_on_unread([*BUILT.columns, *columns, *filter(_STATUS.fullmatch, table.columns)])
    for rows in batches_of(table.mapped(partial(_finished, table))):
        records = rows.frame(*_stretch(rows), _years(rows), *map(rows.amount, columns))
        miles = (
            records.unpivot(columns, index=ROW, variable_name="measure", value_name="miles")
            .filter(pl.col("miles") > 0)
            .with_columns(pl.col("measure").str.strip_suffix("_miles"))
        )
        yield Batch(records, {"built": records.drop(columns), "built_miles": miles})


def _stretch(rows: Rows) -> list[pl.Series]:
    """The columns that say which stretch of line a record is about."""
    circuit = [rows.identifier("circuit_id"), rows.text("circuit_name")]
    return [*circuit, rows.identifier("segment_id"), read_tiers(rows, "hftd_tier")]


def _finished(table: Table, cells: pl.DataFrame) -> pl.DataFrame:
    """The rows of a work list that are not planned or cancelled, unless the user chose rows."""
    settled = set(map(letters, (*table.settings.keep_rows, *table.settings.skip_rows)))
    for name, header in table.headers.items():
        if not _STATUS.fullmatch(name) or settled & {letters(name), letters(header)}:
            continue
        texts = as_text(cells[name])
        is_open = matches(texts, _UNFINISHED)
        if "status" in name and not (is_open | texts.str.contains(_DONE)).all():
            table.warn(
                f'the column "{header}" has values that are not known, whose rows count as built. '
                "Choose the rows with `keep_rows`."
            )
        cells = table.skip(cells, is_open, f"as unfinished, by their {header}")
    return cells


def _years(rows: Rows) -> pl.Series:
    years = rows.number("year", is_count=True)
    is_year = years.is_between(*_YEARS) & (years == years.floor())
    return rows.narrow(years, is_year, "is not a year, such as 2021").cast(pl.Int32)
