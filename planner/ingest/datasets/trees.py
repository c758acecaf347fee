"""The columns that make a circuit's segments a tree: parents, customers and devices."""

import polars as pl

from planner.ingest.formats.rows import Rows

_DEVICES = {name: name for name in ("breaker", "recloser", "switch", "fuse")}
_TRUTHS = {
    **dict.fromkeys(("true", "t", "yes", "y", "1", "1.0"), True),
    **dict.fromkeys(("false", "f", "no", "n", "0", "0.0"), False),
}


def tree_columns(rows: Rows) -> list[pl.Series]:
    return [
        rows.identifier("parent_id"),
        rows.amount("customers", is_count=True),
        _devices(rows),
        _sites(rows),
    ]


def _devices(rows: Rows) -> pl.Series:
    words = rows.text("device").str.to_lowercase()
    devices = words.replace_strict(_DEVICES, default=None, return_dtype=pl.String)
    return rows.keep(devices, devices.is_not_null(), "is not breaker, recloser, switch or fuse")


def _sites(rows: Rows) -> pl.Series:
    words = rows.text("is_device_site").str.to_lowercase()
    sites = words.replace_strict(_TRUTHS, default=None, return_dtype=pl.Boolean)
    return rows.keep(sites, sites.is_not_null(), "is not true or false")
