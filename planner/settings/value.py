"""The settings that put outages in minutes, and measures in money."""

from typing import Self

from pydantic import model_validator

from planner.settings.section import NotNegative, Number, Positive, Section, Share

_STATED_TOGETHER = ("ignition_usd", "customer_minute_usd", "lifetime_years", "discount_rate")


class ValueSettings(Section):
    fast_trip_duration_minutes: NotNegative = 193.0
    """How long a fast-trip outage lasts. A circuit's own column overrides it."""
    psps_duration_minutes: NotNegative = 2160.0
    """How long a shutoff lasts. A circuit's own column overrides it."""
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
