"""High Fire-Threat District polygons."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import PurePath

import numpy as np
import polars as pl
import shapely

from planner.ingest.datasets.geometry import polygon_edges, with_holes
from planner.ingest.formats.layout import layout_of
from planner.ingest.formats.positions import POLYGONS, read_shapes
from planner.ingest.formats.rows import Batch, Rows, batches_of
from planner.ingest.formats.table import Blank, Table, UndeclaredError, as_text

_TIER = r"(?i)^(?:hftd)?[ _-]*(?:tier|zone|t)?[ _-]*([0-3])(?:[.,]0+)?(?:\s*[-(:]\s*[a-z )]+)?$"
_NO_TIER = r"(?i)^(?:non|not|no|outside)[ _-]*(?:hftd|tier)$"
_BOTH_TIERS = (
    r"(?i)^((hftd )?(tiers?|t) ?2 ?([/&+,;]|and) ?(tier|t)? ?3|2 ?[/&+] ?3|both( tiers)?)$"
)


def read_tiers(rows: Rows, column: str) -> pl.Series:
    """Each record's tier, from 0 to 3. A circuit in both tiers has the higher."""
    texts = rows.text(column).str.replace(_NO_TIER, "0").str.replace(_BOTH_TIERS, "3")
    tiers = texts.str.extract(_TIER).cast(pl.Int32)
    return rows.keep(tiers, tiers.is_not_null(), "is not a tier from 0 to 3").alias("hftd_tier")


def tier_column(table: Table, candidates: Iterable[str]) -> str | None:
    """The column of tiers: hftd_tier, or else the first candidate with cells like "Tier 2"."""
    if "hftd_tier" in table.columns:
        return "hftd_tier"
    for name in candidates:
        texts = as_text(table.first[name])
        if (texts.str.contains(_TIER) & texts.str.contains("(?i)tier")).any():
            table.remark(f"hftd_tier is read from the column {name}.")
            return name
    return None


def _named_tier(table: Table) -> int | None:
    """The tier in the name of the layer, or else of the file, if it names just one."""
    for label in (table.title, table.sheet, PurePath(table.name).name):
        found = re.findall(
            r"(?i)(?:tier|zone|(?<=hftd[ _-])t)[ _-]*([1-3])(?!\d)"
            r"([ _&,-]*(?:and)?[ _]*t?3(?!\d))?",
            label,
        )
        if len(found) == 1 and not found[0][1]:
            return int(found[0][0])
    return None


def _stated_tiers(table: Table) -> str | None:
    return tier_column(table, (name for name in table.columns if name != "geometry"))


def _has_no_tier(table: Table) -> str | None:
    return None if _stated_tiers(table) or _named_tier(table) else "it names no tier"


LAYOUT = replace(layout_of("hftd"), reasons_to_skip=(_has_no_tier,))


def read(table: Table) -> Iterator[Batch]:
    if _has_no_tier(table):
        raise UndeclaredError(
            f"{table.name}: a file of hftd needs a column for hftd_tier, or a layer with a name "
            'such as "Tier 2". Check that this is the right file, and which tier it holds.',
            constants={"hftd_tier": Blank("2 or 3")},
        )
    column = _stated_tiers(table)
    for rows in batches_of(table):
        if column is None:
            table.remark(f"The tier is {_named_tier(table)}, as the layer's name says.")
            rows.rewrite("hftd_tier", pl.repeat(_named_tier(table), len(rows.numbers), eager=True))
        shapes = read_shapes(rows, POLYGONS, "a polygon")
        for at in np.flatnonzero(shapely.get_type_id(shapes) == shapely.GeometryType.MULTIPOLYGON):
            shapes[at] = with_holes(shapes[at], table, rows.numbers[int(at)])
        outlines = shapely.to_wkt(shapes, rounding_precision=-1).tolist()
        tiers = read_tiers(rows, column or "hftd_tier")
        records = rows.frame(tiers, pl.Series("geometry", outlines, pl.String))
        edges = polygon_edges(shapes, rows.numbers)
        yield Batch(records, {"hftd": records.drop("geometry"), "hftd_edges": edges})
