"""From the history to the planning period's forecast, uncertainty set and simulated periods."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from planner.arrays import Floats, Ints
from planner.forecast.history import History
from planner.forecast.periods import Period
from planner.forecast.report import Coefficient, Diagnostic
from planner.settings import Settings
from planner.uncertainty.calibration import Calibration
from planner.uncertainty.ignition_set import IgnitionSet


@dataclass(frozen=True)
class Outlook:
    """All that planning needs to know about the ignitions to come. Circuits are as in History."""

    period: Period
    forecast: Floats
    """(circuits,) Expected ignitions in the period."""
    coefficients: tuple[Coefficient, ...]
    diagnostics: tuple[Diagnostic, ...]
    notes: tuple[str, ...]
    """Plain sentences on what was dropped, filled in or widened."""
    ignition_set: IgnitionSet
    calibration: Calibration
    tie_periods: Ints
    """(100, circuits) Simulated periods for choosing among plans of like worst case."""
    evaluation_periods: Ints
    """(periods, circuits) Simulated periods that nothing else has seen, for scoring plans."""


def build_outlook(
    history: History,
    consequence: Floats,
    regions: Sequence[str | None],
    settings: Settings,
    progress: Callable[[str], None],
) -> Outlook:
    """Fit, forecast, calibrate and simulate for the period after the history."""
    raise NotImplementedError
