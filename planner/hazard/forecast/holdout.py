"""Setting real periods aside for calibration, apart from those that are fitted."""

from dataclasses import dataclass

import numpy as np

from planner.common.arrays import Ints
from planner.common.errors import InputError
from planner.hazard.forecast.history import History
from planner.hazard.forecast.periods import Calendar, Period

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
    periods = recorded[-count:]
    ignitions = np.array([history.ignitions_in(period) for period in periods])
    return Holdout(history.before(periods[0].start), periods, ignitions)
