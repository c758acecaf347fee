"""The columns that make a circuit's segments a tree: parents, customers and devices."""

from collections.abc import Mapping

import polars as pl

from planner.ingest.formats.layout import letters
from planner.ingest.formats.publishers import HEADERS
from planner.ingest.formats.rows import Rows

COLUMNS = ("parent_id", "customers", "device", "is_device_site")
_DEVICES = {letters(word): name for name, words in HEADERS["devices"].items() for word in words}
_TRUTHS = {
    **dict.fromkeys(("true", "t", "yes", "y", "1"), "true"),
    **dict.fromkeys(("false", "f", "no", "n", "0"), "false"),
}


def tree_columns(rows: Rows) -> list[pl.Series]:
    devices = _meanings(rows, "device", _DEVICES, "is not breaker, recloser, switch or fuse")
    return [
        rows.identifier("parent_id"),
        rows.amount("customers", is_count=True),
        devices.replace("none", None),
        _meanings(rows, "is_device_site", _TRUTHS, "is not true or false") == "true",
    ]


def _meanings(rows: Rows, column: str, known: Mapping[str, str], fault: str) -> pl.Series:
    """What each cell's word stands for, whatever its case and spacing. Any other is a problem."""
    words = rows.text(column).str.to_lowercase().str.replace_all(r"\.0+$|[\s_/.-]", "")
    meanings = words.replace_strict(known, default=None, return_dtype=pl.String)
    return rows.keep(meanings, meanings.is_not_null(), fault)
