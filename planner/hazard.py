"""What planning and scoring know of the ignitions to come."""

from dataclasses import dataclass

from planner.arrays import Floats, Ints
from planner.forecast.periods import Period
from planner.uncertainty.ignition_set import IgnitionSet


@dataclass(frozen=True)
class Hazard:
    """The ignitions that the period may bring: the part of an outlook that plans depend on."""

    period: Period
    forecast: Floats
    ignition_set: IgnitionSet
    miscoverage: float
    tie_periods: Ints
    evaluation_periods: Ints
