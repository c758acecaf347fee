"""High Fire-Threat District polygons."""

from collections.abc import Iterator

import polars as pl
import shapely

from planner.sources.pieces import polygon_edges
from planner.sources.positions import POSITION_ALIASES, read_shapes
from planner.sources.rows import Batch, batches_of
from planner.sources.table import Layout, Table

_POLYGONS = (shapely.GeometryType.POLYGON, shapely.GeometryType.MULTIPOLYGON)
LAYOUT = Layout(
    "hftd",
    columns=("hftd_tier", "geometry"),
    needs=(("hftd_tier",), ("geometry",)),
    aliases={**POSITION_ALIASES, "hftd": "hftd_tier", "tier": "hftd_tier"},
)


def read(table: Table) -> Iterator[Batch]:
    for rows in batches_of(table):
        shapes = read_shapes(rows, _POLYGONS, "a polygon")
        outlines = shapely.to_wkt(shapes, rounding_precision=-1).tolist()
        records = rows.frame(rows.tier("hftd_tier"), pl.Series("geometry", outlines, pl.String))
        edges = polygon_edges(shapes, rows.numbers)
        yield Batch(records, {"hftd": records.drop("geometry"), "hftd_edges": edges})
