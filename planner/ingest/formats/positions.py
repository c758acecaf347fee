"""Where a record is: from its geometry, or from its latitude and longitude."""

from functools import cache

import numpy as np
import polars as pl
import pyproj
import shapely

from planner.common.arrays import Floats, Shapes
from planner.common.errors import InputError
from planner.ingest.formats import limits
from planner.ingest.formats.layout import first_met
from planner.ingest.formats.rows import Rows
from planner.ingest.formats.table import Blank, Table, UndeclaredError

POSITION_COLUMNS = ("latitude", "longitude", "x", "y", "geometry")
POSITION_CHOICES = ("latitude and longitude", "x and y", "geometry")
POINT = (shapely.GeometryType.POINT,)
POLYGONS = (shapely.GeometryType.POLYGON, shapely.GeometryType.MULTIPOLYGON)
# Wider than any utility, and less than a lost sign or digit moves a place in America.
_OUTLIER_M = 2_500_000
# A byte order and a collection's type, with or without a flag for Z, M or an SRID.
_WKB_COLLECTION = "(?i)01(0[4-79a-c]00|e[c-f]03|d[4-7]07|b[c-f]0b)00.0|00.000000[4-7]0000"


def has_position(table: Table) -> bool:
    return bool(first_met(POSITION_CHOICES, table.columns))


def read_coordinates(rows: Rows) -> tuple[pl.Series, pl.Series]:
    """Each record's latitude and longitude in degrees, both or neither."""
    latitude, longitude = _stated_degrees(rows)
    latitude = rows.narrow(latitude, latitude.abs() <= 90, "is not between -90 and 90")
    longitude = rows.narrow(longitude, longitude.is_between(-180, 360), "is not in degrees")
    # Weather models count longitude eastward, up to 360.
    longitude = longitude.zip_with((longitude <= 180).fill_null(True), (longitude - 360).round(10))
    is_blank = ((latitude == 0) | (longitude == 0)).fill_null(False) & (latitude == longitude)
    rows.flag("latitude", is_blank, "with longitude 0 stands for no position")
    rows.flag("latitude", latitude.is_not_null() & longitude.is_null(), "has no longitude")
    rows.flag("longitude", longitude.is_not_null() & latitude.is_null(), "has no latitude")
    is_unplaced = is_blank.fill_null(True) | latitude.is_null() | longitude.is_null()
    return latitude.set(is_unplaced, None), longitude.set(is_unplaced, None)


def _stated_degrees(rows: Rows) -> tuple[pl.Series, pl.Series]:
    """Latitude and longitude as stated, or from x and y in a table with no other position."""
    columns = set(rows.table.columns)
    if {"x", "y"} <= columns and not {"latitude", "longitude", "geometry"} & columns:
        rows.rewrite("longitude", rows.cells("x"))
        rows.rewrite("latitude", rows.cells("y"))
        x, y = rows.number("x"), rows.number("y")
    else:
        x, y = _signed(rows, "longitude", "E", "W"), _signed(rows, "latitude", "N", "S")
    stated = np.column_stack([x.to_numpy(), y.to_numpy()])
    degrees = to_degrees(stated, None, rows.table)
    if degrees is stated:
        return y.alias("latitude"), x.alias("longitude")
    is_half = x.is_null() | y.is_null()
    return (
        pl.Series("latitude", degrees[:, 1]).set(is_half, None),
        pl.Series("longitude", degrees[:, 0]).set(is_half, None),
    )


def _signed(rows: Rows, column: str, plus: str, minus: str) -> pl.Series:
    """Degrees, which may have their hemisphere in place of a sign, as in 105.6° W."""
    if (cells := rows.cells(column)).dtype == pl.String:
        for letter, sign in ((plus, ""), (minus, "-")):
            cells = cells.str.replace(rf"(?i)^\s*(\d[\d.,]*)\s*°?\s*{letter}\s*$", f"{sign}${{1}}")
        rows.rewrite(column, cells)
    return rows.number(column)


def without_outliers(
    rows: Rows, latitude: pl.Series, longitude: pl.Series
) -> tuple[pl.Series, pl.Series]:
    """The positions without those few that are a continent away from the others."""
    axes = pl.DataFrame(earth_centred(latitude, longitude))
    squares = pl.sum_horizontal((pl.all() - pl.all().median()) ** 2)
    is_far = axes.select(squares > _OUTLIER_M**2).to_series()
    if 3 * is_far.sum() > latitude.count():
        return latitude, longitude
    is_shape = rows.cells("longitude").is_null()
    rows.flag("geometry", is_far & is_shape, "lies far from the file's other places")
    rows.flag("longitude", is_far & ~is_shape, "with its latitude lies far from the other places")
    return latitude.set(is_far, None), longitude.set(is_far, None)


def read_point(rows: Rows, *, may_be_area: bool = False) -> tuple[pl.Series, pl.Series]:
    """Latitude and longitude from their own columns, or else from the geometry's center."""
    latitude, longitude = read_coordinates(rows)
    if "geometry" not in rows.table.columns or not latitude.has_nulls():
        return latitude, longitude
    if may_be_area:
        points = shapely.centroid(read_shapes(rows, (*POINT, *POLYGONS), "a point or a polygon"))
    else:
        points = read_shapes(rows, POINT, "a point")
    return (
        latitude.fill_null(pl.Series(shapely.get_y(points), nan_to_null=True)),
        longitude.fill_null(pl.Series(shapely.get_x(points), nan_to_null=True)),
    )


def read_shapes(rows: Rows, types: tuple[shapely.GeometryType, ...], wanted: str) -> Shapes:
    """The geometry column, with None wherever it is not one of these types, in degrees."""
    _refuse_deep(rows.cells("geometry"), rows.table.name)
    try:
        shapes = _parse(rows.cells("geometry"))
    except NotImplementedError as error:
        raise InputError(
            f"{rows.table.name}: the geometry has curves. Export it with straight segments."
        ) from error
    crs = rows.table.crs or _stated_srid(rows)
    shapes[:] = shapely.transform(shapes, lambda vertices: to_degrees(vertices, crs, rows.table))
    kinds, is_empty = shapely.get_type_id(shapes), shapely.is_empty(shapes)
    is_wanted = np.isin(kinds, types)
    for index in np.flatnonzero(kinds == shapely.GeometryType.GEOMETRYCOLLECTION):
        parts = shapely.get_parts(shapes[index])
        is_wanted[index] = types != POINT and np.isin(shapely.get_type_id(parts), types).all()
    vertices, owners = shapely.get_coordinates(shapes, return_index=True)
    is_on_earth = (np.abs(vertices) <= (180, 90)).all(axis=1) & vertices.any(axis=1)
    is_in_degrees = ~np.isin(np.arange(len(shapes)), owners[~is_on_earth])
    kept = pl.Series("geometry", is_wanted | is_empty)
    kept = rows.keep(kept, kept, f"is not {wanted}")
    kept = rows.narrow(kept, pl.Series(is_in_degrees), "is not in longitude and latitude (WGS84)")
    shapes[kept.is_null().to_numpy() | is_empty] = None
    return shapes


def earth_centred(latitude: pl.Series, longitude: pl.Series, prefix: str = "") -> list[pl.Series]:
    """The positions as x_m, y_m and z_m: metres from the centre of the earth, at height 0."""
    axes = _to_earth_centred().transform(
        longitude.to_numpy(), latitude.to_numpy(), np.zeros(len(latitude))
    )
    return [
        pl.Series(f"{prefix}{axis}_m", np.atleast_1d(metres)).set(latitude.is_null(), None)
        for axis, metres in zip("xyz", axes, strict=True)
    ]


def with_earth_centred(records: pl.DataFrame) -> pl.DataFrame:
    return records.with_columns(earth_centred(records["latitude"], records["longitude"]))


@cache
def _to_earth_centred() -> pyproj.Transformer:
    return pyproj.Transformer.from_crs("EPSG:4979", "EPSG:4978", always_xy=True)


def _stated_srid(rows: Rows) -> str | None:
    """The CRS in front of PostGIS's extended WKT."""
    cells = rows.cells("geometry")
    if cells.dtype != pl.String:
        return None
    codes = cells.str.extract(r"(?i)^SRID=(\d+);").drop_nulls().unique()
    if len(codes) > 1:
        raise InputError(f"{rows.table.name}: the geometry is in several CRSs. Export it in one.")
    return f"EPSG:{codes[0]}" if len(codes) else None


def _refuse_deep(cells: pl.Series, name: str) -> None:
    """Refuse a shape that is nested deeply, as GEOS would recurse until the process ends."""
    texts = cells.bin.encode("hex") if cells.dtype == pl.Binary else cells.cast(pl.String)
    for text in texts.filter(texts.str.count_matches(r"[(\[{]") > limits.NESTING):
        signs = np.frombuffer(text.encode(), np.uint8)
        depths = np.cumsum(np.isin(signs, list(b"([{")) * 1 - np.isin(signs, list(b")]}")))
        limits.refuse_past(limits.NESTING, depths.max(), "levels of brackets in a shape", name)
    collections = texts.str.count_matches(_WKB_COLLECTION).fill_null(0).to_numpy().max(initial=0)
    limits.refuse_past(limits.NESTING, collections, "collections in a shape", name)


def _parse(cells: pl.Series) -> Shapes:
    """WKB, WKT or GeoJSON to shapes, with None for whatever is none of them."""
    if cells.dtype == pl.Binary:
        return np.asarray(shapely.from_wkb(cells.to_numpy(), on_invalid="ignore"))
    shapes = np.full(len(cells), None, dtype=object)
    if cells.dtype == pl.String:
        texts = cells.str.replace(r"(?i)^SRID=\d+;", "").to_numpy()
        is_json = cells.str.starts_with("{").fill_null(False).to_numpy()
        is_hex = cells.str.contains("^0[01][0-9A-Fa-f]+$").fill_null(False).to_numpy()
        is_wkt = ~is_json & ~is_hex
        with np.errstate(invalid="ignore"):
            shapes[is_json] = shapely.from_geojson(texts[is_json], on_invalid="ignore")
            shapes[is_hex] = shapely.from_wkb(texts[is_hex], on_invalid="ignore")
            shapes[is_wkt] = shapely.from_wkt(texts[is_wkt], on_invalid="ignore")
    return shapes


def to_degrees(coordinates: Floats, crs: str | None, table: Table) -> Floats:
    """Rows of x and y as WGS84 longitude and latitude. `crs` is what the file states, if any."""
    sizes = np.abs(coordinates).max(axis=1)
    # A few wild numbers are slips in their rows; most of them are a projection.
    is_projected = 2 * (sizes > 1000).sum() > np.isfinite(sizes).sum()
    # GeoJSON is in degrees by definition, yet is often written in others.
    if crs is None or (is_projected and _system(crs, table.name).is_geographic):
        crs = table.settings.crs
        if is_projected and (crs is None or _system(crs, table.name).is_geographic):
            x, y = coordinates[sizes > 1000][0]
            raise UndeclaredError(
                f"{table.name}: coordinates such as {x:.0f}, {y:.0f} are not degrees, and the file "
                "does not state its CRS. Set inputs.crs to it, or declare it for this file.",
                crs=Blank('its CRS, as "EPSG:26910"'),
            )
        if crs is None or is_projected == _system(crs, table.name).is_geographic:
            return coordinates
        table.remark(f"The file states no CRS, and is read in {crs}, as declared.")
    transformer = _transformer(_system(crs, table.name))
    return np.column_stack(transformer.transform(coordinates[:, 0], coordinates[:, 1]))


def _system(crs: str, name: str) -> pyproj.CRS:
    try:
        system = pyproj.CRS(crs)
        _transformer(system)
    except pyproj.exceptions.ProjError as error:
        raise InputError(
            f'{name}: the CRS "{crs[:80]}" is not a known one. Export the file in another, or '
            'correct inputs.crs, as "EPSG:26910".'
        ) from error
    return system


@cache
def _transformer(system: pyproj.CRS) -> pyproj.Transformer:
    return pyproj.Transformer.from_crs(system, "EPSG:4326", always_xy=True)
