"""NetCDF weather, such as gridMET and ERA5: a row for each time and each cell with a place."""

import re
import warnings
from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import reduce
from math import prod
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import polars as pl
import xarray as xr
from scipy.spatial import KDTree

from planner.common.arrays import Floats, Ints
from planner.common.errors import InputError
from planner.common.progress import Progress
from planner.ingest.datasets import weather
from planner.ingest.datasets.forecasts import ISSUED
from planner.ingest.formats import limits, units
from planner.ingest.formats.layout import letters
from planner.ingest.formats.naming import named
from planner.ingest.formats.positions import earth_centred
from planner.ingest.formats.publishers import FORMATS, HEADERS, Format
from planner.ingest.formats.rows import Batch
from planner.ingest.formats.table import Table, numbered
from planner.ingest.grids import coordinates
from planner.settings.declaration import ReadingSettings

_VALUES_AT_ONCE = 20_000_000
_MODEL_HEADERS = FORMATS["herbie"].headers
_HEADERS = FORMATS["gridmet"].headers | _MODEL_HEADERS
_RAINS = ("pr", "precipitation", *HEADERS["quantities"]["precipitation_mm"])
_KEYS = ("latitude", "longitude", "time", ISSUED)
# ERA5 keeps its final and its preliminary values apart, each where the other has none.
_VERSION = "expver"
_GRIDMET_FILES = {"air_temperature": ("tmmx", "tmmn"), "relative_humidity": ("rmax", "rmin")}
_CELL_AND_NEIGHBOURS = 9
_DAY = timedelta(days=1)


@dataclass(frozen=True)
class _Part:
    """The variables of a file that share their times."""

    latitude: xr.DataArray
    longitude: xr.DataArray
    time_dims: tuple[Hashable, ...]
    times: pl.DataFrame
    """The columns `time` and perhaps ISSUED, in the order of those dimensions."""
    variables: dict[str, Any]
    """The variables as netCDF4 holds them, which masks fills and values outside the valid range."""


@dataclass(frozen=True)
class WeatherGrid:
    """The open NetCDF files of one input."""

    name: str
    parts: list[_Part]
    settings: Format
    remark: Progress

    def describe(self) -> pl.DataFrame:
        """One row for each variable, with its span of time and its number of cells."""
        rows = []
        for part in self.parts:
            empty = pl.DataFrame(schema=dict.fromkeys(part.variables, pl.Float64))
            table = self._table(pl.concat([part.times, empty], how="diagonal"))
            times = table.first["time"]
            span = {"first_time": times.min(), "last_time": times.max(), "times": times.n_unique()}
            names = [name for name in table.columns if name not in (*_KEYS, "precipitation_hours")]
            rows += [{"covariate": name, **span, "cells": part.latitude.size} for name in names]
            weather.remark_on_unknown(table)
            for text in table.remarks:
                self.remark(text)
        return pl.DataFrame(rows)

    def sample(self, places: pl.DataFrame) -> Batch:
        frames = [_rows(part, places, self.name, self.remark) for part in self.parts]
        table = self._table(frames[0] if len(frames) == 1 else _merged(frames, self.name))
        (batch,) = weather.read(table)
        for text in table.remarks:
            self.remark(text)
        return batch

    def _table(self, rows: pl.DataFrame) -> Table:
        """The rows under the product's names, with rain as an amount."""
        settings = self.settings
        declared = {letters(key): unit for key, unit in settings.units.items()}
        stated = {key: declared.pop(letters(key), unit) for key, unit in self._units().items()}
        stated = {key: unit for key, unit in stated.items() if unit and key in rows.columns}
        rains = [
            *_RAINS,
            *(key for key, name in settings.columns.items() if name == "precipitation_mm"),
        ]
        for key, unit in stated.items():
            if letters(key) in map(letters, rains) and (rate := _mm_per_hour(unit)):
                times = rows.filter(pl.col(key).is_not_null())["time"].unique().sort()
                hours = min([_DAY, *times.diff().drop_nulls()]) / timedelta(hours=1)
                rows, stated[key] = rows.with_columns(pl.col(key) * rate * hours), "mm"
                if hours < 24:  # So that a day's rain is right where the steps grow longer.
                    rows = rows.with_columns(
                        precipitation_hours=pl.when(pl.col(key) >= 0).then(hours)
                    )
                self.remark(f'"{key}" is a rate in {unit}, and is read as the rain of each step.')
        # Further decimals are only the noise of single precision.
        rows = rows.with_columns(pl.col(pl.Float64).round(6))
        time, zone = pl.col("time"), settings.time_zone
        if not zone and rows.select((time == time.dt.truncate("1d")).all()).item():
            time, zone = (
                time.dt.date(),
                "UTC" if _MODEL_HEADERS.keys() & set(rows.columns) else None,
            )
        elif not zone:
            time = time.dt.replace_time_zone("UTC")
        cells = numbered(pl.DataFrame({str(at): c for at, c in enumerate(rows.with_columns(time))}))

        def with_units(given: dict[str, str]) -> Table:
            update = {"format": "plain", "headers": _HEADERS, "units": given, "time_zone": zone}
            table = Table(self.name, tuple(rows.columns), lambda: iter([cells]), "record")
            return named(
                table, replace(weather.LAYOUT, settings=settings.model_copy(update=update))
            )

        # A plain covariate keeps the file's unit, which is nothing to warn of.
        names = {header: name for name, header in with_units(stated | declared).headers.items()}
        kept = [key for key in stated if key in settings.units or units.unit_of(names.get(key, ""))]
        return with_units({key: stated[key] for key in kept} | declared)

    def _units(self) -> dict[str, str]:
        """Each variable's unit as the file states it, or ""."""
        stated: dict[str, str] = {}
        for label, variable in (each for part in self.parts for each in part.variables.items()):
            unit = str(getattr(variable, "units", ""))
            if stated.setdefault(label, unit) != unit:
                raise InputError(f"{self.name} has {label} in two units. Name its files instead.")
        return stated


@contextmanager
def opened(
    files: Mapping[Path, str], name: str, settings: ReadingSettings, remark: Progress
) -> Iterator[WeatherGrid]:
    """The files as one grid. Each comes with what messages call it."""
    try:
        with warnings.catch_warnings(action="ignore"), ExitStack() as stack:
            parts = [p for file in files.items() for p in _parts(*file, stack, remark)]
            yield WeatherGrid(name, parts, Format().overlaid(settings), remark)
    except (OSError, EOFError, RuntimeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} is cut off or damaged NetCDF ({error}). Get it again.") from error


def _parts(path: Path, name: str, stack: ExitStack, remark: Progress) -> Iterator[_Part]:
    file = stack.enter_context(netCDF4.Dataset(path.absolute()))
    # The classic format is not packed, and the library reads zeros past its end.
    if file.disk_format == "NETCDF3":
        size = sum(each.size * each.dtype.itemsize for each in file.variables.values())
        if size > path.stat().st_size:
            raise EOFError("it is shorter than its header says")
    data = xr.open_dataset(xr.backends.NetCDF4DataStore(file), decode_timedelta=False)
    latitude, longitude = coordinates.positions(data, name)
    labels = set(_KEYS)
    for keys in _by_times(data, latitude, name, remark):
        variables = {}
        for key in keys:
            label = _label(data[key], path)
            variables[key if label in labels else label] = file[key]
            labels.add(label)
        times = coordinates.times(data, data[keys[0]])
        stamps = (each.to_numpy().ravel().astype("datetime64[us]") for each in times)
        frame = pl.DataFrame(dict(zip(("time", ISSUED), stamps, strict=False)))
        yield _Part(latitude, longitude, times[0].dims, frame, variables)


def _by_times(
    data: xr.Dataset, cells: xr.DataArray, name: str, remark: Progress
) -> list[list[str]]:
    """The variables that vary by time and place alone, in groups that share their times."""
    if not any(each.dtype.kind == "M" for each in data.variables.values()):
        raise InputError(f"{name} is NetCDF without times in the usual calendar. Save it so.")
    groups, unread = defaultdict(list), []
    for key, variable in data.data_vars.items():
        is_field = set(cells.dims) <= set(variable.dims) and variable.dtype.kind in "fiu"
        if is_field and key not in (*_KEYS, "lat", "lon"):
            times = coordinates.times(data, variable)
            axes = {*cells.dims, *(times[0].dims if times else ()), _VERSION}
            if times and all(d in axes or n == 1 for d, n in variable.sizes.items()):
                groups[tuple((each.name, each.dims) for each in times)].append(str(key))
            elif variable.ndim > 1:
                unread.append(str(key))
    if not groups:
        raise InputError(
            f"{name} has no variable by time and place alone. Save one level or member of it."
        )
    if unread:
        remark(f"Not read, as they are not by time and place alone: {', '.join(unread)}.")
    return list(groups.values())


def _label(variable: xr.DataArray, path: Path) -> str:
    """The variable's name, unless only its attributes say that it is a highest or lowest value."""
    key, about = str(variable.name), variable.attrs
    if re.fullmatch("tmm[xn]|rmin|rmax|sph|srad", label := str(about.get("long_name"))):
        return label
    if key not in ("air_temperature", "temperature", "relative_humidity", "wind_speed"):
        return key
    if extreme := re.search(r"(?:time|day): (max|min)imum", str(about.get("cell_methods"))):
        return f"{key}_{extreme[1]}"
    label = path.stem.partition("_")[0]
    return label if label in _GRIDMET_FILES.get(key, ()) else key


def _merged(frames: Sequence[pl.DataFrame], name: str) -> pl.DataFrame:
    """One row for each cell and time, whichever parts its variables come from."""
    rows = pl.concat(frames, how="diagonal")
    keys = [key for key in _KEYS if key in rows.columns]
    groups = rows.group_by(keys, maintain_order=True)
    spreads = groups.agg(pl.all().max() - pl.all().min()).drop(keys)
    if clash := next((spread.name for spread in spreads if (spread > 0).any()), None):
        raise InputError(f"{name} has two values of {clash} for one time. Keep the newer file.")
    return groups.agg(pl.all().max()).sort("time", maintain_order=True)


def _mm_per_hour(unit: str) -> float | None:
    """The factor for a rate of rain. A kilogram of water on a square meter is a millimeter."""
    unit = re.sub(r"(?i)^kg[ ./]?m(\*\*|\^)?-?2", "mm", unit)
    how = units.conversion(re.sub(r"\s*/\s*", " / ", unit), "mm/hour")
    return how[0] if how else None


def _rows(part: _Part, places: pl.DataFrame, name: str, remark: Progress) -> pl.DataFrame:
    """Weather by time and then by cell. A place whose cell has no data takes the next that has."""
    near = _nearest_cells(part, places, remark)
    cells = np.unique(near[:, 0])
    values = _values(part, cells, name)
    if (is_moved := ~np.isin(near[:, 0], cells[_has_data(values)])).any():
        others = np.unique(near[is_moved])
        is_usable = np.isin(near, others[_has_data(_values(part, others, name))])
        is_usable[~is_moved, 0] = True
        is_placed = is_usable.any(axis=1)
        fault = f"of {places.height:,} places lie in a cell that has no data"
        if moved := (is_moved & is_placed).sum():
            remark(f"{moved:,} {fault}, and take the next cell that has some.")
        if lost := (~is_placed).sum():
            remark(f"{lost:,} {fault}, nor have the cells around it.")
        cells = np.unique(near[np.arange(len(near)), is_usable.argmax(axis=1)][is_placed])
        values = _values(part, cells, name)
    site = {
        # Single precision shows as noise in the sixth decimal.
        key: np.tile(axis.to_numpy().ravel()[cells].astype(float).round(5), len(part.times))
        for key, axis in (("latitude", part.latitude), ("longitude", part.longitude))
    }
    times = part.times[np.repeat(np.arange(len(part.times)), len(cells))].to_dict()
    readings = {key: each.ravel() for key, each in values.items()}
    return pl.DataFrame({**site, **times, **readings}, nan_to_null=True)


def _has_data(values: Mapping[str, Floats]) -> Any:
    return np.any([np.isfinite(each).any(axis=0) for each in values.values()], axis=0)


def _nearest_cells(part: _Part, places: pl.DataFrame, remark: Progress) -> Ints:
    """For each place on the grid, the flat index of its cell and of those around, by distance."""
    north, east = (pl.Series(axis.to_numpy().ravel()) for axis in (part.latitude, part.longitude))
    tree = KDTree(np.column_stack(earth_centred(north, east)), balanced_tree=False)
    points = np.column_stack(earth_centred(places["latitude"], places["longitude"]))
    distances, cells = tree.query(points, k=range(1, min(_CELL_AND_NEIGHBOURS, tree.n) + 1))
    spacing = tree.query(tree.data[cells[:, 0]], k=[min(3, max(tree.n, 2))])[0]
    # A place is off the grid if it is farther from its cell than that cell's neighbours are.
    is_on = distances[:, 0] <= spacing[:, 0]
    if not is_on.all():
        remark(f"{(~is_on).sum():,} of {places.height:,} places lie off the grid.")
    return np.asarray(np.where(distances <= 2 * spacing, cells, cells[:, :1])[is_on])


def _values(part: _Part, cells: Ints, name: str) -> dict[str, Floats]:
    count = len(cells) * len(part.times) * len(part.variables)
    limits.refuse_past(limits.GRID_VALUES, count, "values at the circuits", name)
    if not count:
        return dict.fromkeys(part.variables, np.empty((len(part.times), len(cells))))
    return {key: _picked(part, variable, cells) for key, variable in part.variables.items()}


def _picked(part: _Part, variable: Any, cells: Ints) -> Floats:
    """A variable's values by time and cell. Only the box around the cells is read, in slices."""
    variable.set_auto_maskandscale(True)
    dims, grid_dims = variable.dimensions, part.latitude.dims
    indices = np.unravel_index(cells, part.latitude.shape) if grid_dims else ()
    box = {d: slice(i.min(), i.max() + 1) for d, i in zip(grid_dims, indices, strict=True)}
    inside = (..., *(index - index.min() for index in indices))
    versions = [d for d in dims if d not in (*part.time_dims, *grid_dims)]
    order = [dims.index(d) for d in (*part.time_dims, *grid_dims)]
    sizes = dict(zip(dims, variable.shape, strict=True))
    length = sizes[part.time_dims[0]] if part.time_dims else 1
    boxed = prod(box[d].stop - box[d].start if d in box else n for d, n in sizes.items())
    step, picked = max(int(_VALUES_AT_ONCE * length // boxed), 1), []
    for at in range(0, length, step):
        box |= dict.fromkeys(part.time_dims[:1], slice(at, at + step))
        block = np.ma.asarray(variable[tuple(box.get(d, slice(None)) for d in dims)])
        block = block.transpose([*map(dims.index, versions), *order])[inside].astype(float)
        layers = block.filled(np.nan).reshape(prod(sizes[d] for d in versions), -1, len(cells))
        picked.append(reduce(lambda first, later: np.where(np.isnan(first), later, first), layers))
    return np.concatenate(picked)
