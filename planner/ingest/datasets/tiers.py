"""HFTD tiers, as people write them."""

from collections.abc import Iterable

import polars as pl

from planner.ingest.formats.conventions import as_text
from planner.ingest.formats.rows import Rows
from planner.ingest.formats.table import Table

_TIER = r"(?i)^(?:hftd)?[ _-]*(?:tier|zone|t)?[ _-]*([0-3])(?:[.,]0+)?(?:\s*[-(:]\s*[a-z )]+)?$"
_NO_TIER = r"(?i)^(?:non|not|no|outside)[ _-]*(?:hftd|tier)$"
_BOTH_TIERS = r"(?i)^(?:hftd )?(?:tiers?|t) ?2 ?(?:[/&+,;]|and) ?(?:tier|t)? ?3$|^2 ?[/&+] ?3$"


def read_tiers(rows: Rows, column: str) -> pl.Series:
    """Of a circuit in both tiers, the higher."""
    texts = rows.text(column).str.replace(_NO_TIER, "0").str.replace(_BOTH_TIERS, "3")
    tiers = texts.str.extract(_TIER).cast(pl.Int32)
    return rows.keep(tiers, tiers.is_not_null(), "is not a tier from 0 to 3").alias("hftd_tier")


def tier_column(table: Table, candidates: Iterable[str]) -> str | None:
    """hftd_tier, or else the first of the candidates that spells tiers out, as "Tier 2" does."""
    if "hftd_tier" in table.columns:
        return "hftd_tier"
    names = list(candidates)
    if not names or (first := next(table.batches(), None)) is None:
        return None
    for name in names:
        texts = as_text(first[name])
        if (texts.str.contains(_TIER) & texts.str.contains("(?i)tier")).any():
            table.remark(f"hftd_tier is read from the column {name}.")
            return name
    return None
