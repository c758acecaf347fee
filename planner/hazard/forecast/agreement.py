"""The fit beside the record that it was fitted to: by year, and by circuits of like rate."""

from dataclasses import dataclass

import numpy as np

from planner.common.arrays import Floats
from planner.hazard.forecast.history import History
from planner.hazard.forecast.periods import step_days

BINS = 10


@dataclass(frozen=True)
class FittedYear:
    year: int
    fitted_ignitions: float
    observed_ignitions: int


@dataclass(frozen=True)
class FittedBin:
    circuit_count: int
    fitted_ignitions: float
    observed_ignitions: int


@dataclass(frozen=True)
class Agreement:
    years: tuple[FittedYear, ...]
    bins: tuple[FittedBin, ...]
    """Circuits in rising order of fitted ignitions, cut into bins of about equal fitted total."""


def agreement(history: History, fitted: Floats) -> Agreement:
    """`fitted` is by recorded step and circuit. A step counts in the year of its middle."""
    is_recorded = history.recorded_days > 0
    observed, starts = history.ignitions[is_recorded], history.step_starts[is_recorded]
    middles = starts + step_days(starts, history.step) // 2
    year_of = middles.astype("datetime64[Y]").astype(np.int64) + 1970
    years = tuple(
        FittedYear(int(year), float(fitted[steps].sum()), int(observed[steps].sum()))
        for year in np.unique(year_of)
        for steps in [year_of == year]
    )
    totals = fitted.sum(axis=0)
    order = np.argsort(totals, kind="stable")
    ends = np.searchsorted(np.cumsum(totals[order]), totals.sum() * np.arange(1, BINS) / BINS)
    bins = tuple(
        FittedBin(len(circuits), float(totals[circuits].sum()), int(observed[:, circuits].sum()))
        for circuits in np.split(order, ends)
        if len(circuits)
    )
    return Agreement(years, bins)
