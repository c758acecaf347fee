"""A near-term forecast: the ignitions expected on each circuit."""

from pathlib import Path

import polars as pl

from planner.ingest.datasets.circuit_lists import ID_ALIASES, CircuitList, read_circuit_list
from planner.ingest.formats.layout import Layout
from planner.ingest.formats.rows import Rows
from planner.settings.declaration import ReadingSettings

_MOST_IGNITIONS = 10_000
_LAYOUT = Layout(
    "forecasts",
    columns=("circuit_id", "ignitions"),
    needs=(("circuit_id",), ("ignitions",)),
    aliases={**ID_ALIASES, "ignitions": ("expected_ignitions", "forecast")},
)


def read_scenario(path: Path, circuits: pl.DataFrame, settings: ReadingSettings) -> CircuitList:
    """The values are expected ignitions, whole or not."""
    return read_circuit_list(path, _LAYOUT, _ignitions, circuits, settings)


def _ignitions(rows: Rows) -> pl.Series:
    ignitions = rows.amount("ignitions")
    return rows.narrow(ignitions, ignitions <= _MOST_IGNITIONS, f"is above {_MOST_IGNITIONS:,}")
