"""Every setting of a run, with its default and its meaning. Frozen; unknown keys are errors."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from planner.settings.devices import Devices, DeviceSettings
from planner.settings.hazard import EvaluationSettings, ForecastSettings, Step, UncertaintySettings
from planner.settings.inputs import (
    BuiltSettings,
    FeatureSettings,
    HistorySettings,
    InputSettings,
    ScopeSettings,
)
from planner.settings.measures import Measures, MeasureSettings
from planner.settings.plan import (
    OperationSettings,
    PeriodKind,
    PlanSettings,
    SolverSettings,
    ValueSettings,
)
from planner.settings.rules import RuleSettings
from planner.settings.section import Section, Whole

__all__ = [
    "BEYOND_THE_PAPER",
    "BuiltSettings",
    "DbtSettings",
    "DeviceSettings",
    "EvaluationSettings",
    "FeatureSettings",
    "ForecastSettings",
    "HistorySettings",
    "InputSettings",
    "MeasureSettings",
    "OperationSettings",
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

_HIGH_THREAT_TIERS = (2, 3)
BEYOND_THE_PAPER: dict[str, dict[str, Any]] = {
    "uncertainty": {"groups": "pilot"},
    "solver": {"gap": 0.001},
}
"""The defaults under the operator day_ahead, or with any [measures]."""
_AFTER_THE_PILOT = ("worst_case_slack", "frontier_slacks", "methods", "stay_near", "least_gain")


class RunSettings(Section):
    name: str = ""
    """A label for the run in the result tables."""
    seed: Annotated[Whole, Field(ge=0, lt=2**63)] = 0
    """The same inputs and seed give the same plan."""


class DbtSettings(Section):
    models: Annotated[str, Field(min_length=1)] | None = None
    """A folder of your own dbt models and tests, which every run builds after its results."""


class Settings(Section):
    """The whole of planner.toml."""

    run: RunSettings = RunSettings()
    inputs: InputSettings
    history: HistorySettings = HistorySettings()
    built: BuiltSettings = BuiltSettings()
    scope: ScopeSettings = ScopeSettings()
    features: FeatureSettings = FeatureSettings()
    forecast: ForecastSettings = ForecastSettings()
    operations: OperationSettings = OperationSettings()
    measures: Measures = Field(default={})
    devices: Devices = Field(default={})
    uncertainty: UncertaintySettings = Field(default=UncertaintySettings(), validate_default=True)
    plan: PlanSettings = PlanSettings()
    rules: RuleSettings = RuleSettings()
    value: ValueSettings = ValueSettings()
    solver: SolverSettings = Field(default=SolverSettings(), validate_default=True)
    evaluation: EvaluationSettings = EvaluationSettings()
    dbt: DbtSettings = DbtSettings()
    folder: Path = Field(default=Path(), exclude=True)
    """The folder of planner.toml, to which input paths are relative."""

    @classmethod
    def of_run(cls, stored: str) -> Self:
        """The settings in results.runs. They state every key, so they take no later default."""
        return cls.model_validate_json(stored)

    @property
    def step(self) -> Step:
        """The step of the ignition model, as stated or as suits the plan's period."""
        return self.forecast.step or ("week" if self.plan.period == "week" else "month")

    @property
    def is_day_ahead(self) -> bool:
        return self.operations.operator == "day_ahead"

    @property
    def objective(self) -> str:
        """As stated; or else net benefit, if fire and outages both have a value."""
        is_valued = self.value.has_value_of_fire and self.value.customer_minute_usd
        return self.plan.objective or (
            "net_benefit" if is_valued and self.plan.is_yearly else "loss"
        )

    @property
    def is_scoped_by_threat(self) -> bool:
        """Whether the scope is the fire-threat district, if any circuit lies in it.

        A head count knows nothing of how fires spread. Over all circuits, it would send the money
        to the towns, where the people are and the fires stay small.
        """
        is_head_count = self.plan.consequence in ("population", "customers")
        return self.scope.hftd_tiers is None and is_head_count

    def tiers_in_scope(self, circuits_tiers: Iterable[int | None]) -> tuple[int, ...]:
        """The fire-threat tiers to plan, given each circuit's. Empty for all circuits."""
        if self.is_scoped_by_threat and not set(_HIGH_THREAT_TIERS).isdisjoint(circuits_tiers):
            return _HIGH_THREAT_TIERS
        return self.scope.hftd_tiers or ()

    def shaping_the_fit(self) -> dict[str, Any]:
        """The settings on which the daily danger, the forecast and the draws depend."""
        uncertainty = {"calibration", "calibration_periods"}
        if self.uncertainty.calibration == "history":
            # It decides how many real periods are held out of the fit.
            uncertainty.add("miscoverage")
        return self.model_dump(
            include={
                "run": {"seed"},
                "forecast": True,
                "operations": {
                    "severity",
                    "index_column",
                    "fire_season_months",
                    "largest_fire_acres",
                },
                "value": {"large_fire_weight"},
                "uncertainty": uncertainty,
                "evaluation": True,
                "plan": {"period", "season_months", "start", "consequence", "missing_consequence"},
            }
        )

    def shaping_the_set(self) -> dict[str, Any]:
        """The further settings on which the set depends: no budget, unless a pilot cuts groups."""
        plans = self.shaping_the_plans()
        plans["plan"] |= dict.fromkeys(_AFTER_THE_PILOT)
        pilot = plans if self.uncertainty.groups == "pilot" else None
        own = self.model_dump(include={"operations": {"operator"}, "uncertainty": True})
        return own | {"pilot": pilot}

    def shaping_the_plans(self) -> dict[str, Any]:
        """What, beside the hazard, the plans depend on."""
        sections = {"plan", "operations", "measures", "devices", "rules", "value", "solver"}
        return self.model_dump(include=sections) | {"unstated": self.plan.yearly_defaults}

    @field_validator(*BEYOND_THE_PAPER)
    @classmethod
    def _with_fitting_defaults(cls, section: Section, info: ValidationInfo) -> Section:
        operations = info.data.get("operations", OperationSettings())
        if operations.operator == "foresight" and not info.data.get("measures"):
            return section
        defaults = BEYOND_THE_PAPER[str(info.field_name)]
        unstated = {key: defaults[key] for key in defaults.keys() - section.model_fields_set}
        return section.model_copy(update=unstated)

    @field_validator("plan")
    @classmethod
    def _with_todays_minutes(cls, plan: PlanSettings, info: ValidationInfo) -> PlanSettings:
        """[plan], with today's minutes as a limit where today's count of outages is one.

        The count alone would let a plan swap short trips for long shutoffs.
        """
        operator = info.data.get("operations", OperationSettings()).operator
        is_unstated = "saidi_limit_minutes" not in plan.model_fields_set
        if operator == "day_ahead" and plan.saifi_limit == "today" and is_unstated:
            return plan.model_copy(update={"saidi_limit_minutes": "today"})
        return plan

    @model_validator(mode="after")
    def _can_do_without_a_record(self) -> Self:
        if self.inputs.ignitions:
            return self
        if self.plan.start is None:
            raise ValueError(
                "inputs.ignitions is missing. Add it or, to plan without a record, give the plan's "
                "first day as plan.start"
            )
        if self.uncertainty.calibration == "history":
            raise ValueError('uncertainty.calibration = "history" needs inputs.ignitions')
        return self

    @model_validator(mode="after")
    def _limits_fit_the_operator(self) -> Self:
        if self.plan.saidi_limit_minutes is not None and not self.is_day_ahead:
            raise ValueError('plan.saidi_limit_minutes needs operations.operator = "day_ahead"')
        if self.value.large_fire_weight != 1 and not self.is_day_ahead:
            raise ValueError('value.large_fire_weight needs operations.operator = "day_ahead"')
        if self.is_day_ahead and "saifi_limit" in self.plan.yearly_defaults:
            raise ValueError(
                f"plan.saifi_limit has a yearly default; state a limit for the {self.plan.period}"
            )
        return self

    @model_validator(mode="after")
    def _devices_have_a_yearly_budget(self) -> Self:
        if self.devices and self.plan.capital_budget_usd is None:
            raise ValueError("[devices] need plan.capital_budget_usd")
        if self.devices and self.plan.period != "year":
            raise ValueError('[devices] are added by the year, and need plan.period = "year"')
        return self

    @model_validator(mode="after")
    def _each_year_has_its_figures(self) -> Self:
        plan = self.plan
        can_buy = self.measures or self.devices or plan.capital_equipment
        if can_buy and plan.capital_budget_usd is None:
            raise ValueError("[measures] and plan.capital_equipment need plan.capital_budget_usd")
        if plan.capital_budget_usd is not None and not can_buy:
            raise ValueError(
                "plan.capital_budget_usd has nothing to buy; add a [measures.NAME] table, or "
                "plan.capital_equipment"
            )
        if plan.objective == "net_benefit" and not self.value.has_value_of_fire:
            raise ValueError(
                'plan.objective = "net_benefit" needs [value], with an ignition_usd or a loss_usd '
                "above 0"
            )
        for key, is_set in (
            ("value.least_benefit_cost_ratio", self.value.least_benefit_cost_ratio is not None),
            ('plan.objective = "net_benefit"', plan.objective == "net_benefit"),
        ):
            if is_set and not plan.is_yearly:
                raise ValueError(f"{key} needs a plan for a year or a season")
        if self.measures and plan.period != "year":
            raise ValueError('[measures] are built by the year, and need plan.period = "year"')
        keys = ("capital_budget_usd", "saifi_limit", "saidi_limit_minutes")
        yearly = {f"plan.{key}": getattr(plan, key) for key in keys} | {
            f"measures.{name}.most_miles_per_year": measure.most_miles_per_year
            for name, measure in self.measures.items()
        }
        for key, value in yearly.items():
            if isinstance(value, tuple) and len(value) != plan.years:
                raise ValueError(
                    f"{key} lists {len(value)} figures, and plan.years is {plan.years}; give one "
                    "for each year, or a single figure"
                )
        return self

    @model_validator(mode="after")
    def _step_fits_the_period(self) -> Self:
        if self.plan.period == "week" and self.step == "month":
            raise ValueError('a weekly plan needs forecast.step = "week" or "day"')
        return self
