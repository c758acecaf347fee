"""Circuits and their shapes as GeoPackage or GeoJSON."""

from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
import pyarrow as pa
import pyogrio
import shapely
from numpy.typing import NDArray


def write_map(
    circuits: pl.DataFrame, shapes: NDArray[np.object_], file_format: str, path: Path
) -> None:
    is_line = shapely.get_dimensions(shapes) == 1
    shapes = shapes.copy()
    if is_line.any():
        parts, owners = shapely.get_parts(shapes[is_line], return_index=True)
        shapes[is_line] = shapely.multilinestrings(parts, indices=owners)
    features = circuits.with_columns(
        geometry=pl.Series(shapely.to_wkb(shapes).tolist(), dtype=pl.Binary)
    )
    if file_format == "geojson":
        _write_layer(features, path, "GeoJSON", "circuits", "Unknown", RFC7946="YES")
        return
    # Many GIS programs allow one kind of shape in a layer.
    for layer, kind, members in (
        ("circuit_lines", "MultiLineString", is_line),
        ("circuit_points", "Point", ~is_line),
    ):
        if members.any():
            _write_layer(features.filter(members), path, "GPKG", layer, kind)


def _write_layer(
    features: pl.DataFrame, path: Path, driver: str, layer: str, kind: str, **options: Any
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
