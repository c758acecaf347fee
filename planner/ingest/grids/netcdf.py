"""NetCDF weather, such as gridMET and ERA5: a row for each time and each cell with a place."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
import xarray as xr
from scipy.spatial import KDTree

from planner.common.arrays import Floats, Ints
from planner.common.errors import InputError
from planner.common.progress import Progress
from planner.ingest.datasets import weather
from planner.ingest.formats import limits
from planner.ingest.formats.layout import letters
from planner.ingest.formats.naming import named
from planner.ingest.formats.positions import earth_centred
from planner.ingest.formats.publishers import FORMATS, Format
from planner.ingest.formats.rows import Batch
from planner.ingest.formats.table import Table, UndeclaredError, numbered
from planner.settings.declaration import ReadingSettings

MOST_VALUES = 100_000_000
MOST_CELLS = 30_000_000
_VALUES_AT_ONCE = 20_000_000
_HEADERS = FORMATS["gridmet"].headers | FORMATS["herbie"].headers
_SITE = ("latitude", "longitude", "time")


@dataclass(frozen=True)
class WeatherGrid:
    name: str
    latitude: xr.DataArray
    longitude: xr.DataArray
    """Both over the grid's own dimensions, which need not follow the compass."""
    time: xr.DataArray
    variables: dict[str, xr.DataArray]
    unread: list[str]
    settings: Format


@contextmanager
def opened(path: Path, name: str, settings: ReadingSettings) -> Iterator[WeatherGrid]:
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            xr.open_dataset(path.absolute(), engine="netcdf4", decode_timedelta=False) as data,
        ):
            # The classic format is not packed, and the library reads zeros past its end.
            sizes = (
                v.size * np.dtype(v.encoding["dtype"]).itemsize for v in data.variables.values()
            )
            with path.open("rb") as stream:
                if stream.read(3) == b"CDF" and sum(sizes) > path.stat().st_size:
                    raise EOFError("it is shorter than its header says")
            yield _grid(data, path, name, Format().overlaid(settings))
    except UndeclaredError as error:
        raise InputError(error.with_declaration("weather", name)) from error
    except (OSError, EOFError, RuntimeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} is cut off or damaged NetCDF ({error}). Get it again.") from error


def _grid(data: xr.Dataset, path: Path, name: str, told: Format) -> WeatherGrid:
    def find(*names: str) -> xr.DataArray | None:
        return next((data[key] for key in names if key in data.variables), None)

    latitude, longitude = find("latitude", "lat"), find("longitude", "lon")
    dated = [str(key) for key, v in data.coords.items() if v.dtype.kind == "M" and v.ndim <= 1]
    time = find(*sorted(dated, key=lambda key: key != "valid_time"))
    if latitude is None or longitude is None or time is None:
        raise InputError(
            f"{name} is NetCDF without latitude, longitude, and times in the usual calendar. "
            "Save it with these coordinates."
        )
    latitude, longitude = xr.broadcast(latitude, longitude)
    limits.refuse_past(MOST_CELLS, latitude.size, "cells in a grid", name)
    variables, unread, axes = {}, [], {*latitude.dims, *time.dims}
    for key, variable in data.data_vars.items():
        variable = variable.squeeze(
            [d for d, n in variable.sizes.items() if n == 1 and d not in axes]
        )
        if set(variable.dims) == axes and variable.dtype.kind in "fiu" and key not in _SITE:
            # gridMET calls its highest and its lowest temperature alike, but for their long name.
            labels = (str(variable.attrs.get("long_name")), path.stem.partition("_")[0])
            is_gridmet = re.compile("tmm[xn]|rmin|rmax|sph|srad").fullmatch
            label = next(filter(is_gridmet, labels), str(key))
            variables[str(key) if label in variables else label] = variable
        elif variable.ndim > 1:
            unread.append(str(key))
    if not variables:
        raise InputError(f"{name} has no variable by time and place alone. Save one level of it.")
    declared = {letters(key) for key in told.units}
    units = {
        key: str(variable.attrs["units"])
        for key, variable in variables.items()
        if "units" in variable.attrs and letters(key) not in declared
    }
    update = {"format": "plain", "headers": _HEADERS, "units": units | told.units}
    return WeatherGrid(
        name, latitude, longitude, time, variables, unread, told.model_copy(update=update)
    )


def _named(grid: WeatherGrid, *frames: pl.DataFrame) -> Table:
    table = Table(grid.name, (*_SITE, *grid.variables), lambda: iter(frames), "record")
    if grid.unread:
        table.remark(
            f"Not read, as they are not by time and place alone: {', '.join(grid.unread)}."
        )
    return named(table, weather.LAYOUT, grid.settings)


def describe(grid: WeatherGrid, remark: Progress) -> pl.DataFrame:
    """One row for each variable."""
    table, times = _named(grid), _times(grid)
    for text in table.remarks:
        remark(text)
    return pl.DataFrame({"covariate": [c for c in table.columns if c not in _SITE]}).with_columns(
        first_time=pl.lit(times.min()),
        last_time=pl.lit(times.max()),
        times=len(times),
        cells=grid.latitude.size,
    )


def sample(grid: WeatherGrid, places: pl.DataFrame, remark: Progress) -> Batch:
    cells = _cells(grid, places, remark)
    count = len(cells) * grid.time.size * len(grid.variables)
    limits.refuse_past(MOST_VALUES, count, "values at the circuits", grid.name)
    times = _times(grid)
    site: list[Any] = [
        # Single precision shows as noise in the sixth decimal.
        np.tile(axis.to_numpy().ravel()[cells].astype(float).round(5), len(times))
        for axis in (grid.latitude, grid.longitude)
    ]
    readings = (_values(grid, variable, cells) for variable in grid.variables.values())
    columns = [*site, times[np.repeat(np.arange(len(times)), len(cells))], *readings]
    frame = pl.DataFrame({str(at): values for at, values in enumerate(columns)}, nan_to_null=True)
    table = _named(grid, numbered(frame))
    (batch,) = weather.read(table)
    for text in table.remarks:
        remark(text)
    return batch


def _times(grid: WeatherGrid) -> pl.Series:
    """Days, if all are at midnight. Others are in UTC, unless a zone is declared."""
    times = pl.Series(np.atleast_1d(grid.time.to_numpy()).astype("datetime64[us]"))
    if (times == times.dt.truncate("1d")).all() and not grid.settings.time_zone:
        return times.dt.date()
    return times if grid.settings.time_zone else times.dt.replace_time_zone("UTC")


def _cells(grid: WeatherGrid, places: pl.DataFrame, remark: Progress) -> Ints:
    """The flat index of each cell in which a place lies."""
    north, east = (pl.Series(axis.to_numpy().ravel()) for axis in (grid.latitude, grid.longitude))
    tree = KDTree(np.column_stack(earth_centred(north, east)), balanced_tree=False)
    points = np.column_stack(earth_centred(places["latitude"], places["longitude"]))
    distances, cells = tree.query(points)
    # A place is off the grid if it is farther from its cell than that cell's neighbours are.
    is_on = distances <= tree.query(tree.data[cells], k=[min(3, max(tree.n, 2))])[0][:, 0]
    if not is_on.all():
        remark(f"{(~is_on).sum():,} of {places.height:,} places lie off the grid.")
    return np.unique(cells[is_on])


def _values(grid: WeatherGrid, variable: xr.DataArray, cells: Ints) -> Floats:
    """By time and then by cell. Only the box around the cells is read, some times at once."""
    if not len(cells):
        return np.empty(0)
    indices = np.unravel_index(cells, grid.latitude.shape) if grid.latitude.ndim else ()
    box = {d: slice(i.min(), i.max() + 1) for d, i in zip(grid.latitude.dims, indices, strict=True)}
    boxed = variable.isel(box)
    (axis,) = grid.time.dims or ("time",)
    boxed = boxed if grid.time.dims else boxed.expand_dims("time")
    step = max(_VALUES_AT_ONCE * grid.time.size // boxed.size, 1)
    inside = (slice(None), *(index - index.min() for index in indices))
    parts = (
        boxed.isel({axis: slice(at, at + step)}).load() for at in range(0, grid.time.size, step)
    )
    picked = [part.transpose(axis, *grid.latitude.dims).to_numpy()[inside] for part in parts]
    return np.concatenate(picked).ravel().astype(float).round(6)
