"""The devices that a circuit can be given. A row added here is planned, stored and reported.

A device `d` takes its figures from the settings `plan.d_share`, `plan.d_budget_usd`,
`plan.d_cost_usd`, `plan.d_effectiveness`, `plan.d_interruptions` and `value.d_duration_minutes`, or
from its own defaults where there is no such setting. A circuit's column of the same name overrides
them. Measures that are built by the mile need no row: the settings list them.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

PSPS = "psps"
"""Shutoffs are no measure, but requirements and outages name them beside the measures."""


@dataclass(frozen=True)
class Device:
    name: str
    label: str
    """What a reader calls the device."""
    purchase: str
    """The words that follow "spending on"."""
    demand: str
    """The words that follow "the circuit must"."""
    flag_column: str
    """The yes-or-no column that says a circuit has the device, in inputs and in exports."""
    count_metric: str
    """The metric that counts the circuits which have the device."""
    needs: Sequence[str] = ()
    """Every device that a circuit must also have."""
    allows_psps: bool = False
    is_removable: bool = False
    """Whether the device is a protection setting, which can be switched off, and on by the day."""
    defaults: Mapping[str, float] = field(default_factory=dict, compare=False)

    def row(self) -> dict[str, Any]:
        """The device as a row of results.measures."""
        own = {key: value for key, value in vars(self).items() if key not in ("name", "defaults")}
        return {"measure": self.name, **own, "needs": list(self.needs)}


SECTIONALIZE = Device(
    name="sectionalize",
    label="sectionalize",
    purchase="sectionalizing",
    demand="be sectionalized",
    flag_column="is_sectionalized",
    count_metric="sectionalized_circuits",
    allows_psps=True,
)
FAST_TRIP = Device(
    name="fast_trip",
    label="fast-trip",
    purchase="fast-trip",
    demand="have fast-trip",
    flag_column="has_fast_trip",
    count_metric="fast_trip_circuits",
    needs=(SECTIONALIZE.name,),
    is_removable=True,
)
CATALOGUE = [SECTIONALIZE, FAST_TRIP]
PAPERS_DEVICES = (SECTIONALIZE, FAST_TRIP)
PAPERS_OPTIONS = ("none", SECTIONALIZE.name, FAST_TRIP.name)
"""The paper's three options. Each has the devices up to its own."""


def belongs_to_a_measure(column: str) -> bool:
    """Whether a column of the circuits says what a device or a shutoff costs, does or may do."""
    names = (PSPS, *(device.name for device in CATALOGUE))
    return column in {device.flag_column for device in CATALOGUE} or column.startswith(
        tuple(f"{prefix}{name}_" for name in names for prefix in ("", "is_"))
    )
