"""What is known of the past: the one input of every forecast."""

from dataclasses import dataclass
from datetime import date

from planner.arrays import Dates, Floats, Ints
from planner.settings import Step


@dataclass(frozen=True)
class History:
    """Ignitions and covariates of the circuits in scope, over consecutive steps.

    Circuits are sorted by id. The steps end with the one that holds `end`. A week starts on Monday.
    """

    step: Step
    end: date
    """The last day of the ignition record."""
    step_starts: Dates
    """(steps,) The first day of each step, as datetime64[D]."""
    recorded_days: Ints
    """(steps,) Days of the step with a complete ignition record; 0 where only weather is known."""
    ignitions: Ints
    """(steps, circuits) Ignitions on the recorded days."""
    static: dict[str, Floats]
    """Name to (circuits,). NaN where missing."""
    weather: dict[str, Floats]
    """Name to (steps, circuits), each a mean over the step's days. NaN where missing."""
