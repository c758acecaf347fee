"""The settings of the devices that a plan may add to feeder trees."""

from typing import Annotated, Literal

from pydantic import Field

from planner.settings.section import NotNegative, Positive, Section, Whole

_Count = Annotated[Whole, Field(ge=0)]


class DeviceSettings(Section):
    """[devices.recloser] or [devices.switch]. A circuit's NAME_cost_usd overrides the cost."""

    cost_usd: NotNegative
    """What one costs to install."""
    most_per_year: _Count | None = None
    """The most that can be installed in a year."""
    lifetime_years: Positive | None = None
    """How long it serves, for its present value. If left out, value.lifetime_years."""


Devices = dict[Literal["recloser", "switch"], DeviceSettings]
