"""The settings that put outages in minutes, and measures in money."""

from typing import Self

from pydantic import model_validator

from planner.settings.section import NotNegative, Positive, Section, Share

_STATED_TOGETHER = ("ignition_usd", "customer_minute_usd", "lifetime_years", "discount_rate")


class ValueSettings(Section):
    fast_trip_duration_minutes: NotNegative = 193.0
    """How long a fast-trip outage lasts. A circuit's own column overrides it."""
    psps_duration_minutes: NotNegative = 2160.0
    """How long a shutoff lasts. A circuit's own column overrides it."""
    ignition_usd: NotNegative | None = None
    """The harm of an average ignition. With the next three, it gives benefit-cost ratios."""
    customer_minute_usd: NotNegative | None = None
    """The harm of one customer being without power for one minute."""
    lifetime_years: Positive | None = None
    """How long the equipment serves."""
    discount_rate: Share | None = None
    """The yearly rate at which later benefits are discounted, as 0.03."""

    @model_validator(mode="after")
    def _values_are_stated_together(self) -> Self:
        missing = [name for name in _STATED_TOGETHER if getattr(self, name) is None]
        if 0 < len(missing) < len(_STATED_TOGETHER):
            raise ValueError(
                f"benefit-cost ratios also need {', '.join(missing)}, for which there is no default"
            )
        return self
