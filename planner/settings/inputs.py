"""The settings that decide what is read, what is already built, and which features are made."""

from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from planner.settings.declaration import FileDeclaration, ReadingSettings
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
    as_list,
)


class _InputFiles(Section):
    circuits: Annotated[Texts, Field(min_length=1)]
    """Circuits, with a line or a point. A path, a glob or a list of them, as for every input."""
    ignitions: Texts = ()
    """Past ignitions, with a date and a circuit or a place. There may be few, or none."""
    weather: Texts = ()
    """Hourly or daily weather by site."""
    census: Texts = ()
    """Census tracts, with their population."""
    hftd: Texts = ()
    """High Fire-Threat District polygons, for circuits that state no tier."""
    rasters: Texts = ()
    """GeoTIFFs, such as elevation or a vegetation index, to sample along each circuit."""
    outages: Texts = ()
    """Fast-trip and PSPS outages, from which each circuit's interruptions are estimated."""
    segments: Texts = ()
    """Segments of the circuits, each with its miles and its risk, and on a tree its parent."""
    built: Texts = ()
    """The miles of each measure that are already built, by circuit and year."""


class InputSettings(ReadingSettings, _InputFiles):
    files: Annotated[tuple[FileDeclaration, ...], BeforeValidator(as_list)] = ()
    """Each [[inputs.files]] table has a path, and declares its sheet, columns, units and more."""

    def reading(self) -> str:
        """The reading settings as text, to tell whether the features must be built again."""
        return self.model_dump_json(include={*ReadingSettings.model_fields, "files"})


class HistorySettings(Section):
    start: Day | None = None
    """The first day on which the ignition record is complete. Inferred if left out."""
    end: Day | None = None
    """The last such day. The plan is for the period after it. Inferred if left out."""
    exclude: tuple[tuple[Day, Day], ...] = ()
    """Ranges without records, both ends included, as [[2018-01-01, 2018-12-31]]."""

    @model_validator(mode="after")
    def _ranges_run_forward(self) -> Self:
        for first, last in ((self.start, self.end), *self.exclude):
            if first and last and first > last:
                raise ValueError(f"{first} is after {last}; put the earlier date first")
        return self


class BuiltSettings(Section):
    removed_measures: Texts = ("underground",)
    """The measures of inputs.built whose miles the circuits' overhead miles already leave out."""
    effectiveness: dict[str, Share] = Field(default={})
    """What built work prevents, as {covered_conductor = 0.67}, if not that of [measures]."""
    has_fast_trip_where_tripped: bool = False
    """Count fast-trip as installed on each circuit with a fast-trip outage in inputs.outages."""


_Tiers = Annotated[tuple[Annotated[Whole, Field(ge=0, le=3)], ...], BeforeValidator(as_list)]


class ScopeSettings(Section):
    hftd_tiers: _Tiers | None = None
    """The tiers to plan, or [] for all. If left out, [2, 3] where loss is people or customers."""


class FeatureSettings(Section):
    ignition_distance_km: NotNegative = 1.0
    """An ignition without a known id or name goes to the nearest circuit within this distance."""
    least_matched_share: Annotated[Number, Field(ge=0, le=1)] = 0.5
    """A run stops if less of any file's or year's ignitions than this share match a circuit."""
    weather_distance_km: Positive = 100.0
    """A circuit takes its weather from sites within this distance."""
    weather_sites: Count = 3
    """How many of the nearest sites give a circuit its weather."""
    population_distance_km: Positive = 20.0
    """A tract's people are spread over the circuits within this distance."""
    population_decay_km: Positive = 3.0
    """A circuit's share of a tract falls as exp(-distance / this)."""
    dry_humidity_pct: Annotated[Number, Field(ge=0, le=100)] = 25.0
    """A day is dry when its lowest relative humidity is at most this."""
    windy_speed_ms: NotNegative = 6.0
    """A day is windy when its highest sustained wind is at least this."""
