"""Shapes as rows: whole lines for maps, and the straight pieces on which plain SQL can work."""

import numpy as np
import polars as pl
import pyproj
import shapely
from numpy.typing import NDArray

from planner.common.arrays import Floats, Shapes
from planner.common.errors import InputError
from planner.ingest.formats import limits
from planner.ingest.formats.positions import earth_centred
from planner.ingest.formats.table import ROW, Table

LONGEST_PIECE_M = 500.0
_CENTIMETER_DECIMALS = 7
_EARTH = pyproj.Geod(ellps="WGS84")

Indices = NDArray[np.intp]


def line_pieces(shapes: Shapes, rows: pl.Series, file: str) -> pl.DataFrame:
    """Lines cut into geodesic pieces. A point, or a line of no length, is one piece."""
    parts, owners = _simple_parts(shapes)
    starts, ends, part = _segments(parts)
    points = np.setdiff1d(np.arange(len(parts)), part)
    spots = shapely.get_coordinates(shapely.point_on_surface(parts[points]))
    starts, ends = np.vstack([starts, spots]), np.vstack([ends, spots])
    part = np.concatenate([part, points])

    bearings, _, lengths = np.atleast_1d(*_EARTH.inv(*starts.T, *ends.T))
    counts = np.maximum(np.ceil(lengths / LONGEST_PIECE_M), 1).astype(int)
    limits.refuse_past(limits.LINE_PIECES, counts.sum(), "pieces of line", file)
    segment = np.repeat(np.arange(len(counts)), counts)
    rank = np.arange(len(segment)) - (np.cumsum(counts) - counts)[segment]
    length = (lengths / counts)[segment]

    def along(share: float) -> tuple[pl.Series, pl.Series]:
        origin, metres = starts[segment].T, (rank + share) * length
        moved = np.atleast_1d(*_EARTH.fwd(origin[0], origin[1], bearings[segment], metres)[:2])
        longitude, latitude = np.where(metres == 0, origin, moved)
        return pl.Series("latitude", latitude), pl.Series("longitude", longitude)

    pieces = pl.DataFrame(
        [
            rows[owners[part[segment]]],
            *along(0.5),
            *earth_centred(*along(0), prefix="start_"),
            *earth_centred(*along(1), prefix="end_"),
            pl.Series("length_m", length),
        ]
    )
    return pieces.with_columns(piece=pl.int_range(1, pl.len() + 1).over(ROW))


def whole_lines(shapes: Shapes, rows: pl.Series) -> pl.DataFrame:
    parts, owners = _simple_parts(shapely.force_2d(shapes))
    is_line = shapely.length(parts) > 0
    texts = shapely.to_wkt(parts[is_line], rounding_precision=_CENTIMETER_DECIMALS)
    return pl.DataFrame([rows[owners[is_line]], pl.Series("wkt", texts.tolist(), pl.String)])


def polygon_edges(shapes: Shapes, rows: pl.Series) -> pl.DataFrame:
    """Every edge of every ring. A hole has the number of the polygon that it is cut from."""
    polygons, owners = _simple_parts(shapes)
    numbers = np.arange(len(owners)) - np.searchsorted(owners, owners) + 1
    rings, polygon_of_ring = shapely.get_rings(polygons, return_index=True)
    starts, ends, ring = _segments(rings)
    polygon = polygon_of_ring[ring]
    return pl.DataFrame(
        {
            ROW: rows[owners[polygon]],
            "polygon": numbers[polygon],
            "start_latitude": starts[:, 1],
            "start_longitude": starts[:, 0],
            "end_latitude": ends[:, 1],
            "end_longitude": ends[:, 0],
        }
    )


def _simple_parts(shapes: Shapes) -> tuple[Shapes, Indices]:
    """Single points, lines or polygons, each with the index of its shape."""
    # Twice, as a collection may hold multi-part shapes.
    members, owners = shapely.get_parts(shapes, return_index=True)
    parts, member = shapely.get_parts(members, return_index=True)
    is_filled = ~shapely.is_empty(parts)
    return parts[is_filled], owners[member][is_filled]


def _segments(lines: Shapes) -> tuple[Floats, Floats, Indices]:
    """The start, end and line of each step from one vertex to a different one."""
    vertices, line = shapely.get_coordinates(lines, return_index=True)
    starts, ends = vertices[:-1], vertices[1:]
    is_step = (line[:-1] == line[1:]) & (starts != ends).any(axis=1)
    return starts[is_step], ends[is_step], line[:-1][is_step]


def with_holes(shape: shapely.MultiPolygon, table: Table, row: int) -> shapely.MultiPolygon:
    """The shape with its holes, which some exports write as polygons that wind the other way."""
    parts = shapely.get_parts(shape)
    areas, is_ccw = shapely.area(parts), shapely.is_ccw(shapely.get_exterior_ring(parts))
    # Areas are compared first, as showing that a large polygon covers itself is slow.
    pairs = [(o, i) for o, i in shapely.STRtree(parts).query(parts).T if areas[o] > areas[i] > 0]
    shapely.prepare(parts)
    nested = [(o, i) for o, i in pairs if shapely.covers(parts[o], parts[i])]
    around = {i: o for o, i in sorted(nested, key=lambda pair: -areas[pair[0]])}  # The smallest.
    if not around:
        return shape
    if any(is_ccw[i] == is_ccw[o] for i, o in around.items()):
        raise InputError(
            f"{table.place(row)}: one of its polygons lies within another, and may be a hole or an "
            "overlap. Export the layer as a shapefile or a geodatabase, or dissolve the overlap."
        )
    table.remark("A polygon that lies within another and winds against it is read as a hole.")
    rings: dict[int, list[shapely.LinearRing]] = {}
    for at in np.argsort(-areas, kind="stable"):
        # What lies in a hole is an island, and a polygon again.
        owner = around[at] if around.get(at) in rings else at
        rings.setdefault(owner, []).extend(shapely.get_rings(parts[at]))
    return shapely.MultiPolygon([(each[0], each[1:]) for each in rings.values() if each])
