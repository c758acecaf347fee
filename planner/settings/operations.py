"""The settings that say who operates the protection, and what that operator knows."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from planner.settings.section import NotNegative, Section, Share, Whole, as_list

_Months = Annotated[tuple[Annotated[Whole, Field(ge=1, le=12)], ...], BeforeValidator(as_list)]


class OperationSettings(Section):
    operator: Literal["foresight", "day_ahead"] = "day_ahead"
    """day_ahead sees each day's weather. foresight, the paper's, sees each ignition coming."""
    severity: Literal["fitted", "none"] | None = None
    """Whether a fire's size depends on its day. Fitted where the ignitions have sizes, or none."""
    index_column: str | None = None
    """The column of the weather that holds your own daily index of fire potential."""
    fast_trip_interruptions_per_day: Share | None = None
    """For each customer and day armed. From the outage files, or else from the circuit's length."""
    most_psps_days: NotNegative | None = None
    """The most days that a rule may shut a circuit off: 10, or 3 in a month and 1 in a week."""
    fire_season_months: Annotated[_Months, Field(min_length=1)] = (6, 7, 8, 9, 10)
    """When the ranking and the status quo arm fast-trip."""
