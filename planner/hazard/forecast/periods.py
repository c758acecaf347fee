"""The calendar: planning periods, the steps that fall in them, and the time of year."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from planner.common.arrays import Dates, Floats, Ints
from planner.settings import PeriodKind, Step

ONE_DAY = timedelta(days=1)
ONE_WEEK = timedelta(days=7)
DAYS_IN_YEAR = 365.2425
MOST_HARMONICS = 3


@dataclass(frozen=True)
class Period:
    """A run of days, both ends included."""

    start: date
    end: date

    @property
    def days(self) -> int:
        return (self.end - self.start).days + 1

    def years_later(self, years: int) -> "Period":
        following = anniversary(self.end + ONE_DAY, years)
        return Period(anniversary(self.start, years), following - ONE_DAY)

    def within(self, other: "Period") -> "Period":
        """The days that lie in both. Their count is below 1 if there are none."""
        return Period(max(self.start, other.start), min(self.end, other.end))


@dataclass(frozen=True)
class Calendar:
    """The planning period, and the earlier periods of its kind."""

    kind: PeriodKind
    period: Period

    @classmethod
    def after(cls, end: date, kind: PeriodKind, season_months: tuple[int, ...] = ()) -> "Calendar":
        """The first whole period after `end`. A year is the twelve months that follow."""
        if kind == "week":
            monday = end + timedelta(days=7 - end.weekday())
            return cls(kind, Period(monday, monday + ONE_WEEK - ONE_DAY))
        wait = (season_months[0] - end.month - 1) % 12 if kind == "season" else 0
        months = {"year": 12, "season": len(season_months), "month": 1}[kind]
        start = _month_start(end, 1 + wait)
        return cls(kind, Period(start, _month_start(start, months) - ONE_DAY))

    @classmethod
    def starting(
        cls, start: date, kind: PeriodKind, season_months: tuple[int, ...] = ()
    ) -> "Calendar":
        """The period that begins on that day, or the first whole season from then on."""
        if kind == "season":
            return cls.after(start - ONE_DAY, kind, season_months)
        months = 12 if kind == "year" else 1
        following = start + ONE_WEEK if kind == "week" else _months_later(start, months)
        return cls(kind, Period(start, following - ONE_DAY))

    def past_periods(self, since: date) -> list[Period]:
        """The earlier periods that end on or after `since`, oldest first."""
        periods = []
        period = self._before(self.period)
        while period.end >= since:
            periods.append(period)
            period = self._before(period)
        return periods[::-1]

    def _before(self, period: Period) -> Period:
        if self.kind == "week":
            return Period(period.start - ONE_WEEK, period.end - ONE_WEEK)
        back = -1 if self.kind == "month" else -12
        return Period(
            _months_later(period.start, back), _months_later(period.end + ONE_DAY, back) - ONE_DAY
        )


def anniversary(day: date, years_later: int) -> date:
    return _months_later(day, 12 * years_later)


def _months_later(day: date, months: int) -> date:
    """The same day of that month, or the first of the next if it has no such day."""
    return min(_month_start(day, months) + (day.day - 1) * ONE_DAY, _month_start(day, months + 1))


def _month_start(day: date, months_later: int) -> date:
    year, month = divmod(day.year * 12 + day.month - 1 + months_later, 12)
    return date(year, month + 1, 1)


def steps_covering(period: Period, step: Step) -> Dates:
    """The first day of each step that has a day in the period."""
    if step == "month":
        first, last = np.datetime64(period.start, "M"), np.datetime64(period.end, "M")
        return np.arange(first, last + 1).astype("datetime64[D]")
    start = period.start - timedelta(days=period.start.weekday() if step == "week" else 0)
    stride = 7 if step == "week" else 1
    return np.arange(np.datetime64(start), np.datetime64(period.end + ONE_DAY), stride)


def step_days(step_starts: Dates, step: Step) -> Ints:
    """The length of each step, in days."""
    if step == "month":
        following = (step_starts.astype("datetime64[M]") + 1).astype("datetime64[D]")
        return np.asarray(following - step_starts, dtype=np.int64)
    return np.full(len(step_starts), 7 if step == "week" else 1)


def days_within(period: Period, step_starts: Dates, step: Step) -> Ints:
    """How many of each step's days lie in the period."""
    first = (step_starts - np.datetime64(period.start)).astype(np.int64)
    after = first + step_days(step_starts, step)
    return np.asarray(np.clip(after, 0, period.days) - np.clip(first, 0, period.days))


def month_of_year(step_starts: Dates) -> Ints:
    """Each step's calendar month, from 0 for January to 11 for December."""
    return step_starts.astype("datetime64[M]").astype(np.int64) % 12


def supported_harmonics(step_starts: Dates) -> int:
    """How many yearly waves these steps pin down. Waves swing wildly across months never seen."""
    months_seen = len(np.unique(month_of_year(step_starts)))
    if months_seen == 12:
        return MOST_HARMONICS
    return 1 if months_seen >= 9 else 0


def waves(step_starts: Dates, step: Step, harmonics: int) -> Floats:
    """(steps, 2 × harmonics) The sine and cosine of each harmonic, at the middle of each step."""
    middle = step_starts.astype(np.int64) + step_days(step_starts, step) / 2
    angles = np.outer(2 * np.pi * middle / DAYS_IN_YEAR, np.arange(1, harmonics + 1))
    return np.stack([np.sin(angles), np.cos(angles)], axis=-1).reshape(len(middle), 2 * harmonics)
