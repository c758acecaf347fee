"""Census tracts, in the product's columns or the Census Bureau's."""

from collections.abc import Iterator

import polars as pl

from planner.ingest.formats.layout import Layout
from planner.ingest.formats.positions import (
    POSITION_ALIASES,
    POSITION_CHOICES,
    POSITION_COLUMNS,
    read_point,
    with_earth_centred,
)
from planner.ingest.formats.rows import Batch, Rows, batches_of
from planner.ingest.formats.table import Table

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
