"""The settings of the forecast, the uncertainty set and the simulated periods."""

from typing import Annotated, Literal

from pydantic import Field

from planner.settings.section import Count, NotNegative, Number, Section, Texts

Step = Literal["day", "week", "month"]


class ForecastSettings(Section):
    model: Literal["glm", "trees", "rates"] = "glm"
    """The ignition model: a Poisson glm, boosted trees, or your own rates."""
    rates_column: str = "ignitions_per_year"
    """The column of the circuits that holds your own rates, in ignitions per year."""
    has_circuit_effects: bool | None = None
    """Move each forecast toward the circuit's own record. True, or false for your own rates."""
    step: Step | None = None
    """The step of the ignition model: day, week or month. Month, or week for a weekly plan."""
    covariates: Texts | None = None
    """The covariates to fit. If left out, they are chosen from the circuits and the weather."""
    candidates: Literal["known", "any"] = "known"
    """Choose them among the known drivers of ignitions and your rasters, or from any column."""
    weather_components: Count = 8
    """How many principal components the weather generator keeps."""

    @property
    def uses_circuit_effects(self) -> bool:
        stated = self.has_circuit_effects
        return self.model != "rates" if stated is None else stated


class UncertaintySettings(Section):
    miscoverage: Annotated[Number, Field(gt=0, lt=1)] = 0.1
    """The chance that a period's ignitions fall outside the set (alpha)."""
    calibration: Literal["simulated", "history"] = "simulated"
    """Calibrate on simulated periods, or on held-out real ones (history)."""
    calibration_periods: Count | None = None
    """How many periods are simulated for calibration: 10,000, or down to 1,000 on a large grid."""
    score: Literal["scaled", "absolute"] = "scaled"
    """The residual in the score: scaled, or absolute as in the paper."""
    groups: Literal["consequence", "consequence_and_rate", "random", "region", "pilot"] = (
        "consequence"
    )
    """pilot, consequence_and_rate, random, region; or consequence, as in the paper's model."""
    group_count: Count | None = None
    """How many groups: 10, or 5 for random groups. Not used with region."""
    group_column: str = "region"
    """The column of the circuits that holds their regions, or any other fixed groups."""
    mixing_sum: NotNegative = 0.0
    """The dependence between calibration periods (Gamma) at which Theorem 1's epsilon is stated."""
    has_mixing_correction: bool = False
    """Calibrate at Theorem 1's corrected level, the miscoverage less epsilon."""


class EvaluationSettings(Section):
    periods: Count = 500
    """How many fresh simulated periods score each plan."""
