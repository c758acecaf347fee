"""Every setting of a run, with its default and its meaning. Frozen; unknown keys are errors."""

from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

Step = Literal["day", "week", "month"]
PeriodKind = Literal["year", "season", "month", "week"]


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("give a number, not true or false")
    return value


def _not_number(value: Any) -> Any:
    # Pydantic would read a bare year as seconds since 1970.
    if isinstance(value, int | float) or (isinstance(value, str) and value.isdigit()):
        raise ValueError("write a date as 2022-12-31")
    return value


Number = Annotated[float, BeforeValidator(_not_boolean)]
Whole = Annotated[int, BeforeValidator(_not_boolean)]
Share = Annotated[Number, Field(ge=0, le=1)]
NotNegative = Annotated[Number, Field(ge=0)]
Positive = Annotated[Number, Field(gt=0)]
Count = Annotated[Whole, Field(ge=1)]
Day = Annotated[date, BeforeValidator(_not_number)]
Texts = Annotated[tuple[str, ...], BeforeValidator(_as_list)]


class Section(BaseModel):
    """A table of planner.toml. The docstring under each key is what `planner init` writes."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True
    )


class RunSettings(Section):
    name: str = ""
    """A label for the run in the result tables."""
    seed: Annotated[Whole, Field(ge=0, lt=2**63)] = 0
    """The same inputs and seed give the same plan."""


class InputSettings(Section):
    circuits: Annotated[Texts, Field(min_length=1)]
    """Circuits, with a line or a point. A path, a glob or a list of them, as for every input."""
    ignitions: Annotated[Texts, Field(min_length=1)]
    """Past ignitions, with a date and a circuit or a place."""
    weather: Texts = ()
    """Hourly or daily weather by site."""
    census: Texts = ()
    """Census tracts, with their population."""
    hftd: Texts = ()
    """High Fire-Threat District polygons, for circuits that state no tier."""


class HistorySettings(Section):
    start: Day | None = None
    """The first day on which the ignition record is complete. Inferred if left out."""
    end: Day | None = None
    """The last such day. The plan is for the period after it. Inferred if left out."""
    exclude: tuple[tuple[Day, Day], ...] = ()
    """Ranges without records, both ends included, as [[2018-01-01, 2018-12-31]]."""

    @model_validator(mode="after")
    def _ranges_run_forward(self) -> Self:
        for first, last in ((self.start, self.end), *self.exclude):
            if first and last and first > last:
                raise ValueError(f"{first} is after {last}; put the earlier date first")
        return self


class ScopeSettings(Section):
    hftd_tiers: Annotated[
        tuple[Annotated[Whole, Field(ge=0, le=3)], ...], BeforeValidator(_as_list)
    ] = ()
    """Plan only the circuits in these tiers, as [2, 3]. Empty means all circuits."""


class FeatureSettings(Section):
    ignition_distance_km: NotNegative = 1.0
    """An ignition without a known id or name goes to the nearest circuit within this distance."""
    weather_distance_km: Positive = 100.0
    """A circuit takes its weather from sites within this distance."""
    weather_sites: Count = 3
    """How many of the nearest sites give a circuit its weather."""
    population_distance_km: Positive = 20.0
    """A tract's people are spread over the circuits within this distance."""
    population_decay_km: Positive = 3.0
    """A circuit's share of a tract falls as exp(-distance / this)."""
    dry_humidity_pct: Annotated[Number, Field(ge=0, le=100)] = 25.0
    """A day is dry when its lowest relative humidity is at most this."""
    windy_speed_ms: NotNegative = 6.0
    """A day is windy when its highest sustained wind is at least this."""


class ForecastSettings(Section):
    step: Step | None = None
    """The step of the ignition model: day, week or month. Month, or week for a weekly plan."""
    covariates: Texts | None = None
    """The covariates to fit. If left out, they are chosen from the circuits and the weather."""
    weather_components: Count = 8
    """How many principal components the weather generator keeps."""


class UncertaintySettings(Section):
    miscoverage: Annotated[Number, Field(gt=0, lt=1)] = 0.1
    """The chance that a period's ignitions fall outside the set (alpha)."""
    calibration: Literal["simulated", "history"] = "simulated"
    """Calibrate on simulated periods, or on held-out real ones (history)."""
    calibration_periods: Count = 200
    """How many periods are simulated for calibration."""
    score: Literal["scaled", "absolute"] = "scaled"
    """The residual in the score: scaled, or absolute as in the paper."""
    groups: Literal["consequence", "random", "region"] = "consequence"
    """How circuits are grouped: by consequence, at random as in the paper, or by region."""
    group_count: Count | None = None
    """How many groups: 10, or 5 for random groups. Not used with region."""


class PlanSettings(Section):
    period: PeriodKind = "year"
    """What is planned for: a year, a season, a month or a week."""
    season_months: tuple[Annotated[Whole, Field(ge=1, le=12)], ...] = ()
    """The months of a season, in order, as [6, 7, 8, 9, 10]."""
    consequence: str = "population"
    """The loss from one ignition: population, customers, or any column of the circuits."""
    sectionalize_share: Share = 0.4
    """The share of the circuits in scope that may be sectionalized."""
    fast_trip_share: Share = 0.4
    """The share of the circuits in scope that may have fast-trip protection."""
    sectionalize_budget_usd: NotNegative | None = None
    """The budget in money instead, against the circuits' sectionalize_cost_usd."""
    fast_trip_budget_usd: NotNegative | None = None
    """The budget in money instead, against the circuits' fast_trip_cost_usd."""
    saifi_limit: NotNegative = 0.2
    """Interruptions per customer in scope that fast-trip and PSPS may cause in the period."""
    fast_trip_effectiveness: Share = 0.65
    """The share of ignitions that fast-trip prevents. A circuit's own column overrides it."""
    fast_trip_interruptions: NotNegative = 0.9
    """Interruptions per customer in the period from fast-trip. A circuit's column overrides it."""
    worst_case_slack: NotNegative = 0.01
    """The share of worst case given up for a better ordinary period."""

    @model_validator(mode="after")
    def _season_is_consecutive_months(self) -> Self:
        months = self.season_months
        if self.period != "season":
            return self
        consecutive = tuple((months[0] + i - 1) % 12 + 1 for i in range(len(months)))
        if not 1 <= len(months) <= 12 or months != consecutive:
            raise ValueError(
                "a season needs season_months, consecutive and in order, as [6, 7, 8, 9, 10]"
            )
        return self


class SolverSettings(Section):
    name: Literal["highs", "gurobi"] = "highs"
    """The solver: highs, or gurobi where it is licensed."""
    gap: NotNegative = 0.005
    """Stop when the proven bounds are this close, relative to the upper one."""
    time_limit_s: Positive = 120.0
    """Stop after this long with the best plan so far."""


class EvaluationSettings(Section):
    periods: Count = 500
    """How many fresh simulated periods score each plan."""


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
    solver: SolverSettings = SolverSettings()
    evaluation: EvaluationSettings = EvaluationSettings()
    folder: Path = Field(default=Path(), exclude=True)
    """The folder of planner.toml, to which input paths are relative."""

    @property
    def step(self) -> Step:
        return self.forecast.step or ("week" if self.plan.period == "week" else "month")

    def shaping_the_outlook(self) -> dict[str, Any]:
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
        """What, beside the outlook, the plans depend on."""
        return self.model_dump(include={"plan", "solver"})

    @model_validator(mode="after")
    def _step_fits_the_period(self) -> Self:
        if self.plan.period == "week" and self.step == "month":
            raise ValueError('a weekly plan needs forecast.step = "week" or "day"')
        return self
