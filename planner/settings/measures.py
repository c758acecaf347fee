"""The settings of a measure that is built by the mile, such as covered conductor."""

import re
from typing import Annotated

from pydantic import AfterValidator, Field

from planner.settings.section import NotNegative, Positive, Section, Share, YearlyAmount

_NAME = re.compile(r"[a-z][a-z0-9]*(_[a-z0-9]+)*")
_TAKEN = (
    "none",
    "no_work",
    "no_devices",
    "plan",
    "equipment",
    "both",
    "capital",
    "sectionalize",
    "fast_trip",
    "psps",
    "recloser",
    "switch",
    "overhead",
)
_MOST_MEASURES = 6
_NAME_CHARACTERS = 100


class MeasureSettings(Section):
    """One [measures.NAME] table. A circuit's column NAME_<key> overrides all but the most miles."""

    cost_usd_per_mile: NotNegative
    """What one mile costs to build."""
    effectiveness: Share
    """The share of a treated mile's ignitions that it prevents."""
    effectiveness_with_fast_trip: Share | None = None
    """The share that it and armed fast-trip prevent together. If left out, the two multiply."""
    outage_reduction: Share = 0.0
    """The share of a treated mile's fast-trip outages that it prevents."""
    most_miles_per_year: YearlyAmount | None = None
    """The most miles that can be built in a year: one figure, or a list with one for each year."""
    lifetime_years: Positive | None = None
    """How long it serves, for its present value. If left out, value.lifetime_years."""


def _named_for_columns(measures: dict[str, MeasureSettings]) -> dict[str, MeasureSettings]:
    for name in measures:
        if name in _TAKEN:
            raise ValueError(f"the name {name!r} has another meaning; choose another")
        if len(name) > _NAME_CHARACTERS:
            raise ValueError(
                f"a name is past the limit of {_NAME_CHARACTERS} characters; shorten it"
            )
        if not _NAME.fullmatch(name):
            raise ValueError(
                f"{name!r} also names columns, so write it in small letters, as covered_conductor"
            )
    return measures


Measures = Annotated[
    dict[str, MeasureSettings], Field(max_length=_MOST_MEASURES), AfterValidator(_named_for_columns)
]
