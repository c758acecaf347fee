"""The tracts in the geographic file of the 2020 census's PL 94-171 data, which has no header."""

import re
from pathlib import Path

import polars as pl

from planner.common.errors import InputError
from planner.ingest.formats.layout import Layout, choose_columns
from planner.ingest.formats.table import ROW, Table
from planner.ingest.formats.text import open_text

FIRST_LINE = re.compile(r"PL\w*\|[A-Z]{2}\|\d{3}\|\w\w\|\w\w\|")
_FIELD_COUNT = 97
_SUMMARY_LEVEL, _TRACT = 2, "140"
# GEOCODE, POP100, INTPTLAT and INTPTLON, counted from 0.
_FIELDS = {"tract_id": 9, "population": 90, "latitude": 92, "longitude": 93}


def open_redistricting(path: Path, name: str, layout: Layout) -> Table:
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
