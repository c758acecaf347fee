"""A gridded file as records, like those of any other input."""

import zipfile
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl

from planner.common.errors import InputError, require_extra
from planner.common.progress import Progress
from planner.ingest.files import unreadable
from planner.ingest.formats import limits
from planner.ingest.formats.positions import with_earth_centred
from planner.ingest.formats.rows import PROBLEM, Batch
from planner.ingest.formats.table import numbered
from planner.ingest.grids import GRIB, NETCDF, ZIP_FAULTS, starts_as
from planner.settings.declaration import ReadingSettings


def places_at(positions: Sequence[tuple[float, float]]) -> pl.DataFrame:
    """Each latitude and longitude as a circuit of one point."""
    return pl.DataFrame(
        [(f"{north} {east}", north, east, 1.0) for north, east in dict.fromkeys(positions)],
        schema=["circuit_id", "latitude", "longitude", "line_share"],
        orient="row",
    )


def read_grid(
    kind: str,
    path: Path,
    name: str,
    places: pl.DataFrame | None,
    settings: ReadingSettings | None = None,
) -> tuple[Batch, tuple[str, ...]]:
    """The file's values at the places, and remarks. Without places, only what it holds."""
    remarks: list[str] = []
    try:
        if kind == "rasters":
            batch = _read_raster(path, name, places, remarks.append)
        else:
            batch = _read_weather(path, name, places, settings or ReadingSettings(), remarks.append)
    except OSError as error:
        raise unreadable(name, error) from error
    return batch, tuple(dict.fromkeys(remarks))


def _read_weather(
    path: Path, name: str, places: pl.DataFrame | None, settings: ReadingSettings, remark: Progress
) -> Batch:
    with TemporaryDirectory() as scratch:
        is_bare = starts_as(GRIB, path) or starts_as(NETCDF, path)
        files = {path: name} if is_bare else _unpacked(path, name, Path(scratch))
        signature = NETCDF if any(starts_as(NETCDF, file) for file in files) else GRIB
        for other in [file for file in files if not starts_as(signature, file)]:
            remark(f'"{files.pop(other)}" is skipped, as it is not of the grids\' format.')
        if signature == GRIB:
            return _read_grib(files, name, places, remark)
        require_extra("netcdf", f"The NetCDF file {name}")
        from planner.ingest.grids import netcdf

        with netcdf.opened(files, name, settings, remark) as grid:
            if places is None:
                return Batch(_as_records(netcdf.describe(grid, remark)), {})
            return netcdf.sample(grid, places, remark)


def _unpacked(path: Path, name: str, scratch: Path) -> dict[Path, str]:
    """The files of a zip archive, and what messages call them."""
    try:
        with zipfile.ZipFile(path) as archive:
            members = [each for each in archive.infolist() if not each.is_dir()]
            limits.refuse_past(limits.ARCHIVE_MEMBERS, len(members), "files in an archive", name)
            size = sum(each.file_size for each in members)
            limits.refuse_past(limits.WEATHER_BYTES, size, "bytes when unpacked", name)
            return {
                Path(archive.extract(each, scratch)): f"{name}, {each.filename}"
                for each in members
                if not each.filename.startswith("__MACOSX")
            }
    except ZIP_FAULTS as error:
        raise InputError(f"{name} is cut off or damaged. Download or copy it again.") from error


def _read_grib(
    files: dict[Path, str], name: str, places: pl.DataFrame | None, remark: Progress
) -> Batch:
    require_extra("hrrr", f"The GRIB file {name}")
    from planner.ingest.grids import grib

    messages = grib.read_messages(files, name, remark)
    if places is None:
        return Batch(_as_records(grib.describe(messages)), {})
    records = _as_records(grib.sample(messages, places, name, remark).with_columns(is_utc=True))
    sites = records.select("site_id", "latitude", "longitude").unique(maintain_order=True)
    return Batch(records, {"weather": records, "weather_sites": with_earth_centred(sites)})


def _read_raster(path: Path, name: str, places: pl.DataFrame | None, remark: Progress) -> Batch:
    require_extra("rasters", f"The raster {name}")
    from planner.ingest.grids import geotiff

    bands = geotiff.describe(path, name)
    if places is None:
        return Batch(_as_records(bands), {})
    remark(f"Read as {', '.join(bands['covariate'].unique(maintain_order=True))}.")
    samples = pl.concat(geotiff.sample(path, name, places))
    circuits = places["circuit_id"].n_unique()
    if outside := circuits - samples["circuit_id"].n_unique():
        remark(f"{outside:,} of {circuits:,} circuits lie off the raster.")
    if blank := samples.filter(pl.col("value").is_null())["circuit_id"].n_unique():
        remark(f"{blank:,} of {circuits:,} circuits lie wholly on no-data in some band.")
    tables = {
        "raster_bands": bands.select("band", "covariate", "day"),
        "raster_samples": samples.drop("covariate", "day"),
    }
    return Batch(_as_records(samples), tables)


def _as_records(rows: pl.DataFrame) -> pl.DataFrame:
    return numbered(rows).with_columns(pl.lit(None, pl.String).alias(PROBLEM))
