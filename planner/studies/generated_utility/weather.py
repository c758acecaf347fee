"""Generated weather with dry summers and lasting hot or windy spells, in HRRR's 17 variables."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from planner.common.arrays import Dates, Floats
from planner.studies.generated_utility.grid import to_degrees

HOURS = 24


@dataclass(frozen=True)
class Days:
    """Daily means, each (days, sites)."""

    dates: Dates
    sites_km: Floats
    temperature_c: Floats
    dew_point_c: Floats
    wind_speed_ms: Floats
    wind_direction: Floats
    wetness: Floats
    """Near 0 in a dry summer and near 1 in a wet winter."""
    precipitation_mm: Floats

    @property
    def relative_humidity_pct(self) -> Floats:
        return 100 * _saturation_hpa(self.dew_point_c) / _saturation_hpa(self.temperature_c)


def draw_days(sites_km: Floats, first: date, last: date, rng: np.random.Generator) -> Days:
    dates = np.arange(np.datetime64(first), np.datetime64(last) + 1)
    shape = (len(dates), len(sites_km))
    day_of_year = (dates - dates.astype("datetime64[Y]")).astype(float)[:, None]
    summer = np.cos(2 * np.pi * (day_of_year - 200) / 365.25)

    def spell() -> Floats:
        return 0.93 * _anomaly((len(dates), 1), rng) + 0.37 * _anomaly(shape, rng)

    wetness = 1 / (1 + np.exp(1.8 * summer - 0.8 * spell()))
    temperature = 15 + 8 * summer + 3 * spell()
    return Days(
        dates=dates,
        sites_km=sites_km,
        temperature_c=temperature,
        dew_point_c=np.minimum(4 + 2.5 * summer + 3 * spell(), temperature - 1),
        wind_speed_ms=3 * np.exp(0.3 * spell()),
        wind_direction=0.6 + spell(),
        wetness=wetness,
        precipitation_mm=rng.exponential(9, shape) * (rng.random(shape) < 0.4 * wetness**2),
    )


def daily(days: Days) -> pl.DataFrame:
    """One row for each site and day, with the few variables that a station would report."""
    names = ("temperature_c", "dew_point_c", "wind_speed_ms", "precipitation_mm")
    variables = {name: np.round(getattr(days, name), 1) for name in names}
    return _table(days.sites_km, days.dates, variables)


def hourly(days: Days, rng: np.random.Generator) -> pl.DataFrame:
    """One row for each site and hour of local time."""

    def by_hour(values: Floats) -> Floats:
        return np.repeat(values, HOURS, axis=0)

    hours = np.arange(len(days.dates) * HOURS)
    afternoon = np.cos(2 * np.pi * (hours[:, None] - 15) / HOURS)
    sun = np.maximum(np.cos(2 * np.pi * (hours[:, None] - 12) / HOURS), 0)
    wetness, direction = by_hour(days.wetness), by_hour(days.wind_direction)
    temperature = by_hour(days.temperature_c) + (7 - 3 * wetness) * afternoon
    dew_point = np.minimum(by_hour(days.dew_point_c), temperature)
    wind = by_hour(days.wind_speed_ms) * (1 + 0.4 * afternoon)
    rain = by_hour(days.precipitation_mm) / HOURS
    pressure = 945 + 4 * by_hour(_anomaly(days.wetness.shape, rng))
    cloud = np.clip(70 * wetness + 200 * rain + rng.normal(0, 12, wind.shape), 0, 100)
    vapor = _saturation_hpa(dew_point)
    variables: dict[str, ArrayLike] = {
        "temperature_c": np.round(temperature, 1),
        "dew_point_c": np.round(dew_point, 1),
        "relative_humidity_pct": np.round(100 * vapor / _saturation_hpa(temperature)),
        "specific_humidity_kgkg": np.round(0.622 * vapor / (pressure - 0.378 * vapor), 4),
        "wind_u_ms": np.round(wind * np.cos(direction), 1),
        "wind_v_ms": np.round(wind * np.sin(direction), 1),
        "wind_speed_ms": np.round(wind, 1),
        "wind_gust_ms": np.round(wind * rng.uniform(1.3, 1.9, wind.shape), 1),
        "pressure_hpa": np.round(pressure, 1),
        "precipitation_mm": np.round(rain, 2),
        "soil_moisture_pct": np.round(8 + 60 * wetness),
        "canopy_water_mm": np.round(np.minimum(rain, 0.5), 2),
        "snow_cover_pct": np.where((temperature < 0) & (wetness > 0.85), 100.0, 0.0),
        "solar_radiation_wm2": np.round(sun * (980 - 6 * cloud)),
        "boundary_layer_height_m": np.round(150 + sun * (1800 - 1100 * wetness), -1),
        "cloud_cover_pct": np.round(cloud),
        "vegetation_pct": np.round(35 + 30 * wetness),
    }
    times = (days.dates[0].astype("datetime64[h]") + hours).astype("datetime64[ms]")
    return _table(days.sites_km, times, variables)


def _anomaly(shape: tuple[int, ...], rng: np.random.Generator) -> Floats:
    """A standard normal series that remembers about three weeks."""
    memory = 0.95
    series = rng.normal(size=shape)
    for day in range(1, len(series)):
        series[day] = memory * series[day - 1] + np.sqrt(1 - memory**2) * series[day]
    return series


def _saturation_hpa(temperature_c: Floats) -> Floats:
    """The Magnus formula."""
    return 6.112 * np.exp(17.62 * temperature_c / (243.12 + temperature_c))


def _table(sites_km: Floats, times: Dates, variables: Mapping[str, ArrayLike]) -> pl.DataFrame:
    longitude, latitude = to_degrees(sites_km).T
    site_ids = [f"S{number + 1:04d}" for number in range(len(sites_km))]
    sites = pl.DataFrame({"site_id": site_ids, "latitude": latitude, "longitude": longitude})
    rows = sites.join(pl.DataFrame({"time": times}), how="cross", maintain_order="left_right")
    return rows.with_columns(
        pl.Series(name, np.ravel(values, order="F")) for name, values in variables.items()
    )
