"""Finds weather that does not fit the record, such as Fahrenheit under a metric header.

A value is suspect if it is far above the place's record for the season, and not below it once
converted.
"""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace

import numpy as np

from planner.common.arrays import Bools
from planner.common.errors import InputError
from planner.operations.coming import Coming
from planner.operations.danger_model import DangerModel
from planner.operations.fire_weather import DEFICIT, GUST_SPEED, HUMIDITY, SPEED, TEMPERATURE
from planner.operations.readings import IMPOSSIBLE
from planner.operations.record import DailyRecord
from planner.operations.sites import Series, SiteWeather, site_mean

_SEASON_DAYS = 45
_LEAST_RECORD_DAYS = 60
_LEAST_VALUES_IN_A_MEAN = 10
_MOST_SHIFT_SD = 0.3


@dataclass(frozen=True)
class _Slip:
    words: str
    unit: str
    mistaken_for: str
    converted: Callable[[Series], Series]
    past: Callable[[Series, float], Series]
    """A record, passed by a margin."""
    margins: tuple[float, float]
    """For one value, and for the mean of a file."""
    spoils: tuple[str, ...] = ()

    def is_likely(self, values: Series, record: Series, margin: float) -> Bools:
        """The record has a row for each value."""
        lowest, highest = np.fmin.reduce(record, axis=-1), np.fmax.reduce(record, axis=-1)
        return np.asarray(
            ((~np.isnan(record)).sum(axis=-1) >= _LEAST_RECORD_DAYS)
            & (values > self.past(highest, margin))
            & (self.past(self.converted(values), self.margins[1]) >= lowest)
        )


_HEAT = _Slip(
    "temperature",
    "°C",
    "Fahrenheit",
    lambda f: (f - 32) / 1.8,
    np.add,
    (10, 4),
    (HUMIDITY, DEFICIT),
)
_WIND = _Slip("wind", "m/s", "miles per hour", lambda mph: mph * 0.44704, np.multiply, (2, 1.25))
SLIPS = {
    TEMPERATURE: _HEAT,
    "dew_point_c": replace(_HEAT, words="dew point"),
    SPEED: _WIND,
    GUST_SPEED: replace(_WIND, words="gust"),
}


class UnitsError(InputError):
    """A whole column seems to be in another unit."""


def without_slips(coming: Coming, loaded: SiteWeather, trusted: Collection[str]) -> Coming:
    """Without each suspect value. The `trusted` variables have their units declared."""
    values = {name: each.copy() for name, each in coming.values.items()}
    faults = {name: each.copy() for name, each in coming.faults.items()}
    for name, slip in SLIPS.items():
        if name in trusted or name not in values:
            continue
        given, record = coming.values[name], loaded.observed[name]
        _refuse_a_column(slip, given, record, _in_season(loaded, coming.days[0]))
        for at, day in enumerate(coming.days):
            season = record[:, _in_season(loaded, day)]
            if not season.size:
                continue
            for site in np.flatnonzero(slip.is_likely(given[:, at], season, slip.margins[0])):
                latitude, longitude = loaded.positions[site]
                fault = (
                    f"near {latitude:.3f}, {longitude:.3f}, a {slip.words} of "
                    f"{given[site, at]:.3g} {slip.unit} is far above the season's record of "
                    f"{np.nanmax(season[site]):.3g}, and may be in {slip.mistaken_for}"
                )
                for each in values.keys() & {name, *slip.spoils}:
                    values[each][site, at] = np.nan
                    faults[each][site, at] = faults[each][site, at] or fault
        # What is left of a column that is mostly wrong is no better.
        wrong = [
            each
            for each in map(str, faults[name].flat)
            if IMPOSSIBLE in each or slip.mistaken_for in each
        ]
        if len(wrong) > max((~np.isnan(values[name])).sum(), 2):
            raise UnitsError(f"most of its {slip.words} is not in {slip.unit}: {wrong[0]}")
    return replace(coming, values=values, faults=faults)


def _in_season(loaded: SiteWeather, day: np.datetime64) -> Bools:
    apart = (loaded.days - day).astype(float) % 365.25
    return np.asarray(np.minimum(apart, 365.25 - apart) <= _SEASON_DAYS)


def _refuse_a_column(slip: _Slip, given: Series, record: Series, is_start: Bools) -> None:
    """Against the means of the same sites, over the same number of days."""
    is_given = ~np.isnan(given)
    if is_given.sum() < _LEAST_VALUES_IN_A_MEAN or not is_start.any():
        return
    sites, days = is_given.any(axis=1), np.flatnonzero(is_given.any(axis=0))
    daily = np.pad(site_mean(record[sites]), (0, days[-1]), constant_values=np.nan)
    means = site_mean(daily[np.flatnonzero(is_start) + days[:, None]])
    mean = np.nanmean(site_mean(given), dtype=float)
    if slip.is_likely(np.asarray(mean), means, slip.margins[1]):
        raise UnitsError(
            f"its mean {slip.words} of {mean:.3g} {slip.unit} is far above the season's record at "
            f"these sites, {np.nanmax(means):.3g}, and may be in {slip.mistaken_for}"
        )


def check_record(model: DangerModel, record: DailyRecord) -> None:
    """Refuse loaded weather of another kind than was fitted, as mean humidity for the lowest."""
    model.day.check(record.weather)
    is_fitted = (record.days >= np.datetime64(model.fitted.start)) & record.is_recorded
    is_fitted &= record.days <= np.datetime64(model.fitted.end)
    if 2 * is_fitted.sum() < model.fitted.days:
        return
    for name in {TEMPERATURE, HUMIDITY, DEFICIT} & set(model.day.sources.values()):
        values, span = record.weather.observed[name][:, is_fitted], model.day.spans.get(name)
        if span and len(values := values[~np.isnan(values)]):
            typical = np.median(values)
            if abs(typical - span.typical) > _MOST_SHIFT_SD * values.std():
                raise InputError(
                    f"The plan was made on days with a typical {name} of {span.typical:.3g}, and "
                    f"the loaded weather has {typical:.3g} for the same days. Load the weather "
                    "that it was planned with, or plan again."
                )
