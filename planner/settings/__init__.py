"""Every setting of a run, with its default and its meaning. Frozen; unknown keys are errors."""

from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from planner.settings.hazard import EvaluationSettings, ForecastSettings, Step, UncertaintySettings
from planner.settings.inputs import FeatureSettings, HistorySettings, InputSettings, ScopeSettings
from planner.settings.plan import PeriodKind, PlanSettings
from planner.settings.rules import RuleSettings
from planner.settings.section import Section, Whole
from planner.settings.solver import SolverSettings
from planner.settings.value import ValueSettings

__all__ = [
    "EvaluationSettings",
    "FeatureSettings",
    "ForecastSettings",
    "HistorySettings",
    "InputSettings",
    "PeriodKind",
    "PlanSettings",
    "RuleSettings",
    "RunSettings",
    "ScopeSettings",
    "Section",
    "Settings",
    "SolverSettings",
    "Step",
    "UncertaintySettings",
    "ValueSettings",
]


class RunSettings(Section):
    name: str = ""
    """A label for the run in the result tables."""
    seed: Annotated[Whole, Field(ge=0, lt=2**63)] = 0
    """The same inputs and seed give the same plan."""


class Settings(Section):
    """The whole of planner.toml."""

    run: RunSettings = RunSettings()
    inputs: InputSettings
    history: HistorySettings = HistorySettings()
    scope: ScopeSettings = ScopeSettings()
    features: FeatureSettings = FeatureSettings()
    forecast: ForecastSettings = ForecastSettings()
    uncertainty: UncertaintySettings = UncertaintySettings()
    plan: PlanSettings = PlanSettings()
    rules: RuleSettings = RuleSettings()
    value: ValueSettings = ValueSettings()
    solver: SolverSettings = SolverSettings()
    evaluation: EvaluationSettings = EvaluationSettings()
    folder: Path = Field(default=Path(), exclude=True)
    """The folder of planner.toml, to which input paths are relative."""

    @property
    def step(self) -> Step:
        return self.forecast.step or ("week" if self.plan.period == "week" else "month")

    def shaping_the_hazard(self) -> dict[str, Any]:
        """What, beside the features, the forecast and the set depend on. No budget is among it."""
        return self.model_dump(
            include={
                "run": {"seed"},
                "forecast": True,
                "uncertainty": True,
                "evaluation": True,
                "plan": {"period", "season_months", "consequence"},
            }
        )

    def shaping_the_plans(self) -> dict[str, Any]:
        """What, beside the hazard, the plans depend on."""
        return self.model_dump(include={"plan", "rules", "value", "solver"})

    @model_validator(mode="after")
    def _step_fits_the_period(self) -> Self:
        if self.plan.period == "week" and self.step == "month":
            raise ValueError('a weekly plan needs forecast.step = "week" or "day"')
        return self
