"""What planning and scoring know of the ignitions to come."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from planner.common.arrays import Floats, Ints
from planner.hazard.forecast.periods import Period
from planner.hazard.uncertainty.comparison import ComparisonSet
from planner.hazard.uncertainty.ignition_set import IgnitionSet


@dataclass(frozen=True)
class Hazard:
    """The ignitions that the period may bring: the part of a fitted hazard that plans depend on."""

    period: Period
    forecast: Floats
    """(circuits,) Expected ignitions in the period."""
    ignition_set: IgnitionSet
    miscoverage: float
    secondary_periods: Ints
    """(periods, circuits) Simulated periods for choosing among plans of like worst case."""
    evaluation_periods: Ints
    """(periods, circuits) Simulated periods that nothing else has seen, for scoring plans."""
    comparison_sets: Mapping[str, ComparisonSet] = field(default_factory=dict)
    """The paper's sets by name, from the same calibration periods as `ignition_set`."""
