"""The circuits' lines and the districts, rebuilt from the raw tables and thinned for a browser."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import polars as pl
import pyproj
import shapely
from numpy.typing import NDArray

from planner.warehouse.connection import Connection

Shapes = NDArray[np.object_]
Paths = list[list[float]]
"""Each path is longitude, latitude, longitude, latitude and so on."""

MOST_LINE_VERTICES = 120_000
MOST_DISTRICT_VERTICES = 25_000
_DECIMALS = 4
_FINEST_DEGREES = 10.0**-_DECIMALS


@dataclass(frozen=True)
class Geography:
    lines: dict[str, Paths]
    """By circuit. One that has no lines now is absent, and is drawn at its stored point."""
    districts: dict[str, Paths]
    """Rings by tier. Holes run the other way round."""


def read_geography(connection: Connection, circuit_ids: Collection[str]) -> Geography:
    present = connection.sql(
        "select table_schema || '.' || table_name from information_schema.tables"
    ).fetchall()
    has_lines = {("raw.circuit_pieces",), ("staging.stg_circuits",)} <= set(present)
    has_districts = {("raw.hftd",), ("raw.hftd_edges",)} <= set(present)
    return Geography(
        _lines(connection, circuit_ids) if circuit_ids and has_lines else {},
        _districts(connection) if circuit_ids and has_districts else {},
    )


def _lines(connection: Connection, circuit_ids: Collection[str]) -> dict[str, Paths]:
    pieces = connection.execute(
        """
        select distinct circuit_id, start_x_m, start_y_m, start_z_m, end_x_m, end_y_m, end_z_m
        from raw.circuit_pieces
        join staging.stg_circuits as circuits
            on circuits.source_file = circuit_pieces.source_file
            and circuits.source_sheet is not distinct from circuit_pieces.source_sheet
            and circuits.source_row = circuit_pieces.source_row
        where length_m > 0 and circuit_id in (select unnest(?))
        order by all
        """,
        [list(circuit_ids)],
    ).pl()
    if pieces.is_empty():
        return {}
    to_degrees = pyproj.Transformer.from_crs("EPSG:4978", "EPSG:4326", always_xy=True)
    metres = pieces.drop("circuit_id").to_numpy().reshape(-1, 3)
    # Rounding joins the ends that the way through metres has parted.
    ends = np.column_stack(to_degrees.transform(*metres.T)[:2]).round(6)
    owner = pieces["circuit_id"].rle_id().to_numpy()
    merged = shapely.line_merge(_gathered(ends, owner))
    parts, owner = shapely.get_parts(merged, return_index=True)
    names = pieces["circuit_id"].unique(maintain_order=True).gather(owner)
    return _thinned(parts, names, MOST_LINE_VERTICES)


def _districts(connection: Connection) -> dict[str, Paths]:
    edges = connection.sql(
        """
        select
            dense_rank() over (
                order by hftd.source_file, hftd.source_sheet, hftd.source_row, polygon
            ) - 1 as owner,
            hftd_tier::varchar as tier,
            start_longitude, start_latitude, end_longitude, end_latitude
        from raw.hftd_edges
        join raw.hftd
            on hftd.source_file = hftd_edges.source_file
            and hftd.source_sheet is not distinct from hftd_edges.source_sheet
            and hftd.source_row = hftd_edges.source_row
        where hftd_tier > 0
        order by all
        """
    ).pl()
    if edges.is_empty():
        return {}
    outlines = _gathered(edges.drop("owner", "tier").to_numpy(), edges["owner"].to_numpy())
    areas = shapely.orient_polygons(shapely.build_area(shapely.node(shapely.line_merge(outlines))))
    polygons, owner = shapely.get_parts(areas, return_index=True)
    rings, polygon = shapely.get_rings(polygons, return_index=True)
    tiers = edges.unique("owner", maintain_order=True)["tier"].gather(owner[polygon])
    return _thinned(rings, tiers, MOST_DISTRICT_VERTICES)


def _gathered(ends: NDArray[np.float64], owner: NDArray[np.intp]) -> Shapes:
    segments = shapely.linestrings(ends.reshape(-1, 2, 2))
    return np.asarray(shapely.multilinestrings(segments, indices=owner))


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
