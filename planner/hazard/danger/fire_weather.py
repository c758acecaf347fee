"""The fire weather of each circuit-day. features.circuit_days gives analysts the same in SQL.

A day's own readings are those that were forecast the day before. Its memory is of earlier days.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from planner.common.arrays import Floats, Ints
from planner.common.errors import InputError
from planner.hazard.danger.sites import Series, SiteWeather, a_day_later, mean_before, site_mean
from planner.hazard.forecast.periods import DAYS_IN_YEAR

DEFICIT = "vapor_pressure_deficit_max_hpa"
HUMIDITY = "relative_humidity_min_pct"
TEMPERATURE = "temperature_max_c"
RAIN = "precipitation_mm"
SPEED = "wind_speed_max_ms"
GUST_SPEED = "wind_gust_ms"
WIND = "wind_departure_sd"
REGIONAL_WIND = "regional_wind_departure_sd"
GUST = "gust_departure_sd"
PAST_RAIN = "past_precipitation_mm"
WET_DAYS = "past_wet_day_share"
RECENT_DEFICIT = "recent_vapor_pressure_deficit_hpa"
PAST_DEFICIT = "past_vapor_pressure_deficit_hpa"
HOT_DRY_WINDY = "hot_dry_windy_hpa_ms"
INDEX = "index"
YEAR_ANGLE = "year_angle"

MEMORY_DAYS = {PAST_RAIN: 14, RECENT_DEFICIT: 3, PAST_DEFICIT: 30, WET_DAYS: 14}
"""In how many days the weight of a day falls by a factor of e."""

_READINGS = (DEFICIT, HUMIDITY, TEMPERATURE, RAIN)
_DEPARTURES = {WIND: SPEED, REGIONAL_WIND: SPEED, GUST: GUST_SPEED}
_REMEMBERED = {PAST_RAIN: RAIN, RECENT_DEFICIT: DEFICIT, PAST_DEFICIT: DEFICIT, WET_DAYS: RAIN}
_LEAST_MEMORY_DAYS = 0.5
_WET_DAY_MM = 1
_LEAST_USUAL_DAYS = 30
_LEAST_SPREAD_MS = 0.25
# Too few ignitions lie beyond to fit, and many such readings are faults of the instrument.
_MOST_DEPARTURE_SD = 4
_MOST_CARRIED_DAYS = 3
_CELLS_IN_A_BLOCK = 200_000

Values = Mapping[str, Series]
"""Fire weather by name, in arrays that broadcast together."""


@dataclass(frozen=True)
class FireWeather:
    """The fire weather at each site, from which that of any circuit-day is worked out."""

    weather: SiteWeather
    at_sites: Values
    everywhere: Values
    """(days,) The calendar; and for a circuit with no site that day, the mean of all sites."""

    @classmethod
    def of(cls, weather: SiteWeather, index_column: str | None) -> "FireWeather":
        """Every kind of fire weather that the observed variables allow."""
        at_sites = {
            name: each.astype(np.float32, order="C")
            for name, each in _derive(weather, index_column)
        }
        number = weather.days.astype(np.int64)
        everywhere = {
            YEAR_ANGLE: (2 * np.pi * (number / DAYS_IN_YEAR % 1)).astype(np.float32),
            **{name: _carried(site_mean(values)) for name, values in at_sites.items()},
        }
        return cls(weather, at_sites, everywhere)

    def values(self, names: Iterable[str], circuits: slice, days: slice) -> Values:
        """(circuits, days) The named fire weather, NaN after a long gap. The calendar is by day."""
        values = {}
        for name in names:
            values[name] = self.everywhere[name][days]
            if name in self.at_sites:
                near = self.sites_for(name).at_circuits(self.at_sites[name][:, days], circuits)
                np.copyto(near, values[name], where=np.isnan(near))
                values[name] = near
        return values

    def on(self, names: Iterable[str], circuits: Ints, days: Ints) -> Values:
        """The named fire weather on chosen days: a row of `days` for each of `circuits`."""
        values = {}
        for name in names:
            values[name] = self.everywhere[name][days]
            if name in self.at_sites:
                near = (
                    self.sites_for(name)
                    .at_circuit_days(
                        self.at_sites[name], np.repeat(circuits, days.shape[1]), days.ravel()
                    )
                    .reshape(days.shape)
                )
                np.copyto(values[name], near, where=~np.isnan(near))
        return values

    def blocks(self, days: slice) -> Iterator[slice]:
        """Slices of circuits that are small enough for the processor's cache."""
        count = len(self.weather.neighbours)
        width = max(1, _CELLS_IN_A_BLOCK // len(self.weather.days[days]))
        return (slice(first, min(first + width, count)) for first in range(0, count, width))

    def sites_for(self, name: str) -> SiteWeather:
        return self.weather.regional if name == REGIONAL_WIND else self.weather


def _derive(
    weather: SiteWeather, index_column: str | None
) -> Iterator[tuple[str, Series | Floats]]:
    observed = weather.observed
    if index_column is not None:
        if index_column not in observed:
            raise InputError(
                f"operations.index_column is {index_column!r}, but the daily weather near the "
                f"circuits has only these: {', '.join(observed)}. Name one, or add the column."
            )
        yield INDEX, weather.expected(index_column)
    yield from ((name, weather.expected(name)) for name in _READINGS if name in observed)
    if DEFICIT in observed and SPEED in observed:
        yield HOT_DRY_WINDY, weather.expected(DEFICIT) * weather.expected(SPEED)
    for name, speed in _DEPARTURES.items():
        if speed in observed:
            usual = mean_before(observed[speed], _LEAST_USUAL_DAYS)
            variance = np.maximum(mean_before(observed[speed] ** 2) - usual**2, _LEAST_SPREAD_MS**2)
            departure = (weather.expected(speed) - usual) / np.sqrt(variance)
            yield name, np.clip(departure, -_MOST_DEPARTURE_SD, _MOST_DEPARTURE_SD)
    for name, variable in _REMEMBERED.items():
        if variable in observed:
            total, weight = decayed_sums(remembered(name, observed), MEMORY_DAYS[name])
            # A long silence leaves no memory.
            yield name, a_day_later(total / np.where(weight >= _LEAST_MEMORY_DAYS, weight, np.nan))


def source_of(name: str, index_column: str | None) -> str | None:
    """The variable from which a kind of fire weather is worked out. The calendar has none."""
    return {**_DEPARTURES, **_REMEMBERED, INDEX: index_column, YEAR_ANGLE: None}.get(name, name)


def remembered(name: str, observed: Values) -> Series:
    """The daily values of which a memory is the mean."""
    values = observed[_REMEMBERED[name]]
    return np.heaviside(values - _WET_DAY_MM, 0) if name == WET_DAYS else values


def decayed_sums(values: Series, days: float) -> tuple[Floats, Floats]:
    """The fading sums up to each day, of the known values and of their weights."""
    sums = np.concatenate([np.nan_to_num(values), ~np.isnan(values)]).T.astype(float, order="C")
    fading = np.exp(-1 / days)
    for yesterday, today in pairwise(sums):
        today[:] += fading * yesterday
    total, weight = np.split(sums.T, 2)
    return total, weight


def _carried(values: Series) -> Series:
    """The values, with the last known one in each short gap."""
    day = np.arange(len(values))
    last = np.maximum.accumulate(np.where(np.isnan(values), 0, day))
    return np.where(day - last <= _MOST_CARRIED_DAYS, values[last], np.float32("nan"))
