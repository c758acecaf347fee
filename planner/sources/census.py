"""Census tracts, in the product's columns or the Census Bureau's."""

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

# The parts of a GEOID and their widths. Centers of population also come by block group.
_GEOID_PARTS = {"statefp": 2, "countyfp": 3, "tractce": 6, "blkgrpce": 1}
LAYOUT = Layout(
    "census",
    columns=("tract_id", "population", *POSITION_COLUMNS, *_GEOID_PARTS),
    needs=(("tract_id", "statefp and countyfp and tractce"), ("population",), POSITION_CHOICES),
    aliases={
        **POSITION_ALIASES,
        **dict.fromkeys(("geoid", "geoid20", "geoid10"), "tract_id"),
        **dict.fromkeys(("pop100", "pop20", "pop10", "p1_001n", "p0010001"), "population"),
        **dict.fromkeys(("intptlat", "intptlat20", "intptlat10"), "latitude"),
        **dict.fromkeys(("intptlon", "intptlong", "intptlon20", "intptlon10"), "longitude"),
    },
)


def read(table: Table) -> Iterator[Batch]:
    table.remark_on_unread(LAYOUT)
    for rows in batches_of(table):
        records = rows.frame(
            _tract_ids(rows), rows.amount("population", is_count=True), *read_point(rows)
        )
        yield Batch(records, {"census": with_earth_centred(records)})


def _tract_ids(rows: Rows) -> pl.Series:
    if "tract_id" in rows.table.columns:
        return rows.identifier("tract_id")
    parts = []
    for name, width in _GEOID_PARTS.items():
        if name in rows.table.columns:
            # A spreadsheet may have formatted the code as a number.
            digits = rows.identifier(name).str.replace_all("[., ]", "")
            is_code = digits.str.contains(rf"^\d{{1,{width}}}$")
            parts.append(rows.narrow(digits, is_code, "is not a Census code").str.zfill(width))
    return pl.select(tract_id=pl.concat_str(parts)).to_series()
