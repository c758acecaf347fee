"""The settings of the planning problem: its limits, its operator, its values and its solver."""

from typing import Annotated, Any, Literal, Self, get_args

from pydantic import (
    BeforeValidator,
    Field,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_validator,
)

from planner.common.paths import RunName
from planner.settings.section import (
    Count,
    Day,
    NotNegative,
    Number,
    Positive,
    Section,
    Share,
    Texts,
    Whole,
    YearlyAmount,
    YearlyLimit,
    as_list,
)

PeriodKind = Literal["year", "season", "month", "week"]
Method = Literal[
    "robust",
    "ranking",
    "weather_rule",
    "nothing",
    "least_expected_loss",
    "least_cvar",
    "planning_only",
    "planning_only_within_limit",
    "co_optimized",
    "confidence_interval",
    "bonferroni",
    "max_rank",
    "fixed_groups",
    "random_groups",
    "tri_level",
]
METHODS: tuple[Method, ...] = get_args(Method)

_Months = Annotated[tuple[Annotated[Whole, Field(ge=1, le=12)], ...], BeforeValidator(as_list)]
_STATED_TOGETHER = ("ignition_usd", "customer_minute_usd", "lifetime_years", "discount_rate")


def _none_as_null(value: Any) -> Any:
    """The value, with "none" as None, since TOML has no null."""
    return None if value == "none" else value


def _as_confidence(value: Any, handler: ValidatorFunctionWrapHandler) -> Any:
    try:
        return handler(value)
    except ValidationError:
        raise ValueError('give a share from 0.5 to 0.99, as 0.9, or "mean"') from None


_Confidence = Annotated[
    Annotated[Number, Field(ge=0.5, le=0.99)] | Literal["mean"], WrapValidator(_as_confidence)
]


class PlanSettings(Section):
    period: PeriodKind = "year"
    """What is planned for: a year, a season, a month or a week."""
    season_months: tuple[Annotated[Whole, Field(ge=1, le=12)], ...] = ()
    """The months of a season, in order, as [6, 7, 8, 9, 10]."""
    start: Day | None = None
    """The plan's first day. If left out, that of the first whole period after the history."""
    years: Annotated[Whole, Field(ge=1, le=30)] = 1
    """How many years the plan covers."""
    objective: Literal["loss", "net_benefit"] | None = None
    """The least loss, or the most net benefit. If left out, the latter where [value] is stated."""
    consequence: str = "population"
    """An ignition's loss: population, or without a census customers; or any circuits' column."""
    missing_consequence: Literal["refuse", "zero", "median"] = "refuse"
    """For circuits that lack a consequence: refuse to plan, take zero, or take the median."""
    sectionalize_share: Share = 0.4
    """The share of the circuits in scope that may be sectionalized."""
    fast_trip_share: Share = 0.4
    """The share of the circuits in scope that may have fast-trip protection."""
    sectionalize_budget_usd: NotNegative | None = None
    """The budget in money instead, against the circuits' sectionalize_cost_usd."""
    fast_trip_budget_usd: NotNegative | None = None
    """The budget in money instead, against the circuits' fast_trip_cost_usd."""
    sectionalize_cost_usd: NotNegative | None = None
    """The cost of sectionalizing a circuit. A circuit's own column overrides it."""
    fast_trip_cost_usd: NotNegative | None = None
    """The cost of fitting fast-trip to a circuit. A circuit's own column overrides it."""
    capital_budget_usd: YearlyAmount | None = None
    """What all [measures] may cost in a year: one amount, or a list with one for each year."""
    capital_equipment: Texts = ()
    """Equipment that draws on the capital budget instead of its own, as ["sectionalize"]."""
    least_project_miles: NotNegative = 0.1
    """The smallest job: one measure on one circuit in one year."""
    saifi_limit: YearlyLimit = 0.2
    """Interruptions per customer from fast-trip and PSPS: a figure, a list by year, or "today"."""
    saidi_limit_minutes: Annotated[YearlyLimit | None, BeforeValidator(_none_as_null)] = None
    """The same for minutes without power, or "none". If left out, "today" where saifi_limit is."""
    limit_confidence: _Confidence = 0.9
    """The share of years in which those limits hold, or "mean". "today" is held in the mean."""
    circuit_saifi_limit: NotNegative | None = None
    """The most such interruptions that any one circuit's customers may expect in a year."""
    circuit_saidi_limit_minutes: NotNegative | None = None
    """The same for minutes without power."""
    fast_trip_effectiveness: Share = 0.55
    """The share of ignitions that fast-trip prevents. A circuit's own column overrides it."""
    fast_trip_interruptions: NotNegative = 0.9
    """From fast-trip under foresight, per customer and period. A circuit's column overrides it."""
    psps_effectiveness: Share = 0.84
    """The share of an ignition's loss that a shutoff averts. A circuit's column overrides it."""
    psps_shutoffs: Annotated[Number, Field(ge=1)] = 1.0
    """Shutoffs that it takes foresight to catch one ignition. A circuit's column overrides it."""
    worst_case_slack: NotNegative = 0.01
    """The share of worst case given up for a better ordinary period."""
    stay_near: Count | RunName | None = None
    """An earlier plan whose decisions stay unless a change gains: "adopted", "latest" or a run."""
    least_gain: NotNegative | None = None
    """The loss that such a change must save a year. If left out, a tenth of a mean circuit's."""
    frontier_slacks: Annotated[tuple[NotNegative, ...], BeforeValidator(as_list)] = (0.0, 0.05, 0.2)
    """Further slacks at which to show what robustness costs. They do not change the plan."""
    methods: Annotated[tuple[Method, ...], BeforeValidator(as_list)] = ()
    """Methods to plan beside robust and ranking, as ["least_cvar", "random_groups"]."""

    @property
    def is_yearly(self) -> bool:
        """Whether the period comes once a year, so that it can be weighed against a cost."""
        return self.period in ("year", "season")

    @property
    def yearly_defaults(self) -> list[str]:
        """The keys left at a figure that was chosen for a year, in a plan for less."""
        keys = ["saifi_limit", "fast_trip_interruptions"] * (not self.is_yearly)
        return [key for key in keys if key not in self.model_fields_set]

    @model_validator(mode="after")
    def _yearly_keys_have_a_year(self) -> Self:
        if self.period != "year" and self.years > 1:
            raise ValueError('several years need period = "year"')
        if self.period != "year" and "today" in (self.saifi_limit, self.saidi_limit_minutes):
            raise ValueError(
                f'"today" is a whole year\'s figure; state a limit for the {self.period}'
            )
        return self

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


class OperationSettings(Section):
    operator: Literal["foresight", "day_ahead"] = "day_ahead"
    """day_ahead sees each day's weather. foresight, the paper's, sees each ignition coming."""
    severity: Literal["fitted", "none"] | None = None
    """Whether a fire's size depends on its day. Fitted if ignitions have sizes, or are few."""
    index_column: str | None = None
    """The column of the weather that holds your own daily index of fire potential."""
    fast_trip_interruptions_per_day: Share | None = None
    """For each customer and armed day of danger 1. From the outage files, or else by length."""
    most_psps_days: NotNegative | None = None
    """The most days that a rule may shut a circuit off: 10, or 3 in a month and 1 in a week."""
    fire_season_months: Annotated[_Months, Field(min_length=1)] = (6, 7, 8, 9, 10)
    """When the ranking and the status quo arm fast-trip."""
    largest_fire_acres: Annotated[Number, Field(ge=20_000, le=10**8)] = 1_000_000.0
    """Where the tail of simulated fire sizes ends."""


class ValueSettings(Section):
    fast_trip_duration_minutes: NotNegative = 193.0
    """How long a fast-trip outage lasts. A circuit's own column overrides it."""
    psps_duration_minutes: NotNegative = 2160.0
    """How long a shutoff lasts. A circuit's own column overrides it."""
    large_fire_weight: Annotated[Number, Field(ge=1, le=1000)] = 1.0
    """Risk aversion: how many times the loss of a fire of 1,000 acres or more counts."""
    ignition_usd: NotNegative | None = None
    """The harm of an average ignition. With the values below, it gives benefit-cost ratios."""
    loss_usd: NotNegative | None = None
    """Instead, the harm of one unit of plan.consequence: 1 if that is in dollars."""
    customer_minute_usd: NotNegative | None = None
    """The harm of one customer being without power for one minute."""
    lifetime_years: Positive | None = None
    """How long the equipment serves."""
    discount_rate: Share | None = None
    """The yearly rate at which later benefits are discounted, as 0.03."""
    least_benefit_cost_ratio: Number | None = None
    """Forbid each purchase whose ratio is below this, unless a must rule demands it."""

    @property
    def has_value_of_fire(self) -> bool:
        return bool(self.ignition_usd or self.loss_usd)

    @model_validator(mode="after")
    def _values_are_stated_together(self) -> Self:
        if self.ignition_usd is not None and self.loss_usd is not None:
            raise ValueError("give ignition_usd or loss_usd, not both")
        needed = _STATED_TOGETHER[self.loss_usd is not None :]
        missing = [name for name in needed if getattr(self, name) is None]
        is_wanted = (self.loss_usd, self.least_benefit_cost_ratio) != (None, None)
        if missing and (is_wanted or len(missing) < len(needed)):
            raise ValueError(
                f"benefit-cost ratios also need {', '.join(missing)}, for which there is no default"
            )
        return self


class SolverSettings(Section):
    name: Literal["highs", "gurobi"] = "highs"
    """The solver: highs, or gurobi where it is licensed."""
    method: Literal["auto", "decomposition", "nested"] = "auto"
    """The large-scale decomposition, the paper's nested algorithm, or auto for both as needed."""
    gap: NotNegative = 0.005
    """Stop at this gap between the bounds; 0 for the optimum. 0.005 in the paper's model."""
    time_limit_s: Positive = 120.0
    """Stop after this long with the best plan so far."""
