"""What is known of the past: the one input of every forecast."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from planner.common.arrays import Dates, Floats, Ints
from planner.common.errors import InputError
from planner.hazard.forecast.periods import ONE_DAY, Period, days_within, step_days
from planner.settings import Step

# An ignition under a fast-trip that is stated to be perfect would be infinitely surprising.
_LEAST_SHARE_LEFT = 0.01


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
        return np.asarray(np.maximum(1 - self.effectiveness * protected, _LEAST_SHARE_LEFT))


@dataclass(frozen=True)
class History:
    """Ignitions and covariates of the circuits in scope, over consecutive steps.

    Circuits are sorted by id. The steps end with the one that holds `end`. A week starts on Monday.
    """

    step: Step
    end: date
    """The last day of the ignition record."""
    step_starts: Dates
    """(steps,) The first day of each step, as datetime64[D]."""
    recorded_days: Ints
    """(steps,) Days of the step with a complete ignition record; 0 where only weather is known."""
    ignitions: Ints
    """(steps, circuits) Ignitions on the recorded days."""
    static: dict[str, Floats]
    """Name to (circuits,). NaN where missing."""
    weather: dict[str, Floats]
    """Name to (steps, circuits), each a mean over the step's days. NaN where missing."""
    protection: Protection | None = None

    @property
    def exposure_days(self) -> Floats:
        """(steps, circuits) The recorded days, less the share that fast-trip made harmless."""
        days = self.recorded_days[:, None].astype(np.float64)
        if self.protection is None:
            return np.broadcast_to(days, self.ignitions.shape)
        until_end = (np.datetime64(self.end) - self.step_starts).astype(np.int64) + 1
        lengths = np.clip(until_end, 1, step_days(self.step_starts, self.step))
        return days * self.protection.share_left(self.step_starts, lengths)

    def share_left_in(self, period: Period) -> Floats:
        """(circuits,) The share of a past period's ignitions that fast-trip did not prevent."""
        if self.protection is None:
            return np.ones(self.ignitions.shape[1])
        start = np.array([period.start], dtype="datetime64[D]")
        return np.asarray(self.protection.share_left(start, np.array([period.days]))[0])

    def before(self, day: date) -> "History":
        """What was known on the eve of `day`. A step that runs on into that day is left blank."""
        if day > self.end:
            return self
        kept = slice(int(np.searchsorted(self.step_starts, np.datetime64(day))))
        starts = self.step_starts[kept]
        is_over = starts + step_days(starts, self.step) <= np.datetime64(day)
        return replace(
            self,
            end=day - ONE_DAY,
            step_starts=starts,
            recorded_days=self.recorded_days[kept] * is_over,
            ignitions=self.ignitions[kept] * is_over[:, None],
            weather={
                name: np.where(is_over[:, None], values[kept], np.nan)
                for name, values in self.weather.items()
            },
        )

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
