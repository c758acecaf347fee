"""How each circuit's risk is spread over days: all that planning needs of past weather.

A day's danger is its expected loss over that of the circuit's mean day. A rule acts on the days of
at least some level of danger, so its effect and its cost are tails of this profile.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Self

import numpy as np

from planner.common.arrays import Bools, Floats, Ints
from planner.hazard.forecast.periods import ONE_DAY, Period, month_of_year, steps_covering

LEVELS: Floats = 2.0 ** (np.arange(-14, 21) / 2)
"""The thresholds that a rule can have."""
NEVER = len(LEVELS)
"""The level that no day reaches."""


@dataclass(frozen=True)
class DangerProfile:
    """Each circuit's risk by level of danger. A table's last axis is the days at or above each."""

    ignition_loss: Floats
    """(circuits,) The loss from a mean ignition."""
    shares: Floats
    """(circuits, levels) The share of the period's risk on those days."""
    weather_years: tuple[int, ...]
    """The years of past weather. Without any, the tables have one year of like days."""
    days: Ints
    """(years, circuits, levels) The number of those days."""
    spells: Ints
    """(years, circuits, levels) The unbroken runs that those days form."""
    season_days: int
    season_share: Floats
    """(circuits,) The share of the risk that lies in the fire season."""

    @classmethod
    def flat(cls, ignition_loss: Floats, period: Period, season_months: Sequence[int]) -> Self:
        """The profile of days that are all alike, as an operator without weather must assume."""
        reached = np.tile(LEVELS <= 1, (1, len(ignition_loss), 1)).astype(np.int64)
        season_days = int(in_season(period, season_months).sum())
        share = np.full(len(ignition_loss), season_days / period.days)
        return cls(
            ignition_loss, reached[0] * 1.0, (), reached * period.days, reached, season_days, share
        )

    @classmethod
    def of_weather(
        cls,
        ignition_loss: Floats,
        blocks: Iterable[tuple[slice, Floats]],
        past: Sequence[Period],
        period: Period,
        season_months: Sequence[int],
    ) -> Self:
        """The profile of the past periods. `blocks` give some circuits' danger on each day."""
        shape = (len(past), len(ignition_loss), NEVER)
        days, spells = np.zeros(shape, np.int32), np.zeros(shape, np.int32)
        risk, season = np.zeros(shape[1:]), np.zeros(shape[1])
        total = np.zeros(shape[1])
        for circuits, block in blocks:
            for year, each in enumerate(past):
                first = (each.start - past[0].start).days
                danger = block[first : first + each.days]
                reached = np.searchsorted(LEVELS, danger, side="right")
                days[year, circuits] = _tails(reached)
                # A spell begins on each such day that does not follow another.
                continued = _tails(np.minimum(reached[1:], reached[:-1]))
                spells[year, circuits] = days[year, circuits] - continued
                risk[circuits] += _tails(reached, danger)
                season[circuits] += danger[in_season(each, season_months)].sum(axis=0)
                total[circuits] += danger.sum(axis=0)
        total[total == 0] = np.inf
        return cls(
            ignition_loss=ignition_loss,
            shares=np.minimum(risk / total[:, None], 1),
            weather_years=tuple(each.start.year for each in past),
            days=days.astype(np.int64),
            spells=spells.astype(np.int64),
            season_days=int(in_season(period, season_months).sum()),
            season_share=np.minimum(season / total, 1),
        )


def in_season(period: Period, season_months: Sequence[int]) -> Bools:
    """Whether each day of the period lies in the fire season."""
    return np.isin(month_of_year(steps_covering(period, "day")) + 1, season_months)


def like_periods(period: Period, known: Period) -> list[Period]:
    """The period's own dates in each earlier year that lies within `known`, oldest first."""
    following = period.end + ONE_DAY
    shifts = range(period.start.year - known.start.year, 0, -1)
    past = (Period(_earlier(period.start, n), _earlier(following, n) - ONE_DAY) for n in shifts)
    return [each for each in past if known.start <= each.start and each.end <= known.end]


def _earlier(day: date, years: int) -> date:
    return date(day.year - years, day.month, 1) + (day.day - 1) * ONE_DAY


def _tails(reached: Ints, weights: Floats | None = None) -> Floats:
    """(circuits, levels) The days, or their weights, that reach each level."""
    count = reached.shape[1]
    cells = (reached + np.arange(count) * (NEVER + 1)).ravel()
    sums = np.bincount(cells, None if weights is None else weights.ravel(), count * (NEVER + 1))
    return np.asarray(sums.reshape(count, -1)[:, :0:-1].cumsum(axis=1)[:, ::-1])
