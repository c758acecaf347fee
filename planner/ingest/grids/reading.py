"""A gridded file as records, like those of any other input."""

import re
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl

from planner.common.errors import require_extra
from planner.common.progress import Progress
from planner.ingest.formats import limits
from planner.ingest.formats.containers import format_of, unzip, zip_members
from planner.ingest.formats.opening import explaining_faults
from planner.ingest.formats.positions import with_earth_centred
from planner.ingest.formats.rows import PROBLEM, Batch
from planner.ingest.formats.table import numbered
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
    with explaining_faults(kind, name), TemporaryDirectory() as scratch:
        if kind == "rasters":
            batch = _read_raster(path, name, places, remarks.append)
        else:
            files = _weather_files(path, name, Path(scratch))
            batch = _read_weather(files, name, places, settings, remarks.append)
    return batch, tuple(dict.fromkeys(remarks))


def _weather_files(path: Path, name: str, scratch: Path) -> dict[Path, str]:
    """The file itself, or else those of its zip archive, each with what messages call it."""
    if format_of(path) != "zip":
        return {path: name}
    members = zip_members(path, name, limits.WEATHER_BYTES)
    members = [each for each in members if not re.search("^__MACOSX|/$", each)]
    files = unzip(path, name, members, scratch)
    return {file: f"{name}, {member}" for file, member in zip(files, members, strict=True)}


def _read_weather(
    files: dict[Path, str],
    name: str,
    places: pl.DataFrame | None,
    settings: ReadingSettings | None,
    remark: Progress,
) -> Batch:
    form = "NetCDF" if "NetCDF" in map(format_of, files) else "GRIB"
    for other in [file for file in files if format_of(file) != form]:
        remark(f'"{files.pop(other)}" is skipped, as it is not of the grids\' format.')
    if form == "NetCDF":
        require_extra("netcdf", f"The NetCDF file {name}")
        from planner.ingest.grids import netcdf

        with netcdf.opened(files, name, settings or ReadingSettings(), remark) as grid:
            return (
                Batch(_as_records(grid.describe()), {}) if places is None else grid.sample(places)
            )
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
