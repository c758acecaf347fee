"""The ignitions to come: their forecast, daily danger, simulated periods and uncertainty set.

`fitting.fit_hazard` makes a hazard from a utility, and `calibrating.calibrate_hazard` adds its set.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from planner.common.arrays import Floats, Ints
from planner.hazard.danger.profile import DangerProfile
from planner.hazard.draws import Draws
from planner.hazard.fires import FireYears
from planner.hazard.forecast.model import FitReport
from planner.hazard.forecast.periods import Period
from planner.hazard.uncertainty.calibration import Calibration
from planner.hazard.uncertainty.comparison import ComparisonSet
from planner.hazard.uncertainty.ignition_set import IgnitionSet

if TYPE_CHECKING:
    from planner.hazard.danger.model import DangerModel

SECONDARY_PERIODS = 100


@dataclass(frozen=True)
class Hazard:
    """The ignitions that the planning period may bring. Circuits are sorted by id."""

    period: Period
    forecast: Floats
    """(circuits,) The ignitions expected in the period, with no measure taken."""
    ignition_set: IgnitionSet
    """The scenarios that a plan must withstand. Until it is calibrated, it holds no ignition."""
    miscoverage: float
    """The chance that the period's ignitions fall outside the set."""
    secondary_periods: Ints
    """(periods, circuits) Simulated ignitions, for choosing among plans of like worst case."""
    evaluation_periods: Ints
    """(periods, circuits) Simulated ignitions that nothing else has seen, for scoring plans."""
    comparison_sets: Mapping[str, ComparisonSet] = field(default_factory=dict)
    """The paper's sets by name, from the same calibration periods as `ignition_set`."""
    profile: DangerProfile | None = None
    """How each circuit's risk is spread over past days. None without daily weather."""
    fires: FireYears | None = None
    """Simulated years whose fires have sizes. Without them, each ignition has its mean loss."""

    # No plan depends on the fields below, so a hazard that is read back for planning has none.
    danger: "DangerModel | None" = None
    """The model of a day's danger, from which `profile` comes."""
    draws: tuple[Draws, ...] = ()
    """The draws of the planning period, then those of each real period that calibrates the set."""
    common_variance: float = 0.0
    """The variance of the multiple that all circuits' ignitions share in a period."""
    level_variance: float = 0.0
    """The part of that which is doubt about the long-run rate."""
    report: FitReport = field(default_factory=FitReport)
    calibration: Calibration | None = None
