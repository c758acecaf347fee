"""Fitted coefficients of the daily model, and how well they are known."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from planner.common.arrays import Dates, Floats
from planner.operations.fire_weather import Values
from planner.operations.sites import Series
from planner.operations.terms import TERMS


@dataclass(frozen=True)
class Effect:
    term: str
    coefficient: float
    standard_error: float | None = None
    """None where the coefficient is not fitted."""


@dataclass(frozen=True)
class Trial:
    """One candidate, and what it did to the deviance of the held-out ignitions."""

    candidate: str
    deviance_change: float
    held_out_ignitions: int
    is_chosen: bool


def total_effect(effects: Iterable[Effect], values: Values, shape: tuple[int, ...]) -> Series:
    total = np.zeros(shape, np.float32)
    for effect in effects:
        total += effect.coefficient * TERMS[effect.term](values)
    return total


def standard_errors(covariance: Floats, scores: Floats, days: Dates) -> list[float]:
    """The larger of plain and clustered by day, since one night's fires share more than is seen."""
    day = np.unique(days, return_inverse=True)[1]
    by_day = np.column_stack([np.bincount(day, column) for column in scores.T]) @ covariance
    return [float(x) for x in np.sqrt(np.maximum(np.diag(covariance), (by_day**2).sum(axis=0)))]
