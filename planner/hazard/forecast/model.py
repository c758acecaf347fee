"""An ignition model: what the simulator asks of it, and the report on its fit."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from planner.common.arrays import Dates, Floats
from planner.hazard.forecast.history import History
from planner.hazard.forecast.periods import step_days

# A rate of nothing would make one real ignition infinitely surprising.
LEAST_YEARLY_RATE = 1e-6
BINS = 10
RECENT_YEARS = 2
# A miss must be both large, and more than chance would give.
LARGE_MISS = 0.2
STANDARD_DEVIATIONS = 3.0


@dataclass(frozen=True)
class Coefficient:
    """One term of the log of a circuit's ignitions per day."""

    term: str
    """The covariate's own name, `intercept`, or a seasonal wave such as `season_sin_1`."""
    kind: str
    """The kind of term: intercept, season, static or weather."""
    transform: str
    """none, log or log1p: what is applied to the covariate before the estimate multiplies it."""
    estimate: float
    """The effect of one unit of the transformed covariate."""
    standard_error: float
    standardized_estimate: float
    """The effect of one standard deviation of the transformed covariate."""
    standardized_standard_error: float


@dataclass(frozen=True)
class Diagnostic:
    """One figure on the quality of the fit or of the generator."""

    name: str
    value: float
    """The figure, always finite: one that cannot be computed is left out."""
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
class FittedTotal:
    """The model beside the record: in one year, or else in one bin of circuits of like rate."""

    fitted_ignitions: float
    observed_ignitions: int
    year: int | None = None
    bin_number: int | None = None
    """The bin's place, from the lowest rates. The bins have about equal fitted totals."""
    circuit_count: int | None = None


@dataclass(frozen=True)
class FitReport:
    """What a fit says of itself. Each step of the fit gives one, and `+` joins them in order."""

    coefficients: tuple[Coefficient, ...] = ()
    diagnostics: tuple[Diagnostic, ...] = ()
    totals: tuple[FittedTotal, ...] = ()
    notes: tuple[str, ...] = ()
    """Plain sentences on what was dropped or filled in."""
    warnings: tuple[str, ...] = ()
    """Plain sentences that cast doubt on the forecast."""

    def __add__(self, other: "FitReport") -> "FitReport":
        return FitReport(**{name: own + getattr(other, name) for name, own in vars(self).items()})


@dataclass(frozen=True)
class FittedModel:
    rates: RateModel
    report: FitReport
    covariates: tuple[str, ...] = ()


def beside_the_record(history: History, fitted: Floats) -> FitReport:
    """The totals by year and by bin, and any warning that they give.

    `fitted` is the model's ignitions by recorded step and circuit. A step counts in the year of its
    middle.
    """
    is_recorded = history.recorded_days > 0
    observed, starts = history.ignitions[is_recorded], history.step_starts[is_recorded]
    middles = starts + step_days(starts, history.step) // 2
    year_of = middles.astype("datetime64[Y]").astype(np.int64) + 1970
    years = [
        FittedTotal(float(fitted[steps].sum()), int(observed[steps].sum()), int(year))
        for year in np.unique(year_of)
        for steps in [year_of == year]
    ]
    totals = fitted.sum(axis=0)
    order = np.argsort(totals, kind="stable")
    ends = np.searchsorted(np.cumsum(totals[order]), totals.sum() * np.arange(1, BINS) / BINS)
    bins = [
        FittedTotal(float(totals[at].sum()), int(observed[:, at].sum()), None, number, len(at))
        for number, at in enumerate(filter(len, np.split(order, ends)), 1)
    ]
    return FitReport(totals=(*years, *bins), warnings=tuple(recent_miss(years)))


def recent_miss(years: Sequence[FittedTotal]) -> list[str]:
    """A warning, if the fit is far from the ignitions of the last year, or of the last two."""
    for count in range(min(RECENT_YEARS, len(years) - 1), 0, -1):
        recent = years[-count:]
        observed = sum(year.observed_ignitions for year in recent)
        fitted = sum(year.fitted_ignitions for year in recent)
        miss = abs(observed - fitted)
        if miss > max(LARGE_MISS * fitted, STANDARD_DEVIATIONS * math.sqrt(max(fitted, 1))):
            cure = (
                "be too high. Check that the record is complete, and state what has changed with "
                "inputs.built or the column fast_trip_since"
                if observed < fitted
                else "be too low. Check whether reporting has changed"
            )
            when = " and ".join(str(year.year) for year in recent)
            return [
                f"The model gives {fitted:,.0f} ignitions for {when}, and the record has "
                f"{observed:,}, so the forecast may {cure}, or set a later history.start."
            ]
    return []
