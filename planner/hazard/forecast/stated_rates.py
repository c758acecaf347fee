"""The utility's own yearly rates as the ignition model, spread over the seasons by the record."""

from dataclasses import replace
from datetime import date

import numpy as np

from planner.common.arrays import Floats
from planner.common.errors import InputError
from planner.hazard.forecast.glm import fit_seasons
from planner.hazard.forecast.history import History
from planner.hazard.forecast.model import FittedModel
from planner.hazard.forecast.periods import DAYS_IN_YEAR, Period, step_days, steps_covering

# A rate of nothing would make one real ignition infinitely surprising.
LEAST_YEARLY_RATE = 1e-6
_FOUR_YEARS = Period(date(2001, 1, 1), date(2004, 12, 31))


def fit_stated_rates(history: History, column: str, random: np.random.Generator) -> FittedModel:
    yearly = _yearly_rates(history, column)
    shape = replace(fit_seasons(history, random), by_circuit=np.zeros(1))
    starts = steps_covering(_FOUR_YEARS, history.step)
    level = np.average(shape.daily_rates(starts, {})[:, 0], weights=step_days(starts, history.step))
    rates = replace(shape, by_circuit=np.log(yearly / DAYS_IN_YEAR / level))
    recorded = history.ignitions.sum() / history.recorded_days.sum() * DAYS_IN_YEAR
    note = (
        f"The ignition model is the column {column}, which sums to {yearly.sum():,.1f} ignitions "
        f"a year. The record has {recorded:,.1f} a year."
    )
    return FittedModel(rates, (), (), (note,))


def _yearly_rates(history: History, column: str) -> Floats:
    if column not in history.static:
        raise InputError(
            f'forecast.model = "rates" needs a column of numbers named {column} in '
            "inputs.circuits, with each circuit's ignitions per year. Add it, or set "
            f"forecast.rates_column to one of: {', '.join(sorted(history.static))}."
        )
    rates = history.static[column]
    if unusable := np.count_nonzero(~(np.isfinite(rates) & (rates >= 0))):
        raise InputError(
            f"forecast.rates_column: {column} is missing or negative for {unusable:,} of the "
            "circuits in scope. Fill it in, in inputs.circuits."
        )
    if not rates.any():
        raise InputError(
            f"forecast.rates_column: {column} is 0 for every circuit in scope. Check the input."
        )
    return np.maximum(rates, LEAST_YEARLY_RATE)
