"""Circuits and their shapes as GeoPackage or GeoJSON."""

from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
import pyarrow as pa
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from planner.common.arrays import Shapes
from planner.warehouse.connection import Connection

_LINES = """
    select distinct circuit_id, wkt
    from raw.circuit_lines join staging.stg_circuits using (source_file, source_sheet, source_row)
"""


def circuit_shapes(connection: Connection, circuits: pl.DataFrame) -> Shapes:
    """For each circuit, its lines as last loaded, or else its point, in degrees of WGS 84."""
    shapes = np.array(shapely.points(circuits.select("longitude", "latitude").to_numpy()))
    shapes[circuits["latitude"].is_null().to_numpy()] = None
    owners = circuits.select("circuit_id").with_row_index("owner")
    lines = connection.sql(_LINES).pl().join(owners, on="circuit_id").sort("owner", "wkt")
    if len(lines):
        parts = shapely.from_wkt(lines["wkt"].to_numpy())
        shapely.multilinestrings(parts, indices=lines["owner"].to_numpy(), out=shapes)
    return shapes


def write_map(circuits: pl.DataFrame, shapes: Shapes, file_format: str, path: Path) -> None:
    is_line = shapely.get_dimensions(shapes) == 1
    features = circuits.with_columns(
        geometry=pl.Series(shapely.to_wkb(shapes).tolist(), dtype=pl.Binary)
    )
    if file_format == "geojson":
        # By way of memory, since this driver may not notice a full disk.
        _write_layer(features, text := BytesIO(), "GeoJSON", "circuits", "Unknown", RFC7946="YES")
        path.write_bytes(text.getvalue())
        return
    # Many GIS programs allow one kind of shape in a layer.
    for layer, kind, members in (
        ("circuit_lines", "MultiLineString", is_line),
        ("circuit_points", "Point", ~is_line),
    ):
        if members.any():
            try:
                _write_layer(features.filter(members), path, "GPKG", layer, kind)
            except (DataSourceError, DataLayerError) as error:
                raise OSError("GDAL failed, most likely for want of room") from error


def _write_layer(
    features: pl.DataFrame, path: Path | BytesIO, driver: str, layer: str, kind: str, **options: Any
) -> None:
    table = features.to_arrow(compat_level=pl.CompatLevel.oldest())
    position = table.schema.get_field_index("geometry")
    pyogrio.write_arrow(
        table.set_column(position, "geometry", table["geometry"].cast(pa.binary())),
        path,
        layer=layer,
        driver=driver,
        geometry_name="geometry",
        geometry_type=kind,
        crs="EPSG:4326",
        layer_options=options,
    )
