"""The fitted danger of a day: its expected loss, over that of the circuit's mean day."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from planner.common.arrays import Floats, Ints
from planner.common.errors import InputError
from planner.hazard.consequence import USUAL_SHARES
from planner.hazard.danger.fire_weather import HOT_DRY_WINDY, INDEX, FireWeather, Values, source_of
from planner.hazard.danger.profile import Days
from planner.hazard.danger.record import DailyRecord, Ignitions
from planner.hazard.danger.severity import Severity
from planner.hazard.danger.sites import Series, SiteWeather
from planner.hazard.danger.terms import Effect, needs_of, total_effect
from planner.hazard.forecast.model import Diagnostic
from planner.hazard.forecast.periods import Period

# A reason must raise the danger by a tenth.
_LEAST_REASON = 1.1
_MOST_LOG_RATE = 30


@dataclass(frozen=True)
class Span:
    """A variable's range on the fitted days. A value beyond it counts as its end."""

    lowest: float
    typical: float
    """The median, which stands in for a missing value."""
    highest: float

    def hold(self, values: Series) -> Series:
        held = np.clip(values, self.lowest, self.highest)
        held[np.isnan(held)] = self.typical
        return held


@dataclass(frozen=True)
class DayModel:
    """From fire weather to a day's rate of ignitions and the loss from each."""

    rate: tuple[Effect, ...]
    severity: Severity | None
    by_size: Floats
    """(circuits, classes) The loss from a mean fire of each class of size."""
    spans: Mapping[str, Span]
    index_column: str | None
    large_fire_weight: float = 1.0

    @cached_property
    def weighted_by_size(self) -> Floats:
        """The losses by size as a plan counts them."""
        return np.column_stack([self.by_size[:, :-1], self.large_fire_weight * self.by_size[:, -1]])

    @property
    def needs(self) -> list[str]:
        """The kinds of fire weather that the model's terms use."""
        slopes = self.severity.slopes if self.severity else ()
        return needs_of(effect.term for effect in (*self.rate, *slopes))

    @property
    def sources(self) -> dict[str, str]:
        """The observed variable behind each kind of fire weather that the model needs."""
        return {name: each for name in self.needs if (each := source_of(name, self.index_column))}

    def check(self, weather: SiteWeather) -> None:
        if lacking := sorted(set(self.sources.values()) - set(weather.observed)):
            raise InputError(
                f"The plan's daily danger needs {', '.join(lacking)}, which the loaded weather "
                "does not give. Load the weather that it was planned with, or plan again."
            )

    def fire_weather(self, weather: SiteWeather) -> FireWeather:
        self.check(weather)
        return FireWeather.of(weather, self.index_column if INDEX in self.needs else None)

    def held(self, values: Values, names: Iterable[str]) -> Values:
        return {name: self.spans[name].hold(values[name]) for name in names}

    def severity_of(self, values: Values, shape: tuple[int, ...]) -> Series | None:
        """What the weather adds to the log odds that a fire passes each size."""
        if self.severity is None:
            return None
        needs = needs_of(effect.term for effect in self.severity.slopes)
        return total_effect(self.severity.slopes, self.held(values, needs), shape)

    def size_chances(self, weather: FireWeather, circuits: Ints, days: Ints) -> Floats:
        """(fires, classes) The chance of each size, for a fire on each circuit and day."""
        shift = self.severity_of(weather.on(self.needs, circuits, days[:, None]), (len(days), 1))
        if self.severity is None or shift is None:
            return np.tile(USUAL_SHARES, (len(days), 1))
        return self.severity.chances(shift[:, 0].astype(float)).T

    def rate_and_severity(
        self, values: Values, circuits: slice | Ints, day_count: int
    ) -> tuple[Series, Series]:
        """(circuits, days) The rate over typical weather's, and the loss over the worst size's."""
        by_size = self.weighted_by_size[circuits]
        shape = len(by_size), day_count
        values = self.held(values, self.needs)
        typical = {name: np.full(1, self.spans[name].typical, np.float32) for name in values}
        log_rate = total_effect(self.rate, values, shape) - total_effect(self.rate, typical, (1,))
        rate = np.exp(np.clip(log_rate, -_MOST_LOG_RATE, _MOST_LOG_RATE))
        if self.severity is None:
            return rate, np.ones(shape, np.float32)
        # A circuit with nothing to lose still has days that are worse than others.
        by_size = np.where(by_size.any(axis=1, keepdims=True), by_size, 1)
        shift = total_effect(self.severity.slopes, values, shape)
        return rate, self.severity.expected(shift, by_size / by_size.max(axis=1, keepdims=True))


@dataclass(frozen=True)
class DangerModel:
    """The model of a day, with each circuit's means over the fitted days, which scale it."""

    day: DayModel
    fitted: Period
    """The days from the first that was fitted to the last."""
    mean_day: Floats
    """(circuits,) The mean of rate × severity over the fitted days."""
    mean_severity: Floats
    """(circuits,) The mean of severity over the ignitions expected on those days."""
    consequence: Floats
    """(circuits,) The loss from one ignition as stated, whatever the weather of its days."""
    trip_exponent: Effect
    """Trips grow as this power of the danger without severity, where that is above 1."""
    trials: tuple[Diagnostic, ...] = ()
    """What each candidate term of the rate did to the held-out deviance. Not read back."""
    notes: tuple[str, ...] = ()
    """Plain sentences on what the fit left out. Not read back."""
    warnings: tuple[str, ...] = ()
    """Plain sentences on what it borrowed. Not read back."""

    def blocks(self, record: DailyRecord, period: Period) -> Iterator[Days]:
        """The period's days, for one slice of the circuits after another."""
        day, rows, weather = self.day, record.rows(period), self.day.fire_weather(record.weather)
        index = [HOT_DRY_WINDY] * (HOT_DRY_WINDY in day.spans and HOT_DRY_WINDY in weather.at_sites)
        for circuits in weather.blocks(rows):
            values = weather.values([*day.needs, *index], circuits, rows)
            rate, severity = day.rate_and_severity(values, circuits, period.days)
            mean_day, shift = self.mean_day[circuits, None], day.severity_of(values, rate.shape)
            relative = (rate * (self.mean_severity[circuits, None] / mean_day)).T
            yield Days(
                circuits=circuits,
                danger=(rate * severity / mean_day).T,
                rate=relative,
                trips=np.maximum(relative, 1) ** self.trip_exponent.estimate,
                hot_dry_windy=day.held(values, index)[HOT_DRY_WINDY].T.astype(float)
                if index
                else None,
                severity=None if shift is None else shift.T.astype(float),
            )

    def danger(self, values: Values, circuits: slice | Ints, day_count: int) -> Floats:
        """(circuits, days) Each day's expected loss over that of the circuit's mean day."""
        rate, severity = self.day.rate_and_severity(values, circuits, day_count)
        return np.asarray(rate * severity / self.mean_day[circuits, None])

    def size_chances(self, record: DailyRecord, ignitions: Ignitions) -> Floats:
        """(ignitions, classes) The chance of each size on the day of each real ignition."""
        if len(days := ignitions.day):
            record.rows(Period(days.min().item(), days.max().item()))
        weather = self.day.fire_weather(record.weather)
        return self.day.size_chances(weather, ignitions.circuit, record.index(days))

    def losses(self, record: DailyRecord, ignitions: Ignitions) -> Floats:
        """The loss expected of each real ignition on its day, as a plan counts it."""
        by_size = self.day.weighted_by_size[ignitions.circuit]
        return np.asarray((self.size_chances(record, ignitions) * by_size).sum(axis=1))

    def reasons(self, values: Values, circuits: Ints, most: int = 3) -> list[tuple[str, ...]]:
        """For one day of each circuit, the kinds of fire weather that raise its danger most."""
        names, danger = self.day.needs, self.danger(values, circuits, 1)[:, 0]
        factors = np.ones((len(circuits), len(names)))
        for at, name in enumerate(names):
            without = {**values, name: np.full((len(circuits), 1), np.nan, np.float32)}
            factors[:, at] = danger / self.danger(without, circuits, 1)[:, 0]
        return [
            tuple(
                names[at]
                for at in np.argsort(-factor, kind="stable")[:most]
                if factor[at] >= _LEAST_REASON
            )
            for factor in factors
        ]

    def gaps(self, record: DailyRecord, period: Period) -> tuple[str, ...]:
        """A note for each variable that the model needs, and that no site has on some day."""
        days, weather = record.rows(period), self.day.fire_weather(record.weather)
        return tuple(
            f"No site gives {name} on {count:,} of the {period.days:,} days, so the last known "
            "value or a typical one stands in."
            for name in self.day.needs
            if name in weather.at_sites
            and (count := np.isnan(weather.at_sites[name][:, days]).all(axis=0).sum())
        )
