"""Filling the gaps in a weather covariate."""

import numpy as np

from planner.common.arrays import Bools, Dates, Floats
from planner.hazard.forecast.seasons import month_of_year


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
    """The mean of what is known, and 0 where nothing is."""
    return np.asarray(values.sum(axis, where=is_known) / np.maximum(is_known.sum(axis), 1))
