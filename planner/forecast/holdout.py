"""Setting real periods aside for calibration, apart from those that are fitted."""

from dataclasses import dataclass, replace

import numpy as np

from planner.arrays import Ints
from planner.errors import InputError
from planner.forecast.history import History
from planner.forecast.periods import ONE_DAY, Calendar, Period, days_within, step_days

LEAST_TRAINING_PERIODS = {"year": 2, "season": 2, "month": 12, "week": 52}
HELD_OUT_SHARE = 1 / 3


@dataclass(frozen=True)
class Holdout:
    training: History
    """Everything before the first held-out period, and nothing from then on."""
    periods: tuple[Period, ...]
    ignitions: Ints
    """(periods, circuits)"""


def hold_out(history: History, calendar: Calendar, least: int) -> Holdout:
    """Hold out the latest third of the fully recorded periods, and at least `least` of them."""
    kind, starts = calendar.kind, history.step_starts
    lengths = step_days(starts, history.step)
    is_complete = history.recorded_days == lengths
    days = {
        period: within
        for period in calendar.past_periods(starts[0].item())
        if (within := days_within(period, starts, history.step))[is_complete].sum() == period.days
    }
    training = LEAST_TRAINING_PERIODS[kind]
    if len(days) < least + training:
        raise InputError(
            f'uncertainty.calibration = "history" needs {least + training} fully recorded {kind}s '
            f"at this miscoverage, {least} to calibrate on and {training} to fit on, and the "
            f'history has {len(days)}. Use "simulated", a shorter plan.period or a larger '
            "uncertainty.miscoverage."
        )
    count = max(least, min(round(len(days) * HELD_OUT_SHARE), len(days) - training))
    periods = tuple(days)[-count:]
    if any(((days[period] > 0) & (days[period] < lengths)).any() for period in periods):
        raise InputError(
            f'uncertainty.calibration = "history" needs the exact ignitions of each {kind}, which '
            f'steps of a {history.step} do not give. Set forecast.step to "month" or "day".'
        )
    ignitions = np.array([history.ignitions[days[period] > 0].sum(axis=0) for period in periods])
    return Holdout(_before(history, periods[0]), periods, ignitions)


def _before(history: History, period: Period) -> History:
    kept = slice(int(np.searchsorted(history.step_starts, np.datetime64(period.start))))
    return replace(
        history,
        end=period.start - ONE_DAY,
        step_starts=history.step_starts[kept],
        recorded_days=history.recorded_days[kept],
        ignitions=history.ignitions[kept],
        weather={name: values[kept] for name, values in history.weather.items()},
    )
