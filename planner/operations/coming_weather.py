"""The coming days' weather at the loaded sites, with the reason wherever there is none.

A value that seems to be in another unit, such as Fahrenheit under a metric header, counts as none.
It is suspect if it is far above the place's record for the season, and not below it once converted.
"""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Self

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy.spatial import KDTree

from planner.common.arrays import Bools, Dates, Floats
from planner.common.errors import InputError
from planner.hazard.danger.fire_weather import DEFICIT, GUST_SPEED, HUMIDITY, SPEED, TEMPERATURE
from planner.hazard.danger.model import DangerModel
from planner.hazard.danger.record import DailyRecord
from planner.hazard.danger.sites import Series, SiteWeather, earth_centred, site_mean
from planner.hazard.forecast.periods import Period, steps_covering
from planner.operations.readings import IMPOSSIBLE, SITE, SITE_DAY, Statistic

Texts = NDArray[np.object_]

BIAS = "Warning: The file's"
"""How a warning of a bias begins."""

_SAME_SITE_M = 1000
# A station's forecast is no stand-in for that of another, unless they are this close.
_SAME_WEATHER_M = 10_000
_SEASON_DAYS = 45
_LEAST_RECORD_DAYS = 60
_LEAST_VALUES_IN_A_MEAN = 10
_MOST_SHIFT_SD = 0.3
_COMPARED = {
    TEMPERATURE: ("temperature", " °C"),
    HUMIDITY: ("humidity", "%"),
    DEFICIT: ("vapor pressure deficit", " hPa"),
    SPEED: ("wind", " m/s"),
    GUST_SPEED: ("gust", " m/s"),
}


@dataclass(frozen=True)
class ComingWeather:
    period: Period
    values: Mapping[str, Series]
    """(sites, days) Each variable's values, by its name in intermediate.site_days."""
    faults: Mapping[str, Texts]
    """(sites, days) Why a value is NaN, or else empty."""
    distances_m: Floats
    """(circuits, days) The distance to the file's nearest site. Infinite on a day that it lacks."""
    with_past: "ComingWeather | None" = None
    """The same from the file's first day, if it has earlier ones for the danger to remember."""

    @property
    def days(self) -> Dates:
        return steps_covering(self.period, "day")

    @classmethod
    def of(
        cls,
        readings: pl.DataFrame,
        statistics: Sequence[Mapping[str, Statistic]],
        loaded: SiteWeather,
        circuits: Floats,
    ) -> Self:
        """The weather of each loaded site: its `statistics` of the file's nearest site that day.

        `circuits` are latitudes and longitudes.
        """
        rows = readings.select(SITE_DAY).unique(maintain_order=True)
        dates, given = rows["day"].to_numpy(), earth_centred(rows.select(SITE).to_numpy())
        period = Period(dates[0].item(), dates[-1].item())
        own, places = earth_centred(loaded.positions), earth_centred(np.nan_to_num(circuits))
        is_loaded = KDTree(own).query(given)[0] <= _SAME_SITE_M
        reach_m = np.where(is_loaded, min(_SAME_WEATHER_M, loaded.reach_m), loaded.reach_m)

        source = np.full((len(own), period.days), -1)
        distances_m = np.full((len(places), period.days), np.inf)
        for day in np.unique(dates):
            at, column = np.flatnonzero(dates == day), (day - dates[0]).astype(int)
            tree = KDTree(given[at])
            distance, nearest = tree.query(own)
            source[:, column] = np.where(distance <= reach_m[at[nearest]], at[nearest], -1)
            distances_m[:, column] = tree.query(places)[0]

        unserved = [f"the file has no row near {a:.3f}, {b:.3f}" for a, b in loaded.positions]
        values, faults = {}, {}
        for name in statistics[0]:
            values[name] = np.full(source.shape, np.nan, np.float32)
            faults[name] = np.repeat(np.array(unserved, object)[:, None], period.days, axis=1)
            for statistic in {each[name] for each in statistics}:
                is_own: Bools = np.array([[each[name] == statistic] for each in statistics])
                cells, reduced = is_own & (source >= 0), statistic.reduce(readings)
                values[name][cells] = reduced["value"].to_numpy()[source[cells]]
                faults[name][cells] = reduced["fault"].to_numpy()[source[cells]]
        return cls(period, values, faults, distances_m)

    def starting(self, day: date, loaded: SiteWeather) -> "ComingWeather":
        """The weather from this day on. The file's earlier days fill in for those not loaded."""
        if not (count := (day - self.period.start).days):
            return self
        known = {name: _on_days(loaded, name, self.days[:count]) for name in self.values}
        filled = {name: each.copy() for name, each in self.values.items()}
        for name, each in known.items():
            np.copyto(filled[name][:, :count], each, where=~np.isnan(each))
        return ComingWeather(
            Period(day, self.period.end),
            {name: each[:, count:] for name, each in self.values.items()},
            {name: each[:, count:] for name, each in self.faults.items()},
            self.distances_m[:, count:],
            replace(self, values=filled),
        )


def _on_days(loaded: SiteWeather, name: str, days: Dates) -> Series:
    at = (days - loaded.days[0]).astype(int)
    is_loaded = at < len(loaded.days)
    return np.where(is_loaded, loaded.observed[name][:, at * is_loaded], np.float32("nan"))


def biases(coming: ComingWeather, loaded: SiteWeather, used: Collection[str]) -> Iterator[str]:
    """A warning for each variable that is off the loaded one, on the days that both have.

    Two sources differ by chance on any day, so the fewer the days, the more it takes.
    """
    for name in (each for each in _COMPARED if each in used):
        given, known = coming.values[name], _on_days(loaded, name, coming.days)
        is_shared = ~np.isnan(given + known)
        if not (days := int(is_shared.any(axis=0).sum())):
            continue
        season = loaded.observed[name][is_shared.any(axis=1)][:, _in_season(loaded, coming.days[0])]
        spread = np.sqrt(np.nanmean((season - site_mean(season.T)[:, None]) ** 2))
        own, theirs = given[is_shared].mean(), known[is_shared].mean()
        if abs(own - theirs) > spread * max(_MOST_SHIFT_SD, days**-0.5):
            (words, unit), is_worse = _COMPARED[name], (own > theirs) != (name == HUMIDITY)
            yield (
                f"{BIAS} {words} averages {own:.3g}{unit} where the loaded weather has "
                f"{theirs:.3g}{unit}, on the {f'{days} days' if days > 1 else 'one day'} that both "
                "have. The rules were made for the loaded weather, so this list may be too "
                f"{'long' if is_worse else 'short'}."
            )


@dataclass(frozen=True)
class _UnitMistake:
    """A unit in which a variable is often given by mistake."""

    words: str
    unit: str
    mistaken_for: str
    converted: Callable[[Series], Series]
    past: Callable[[Series, float], Series]
    """A record value, raised by a margin."""
    margins: tuple[float, float]
    """The margins for one value, and for the mean of a file."""
    spoils: tuple[str, ...] = ()

    def is_likely(self, values: Series, record: Series, margin: float) -> Bools:
        """Whether each value seems to be in the wrong unit. The record has a row for each."""
        lowest, highest = np.fmin.reduce(record, axis=-1), np.fmax.reduce(record, axis=-1)
        return np.asarray(
            ((~np.isnan(record)).sum(axis=-1) >= _LEAST_RECORD_DAYS)
            & (values > self.past(highest, margin))
            & (self.past(self.converted(values), self.margins[1]) >= lowest)
        )


_HEAT = _UnitMistake(
    "temperature",
    "°C",
    "Fahrenheit",
    lambda f: (f - 32) / 1.8,
    np.add,
    (10, 4),
    (HUMIDITY, DEFICIT),
)
_WIND = _UnitMistake(
    "wind", "m/s", "miles per hour", lambda mph: mph * 0.44704, np.multiply, (2, 1.25)
)
UNIT_MISTAKES = {
    TEMPERATURE: _HEAT,
    "dew_point_c": replace(_HEAT, words="dew point"),
    SPEED: _WIND,
    GUST_SPEED: replace(_WIND, words="gust"),
}


class UnitsError(InputError):
    """A whole column seems to be in another unit."""


def without_unit_mistakes(
    coming: ComingWeather, loaded: SiteWeather, trusted: Collection[str]
) -> ComingWeather:
    """The weather without its suspect values. The `trusted` variables have declared units."""
    values = {name: each.copy() for name, each in coming.values.items()}
    faults = {name: each.copy() for name, each in coming.faults.items()}
    for name, mistake in UNIT_MISTAKES.items():
        if name in trusted or name not in values:
            continue
        given, record = coming.values[name], loaded.observed[name]
        _refuse_a_column(mistake, given, record, _in_season(loaded, coming.days[0]))
        for at, day in enumerate(coming.days):
            season = record[:, _in_season(loaded, day)]
            if not season.size:
                continue
            for site in np.flatnonzero(mistake.is_likely(given[:, at], season, mistake.margins[0])):
                latitude, longitude = loaded.positions[site]
                fault = (
                    f"near {latitude:.3f}, {longitude:.3f}, a {mistake.words} of "
                    f"{given[site, at]:.3g} {mistake.unit} is far above the season's record of "
                    f"{np.nanmax(season[site]):.3g}, and may be in {mistake.mistaken_for}"
                )
                for each in values.keys() & {name, *mistake.spoils}:
                    values[each][site, at] = np.nan
                    faults[each][site, at] = faults[each][site, at] or fault
        # What is left of a column that is mostly wrong is no better.
        wrong = [
            each
            for each in map(str, faults[name].flat)
            if IMPOSSIBLE in each or mistake.mistaken_for in each
        ]
        if len(wrong) > max((~np.isnan(values[name])).sum(), 2):
            raise UnitsError(f"most of its {mistake.words} is not in {mistake.unit}: {wrong[0]}")
    return replace(coming, values=values, faults=faults)


def _in_season(loaded: SiteWeather, day: np.datetime64) -> Bools:
    apart = (loaded.days - day).astype(float) % 365.25
    return np.asarray(np.minimum(apart, 365.25 - apart) <= _SEASON_DAYS)


def _refuse_a_column(mistake: _UnitMistake, given: Series, record: Series, is_start: Bools) -> None:
    """Refuse a column whose mean is far above those of the same sites over as many days."""
    is_given = ~np.isnan(given)
    if is_given.sum() < _LEAST_VALUES_IN_A_MEAN or not is_start.any():
        return
    sites, days = is_given.any(axis=1), np.flatnonzero(is_given.any(axis=0))
    daily = np.pad(site_mean(record[sites]), (0, days[-1]), constant_values=np.nan)
    means = site_mean(daily[np.flatnonzero(is_start) + days[:, None]])
    mean = np.nanmean(site_mean(given), dtype=float)
    if mistake.is_likely(np.asarray(mean), means, mistake.margins[1]):
        raise UnitsError(
            f"its mean {mistake.words} of {mean:.3g} {mistake.unit} is far above the season's "
            f"record at these sites, {np.nanmax(means):.3g}, and may be in {mistake.mistaken_for}"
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
