"""Census tracts, in the product's columns or the Census Bureau's."""

import re
from collections.abc import Iterator
from pathlib import Path

import polars as pl

from planner.common.errors import InputError
from planner.ingest.formats.layout import Layout, choose_columns
from planner.ingest.formats.positions import (
    POSITION_ALIASES,
    POSITION_CHOICES,
    POSITION_COLUMNS,
    read_point,
    with_earth_centred,
)
from planner.ingest.formats.rows import Batch, Rows, batches_of
from planner.ingest.formats.table import ROW, Table
from planner.ingest.formats.text import open_text

# The parts of a GEOID and their widths. Centers of population also come by block group.
_GEOID_PARTS = {"statefp": 2, "countyfp": 3, "tractce": 6, "blkgrpce": 1}
LAYOUT = Layout(
    "census",
    columns=("tract_id", "population", *POSITION_COLUMNS, *_GEOID_PARTS),
    needs=(("tract_id", "statefp and countyfp and tractce"), ("population",), POSITION_CHOICES),
    aliases={
        **POSITION_ALIASES,
        "tract_id": ("geocode", "geoid", "geoid20", "geoid10", "tract_fips", "fips", "tract_geoid"),
        **{part: (f"{part}20", f"{part}10") for part in _GEOID_PARTS},
        "population": (
            *("pop100", "p1_001n", "p0010001", "b01003_001e", "total_population", "total_pop"),
            *("tot_pop", "pop", "pop20", "pop2020", "pop10", "pop2010", "e_totpop"),
        ),
    },
)
REDISTRICTING_LINE = re.compile(r"PL\w*\|[A-Z]{2}\|\d{3}\|\w\w\|\w\w\|")
_FIELD_COUNT = 97
_SUMMARY_LEVEL, _TRACT = 2, "140"
# GEOCODE, POP100, INTPTLAT and INTPTLON, counted from 0.
_FIELDS = {"tract_id": 9, "population": 90, "latitude": 92, "longitude": 93}


def read(table: Table) -> Iterator[Batch]:
    table.remark_on_unread(LAYOUT.columns)
    for rows in batches_of(table):
        records = rows.frame(
            _tract_ids(rows),
            rows.amount("population", is_count=True),
            *read_point(rows, may_be_area=True),
        )
        yield Batch(records, {"census": with_earth_centred(records)})


def _tract_ids(rows: Rows) -> pl.Series:
    if "tract_id" in rows.table.columns:
        # data.census.gov puts the summary level first, and a spreadsheet drops a state's zero.
        ids = rows.identifier("tract_id").str.replace(r"^\d{5,7}US", "")
        return ids.str.replace(r"^(\d{10})$", "0${1}")
    parts = []
    for name, width in _GEOID_PARTS.items():
        if name in rows.table.columns:
            # A spreadsheet may have formatted the code as a number.
            digits = rows.identifier(name).str.replace_all("[., ]", "")
            is_code = digits.str.contains(rf"^\d{{1,{width}}}$")
            parts.append(rows.narrow(digits, is_code, "is not a Census code").str.zfill(width))
    return pl.select(tract_id=pl.concat_str(parts)).to_series()


def open_redistricting(path: Path, name: str, layout: Layout) -> Table:
    """The tracts in the geographic file of the 2020 PL 94-171 data, which has no header."""
    choose_columns(name, list(_FIELDS), layout)
    tracts, others = [], 0
    with open_text(path) as stream:
        for number, line in enumerate(stream, 1):
            cells = line.split("|")
            if not line.strip():
                continue
            if len(cells) != _FIELD_COUNT:
                raise InputError(
                    f"{name}, line {number} has {len(cells)} fields, but a PL 94-171 geographic "
                    f"file has {_FIELD_COUNT}. It may be cut off: download it again."
                )
            if cells[_SUMMARY_LEVEL] == _TRACT:
                tracts.append([number, *(cells[index] for index in _FIELDS.values())])
            else:
                others += 1
    schema = {ROW: pl.Int64, **dict.fromkeys(_FIELDS, pl.String)}
    frame = pl.DataFrame(tracts, schema, orient="row")
    table = Table(name, tuple(_FIELDS), lambda: iter([frame]), row_word="line", decimal_mark=".")
    table.remark(f"{others:,} lines are skipped, as they are areas other than tracts.")
    return table
