"""What a section is made of. Each block is drawn by the template macro of its name."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import plotly.graph_objects as go
import polars as pl

from planner.outputs.report.stored_run import StoredRun

Basis = Literal["proven", "simulated", "observed", "foresight"]
"""What a figure rests on. `foresight` shows only in a run that has it."""


@dataclass(frozen=True)
class Text:
    text: str
    label: str = ""


@dataclass(frozen=True)
class Missing:
    """A note where there are no data, which says why, or which command makes them."""

    text: str
    command: str = ""


@dataclass(frozen=True)
class Headline:
    metric: str
    label: str
    value: str
    remark: str
    bases: Sequence[Basis] = ()


@dataclass(frozen=True)
class Chart:
    title: str
    plot: go.Figure
    caption: str
    bases: Sequence[Basis]


@dataclass(frozen=True)
class Pair:
    """Two charts, side by side where there is room."""

    left: Chart
    right: Chart


@dataclass(frozen=True)
class Column:
    name: str
    label: str
    show: Callable[[Any], str] = str
    basis: Basis | None = None
    spread: str | None = None
    """The column whose value stands in brackets beneath."""


@dataclass(frozen=True)
class Table:
    title: str
    rows: pl.DataFrame
    columns: Sequence[Column]
    caption: str = ""
    bases: Sequence[Basis] = ()
    is_folded: bool = False
    """Whether it is a detail, which the reader opens."""

    @property
    def figures(self) -> list[str]:
        """The columns that are aligned and sorted as numbers."""
        return [name for name, of in self.rows.schema.items() if of.is_numeric() and name != "year"]


@dataclass(frozen=True)
class Listing:
    """Rows of a reporting view, each of one circuit, which a reader filters, saves and prints."""

    name: str
    table: Table
    download: Sequence[str]
    """The columns of its file."""
    sums: Mapping[str, int] = field(default_factory=dict)
    """The columns that the total adds up, each with its decimals."""
    counts: Sequence[str] = ()
    """The columns under which the total counts the circuits that have a value."""


@dataclass(frozen=True)
class Filter:
    label: str
    options: Mapping[str, str]
    """Each value, with its label."""


@dataclass(frozen=True)
class Selection:
    filters: Sequence[Filter]
    facts: Mapping[str, Sequence[Sequence[str]]]
    """For each circuit, the pairs of a decision and a year under which the filters find it."""


@dataclass(frozen=True)
class Calendar:
    title: str
    days: pl.DataFrame
    """Rows in order: day, armed_circuits, psps_circuits, recorded_ignitions, met_ignitions."""
    caption: str


@dataclass(frozen=True)
class Mark:
    """How a map draws one class of circuits."""

    label: str
    colour: str
    symbol: str
    size: float


@dataclass(frozen=True)
class Panel:
    title: str
    marks: Sequence[int]
    """For each circuit of the map, the position of its mark."""


@dataclass(frozen=True)
class Map:
    """One or more panels of the same circuits, which zoom together."""

    title: str
    circuits: pl.DataFrame
    """circuit_id, latitude, longitude, and details: the lines that show on hover."""
    marks: Sequence[Mark]
    panels: Sequence[Panel]
    caption: str
    is_filtered: bool = False
    """Whether it follows the filters of the lists."""


@dataclass(frozen=True)
class Feeder:
    """One circuit's tree at a time, as the reader chooses."""

    circuits: Mapping[str, str]
    """Each id, with its label."""
    first: str
    years: Sequence[int]
    marks: Mapping[str, Mark]
    """By measure of line work."""
    packed: str
    caption: str


Block = Text | Missing | Chart | Pair | Table | Listing | Calendar | Map | Feeder


@dataclass(frozen=True)
class Section:
    anchor: str
    topic: str
    """The section's name in the table of contents."""
    finding: str
    """The heading: what the reader should take from it."""
    blocks: Sequence[Block]
    source: StoredRun | None = None
    """The run that it is drawn from, where that may not be the report's own."""
    cautions: Sequence[str] = ()
    """Warnings, which stand before the heading."""
