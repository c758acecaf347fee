"""The circuits' lines and the districts, read from the raw tables and thinned for a browser."""

from dataclasses import dataclass

import numpy as np
import polars as pl
import shapely

from planner.common.arrays import Shapes
from planner.common.paths import SQL
from planner.outputs.exports.maps import circuit_shapes
from planner.warehouse.connection import Connection

Paths = list[list[float]]
"""Each path is longitude, latitude, longitude, latitude and so on."""

MOST_LINE_VERTICES = 120_000
MOST_DISTRICT_VERTICES = 25_000
_DECIMALS = 4
_FINEST_DEGREES = 10.0**-_DECIMALS


@dataclass(frozen=True)
class Geography:
    lines: dict[str, Paths]
    """Paths by circuit. One that has no lines now is absent, and is drawn at its stored point."""
    districts: dict[str, Paths]
    """Rings by tier. Holes run the other way round."""


def read_geography(connection: Connection, circuits: pl.DataFrame) -> Geography:
    """The districts, and the lines of a frame's circuits: circuit_id, latitude and longitude."""
    present = connection.sql(
        "select table_schema || '.' || table_name from information_schema.tables"
    ).fetchall()
    has_lines = {("raw.circuit_lines",), ("staging.stg_circuits",)} <= set(present)
    has_districts = {("raw.hftd",), ("raw.hftd_edges",)} <= set(present)
    return Geography(
        _lines(connection, circuits) if has_lines else {},
        _districts(connection) if has_districts else {},
    )


def _lines(connection: Connection, circuits: pl.DataFrame) -> dict[str, Paths]:
    # A GIS may hold a line span by span, and thinning would drop each span for being short.
    merged = shapely.line_merge(circuit_shapes(connection, circuits))
    parts, owner = shapely.get_parts(merged, return_index=True)
    return _thinned(parts, circuits["circuit_id"].gather(owner), MOST_LINE_VERTICES)


def _districts(connection: Connection) -> dict[str, Paths]:
    edges = connection.sql((SQL / "report" / "district_edges.sql").read_text(encoding="utf-8")).pl()
    if edges.is_empty():
        return {}
    segments = shapely.linestrings(edges.drop("owner", "tier").to_numpy().reshape(-1, 2, 2))
    outlines = shapely.multilinestrings(segments, indices=edges["owner"].to_numpy())
    areas = shapely.orient_polygons(shapely.build_area(shapely.node(shapely.line_merge(outlines))))
    polygons, owner = shapely.get_parts(areas, return_index=True)
    rings, polygon = shapely.get_rings(polygons, return_index=True)
    tiers = edges.unique("owner", maintain_order=True)["tier"].gather(owner[polygon])
    return _thinned(rings, tiers, MOST_DISTRICT_VERTICES)


def _thinned(paths: Shapes, names: pl.Series, most_vertices: int) -> dict[str, Paths]:
    """Drop ever larger details, short paths among them, until the rest is small enough."""
    tolerance, lengths = _FINEST_DEGREES, shapely.length(paths)
    while True:
        kept = np.flatnonzero(lengths >= tolerance)
        simple = shapely.simplify(paths[kept], tolerance, preserve_topology=False)
        if shapely.get_num_coordinates(simple).sum() <= most_vertices:
            break
        tolerance *= 1.5
    by_name: dict[str, Paths] = {}
    for name, path in zip(names.gather(kept), simple, strict=True):
        if not path.is_empty:
            vertices = shapely.get_coordinates(path).round(_DECIMALS)
            by_name.setdefault(name, []).append(vertices.ravel().tolist())
    return by_name
