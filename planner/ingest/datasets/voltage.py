"""A line's voltage, which filings give in volts or kilovolts, often under the same header."""

import polars as pl

from planner.ingest.formats.rows import Rows

TRANSMISSION_V = 60_000
_LOWEST_V = 100
# No line runs at these many kilovolts.
_SERVICE_V = [120.0, 208.0, 240.0, 277.0, 480.0, 600.0, 750.0]
_CLASS = r"(?i)^(primary|secondary|service|distribution|transmission)[a-z ]*$"
_ALL_BUT_LAST = r"(?i)^(?:[\d.,]+\s*(?:k?v)?\s*(?:[-–—/]|to)\s*)+(\d)"


def read_volts(rows: Rows) -> pl.Series:
    """Of a range such as 0-750 or <750, the upper end. A word such as Secondary is no value."""
    is_in_kilovolts = "voltage_kv" in rows.table.columns and "voltage_v" not in rows.table.columns
    column = "voltage_kv" if is_in_kilovolts else "voltage_v"
    texts = rows.text(column).str.replace(_CLASS, "-").str.replace(_ALL_BUT_LAST, "$1")
    texts = texts.str.replace(r"^(?:<=?|≤)\s*", "")
    rows.rewrite(column, texts.str.replace(r"(?i)volts?$", "V"))
    unit = rows.text(column).str.extract("(?i)(k?v)$").str.to_lowercase().fill_null("")
    values = rows.amount(column, is_count=not (is_in_kilovolts or (unit == "kv").any()))

    bare = values.filter(unit == "")
    is_mostly_small = (bare < _LOWEST_V).sum() > (bare >= 1000).sum()
    is_bare_kilovolts = values < _LOWEST_V
    if is_in_kilovolts or is_mostly_small:
        is_bare_kilovolts = (values < 1000) & ~values.is_in(_SERVICE_V)
    is_bare_kilovolts &= unit == ""
    if is_bare_kilovolts.any() and not is_in_kilovolts:
        rows.table.remark("Voltages without a unit that are too low for volts are read as kV.")
    is_kilovolts = ((unit == "kv") | is_bare_kilovolts).fill_null(False)
    return (values * 1000).round(6).zip_with(is_kilovolts, values).alias("voltage_v")
