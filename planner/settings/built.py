"""The settings on what is in place before the plan."""

from pydantic import Field

from planner.settings.section import Section, Share, Texts


class BuiltSettings(Section):
    removed_measures: Texts = ("underground",)
    """The measures of inputs.built whose miles the circuits' overhead miles already leave out."""
    effectiveness: dict[str, Share] = Field(default={})
    """Of work in inputs.built, as {covered_conductor = 0.67}, if not that of [measures]."""
    has_fast_trip_where_tripped: bool = False
    """Count fast-trip as installed on each circuit with a fast-trip outage in inputs.outages."""
