"""gridMET's daily weather: whole files are fetched, and a box around the circuits is kept.

The box is read as any NetCDF weather is, so a circuit that is added within it needs no new fetch.
"""

import json
from dataclasses import astuple, dataclass
from datetime import date, timedelta
from pathlib import Path
from typing import Self

import numpy as np
import polars as pl
import xarray as xr

from planner.common.errors import InputError
from planner.common.progress import Progress, Step
from planner.ingest import download
from planner.ingest.download.client import NotOnServerError, RemoteFile, Server
from planner.ingest.download.folders import UNFINISHED, locked, not_as_expected, not_ours
from planner.ingest.download.places import named
from planner.settings.inputs import HistorySettings

FILES = "gridmet_????.nc"


@dataclass(frozen=True)
class _Variable:
    names: tuple[str, ...]
    """Its name in the yearly files, and in those of the publisher's THREDDS server."""
    unit: str
    possible: tuple[float, float]


_VARIABLES = {
    "tmmx": _Variable(("air_temperature", "daily_maximum_temperature"), "K", (200, 340)),
    "rmin": _Variable(("relative_humidity", "daily_minimum_relative_humidity"), "%", (0, 105)),
    "vs": _Variable(("wind_speed", "daily_mean_wind_speed"), "m/s", (0, 60)),
    "pr": _Variable(("precipitation_amount",), "mm", (0, 1900)),
}
_AXES = ("day", "lat", "lon")
# The publisher's own precision.
_PACKING = {"dtype": "int16", "scale_factor": 0.1, "_FillValue": 32767, "zlib": True}
_FIRST_YEAR = 1979
_USUAL_YEARS, _LEAST_YEARS = 10, 5
_PROVISIONAL = timedelta(days=60)
# A new year's files appear some days into it.
_MOST_DELAY = timedelta(days=10)
_MARGIN_DEGREES = 0.3
_CELL_DEGREES = 1 / 24


@dataclass(frozen=True)
class Box:
    south: float
    north: float
    west: float
    east: float

    @classmethod
    def around(cls, positions: pl.DataFrame, margin: float = _MARGIN_DEGREES) -> Self:
        north, east = (positions[name].to_numpy() for name in ("latitude", "longitude"))
        ends = north.min() - margin, north.max() + margin, east.min() - margin, east.max() + margin
        return cls(*map(float, ends))

    def holds(self, positions: pl.DataFrame) -> pl.Series:
        is_level = positions["latitude"].is_between(self.south, self.north)
        return is_level & positions["longitude"].is_between(self.west, self.east)


_GRID = Box(25.04, 49.43, -124.79, -67.03)


@dataclass(frozen=True)
class _Kept:
    """What a year's file says of itself."""

    box: Box
    last_day: date
    is_final: bool
    versions: list[str]


def years_for(history: HistorySettings, folder: Path) -> range:
    """From the history's start, or else ten years before its end, or any year at hand, to now."""
    last = (download.now() - timedelta(days=1)).year
    end = min(last, history.end.year + 1) if history.end else last
    # Rules are set on past years' weather, however short the record of ignitions.
    first = min(history.start.year, end - _LEAST_YEARS) if history.start else end - _USUAL_YEARS
    at_hand = [int(file.stem[-4:]) for file in folder.glob(FILES.replace("?", "[0-9]"))]
    return range(max(min([first, *at_hand]), _FIRST_YEAR), last + 1)


def look_up(
    server: Server, folder: Path, positions: pl.DataFrame, years: range
) -> dict[int, list[RemoteFile]]:
    """The files of each year that is absent, leaves out a circuit, or has changed on the server."""
    _refuse_outside(positions.filter(~_GRID.holds(positions)))
    pending = {}
    for year in years:
        kept = _kept(folder, year)
        if kept and not kept.box.holds(positions).all():
            kept = None
        if kept and kept.is_final:
            continue
        files = _files_of(server, year)
        versions = [file.version for file in files]
        if files and not (kept and all(versions) and versions == kept.versions):
            pending[year] = files
    return pending


def _files_of(server: Server, year: int) -> list[RemoteFile]:
    files = []
    for name in (f"{variable}_{year}.nc" for variable in _VARIABLES):
        with server.delivering(name):
            try:
                files.append(server.look_up(name))
            except NotOnServerError:
                if download.now().date() > date(year, 1, 1) + _MOST_DELAY:
                    raise
                return []
    return files


def fetch(
    server: Server,
    pending: dict[int, list[RemoteFile]],
    folder: Path,
    positions: pl.DataFrame,
    progress: Progress,
) -> None:
    """Fetch year by year. A year's file is replaced only by one that is whole and no shorter."""
    unfinished = folder / UNFINISHED
    with locked(unfinished):
        for done, (year, files) in enumerate(pending.items()):
            progress(Step(f"Fetching {year}", done / len(pending)))
            boxes = {
                variable: _fetched(server, file, variable, year, unfinished, positions)
                for variable, file in zip(_VARIABLES, files, strict=True)
            }
            _write(boxes, server, files, year, folder, positions)
            for file in files:
                file.place_in(unfinished).unlink()


def last_day(folder: Path, years: range) -> date:
    return next(kept.last_day for year in reversed(years) if (kept := _kept(folder, year)))


def _file(folder: Path, year: int) -> Path:
    return folder / FILES.replace("????", str(year))


def _kept(folder: Path, year: int) -> _Kept | None:
    if not (file := _file(folder, year)).exists():
        return None
    try:
        with xr.open_dataset(file, engine="netcdf4") as data:
            box, is_final, versions = json.loads(data.attrs["fetch"])
            return _Kept(Box(*box), _days(data)[-1].item(), is_final, versions)
    except (OSError, KeyError, ValueError) as error:
        raise not_ours(file) from error


def _days(data: xr.Dataset | xr.DataArray) -> np.ndarray:
    return data["day"].to_numpy().astype("datetime64[D]")


def _is_final(year: int) -> bool:
    return download.now().date() > date(year + 1, 1, 1) + _PROVISIONAL


def _fetched(
    server: Server,
    file: RemoteFile,
    variable: str,
    year: int,
    unfinished: Path,
    positions: pl.DataFrame,
) -> xr.DataArray:
    with server.delivering(file.name):
        path = server.download(file, unfinished)
    try:
        values = read_box(path, variable, Box.around(positions))
        _check_days(_days(values), year)
    except (OSError, RuntimeError, ValueError) as error:
        path.unlink()
        fault = error if isinstance(error, ValueError) else "it is no NetCDF, or is cut off"
        raise not_as_expected(server.url(file.name), fault) from None
    _refuse_outside(positions.filter(~_has_data(values, positions)))
    return values


def read_box(path: Path, variable: str, box: Box) -> xr.DataArray:
    """The variable in the box, to the last day with values. A ValueError if the file is another."""
    expected = _VARIABLES[variable]
    with xr.open_dataset(path, engine="netcdf4") as data:
        found = [data[name] for name in expected.names if name in data]
        if not found or set(found[0].dims) != set(_AXES) or data["day"].dtype.kind != "M":
            raise ValueError(f"it has no {expected.names[0]} by day, lat and lon")
        # The files of the highest and of the lowest give their variable the same name.
        about = found[0].attrs
        if about.get("long_name") in ("tmmn", "rmax"):
            raise ValueError(f"it holds {about['long_name']}")
        if str(about.get("units")).replace("Percent", "%") != expected.unit:
            raise ValueError(f"its unit is {about.get('units')!r}, and not {expected.unit}")
        north, east = data["lat"].to_numpy(), data["lon"].to_numpy()
        rows = np.flatnonzero((north >= box.south) & (north <= box.north))
        columns = np.flatnonzero((east >= box.west) & (east <= box.east))
        values = found[0].isel(lat=rows, lon=columns).transpose(*_AXES).to_numpy()
        # Rounded, so that a cell is the same site in every file.
        axes = data["day"].to_numpy(), north[rows].round(4), east[columns].round(4)
    is_known = ~np.isnan(values)
    lowest, highest = expected.possible
    if 100 * ((values < lowest) | (values > highest)).sum() > is_known.sum():
        raise ValueError(f"its values are not from {lowest} to {highest} {expected.unit}")
    count = np.flatnonzero(is_known.any(axis=(1, 2))).max(initial=-1) + 1 or None
    about = {"units": expected.unit, "long_name": variable}
    whole = xr.DataArray(values.astype("f4"), dict(zip(_AXES, axes, strict=True)), attrs=about)
    return whole[:count]


def _check_days(days: np.ndarray, year: int) -> None:
    whole = np.arange(f"{year}", f"{year + 1}", dtype="datetime64[D]")
    due = (whole <= np.datetime64(download.now().date() - _PROVISIONAL)).sum()
    if not len(days) or not np.array_equal(days, whole[: max(len(days), due)]):
        raise ValueError(f"it does not have each day of {year} so far")


def _has_data(values: xr.DataArray, positions: pl.DataFrame) -> pl.Series:
    """Whether each position's cell or one beside it has data, as the NetCDF reader asks."""
    rows, columns = np.nonzero(values.notnull().any("day").to_numpy())
    north, east = values["lat"].to_numpy()[rows], values["lon"].to_numpy()[columns]
    reach = 1.5 * _CELL_DEGREES
    return pl.Series(
        bool(((abs(north - latitude) <= reach) & (abs(east - longitude) <= reach)).any())
        for latitude, longitude in positions.select("latitude", "longitude").rows()
    )


def _refuse_outside(circuits: pl.DataFrame) -> None:
    if len(circuits):
        raise InputError(
            "gridMET covers the land of the contiguous United States, and has no weather for "
            f"{named(circuits)}. Mend the positions in inputs.circuits, or leave them out."
        )


def _write(
    boxes: dict[str, xr.DataArray],
    server: Server,
    files: list[RemoteFile],
    year: int,
    folder: Path,
    positions: pl.DataFrame,
) -> None:
    try:
        # The four files are not renewed at the same moment.
        days = slice(min(map(len, boxes.values())))
        data = xr.merge([each[days].rename(name) for name, each in boxes.items()], join="exact")
    except ValueError:
        raise not_as_expected(server.url(f"*_{year}.nc"), "the grids differ") from None
    if (kept := _kept(folder, year)) and kept.last_day > _days(data)[-1].item():
        fault = f"it ends on {_days(data)[-1]}, and the year at hand on {kept.last_day}"
        raise not_as_expected(server.url(f"*_{year}.nc"), fault)
    # A circuit at the very edge would lack the cells around it.
    served = Box.around(positions, _MARGIN_DEGREES - 2 * _CELL_DEGREES)
    data.attrs = {
        "source": f"gridMET (Abatzoglou, 2013), from {server.address}",
        "fetch": json.dumps([astuple(served), _is_final(year), [file.version for file in files]]),
    }
    draft = folder / UNFINISHED / "draft"
    data.to_netcdf(draft, engine="netcdf4", encoding=dict.fromkeys(boxes, _PACKING))
    draft.replace(_file(folder, year))
