"""The circuits' lines, joined up again from the pieces that the warehouse keeps."""

import numpy as np
import polars as pl
import pyproj
import shapely
from numpy.typing import NDArray

from planner.warehouse.connection import Connection

# About a centimeter, so that two pieces agree on the end that they share.
_DECIMALS = 7

_PIECES = """
    select distinct circuit_id, start_x_m, start_y_m, start_z_m, end_x_m, end_y_m, end_z_m
    from raw.circuit_pieces
    join staging.stg_circuits using (source_file, source_sheet, source_row)
    where length_m > 0
    order by all
"""


def circuit_shapes(connection: Connection, circuits: pl.DataFrame) -> NDArray[np.object_]:
    """For each circuit, its lines as last loaded, or else its point, in degrees of WGS 84."""
    shapes = np.array(shapely.points(circuits.select("longitude", "latitude").to_numpy()))
    shapes[circuits["latitude"].is_null().to_numpy()] = None
    positions = circuits.select("circuit_id").with_row_index("position")
    pieces = connection.sql(_PIECES).pl().join(positions, on="circuit_id")
    if pieces.is_empty():
        return shapes
    pieces = pieces.sort("position", maintain_order=True)
    ends = np.stack([_degrees(pieces, "start"), _degrees(pieces, "end")], axis=1)
    lined, owners = np.unique(pieces["position"], return_inverse=True)
    merged = shapely.line_merge(shapely.multilinestrings(shapely.linestrings(ends), indices=owners))
    has_length = ~shapely.is_empty(merged)
    shapes[lined[has_length]] = merged[has_length]
    return shapes


def _degrees(pieces: pl.DataFrame, end: str) -> NDArray[np.float64]:
    to_degrees = pyproj.Transformer.from_crs("EPSG:4978", "EPSG:4979", always_xy=True)
    # As lists, since pyproj mistakes an array of one for a scalar.
    x, y, z = (pieces[f"{end}_{axis}_m"].to_list() for axis in "xyz")
    longitude, latitude, _ = to_degrees.transform(x, y, z)
    return np.column_stack([longitude, latitude]).round(_DECIMALS)
