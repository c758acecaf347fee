"""A gridded file as records, like those of any other input."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import polars as pl

from planner.common.extras import require_extra
from planner.common.progress import Progress
from planner.ingest.files import unreadable
from planner.ingest.formats.positions import with_earth_centred
from planner.ingest.formats.rows import PROBLEM, Batch
from planner.ingest.formats.table import numbered
from planner.ingest.grids import NETCDF, starts_as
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
    read = _read_raster if kind == "rasters" else _read_grib
    if kind == "weather" and starts_as(NETCDF, path):
        read = partial(_read_netcdf, settings or ReadingSettings())
    try:
        return read(path, name, places, remarks.append), tuple(dict.fromkeys(remarks))
    except OSError as error:
        raise unreadable(name, error) from error


def _read_grib(path: Path, name: str, places: pl.DataFrame | None, remark: Progress) -> Batch:
    require_extra("hrrr", f"The GRIB file {name}")
    from planner.ingest.grids import grib

    messages = grib.read_messages(path, name, remark)
    if places is None:
        return Batch(_as_records(grib.describe(messages)), {})
    records = _as_records(grib.sample(messages, places, name, remark).with_columns(is_utc=True))
    sites = records.select("site_id", "latitude", "longitude").unique(maintain_order=True)
    return Batch(records, {"weather": records, "weather_sites": with_earth_centred(sites)})


def _read_netcdf(
    settings: ReadingSettings, path: Path, name: str, places: pl.DataFrame | None, remark: Progress
) -> Batch:
    require_extra("netcdf", f"The NetCDF file {name}")
    from planner.ingest.grids import netcdf

    with netcdf.opened(path, name, settings) as grid:
        if places is None:
            return Batch(_as_records(netcdf.describe(grid, remark)), {})
        return netcdf.sample(grid, places, remark)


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
