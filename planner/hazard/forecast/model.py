"""What the simulator asks of an ignition model."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol

from planner.common.arrays import Dates, Floats
from planner.hazard.forecast.diagnostics import Coefficient, Diagnostic


class RateModel(Protocol):
    @property
    def weather_names(self) -> tuple[str, ...]:
        """The weather covariates that the rates depend on."""

    @property
    def weather_runs(self) -> int:
        """How many runs of generated weather a forecast can afford to average over."""

    def daily_rates(self, step_starts: Dates, weather: Mapping[str, Floats]) -> Floats:
        """(steps, circuits) Ignitions per day, given weather of that shape without gaps."""


@dataclass(frozen=True)
class FittedModel:
    rates: RateModel
    coefficients: tuple[Coefficient, ...]
    diagnostics: tuple[Diagnostic, ...]
    notes: tuple[str, ...]
