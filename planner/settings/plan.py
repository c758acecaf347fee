"""The settings that state the planning problem."""

from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BeforeValidator, Field, model_validator

from planner.common.run_names import RunName
from planner.settings.section import (
    Count,
    Day,
    NotNegative,
    Number,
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


def _none_as_null(value: Any) -> Any:
    """TOML has no null."""
    return None if value == "none" else value


class PlanSettings(Section):
    period: PeriodKind = "year"
    """What is planned for: a year, a season, a month or a week."""
    season_months: tuple[Annotated[Whole, Field(ge=1, le=12)], ...] = ()
    """The months of a season, in order, as [6, 7, 8, 9, 10]."""
    start: Day | None = None
    """The plan's first day. If left out, that of the first whole period after the history."""
    years: Annotated[Whole, Field(ge=1, le=30)] = 1
    """How many years the plan covers."""
    consequence: str = "population"
    """The loss from one ignition: population, customers, or any column of the circuits."""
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
    saifi_limit: YearlyLimit = 0.2
    """Interruptions per customer from fast-trip and PSPS: a figure, a list by year, or "today"."""
    saidi_limit_minutes: Annotated[YearlyLimit | None, BeforeValidator(_none_as_null)] = None
    """The same for minutes without power, or "none". If left out, "today" where saifi_limit is."""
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
    """The expected loss that such a change must save. If left out, a tenth of a mean circuit's."""
    frontier_slacks: Annotated[tuple[NotNegative, ...], BeforeValidator(as_list)] = (0.0, 0.05, 0.2)
    """Further slacks at which to show what robustness costs. They do not change the plan."""
    methods: Annotated[tuple[Method, ...], BeforeValidator(as_list)] = ()
    """Methods to plan beside robust and ranking, as ["least_cvar", "random_groups"]."""

    @property
    def yearly_defaults(self) -> list[str]:
        """The keys left at a figure that was chosen for a year, in a plan for less."""
        keys = ["saifi_limit", "fast_trip_interruptions"] * (self.period in ("month", "week"))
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
