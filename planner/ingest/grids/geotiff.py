"""GeoTIFFs: what their bands hold, and their mean along each circuit."""

import re
import unicodedata
import warnings
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path

import numpy as np
import polars as pl
import pyproj
import rasterio
from rasterio.enums import ColorInterp
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.io import DatasetReader
from rasterio.windows import Window

from planner.common.arrays import Floats, Ints
from planner.common.errors import InputError
from planner.ingest.formats.containers import format_of, refusing_damage

MOST_BANDS = 5_000
MOST_BLOCK_BYTES = 1_000_000_000

_WINDOW_PIXELS = 512
_UNDECLARED_NO_DATA = (-9999, -32768, -99999, -999999)
_METERS_PER_FOOT = 0.3048
_MODIS_DIVISOR = 10_000

_ELEVATION = "elevation_m"
_SUBJECTS = {
    _ELEVATION: r"elev(ation)?|altitude|dem|dtm|nasadem|srtm[a-z]*|usgs_\d+_[ns]\d+[ew]\d+",
    "ndvi": "ndvi",
    "evi": "evi",
}
# Layers that are often named after the elevation model or the index from which they come.
_DERIVED = "slope|aspect|hillshade|roughness|quality|qa|anomaly"
_YEAR = r"(?:19|20)\d\d"
_DATES = (
    (rf"({_YEAR})[_.-](\d\d)[_.-](\d\d)", "%Y %m %d"),
    (rf"({_YEAR})(\d\d)(\d\d)(?:t\d+z?)?", "%Y %m %d"),
    (rf"(?:doy|(?<![a-z])a)?({_YEAR})_?(\d\d\d)(?:000000)?", "%Y %j"),
    (rf"({_YEAR})[_.-]?(\d\d)", "%Y %m"),
    (rf"({_YEAR})[_.-](\d)", "%Y %m"),
    (rf"({_YEAR})[_. -]?([a-z]{{3}})[a-z]*", "%Y %b"),
    (rf"(?<![a-z])([a-z]{{3}})[a-z]*[_. -]?({_YEAR})", "%b %Y"),
    (rf"({_YEAR})", "%Y"),
)
# TIFFTAG_DATETIME is left out: it tells when the file was written.
_DATE_TAGS = ("date", "time", "acquisition_date", "rangebeginningdate", "time_coverage_start")


@dataclass(frozen=True)
class Label:
    covariate: str
    day: date | None


@dataclass(frozen=True)
class _Band:
    number: int
    covariate: str
    day: date | None
    scale: float
    offset: float

    def labelled(self, rows: pl.DataFrame) -> pl.DataFrame:
        return rows.with_columns(
            band=self.number, covariate=pl.lit(self.covariate), day=pl.lit(self.day, pl.Date)
        ).select("band", "covariate", "day", *rows.columns)


def describe(path: Path, name: str) -> pl.DataFrame:
    """One row for each band, with its extent in degrees and how its values are read."""
    with _opened(path, name) as raster:
        left, bottom, right, top = raster.bounds
        projection = _from_degrees(raster, name)
        bounds = projection.transform_bounds(left, bottom, right, top, direction="INVERSE")
        extent = dict(zip(("west", "south", "east", "north"), np.round(bounds, 5), strict=True))
        facts = {"columns": raster.width, "rows": raster.height, **extent, "no_data": raster.nodata}
        return pl.concat(
            band.labelled(pl.DataFrame({**facts, "scale": band.scale, "offset": band.offset}))
            for band in _bands(raster, path, name)
        )


def sample(path: Path, name: str, places: pl.DataFrame) -> Iterator[pl.DataFrame]:
    """For each band, a row for each circuit that touches the raster.

    A place has a `circuit_id`, a position and a `line_share`, its part of the circuit. A row has
    the weighted mean `value`, and the `covered_share` of the circuit on which there is data.
    """
    with _opened(path, name) as raster:
        x, y = _from_degrees(raster, name).transform(places["longitude"], places["latitude"])
        with np.errstate(invalid="ignore"):  # A projection sends far places to infinity.
            to_pixels = ~raster.transform
            x, y = np.atleast_1d(x, y)
            column = np.floor(to_pixels.a * x + to_pixels.b * y + to_pixels.c)
            row = np.floor(to_pixels.d * x + to_pixels.e * y + to_pixels.f)
        is_inside = (column >= 0) & (column < raster.width) & (row >= 0) & (row < raster.height)
        column, row = column[is_inside].astype(np.int64), row[is_inside].astype(np.int64)
        inside = places.filter(is_inside)
        share = pl.col("line_share").filter(pl.col("value").is_not_null()).sum()
        mean = pl.when(share > 0).then((pl.col("value") * pl.col("line_share")).sum() / share)
        for band in _bands(raster, path, name):
            values = _pixels(raster, band.number, column, row) * band.scale + band.offset
            yield band.labelled(
                inside.with_columns(pl.Series("value", values, nan_to_null=True))
                .group_by("circuit_id", maintain_order=True)
                .agg(value=mean.round(9), covered_share=share.round(9))
            )


@contextmanager
def _opened(path: Path, name: str) -> Iterator[DatasetReader]:
    if format_of(path) != "TIFF":
        raise InputError(f"{name} is empty or no GeoTIFF. Save it as one, as with QGIS.")
    with (
        refusing_damage((RasterioError,), name),
        warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning),
        # Other drivers follow references in a file, which may lead to the network.
        rasterio.open(path.absolute(), driver="GTiff") as raster,
    ):
        _check_size(raster, name)
        # A file that was cut off lacks its last pixel, wherever the circuits are.
        raster.read(raster.count, window=Window(raster.width - 1, raster.height - 1, 1, 1))
        yield raster


def _check_size(raster: DatasetReader, name: str) -> None:
    if raster.count > MOST_BANDS:
        raise InputError(f"{name} has over {MOST_BANDS:,} bands. Split it.")
    rows, columns = raster.block_shapes[0]
    if rows * columns * raster.count * np.dtype(raster.dtypes[0]).itemsize > MOST_BLOCK_BYTES:
        raise InputError(
            f"{name} has blocks that unpack to over {MOST_BLOCK_BYTES:,} bytes. Save it with "
            "smaller tiles or fewer bands."
        )


def _from_degrees(raster: DatasetReader, name: str) -> pyproj.Transformer:
    crs = pyproj.CRS(raster.crs.to_wkt()) if raster.crs else None
    if crs is None or crs.is_engineering or raster.transform.is_identity:
        raise InputError(
            f"{name} does not say where on earth it lies. Save it as a GeoTIFF with its "
            "coordinate system."
        )
    return pyproj.Transformer.from_crs("EPSG:4326", crs, always_xy=True)


def _bands(raster: DatasetReader, path: Path, name: str) -> list[_Band]:
    if ColorInterp.red in raster.colorinterp:
        raise InputError(f"{name} is a color picture. Export the values, not the rendered image.")
    labels = {
        number: label(path, raster.descriptions[number - 1], raster.tags() | raster.tags(number))
        for number in raster.indexes
        if raster.colorinterp[number - 1] != ColorInterp.alpha
    }
    counts = Counter(labels.values())
    for number, shared in labels.items():
        if counts[shared] > 1:
            labels[number] = Label(f"{shared.covariate}_band_{number}", shared.day)
    return [_band(raster, number, named, name) for number, named in labels.items()]


def _band(raster: DatasetReader, number: int, named: Label, name: str) -> _Band:
    scale, offset = raster.scales[number - 1], raster.offsets[number - 1]
    tags = raster.tags() | raster.tags(number)
    if (scale, offset) == (1, 0):
        try:
            scale, offset = float(tags.get("scale_factor", 1)), float(tags.get("add_offset", 0))
        except ValueError:
            raise InputError(
                f"{name}, band {number}: scale_factor or add_offset is no number. Correct the tag."
            ) from None
    unit = raster.units[number - 1] or tags.get("units", "")
    # MODIS states the scale of its vegetation indices as a divisor.
    if scale == _MODIS_DIVISOR:
        scale, offset = 1 / scale, -offset / scale + 0.0
    if named.covariate == _ELEVATION and re.search(r"(?i)\bft|f(oo|ee)t", unit):
        scale, offset = scale * _METERS_PER_FOOT, offset * _METERS_PER_FOOT
    return _Band(number, named.covariate, named.day, scale, offset)


def _pixels(raster: DatasetReader, band: int, column: Ints, row: Ints) -> Floats:
    """The pixels' stored values, or NaN. Only small windows around them are ever in memory."""
    values = np.full(len(row), np.nan)
    windows = row // _WINDOW_PIXELS * raster.width + column // _WINDOW_PIXELS
    order = np.argsort(windows)
    for members in np.split(order, np.unique(windows[order], return_index=True)[1])[1:]:
        rows, columns = row[members], column[members]
        top, left = rows.min(), columns.min()
        window = Window(left, top, columns.max() - left + 1, rows.max() - top + 1)
        pixels = raster.read(band, window=window, masked=True)[rows - top, columns - left]
        values[members] = pixels.astype(float).filled(np.nan)
    # LANDFIRE fills with -9999 beside its declared code, and MODIS states its fill in a tag.
    fill = (raster.tags() | raster.tags(band)).get("_FillValue", "")
    codes = [*_UNDECLARED_NO_DATA, *map(float, re.findall(r"^-?\d+\.?\d*$", fill))]
    values[np.isin(values, codes)] = np.nan
    values[np.abs(values) > 1e15] = np.nan  # The lowest float is a common mark for no data.
    return values


def label(path: Path, description: str | None, tags: Mapping[str, str]) -> Label:
    """The first name and the first date among the band's description, its tags and its path."""
    stated = {key.lower(): value for key, value in tags.items()}
    band_day, band_name = _split(re.sub(r"(?i)^(band|layer)[ _]?\d*$", "", description or ""))
    file_day, file_name = _split(path.stem)
    tag_days = [_split(stated.get(tag, ""))[0] for tag in _DATE_TAGS]
    covariate = band_name or file_name or _split(path.absolute().parent.name)[1] or "raster"
    day = next(filter(None, [band_day, *tag_days, file_day]), None)
    # The date on an elevation tile is that of its publication.
    return Label(covariate, None if covariate == _ELEVATION else day)


def _split(text: str) -> tuple[date | None, str]:
    """The first date in the text, and a column name made of the rest."""
    rest = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().lower()
    days = []
    for pattern, form in _DATES:
        for match in re.finditer(rf"(?<!\d){pattern}(?!\d)", rest):
            with suppress(ValueError):
                days.append(datetime.strptime(" ".join(match.groups()), form).date())
                rest = rest.replace(match[0], "_")
    return next(iter(days), None), _column_name(rest)


def _column_name(text: str) -> str:
    name = "_".join(re.findall("[a-z0-9]+", text))
    if not re.search("[a-z]", name):
        return ""
    for subject, words in _SUBJECTS.items():
        if re.search(rf"(?<![a-z])({words})(?![a-z])", name) and not re.search(_DERIVED, name):
            return subject
    return name if name[0].isalpha() else f"raster_{name}"
