"""The time of year, as smooth waves."""

import numpy as np

from planner.common.arrays import Dates, Floats, Ints
from planner.hazard.forecast.periods import step_days
from planner.settings import Step

DAYS_IN_YEAR = 365.2425
MOST_HARMONICS = 3


def month_of_year(step_starts: Dates) -> Ints:
    """0 for January to 11 for December."""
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
