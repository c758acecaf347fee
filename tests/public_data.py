"""Generated census, gridMET and HRRR files for one degree square, laid out as their publishers'.

    with PublicData((39.0, -121.0), now=datetime(2025, 8, 15, 16)).serving() as server:
        planner("fetch", "gridmet", folder, "--mirror", server.address)

All three are at that one address. The product's clock is `now` for as long as it serves.
"""

import re
from contextlib import contextmanager
from datetime import datetime, timedelta
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import netCDF4
import numpy as np
import polars as pl
import pytest
from scipy.signal import lfilter

from planner.ingest import download
from tests.ingest.gridded_files import message
from tests.mirror import Mirror

_STEP = 1 / 24
_SIDE = 25
_GRIDMET = {
    "tmmx": ("air_temperature", "K", 220.0),
    "rmin": ("relative_humidity", "Percent", 0.0),
    "vs": ("wind_speed", "m/s", 0.0),
    "pr": ("precipitation_amount", "mm", 0.0),
}


@cache
def weather_of(year):
    """Each day's gridMET variables: dry summers, and hot or windy spells that last some days."""
    days = np.arange(f"{year}", f"{year + 1}", dtype="datetime64[D]")
    rng, summer = (
        np.random.default_rng(year),
        np.cos(2 * np.pi * (np.arange(len(days)) - 205) / 365),
    )
    heat, wind = lfilter([0.7], [1, -0.7], rng.normal(size=(2, len(days))))
    rain = rng.exponential(9, len(days)) * (rng.random(len(days)) < 0.17 - 0.16 * summer)
    values = {
        "tmmx": 296 + 10 * summer + 3.5 * heat,
        "rmin": np.clip(33 - 16 * summer - 7 * heat + rain, 4, 95),
        "vs": 3.2 * np.exp(0.35 * wind),
        "pr": rain,
    }
    return pl.DataFrame({"day": days, **{name: each.round(1) for name, each in values.items()}})


class PublicData(Mirror):
    def __init__(self, center=(39.0, -121.0), now=datetime(2025, 8, 15, 16)):
        super().__init__()
        self.center, self.now = center, now
        self.wind_bias = 1
        """How many times stronger HRRR's wind is than gridMET's."""

    @contextmanager
    def serving(self):
        with super().serving(), pytest.MonkeyPatch.context() as patch:
            patch.setattr(download, "now", lambda: self.now)
            yield self

    def move_on(self, **later):
        self.now += timedelta(**later)
        self.files = {path: each for path, each in self.files.items() if not path.endswith(".nc")}

    def content(self, path):
        """A file is made when it is first asked for, if its publisher would have it by now."""
        if path in self.files:
            return self.files[path]
        if found := re.search(r"CenPop2020_Mean_TR(\d\d)\.txt$", path):
            self.files[path] = self._tracts(found[1])
        elif found := re.search(r"/(tmmx|rmin|vs|pr)_(\d{4})\.nc$", path):
            days = weather_of(int(found[2])).filter(pl.col("day") < self.now.date())
            if len(days):
                self.files[path] = self.gridmet(found[1], days)
        elif found := re.search(r"hrrr\.(\d{8})/conus/hrrr\.t(\d\d)z\.wrfsfcf(\d\d)", path):
            run, lead = datetime.strptime(found[1] + found[2], "%Y%m%d%H"), int(found[3])
            is_made = lead <= (18 if run.hour % 6 else 48)
            if is_made and self.now >= run + timedelta(minutes=50 + lead):
                hour = run + timedelta(hours=lead)
                self.publish(hour, self._messages(hour, lead), lead)
        return self.files.get(path)

    def _tracts(self, state):
        """State 06 lies west of the center, and 32 east of it. The others are far away."""
        lines = ["\ufeffSTATEFP,COUNTYFP,TRACTCE,POPULATION,LATITUDE,LONGITUDE"]
        shift = {"06": -0.45, "32": 0.05}.get(state, 20)
        for number, (row, column) in enumerate(np.ndindex(10, 5), start=1):
            north, east = self.center[0] - 0.45 + row / 10, self.center[1] + shift + column / 10
            people = 1000 + 397 * number % 3000
            lines.append(f"{state},001,{number:04}00,{people},{north:+010.6f},{east:+011.6f}")
        return "".join(f"{line}\r\n" for line in lines).encode()

    def gridmet(self, variable, days, **other):
        """A yearly file, with `other` attributes. The cells of its southwest corner are at sea."""
        name, unit, offset = _GRIDMET[variable]
        steps = (np.arange(_SIDE) - _SIDE // 2) * _STEP
        axes = {"lon": self.center[1] + steps, "lat": self.center[0] - steps}
        axes["day"] = (days["day"].to_numpy() - np.datetime64("1900-01-01")).astype(float)
        values = np.ma.array(days[variable].to_numpy()[:, None, None] * np.ones((_SIDE, _SIDE)))
        values += 2 * steps * (variable == "tmmx")
        values[:, -4:, :4] = np.ma.masked
        values.data[:, -4:, :4] = offset
        with TemporaryDirectory() as folder:
            with netCDF4.Dataset(path := Path(folder, "year.nc"), "w") as file:
                for axis, points in (axes | {"crs": [3]}).items():
                    file.createDimension(axis, len(points))
                    file.createVariable(axis, "f8", axis)[:] = points
                file["day"].setncatts({"units": "days since 1900-01-01", "calendar": "gregorian"})
                dims = "day", "lat", "lon"
                field = file.createVariable(name, "u2", dims, zlib=True, fill_value=32767)
                about = {"units": unit, "long_name": variable, "scale_factor": 0.1}
                about |= {"add_offset": offset, "missing_value": np.int16(32767)}
                about |= {"_Unsigned": "true", "coordinates": "lon lat", "grid_mapping": "crs"}
                field.setncatts(about | other)
                field[:] = values
            return path.read_bytes()

    def _messages(self, hour, lead):
        """An hour of the same weather, whose day peaks in the afternoon."""
        local = hour + timedelta(hours=self.center[1] / 15)
        day = weather_of(local.year).row(local.timetuple().tm_yday - 1, named=True)
        afternoon = np.cos(2 * np.pi * (local.hour - 15) / 24)
        kelvin, speed = day["tmmx"] - 6 + 6 * afternoon, day["vs"] * (1 + afternoon / 2)
        speed *= self.wind_bias
        top, air = (17.625 * (k - 273.15) / (k - 30.11) for k in (day["tmmx"], kelvin))
        vapor = min(top + np.log(day["rmin"] / 100), air)
        values = {"GUST": 1.8 * speed, "TMP": kelvin, "RH": 100 * np.exp(vapor - air)}
        values |= {"DPT": 273.15 + 243.04 * vapor / (17.625 - vapor), "UGRD": 0.6 * speed}
        values |= {"VGRD": -0.8 * speed, "WIND": 1.2 * speed, "APCP": day["pr"] / 24}
        north, east = self.center[0] - 0.5, self.center[1] % 360 - 0.5
        grid = {"Ni": 21, "Nj": 21, "jScansPositively": 1}
        grid |= {f"{axis}DirectionIncrementInDegrees": 0.05 for axis in "ij"}
        for end, shift in (("First", 0), ("Last", 1)):
            grid[f"latitudeOf{end}GridPointInDegrees"] = north + shift
            grid[f"longitudeOf{end}GridPointInDegrees"] = east + shift
        messages = {}
        if lead > 1:
            so_far = f"0-{lead // 24} day" if lead % 24 == 0 else f"0-{lead} hour"
            messages[f"APCP:{so_far} acc fcst"] = message("APCP", lead, hour, lead, grid)
        for name, value in values.items():
            step = {"stepRange": f"{lead - 1}-{lead}"} if name in ("WIND", "APCP") else {}
            messages[name] = message(name, value, hour, lead, grid, **step)
        return messages
