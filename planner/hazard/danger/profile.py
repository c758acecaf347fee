"""How each circuit's risk is spread over days: all that planning needs of past weather.

A day's danger is its expected loss over that of the circuit's mean day. A rule acts on the days of
at least some level of danger, so its effect and its cost are tails of this profile. The baselines'
rules go by the fire season, or by the Hot-Dry-Windy Index, and each of those has its tails too.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from planner.common.arrays import Bools, Floats, Ints
from planner.hazard.forecast.periods import Period, month_of_year, steps_covering

LEVELS: Floats = 2.0 ** (np.arange(-14, 21) / 2)
"""The thresholds of danger that a rule can have."""
NEVER = len(LEVELS)
"""The level that no day reaches."""
WEATHER_LEVELS: Floats = np.round(16 * 2.0 ** (np.arange(NEVER) / 6))
"""The thresholds of the Hot-Dry-Windy Index, in hPa m/s."""


@dataclass(frozen=True)
class Days:
    """Some circuits' days. Tables are by day and circuit."""

    circuits: slice
    danger: Floats
    rate: Floats
    """The danger without severity: the ignitions to expect, over those of the mean day."""
    trips: Floats
    """The trips to expect with fast-trip armed, over those of a day of danger 1."""
    hot_dry_windy: Floats | None = None
    """Vapor pressure deficit times wind speed, if the weather gives both."""
    severity: Floats | None = None
    """What the weather adds to the log odds that a fire passes each size, if that is fitted."""


@dataclass(frozen=True)
class Tails:
    """The past days on which an index reached each of its levels, which are the last axis."""

    risk_shares: Floats
    """(circuits, levels) The share of the period's expected loss on those days."""
    ignition_shares: Floats
    """(circuits, levels) The share of its ignitions."""
    days: Floats
    """(years, circuits, levels) The number of those days."""
    spells: Floats
    """(years, circuits, levels) The unbroken runs that they form."""
    trip_days: Floats
    """(years, circuits, levels) Their trips, as so many days of danger 1."""

    @classmethod
    def of(cls, reached: Ints, levels: int, days: Days, years: Sequence[slice]) -> Self:
        """From the number of levels that each day reached. `years` are the periods' rows."""
        tables = []
        for rows in years:
            own, weights = reached[rows], (days.danger, days.rate, days.trips)
            # A spell begins on each such day that does not follow another.
            continued = _tails(np.minimum(own[1:], own[:-1]), levels)
            sums = (_tails(own, levels, each[rows]) for each in weights)
            tables.append([_tails(own, levels), continued, *sums])
        count, continued, danger, rate, trips = np.moveaxis(np.array(tables), 1, 0)
        # The first entry of each tail is all days.
        shares = [each.sum(axis=0) for each in (danger, rate)]
        risk, ignitions = (each[:, 1:] / np.where(each > 0, each, 1)[:, :1] for each in shares)
        # Two decimals are plenty, and take a fifth of the room.
        by_year = count, count - continued, trips.round(2)
        return cls(risk, ignitions, *(each[..., 1:] for each in by_year))

    @classmethod
    def joined(cls, blocks: Sequence["Tails"]) -> Self:
        """The tails of several blocks of circuits, in their order."""
        tables = zip(*(vars(each).values() for each in blocks), strict=True)
        return cls(*(np.concatenate(each, axis=-2) for each in tables))

    @cached_property
    def mean_year(self) -> "Tails":
        """The same, with the mean of the years in place of their axis."""
        days, spells, trips = (
            each.mean(axis=0) for each in (self.days, self.spells, self.trip_days)
        )
        return replace(self, days=days, spells=spells, trip_days=trips)


@dataclass(frozen=True)
class DangerProfile:
    ignition_loss: Floats
    """(circuits,) The loss from the period's mean ignition."""
    weather_years: tuple[int, ...]
    """The years of past weather. Without any, the tables have one year of like days."""
    danger: Tails
    season: Tails
    """It has one level: the fire season."""
    hot_dry_windy: Tails | None = None

    @classmethod
    def flat(cls, ignition_loss: Floats, period: Period, season_months: Sequence[int]) -> Self:
        """The profile of days that are all alike, as an operator without weather must assume."""

        def tails(days: Floats) -> Tails:
            days = np.tile(days, (1, len(ignition_loss), 1))
            return Tails(days[0] / period.days, days[0] / period.days, days, days.clip(0, 1), days)

        season = in_season(period, season_months).sum(keepdims=True, dtype=float)
        return cls(ignition_loss, (), tails(np.where(LEVELS <= 1, period.days, 0.0)), tails(season))

    @classmethod
    def of_days(
        cls, ignition_loss: Floats, days: Days, past: Sequence[Period], season_months: Sequence[int]
    ) -> Self:
        """The profile of the past periods, which the days span. The loss is that at mean danger."""
        years, is_season = rows_of(past), in_season(span_of(past), season_months)
        danger, rate = (
            np.sum([each[rows].sum(axis=0) for rows in years], axis=0)
            for each in (days.danger, days.rate)
        )
        index = days.hot_dry_windy
        return cls(
            ignition_loss * np.divide(danger, rate, out=np.ones_like(rate), where=rate > 0),
            tuple(each.start.year for each in past),
            Tails.of(levels_reached(LEVELS, days.danger), NEVER, days, years),
            Tails.of(np.broadcast_to(is_season[:, None] * 1, days.danger.shape), 1, days, years),
            None
            if index is None
            else Tails.of(levels_reached(WEATHER_LEVELS, index), NEVER, days, years),
        )

    @classmethod
    def joined(cls, blocks: Sequence["DangerProfile"]) -> Self:
        """The profile of several blocks of circuits, in their order."""
        tails = {n: Tails.joined([each.tails[n] for each in blocks]) for n in blocks[0].tails}
        loss = np.concatenate([each.ignition_loss for each in blocks])
        return cls(loss, blocks[0].weather_years, **tails)

    @property
    def tails(self) -> dict[str, Tails]:
        """The tails of each index that the weather allows, by name."""
        return {name: each for name, each in vars(self).items() if isinstance(each, Tails)}

    @property
    def has_daily_rate(self) -> bool:
        """Whether ignitions are likelier on some days than on others."""
        shares, days = self.danger.ignition_shares, self.danger.mean_year.days
        return not np.allclose(shares * days[:, :1], shares[:, :1] * days, rtol=0, atol=0.01)

    def of_ignitions(self) -> Self:
        """The profile in which every ignition of a circuit counts alike."""
        tails = {
            n: replace(each, risk_shares=each.ignition_shares) for n, each in self.tails.items()
        }
        return type(self)(self.ignition_loss, self.weather_years, **tails)


def levels_reached(levels: Floats, values: Floats) -> Ints:
    return np.searchsorted(levels, values, side="right")


def in_season(period: Period, season_months: Sequence[int]) -> Bools:
    """Whether each day of the period lies in the fire season."""
    return np.isin(month_of_year(steps_covering(period, "day")) + 1, season_months)


def like_periods(period: Period, known: Period) -> list[Period]:
    """The period's own dates in each earlier year that lies within `known`, oldest first."""
    past = map(period.years_later, range(known.start.year - period.start.year, 0))
    return [each for each in past if known.start <= each.start and each.end <= known.end]


def span_of(periods: Sequence[Period]) -> Period:
    return Period(periods[0].start, periods[-1].end)


def rows_of(periods: Sequence[Period]) -> list[slice]:
    """Where each period lies among the days that they span."""
    firsts = [(each.start - periods[0].start).days for each in periods]
    return [slice(first, first + each.days) for first, each in zip(firsts, periods, strict=True)]


def _tails(reached: Ints, levels: int, weights: Floats | None = None) -> Floats:
    """By circuit, the days or their weights: all of them, then those that reach each level."""
    count = reached.shape[1]
    cells = (reached + np.arange(count) * (levels + 1)).ravel()
    sums = np.bincount(cells, None if weights is None else weights.ravel(), count * (levels + 1))
    return np.asarray(sums.reshape(count, -1)[:, ::-1].cumsum(axis=1, dtype=float)[:, ::-1])
