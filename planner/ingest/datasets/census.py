"""Census tracts, in the product's columns, the Census Bureau's or NHGIS's."""

from collections.abc import Iterator

import polars as pl

from planner.ingest.formats.layout import layout_of
from planner.ingest.formats.positions import read_point, with_earth_centred
from planner.ingest.formats.rows import Batch, Rows, batches_of
from planner.ingest.formats.table import Table

# The parts of a GEOID and their widths. Centers of population also come by block group.
_GEOID_PARTS = {"statefp": 2, "countyfp": 3, "tractce": 6, "blkgrpce": 1}
COUNTY_DIGITS = _GEOID_PARTS["statefp"] + _GEOID_PARTS["countyfp"]
LAYOUT = layout_of("census")


def read(table: Table) -> Iterator[Batch]:
    table.remark_on_unread(LAYOUT.columns)
    for rows in batches_of(table):
        ids, people = tract_ids(rows), rows.amount("population", is_count=True)
        records = rows.frame(ids, people, *read_point(rows, may_be_area=True))
        records = table.skip(records, _are_larger_areas(ids), "as the total of a larger area")
        yield Batch(records, {"census": with_earth_centred(records)})


def tract_ids(rows: Rows) -> pl.Series:
    if "tract_id" in rows.table.columns:
        # data.census.gov puts the summary level first, NHGIS pads the state and the county, and a
        # spreadsheet drops a state's zero.
        ids = rows.identifier("tract_id").str.replace(r"^(?:1[045]0|750)\d{2,4}US", "")
        ids = ids.str.replace(r"^G(\d\d)0(\d{3})0(\d{6,})$", "$1$2$3")
        return ids.str.replace(r"^(\d{10})$", "0${1}")
    parts = []
    for name, width in _GEOID_PARTS.items():
        if name in rows.table.columns:
            # A spreadsheet may have formatted the code as a number.
            digits = rows.identifier(name).str.replace_all("[., ]", "")
            is_code = digits.str.contains(rf"^\d{{1,{width}}}$")
            parts.append(rows.narrow(digits, is_code, "is not a Census code").str.zfill(width))
    return pl.select(tract_id=pl.concat_str(parts)).to_series()


def _are_larger_areas(ids: pl.Series) -> pl.Series:
    """Which ids are of areas that hold others, such as a county, and so count people twice."""
    small = ids.filter(ids.str.contains(r"^\d{11,15}$"))
    wholes = [small.filter(small.str.len_chars() > n).str.head(n) for n in (2, 5, 11, 12)]
    is_other_level = ids.str.contains(r"^\d{3}\w{2,4}US|^G\d{3}(\d{4})?$") & (len(small) > 0)
    is_whole = ids.str.replace(r"^(\d|\d{4})$", "0${1}").is_in(pl.concat(wholes).implode())
    return (is_other_level | is_whole).fill_null(False)
