"""What planning and scoring know of the ignitions to come."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from planner.arrays import Floats, Ints
from planner.forecast.periods import Period
from planner.uncertainty.comparison import ComparisonSet
from planner.uncertainty.ignition_set import IgnitionSet


@dataclass(frozen=True)
class Hazard:
    """The ignitions that the period may bring: the part of an outlook that plans depend on."""

    period: Period
    forecast: Floats
    """(circuits,) Expected ignitions in the period."""
    ignition_set: IgnitionSet
    miscoverage: float
    tie_periods: Ints
    """(periods, circuits) Simulated periods for choosing among plans of like worst case."""
    evaluation_periods: Ints
    """(periods, circuits) Simulated periods that nothing else has seen, for scoring plans."""
    comparison_sets: Mapping[str, ComparisonSet] = field(default_factory=dict)
    """The paper's sets by name, from the same calibration periods as `ignition_set`."""
