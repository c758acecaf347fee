"""An ignition model: what the simulator asks of it, and what it says of itself."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol

from planner.common.arrays import Dates, Floats


@dataclass(frozen=True)
class Coefficient:
    """One term of the log of a circuit's ignitions per day."""

    term: str
    """The covariate's own name, `intercept`, or a seasonal wave such as `season_sin_1`."""
    kind: str
    """intercept, season, static or weather."""
    transform: str
    """none, log or log1p: what is applied to the covariate before the estimate multiplies it."""
    estimate: float
    """Per unit of the transformed covariate."""
    standard_error: float
    standardized_estimate: float
    """Per standard deviation of the transformed covariate."""
    standardized_standard_error: float


@dataclass(frozen=True)
class Diagnostic:
    """One figure on the quality of the fit or of the generator."""

    name: str
    value: float
    """Always finite: a figure that cannot be computed is left out."""
    description: str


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
