"""What is known of the past, with its gaps filled or its latest periods held out."""

from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np

from planner.common.arrays import Bools, Dates, Floats, Ints
from planner.common.errors import InputError
from planner.hazard.forecast.hardening import LEAST_SHARE_LEFT, Hardening
from planner.hazard.forecast.periods import (
    ONE_DAY,
    Calendar,
    Period,
    days_within,
    month_of_year,
    step_days,
)
from planner.hazard.prior import PGE, THIN_RECORD, Prior
from planner.settings import Step

LEAST_TRAINING_PERIODS = {"year": 2, "season": 2, "month": 12, "week": 52}
HELD_OUT_SHARE = 1 / 3


@dataclass(frozen=True)
class Protection:
    """Fast-trip in the past. Rates are fitted as if without it, since a plan applies it again."""

    since: Dates
    """(circuits,) The first day with fast-trip; NaT if there is none."""
    effectiveness: Floats

    def share_left(self, starts: Dates, days: Ints) -> Floats:
        """(spans, circuits) The share of ignitions not prevented, in `days` from each start."""
        ends = (starts + days)[:, None]
        waited = (np.where(np.isnat(self.since), ends, self.since) - starts[:, None]).astype(int)
        protected = 1 - np.clip(waited / days[:, None], 0, 1)
        return np.asarray(np.maximum(1 - self.effectiveness * protected, LEAST_SHARE_LEFT))


@dataclass(frozen=True)
class History:
    """Ignitions and covariates of the circuits in scope, over consecutive steps.

    Circuits are sorted by id. The steps end with the one that holds `end`. A week starts on Monday.
    """

    step: Step
    end: date
    """The last day of the ignition record; the earliest of all dates if there is no record."""
    step_starts: Dates
    """(steps,) The first day of each step, as datetime64[D]."""
    recorded_days: Ints
    """(steps,) Days of the step with a complete ignition record; 0 where only weather is known."""
    ignitions: Ints
    """(steps, circuits) Ignitions on the recorded days."""
    static: dict[str, Floats]
    """(circuits,) Each covariate that does not vary with time, by name. NaN where missing."""
    weather: dict[str, Floats]
    """(steps, circuits) Each weather covariate's mean over the step, by name. NaN where missing."""
    protection: Protection | None = None
    hardening: Hardening | None = None
    unknown_drivers: frozenset[str] = frozenset()
    """The covariates that happened to be in a file, and are no known driver of ignitions."""
    has_inferred_ends: tuple[bool, bool] = (False, False)
    """Whether the record's first day, and its last, are only those of an ignition's month."""
    prior: Prior = field(default_factory=lambda: PGE)
    """What is known from elsewhere, for a thin record to start from."""

    @property
    def has_record(self) -> bool:
        return len(self.step_starts) > 0

    @property
    def ignition_count(self) -> int:
        return int(self.ignitions[self.recorded_days > 0].sum())

    @property
    def is_thin(self) -> bool:
        return self.ignition_count < THIN_RECORD

    @property
    def telling_ignitions(self) -> int:
        """The ignitions that tell of the rate. One that sets an end of the record is sure to be."""
        return max(self.ignition_count - sum(self.has_inferred_ends), 0)

    @property
    def exposure_days(self) -> Floats:
        """(steps, circuits) The recorded days, less what fast-trip and hardening prevented."""
        days = self.recorded_days[:, None].astype(np.float64)
        if self.protection is None and self.hardening is None:
            return np.broadcast_to(days, self.ignitions.shape)
        until_end = (np.datetime64(self.end) - self.step_starts).astype(np.int64) + 1
        lengths = np.clip(until_end, 1, step_days(self.step_starts, self.step))
        return days * self._share_left(self.step_starts, lengths)

    def share_left_in(self, period: Period) -> Floats:
        """(circuits,) The share of a past period's ignitions that nothing in place prevented."""
        start = np.array([period.start], dtype="datetime64[D]")
        return np.asarray(self._share_left(start, np.array([period.days]))[0])

    def _share_left(self, starts: Dates, days: Ints) -> Floats:
        left = np.ones((len(starts), self.ignitions.shape[1]))
        for mitigation in (self.protection, self.hardening):
            if mitigation:
                left *= mitigation.share_left(starts, days)
        return left

    def before(self, day: date) -> "History":
        """The history of the days before `day`. A step that runs on into that day is left blank."""
        if day > self.end:
            return self
        kept = slice(int(np.searchsorted(self.step_starts, np.datetime64(day))))
        starts = self.step_starts[kept]
        is_over = starts + step_days(starts, self.step) <= np.datetime64(day)
        return replace(
            self,
            end=day - ONE_DAY,
            has_inferred_ends=(self.has_inferred_ends[0], False),
            hardening=self.hardening and replace(self.hardening, known_until=day),
            step_starts=starts,
            recorded_days=self.recorded_days[kept] * is_over,
            ignitions=self.ignitions[kept] * is_over[:, None],
            weather={
                name: np.where(is_over[:, None], values[kept], np.nan)
                for name, values in self.weather.items()
            },
        )

    def with_known_drivers(self) -> "History":
        static, weather = (
            {
                name: values
                for name, values in covariates.items()
                if name not in self.unknown_drivers
            }
            for covariates in (self.static, self.weather)
        )
        return replace(self, static=static, weather=weather)

    def has_recorded(self, period: Period) -> bool:
        """Whether every day of the period lies in a fully recorded step."""
        is_complete = self.recorded_days == step_days(self.step_starts, self.step)
        days = days_within(period, self.step_starts, self.step)
        return bool(days[is_complete].sum() == period.days)

    def ignitions_in(self, period: Period) -> Ints:
        """(circuits,) The real ignitions of a fully recorded period."""
        asked = f"The real ignitions from {period.start} to {period.end} are needed"
        if not self.has_recorded(period):
            raise InputError(
                f"{asked}, and the record does not cover all those days. Check history.start, "
                "history.end and history.exclude."
            )
        is_inside = days_within(period, self.step_starts, self.step) > 0
        if self.recorded_days[is_inside].sum() != period.days:
            raise InputError(
                f'{asked}, which steps of a {self.step} do not give. Set forecast.step to "month" '
                'or "day".'
            )
        return np.asarray(self.ignitions[is_inside].sum(axis=0))


def fill_weather(values: Floats, step_starts: Dates) -> Floats:
    """Fill each gap with the step's weather elsewhere, plus the circuit's usual departure from it.

    A step without any reading takes the mean of its calendar month. Needs one reading at least.
    """
    is_known = np.isfinite(values)
    if is_known.all():
        return values
    has_reading = np.count_nonzero(is_known, axis=1) > 0
    usual = _known_mean(values, is_known, axis=0)
    by_step = _known_mean(values - usual, is_known, axis=1)
    by_circuit = _known_mean(values - by_step[:, None], is_known, axis=0)
    has_site = np.count_nonzero(is_known, axis=0) > 0
    by_circuit[~has_site] = by_circuit[has_site].mean()

    in_month = month_of_year(step_starts)[:, None] == np.arange(12)
    by_month = _known_mean(by_step[:, None] * in_month, in_month & has_reading[:, None], axis=0)
    by_step = np.where(has_reading, by_step, in_month @ by_month)
    guess = np.clip(by_step[:, None] + by_circuit, values[is_known].min(), values[is_known].max())
    return np.where(is_known, values, guess)


def _known_mean(values: Floats, is_known: Bools, axis: int) -> Floats:
    """The mean of the known values, and 0 where there is none."""
    return np.asarray(values.sum(axis, where=is_known) / np.maximum(is_known.sum(axis), 1))


def held_out(history: History, calendar: Calendar, least: int) -> dict[Period, Ints]:
    """The ignitions of the latest third of the fully recorded periods, and `least` at least."""
    kind, past = calendar.kind, calendar.past_periods(history.step_starts[0].item())
    recorded = tuple(filter(history.has_recorded, past))
    training = LEAST_TRAINING_PERIODS[kind]
    if len(recorded) < least + training:
        raise InputError(
            f'uncertainty.calibration = "history" needs {least + training} fully recorded {kind}s '
            f"at this miscoverage, {least} to calibrate on and {training} to fit on, and the "
            f'history has {len(recorded)}. Use "simulated", a shorter plan.period or a larger '
            "uncertainty.miscoverage."
        )
    count = max(least, min(round(len(recorded) * HELD_OUT_SHARE), len(recorded) - training))
    return {period: history.ignitions_in(period) for period in recorded[-count:]}
