"""The settings that state the planning problem."""

from typing import Annotated, Literal, Self, get_args

from pydantic import BeforeValidator, Field, model_validator

from planner.settings.section import NotNegative, Number, Section, Share, Whole, as_list

PeriodKind = Literal["year", "season", "month", "week"]
Method = Literal[
    "robust",
    "ranking",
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
]
METHODS: tuple[Method, ...] = get_args(Method)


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
    psps_effectiveness: Share = 1.0
    """The share of an ignition's loss that a shutoff averts. A circuit's column overrides it."""
    psps_shutoffs: Annotated[Number, Field(ge=1)] = 1.0
    """Shutoffs that it takes to catch one ignition. A circuit's column overrides it."""
    worst_case_slack: NotNegative = 0.01
    """The share of worst case given up for a better ordinary period."""
    frontier_slacks: Annotated[tuple[NotNegative, ...], BeforeValidator(as_list)] = (0.0, 0.05, 0.2)
    """Further slacks at which to show what robustness costs. They do not change the plan."""
    methods: Annotated[tuple[Method, ...], BeforeValidator(as_list)] = ()
    """Methods to plan beside robust and ranking, as ["least_cvar", "random_groups"]."""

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
