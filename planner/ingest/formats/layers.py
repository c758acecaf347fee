"""The layers of a GeoPackage, a shapefile or a file geodatabase, through GDAL."""

import struct
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl
import pyogrio
from numpy.typing import NDArray
from pyogrio.errors import DataLayerError, DataSourceError

from planner.common.errors import InputError
from planner.ingest.files import shapefile_companions
from planner.ingest.formats import limits
from planner.ingest.formats.layout import Layout, Part, choose_columns
from planner.ingest.formats.table import Table, numbered


def gis_layers(path: Path, name: str, layout: Layout) -> list[Part]:
    with _reading(name):
        layers = [str(layer) for layer, _ in pyogrio.list_layers(path)]
    if not layers:
        raise InputError(f"{name} has no layer. Export it again, or take it out of the inputs.")
    if len(layers) == 1:
        return [Part("", partial(_open_layer, path, layers[0], name, layout))]
    return [
        Part(layer, partial(_open_layer, path, layer, f'{name}, layer "{layer}"', layout))
        for layer in layers
    ]


def check_shapefile(path: Path, name: str) -> None:
    """GDAL reads what is left of a shapefile that is cut off, and says nothing."""
    companions = {file.suffix.lower(): file for file in shapefile_companions(path)}
    if missing := sorted({".dbf", ".shx"} - companions.keys()):
        raise InputError(
            f"{name} is a shapefile without its {' and '.join(missing)}. Keep its files together "
            "under one name, or give them as one zip archive."
        )
    for file in (path, companions[".shx"], companions[".dbf"]):
        with file.open("rb") as stream:
            start = stream.read(28).ljust(28, b"\xff")
        if file == companions[".dbf"]:
            records, header_bytes, record_bytes = struct.unpack_from("<IHH", start, 4)
            stated = header_bytes + records * record_bytes
        else:
            stated = 2 * struct.unpack_from(">I", start, 24)[0]
        if file.stat().st_size < stated:
            raise InputError(f"{name}: its {file.suffix} is cut off. Copy or export it again.")


def _open_layer(path: Path, layer: str, name: str, layout: Layout) -> Table:
    with _reading(name):
        about = pyogrio.read_info(path, layer)
    limits.refuse_past(limits.RECORDS, about["features"], "records", name)
    fields = [str(field) for field in about["fields"] if field.lower() != "geometry"]
    header = [*fields, *(["geometry"] if about["geometry_type"] else [])]
    whole = layout.uncut(header) if about["driver"] == "ESRI Shapefile" else {}
    positions = choose_columns(name, [whole.get(cell, cell) for cell in header], layout)

    def batches() -> Iterator[pl.DataFrame]:
        with _reading(name):
            # Unlike its Arrow reader, this one turns curves into straight segments.
            _, _, shapes, values = pyogrio.raw.read(
                path, layer, columns=fields, force_2d=True, datetime_as_string=True
            )
        cells = [*values, shapes]
        yield numbered(pl.DataFrame({name: _series(cells[at]) for name, at in positions.items()}))

    # GeoPackage has stand-ins for "none", named "Undefined geographic SRS" and the like.
    crs = None if "undefined" in (about["crs"] or "").lower()[:40] else about["crs"]
    table = Table(name, tuple(positions), batches, "feature", ".", title=layer, crs=crs)
    for cut, column in whole.items():
        table.remark(f"{cut} is read as {column}, as a shapefile cuts names to ten characters.")
    return table


def _series(values: NDArray[np.generic]) -> pl.Series:
    if values.dtype == object:
        return pl.Series(values.tolist(), strict=False)
    return pl.Series(values, nan_to_null=True)


@contextmanager
def _reading(name: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (DataSourceError, DataLayerError) as error:
        raise InputError(
            f"{name} is a GIS file that is cut off or damaged. Copy or export it again."
        ) from error
