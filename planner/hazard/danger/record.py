"""The daily record: each site's weather, and each circuit's ignitions and outages."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Self

import numpy as np

from planner.common.arrays import Bools, Dates, Floats, Ints
from planner.common.errors import InputError
from planner.hazard.danger.sites import SiteWeather
from planner.hazard.forecast.periods import ONE_DAY, Period

_LEAST_EXPOSURE = 0.01


@dataclass(frozen=True)
class _Events:
    """Events on circuits, in order of day and circuit. Each array has an entry for each."""

    day: Dates
    circuit: Ints

    def __len__(self) -> int:
        return len(self.day)

    def is_on(self, circuits: slice) -> Bools:
        return np.asarray((self.circuit >= circuits.start) & (self.circuit < circuits.stop))

    def where(self, is_kept: Bools) -> Self:
        return type(self)(*(each[is_kept] for each in vars(self).values()))

    def within(self, period: Period) -> Self:
        start, end = np.datetime64(period.start), np.datetime64(period.end)
        return self.where((self.day >= start) & (self.day <= end))

    def before(self, day: date) -> Self:
        return self.where(self.day < np.datetime64(day))


@dataclass(frozen=True)
class Ignitions(_Events):
    """Real ignitions."""

    size_class: Ints
    """Each fire's size: an index of `consequence.CLASS_ACRES`, or `consequence.UNKNOWN_SIZE`."""


class Shutoffs(_Events):
    """The circuit-days under a recorded shutoff."""


@dataclass(frozen=True)
class Trips(_Events):
    """The recorded outages from fast-trip."""

    reach: Floats
    """The customers out over the circuit's customers. A report may put that above 1."""


NO_TRIPS = Trips(np.zeros(0, "datetime64[D]"), np.zeros(0, np.int64), np.zeros(0))


@dataclass(frozen=True)
class DailyRecord:
    weather: SiteWeather
    end: date
    """The last day of the ignition record, or of the weather if that ends first."""
    is_recorded: Bools
    """(days,) Whether all of the day's ignitions are known."""
    ignitions: Ignitions
    """The ignitions of the recorded days."""
    later_ignitions: Ignitions
    """The ignitions on file for days after `end`. Nothing is fitted to them."""
    shutoffs: Shutoffs
    fast_trip_since: Dates
    """(circuits,) The first day with fast-trip; NaT if there is none."""
    trips: Trips = NO_TRIPS
    """The trips on file for `days`, those after `end` among them."""

    @property
    def days(self) -> Dates:
        """Every day from the first with weather to the last."""
        return self.weather.days

    @property
    def period(self) -> Period:
        return Period(self.days[0].item(), self.days[-1].item())

    @property
    def has_weather(self) -> Bools:
        """(days,) Whether any site has any reading."""
        known = [~np.isnan(values).all(axis=0) for values in self.weather.observed.values()]
        return np.asarray(np.any(known, axis=0))

    def index(self, days: Dates) -> Ints:
        return np.asarray(days - self.days[0], dtype=np.int64)

    def rows(self, period: Period) -> slice:
        """Where the period lies in `days`."""
        known = self.period
        if not known.start <= period.start <= period.end <= known.end:
            raise InputError(
                f"The daily weather runs from {known.start} to {known.end}, and does not cover "
                f"{period.start} to {period.end}. Choose other days, or add to inputs.weather."
            )
        first = (period.start - known.start).days
        return slice(first, first + period.days)

    def exposure(self, days: Dates, circuits: Ints, fast_trip_effectiveness: Floats) -> Floats:
        """The share of each circuit-day's ignitions that shutoffs and fast-trip let happen."""
        left = np.maximum(1 - fast_trip_effectiveness[circuits], _LEAST_EXPOSURE)
        count = len(self.fast_trip_since)
        is_off = np.isin(
            self.index(days) * count + circuits,
            self.index(self.shutoffs.day) * count + self.shutoffs.circuit,
        )
        return np.where(is_off, 0.0, np.where(days >= self.fast_trip_since[circuits], left, 1.0))

    def before(self, day: date) -> "DailyRecord":
        """The record of the days before that one."""
        if day <= self.period.start:
            raise InputError(
                f"The daily weather begins on {self.period.start}, so none is known before {day}. "
                "Choose a later day, or add to inputs.weather."
            )
        cut = np.datetime64(day)
        weather = self.weather.before(cut)
        return DailyRecord(
            weather=weather,
            end=min(self.end, day - ONE_DAY),
            is_recorded=self.is_recorded[: len(weather.days)],
            ignitions=self.ignitions.before(day),
            later_ignitions=self.later_ignitions.before(day),
            shutoffs=self.shutoffs.before(day),
            fast_trip_since=np.where(
                self.fast_trip_since < cut, self.fast_trip_since, np.datetime64("NaT")
            ),
            trips=self.trips.before(day),
        )

    def with_forecast_error(self, error: float, seed: int) -> "DailyRecord":
        """The record with weather that is forecast poorly, as `SiteWeather.with_error` says."""
        return replace(self, weather=self.weather.with_error(error, seed))
