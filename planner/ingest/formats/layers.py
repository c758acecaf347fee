"""The layers of a map in any format, through GDAL."""

import json
import re
import struct
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import numpy as np
import polars as pl
import pyogrio
from numpy.typing import NDArray
from pyogrio.errors import DataLayerError, DataSourceError

from planner.common.errors import InputError
from planner.common.text import encoding_of
from planner.ingest.files import shapefile_companions
from planner.ingest.formats import limits
from planner.ingest.formats.containers import refusing_damage
from planner.ingest.formats.layout import Layout
from planner.ingest.formats.publishers import HEADERS
from planner.ingest.formats.table import Openers, Table, WrongTableError, numbered

# GDAL is told the driver, as others that read JSON follow references to the network.
_JSON_DRIVERS = {
    "TopoJSON": r'"type"\s*:\s*"Topology"',
    "GeoJSON": r'"type"\s*:\s*"Feature(Collection)?"',
    "ESRIJSON": r'"(geometryType|type)"\s*:\s*"esri|"features"\s*:\s*\[\s*\{\s*"attributes"',
}
_JSON_FAULTS = {
    r'"exceededTransferLimit"\s*:\s*true': "says exceededTransferLimit, so it holds only the first "
    "features of its layer. Download the whole layer, as a file geodatabase or a shapefile",
    r'(?i)"crs"\s*:\s*\{[^}]*"(href|url)"': "gives its CRS as a link. Export it in WGS 84",
    r'"coordinates"\s*:\s*\[[\s\[]*"': "has coordinates in quotes. Export them as numbers",
    r'"curve(Paths|Rings)"\s*:\s*\[': "has curves (curvePaths or curveRings). Query the layer "
    "with returnTrueCurves=false, or export it as GeoJSON or a file geodatabase",
}


def json_layers(text: str, copy: Path, name: str, layout: Layout) -> Openers:
    """The layers of JSON text, checked for damage that GDAL misses in its UTF-8 `copy`."""
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is cut off or broken JSON: {error}. Export it again.") from error
    if isinstance(document, list) and all(isinstance(row, dict) for row in document):
        # A list of records, as `planner export` writes one, is a layer without shapes.
        rows = [{"type": "Feature", "geometry": None, "properties": row} for row in document]
        document = {"type": "FeatureCollection", "features": rows}
        copy.write_text(text := json.dumps(document), "utf-8")
    members = document if isinstance(document, dict) else {}
    features, reply = members.get("features"), members.get("error")
    if features is None and isinstance(reply, dict):
        said = " ".join(f"{reply.get('code', '')} {reply.get('message', '')}".split())
        raise InputError(
            f"{name} holds no data, but a server's error: {said[:200]!r}. Download it again."
        )
    for sign, fault in _JSON_FAULTS.items():
        if re.search(sign, text):
            raise InputError(f"{name} {fault}.")
    driver = next((driver for driver, sign in _JSON_DRIVERS.items() if re.search(sign, text)), None)
    if driver is None or (driver == "ESRIJSON" and features is None):
        raise WrongTableError(f"{name} is JSON, but has no features. Export it as GeoJSON.")
    source, fid = f"{driver}:{copy}", "id" if re.search(r'"id"\s*:\s*\d', text) else ""
    if not isinstance(features, list):
        return gis_layers(source, name, layout, fid)
    if driver == "ESRIJSON" and _retyped_as_text(members.get("fields"), features):
        copy.write_text(json.dumps(document), "utf-8")
    options: dict[str, str | None] = {"DATE_AS_STRING": "YES"} if driver == "GeoJSON" else {}
    are_drawn = pl.Series(map(_is_drawn, features), dtype=pl.Boolean)
    return {"": lambda: _accounted_for(_open(source, 0, name, layout, fid, options), are_drawn)}


def _retyped_as_text(fields: object, features: list[object]) -> bool:
    """Retype Esri's fields of numbers that hold text, as GDAL would read "n/a" as 0."""
    rows = (feature.get("attributes") for feature in features if isinstance(feature, dict))
    texts = {k for row in rows if isinstance(row, dict) for k in row if isinstance(row[k], str)}
    mixed = [
        each
        for each in (fields if isinstance(fields, list) else ())
        if isinstance(each, dict)
        and str(each.get("name")) in texts
        and re.search("Integer|Single|Double", str(each.get("type")))
    ]
    for each in mixed:
        each["type"] = "esriFieldTypeString"
    return bool(mixed)


def _is_drawn(feature: object) -> bool:
    shape = feature.get("geometry") if isinstance(feature, dict) else None
    # Esri writes an empty point with an x of null or "NaN".
    return bool(shape) and not (isinstance(shape, dict) and shape.get("x", 0) in (None, "NaN"))


def _accounted_for(table: Table, are_drawn: pl.Series) -> Table:
    """The layer, checked for the features that GDAL drops and the shapes that it empties."""
    cells = table.first
    if len(cells) != len(are_drawn) or (are_drawn.any() and "geometry" not in table.columns):
        raise InputError(f"{table.name}: some of its features cannot be read. Export it again.")
    if not are_drawn.any():
        return table
    shapes = pl.col(str(table.columns.index("geometry"))).cast(pl.Binary)
    marked = cells.with_columns(shapes.fill_null(pl.when(are_drawn).then(pl.lit(b"broken"))))
    return replace(table, batches=lambda: iter([marked]))


def shapefile_layers(path: Path, name: str, layout: Layout) -> Openers:
    """The layer of a shapefile, checked for being cut off, of which GDAL says nothing."""
    companions = {file.suffix.lower(): file for file in shapefile_companions(path)}
    if missing := sorted({".dbf", ".shx"} - companions.keys()):
        raise InputError(
            f"{name} is a shapefile without its {' and '.join(missing)}. Keep its files together "
            "under one name, or give them as one zip archive."
        )
    for file in (path, companions[".shx"], companions[".dbf"]):
        with file.open("rb") as stream:
            start = stream.read(30).ljust(30, b"\xff")
        records, header_bytes, record_bytes = struct.unpack_from("<IHH", start, 4)
        stated = 2 * struct.unpack_from(">I", start, 24)[0]
        if file == companions[".dbf"]:
            stated = header_bytes + records * record_bytes
        if file.stat().st_size < stated:
            raise InputError(f"{name}: its {file.suffix} is cut off. Copy or export it again.")
    encoding = layout.settings.encoding
    # These two codes in a .dbf name no encoding, and GDAL would assume Latin-1.
    if not encoding and ".cpg" not in companions and start[29] in (0, 0x57):
        with companions[".dbf"].open("rb") as stream:
            cells = stream.read(limits.ENCODING_BYTES)[header_bytes:]
        encoding = encoding_of(cells).removesuffix("-sig")
    return gis_layers(str(path), name, layout, encoding=encoding)


def gis_layers(
    source: str, name: str, layout: Layout, fid: str = "", **options: str | None
) -> Openers:
    with _reading(name):
        layers = [str(layer) for layer, _ in pyogrio.list_layers(source)]
    if not layers:
        raise InputError(f"{name} has no layer. Export it again, or take it out of the inputs.")
    if len(layers) == 1:
        return {"": partial(_open, source, 0, name, layout, fid, options)}
    return {
        layer: partial(_open, source, at, f'{name}, layer "{layer}"', layout, fid, options)
        for at, layer in enumerate(layers)
    }


def _open(
    source: str, layer: int, name: str, layout: Layout, fid: str, options: dict[str, str | None]
) -> Table:
    with _reading(name):
        about = pyogrio.read_info(source, layer, **options)
    limits.refuse_past(limits.RECORDS, about["features"], "records", name)
    unread = HEADERS["unread"]["kml"] if "KML" in about["driver"] else []
    fields = [str(f) for f in about["fields"] if f.lower() != "geometry" and f not in unread]
    header = [*fields, *(["geometry"] if about["geometry_type"] else [])]
    if about["features"] == 0 and not fields:  # Such GeoJSON has nothing to name its columns.
        return Table(name, layout.columns, lambda: iter(()), "feature")
    whole = layout.uncut(header) if about["driver"] == "ESRI Shapefile" else {}
    # A feature's own number is a column only if its name, or the user, gives it a meaning.
    fid = about["fid_column"] or fid
    has_fid = fid not in fields and layout.name_columns([*header, fid])[-1] in layout.columns

    read = partial(pyogrio.raw.read, force_2d=True, return_fids=True, datetime_as_string=True)

    @cache
    def cells() -> pl.DataFrame:
        with _reading(name) as complaints:
            # Unlike its Arrow reader, this one turns curves into straight segments.
            _, fids, shapes, values = read(source, layer, columns=fields, **options)
        if has_fid and any("to be unique" in str(each.message) for each in complaints):
            raise InputError(f"{name}: some features share an id. Give the id as a property.")
        arrays = [*values, *([] if shapes is None else [shapes]), *([fids] if has_fid else [])]
        return numbered(pl.DataFrame({str(at): _series(array) for at, array in enumerate(arrays)}))

    # GeoPackage has stand-ins for "none", named "Undefined geographic SRS" and the like.
    crs = None if "undefined" in (about["crs"] or "").lower()[:40] else about["crs"]
    names = (*(whole.get(cell, cell) for cell in header), *([fid] if has_fid else []))
    title = "" if about["layer_name"] == "map" else about["layer_name"]
    table = Table(name, names, lambda: iter([cells()]), "feature", title=title, crs=crs)
    for cut, column in whole.items():
        table.remark(f"{cut} is read as {column}, as a shapefile cuts names to ten characters.")
    return table


def _series(values: NDArray[np.generic]) -> pl.Series:
    if values.dtype != object:
        return pl.Series(values, nan_to_null=True)
    return pl.Series([str(v) if isinstance(v, np.ndarray) else v for v in values], strict=False)


@contextmanager
def _reading(name: str) -> Iterator[list[warnings.WarningMessage]]:
    with (
        refusing_damage((DataSourceError, DataLayerError), name, "a GIS file"),
        warnings.catch_warnings(record=True, action="always") as complaints,
    ):
        yield complaints
