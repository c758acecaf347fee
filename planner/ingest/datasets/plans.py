"""Someone's plan: an option for each circuit."""

from pathlib import Path

import polars as pl

from planner.common.errors import InputError
from planner.ingest.datasets.circuit_lists import ID_ALIASES, CircuitList, read_circuit_list
from planner.ingest.formats.layout import Layout
from planner.ingest.formats.rows import Rows
from planner.optimize.problem import Option
from planner.settings.inputs import ReadingSettings

_FLAGS = ("is_sectionalized", "has_fast_trip")
_OPTIONS = {option.name.lower().replace("_", ""): option.value for option in Option}
_TRUTHS = {
    **dict.fromkeys(("true", "t", "yes", "y", "1", "1.0"), 1),
    **dict.fromkeys(("false", "f", "no", "n", "0", "0.0"), 0),
}
_LAYOUT = Layout(
    "plans",
    columns=("circuit_id", "option", *_FLAGS),
    needs=(("circuit_id",), ("option", " and ".join(_FLAGS))),
    aliases=ID_ALIASES,
    # An exported workbook also has a sheet with the plans of every method.
    reason_to_skip=lambda table: None if table.sheet.lower() == "plan" else 'it is not "plan"',
)


def read_plan(path: Path, circuits: pl.DataFrame, settings: ReadingSettings) -> CircuitList:
    """The values are those of `Option`."""
    listed = read_circuit_list(path, _LAYOUT, _options, circuits, settings)
    if not listed.positions:
        raise InputError(f"{path} lists no circuit. Give a row for each circuit of the plan.")
    return listed


def _options(rows: Rows) -> pl.Series:
    named = _decoded(rows, "option", _OPTIONS, "is not none, sectionalize or fast_trip")
    sectionalized, fast_trip = (
        _decoded(rows, flag, _TRUTHS, "is neither true nor false") for flag in _FLAGS
    )
    rows.flag(
        "has_fast_trip",
        (fast_trip > sectionalized).fill_null(False),
        "needs is_sectionalized to be true",
    )
    differs = (sectionalized.cast(pl.Boolean) != (named != Option.NONE)) | (
        fast_trip.cast(pl.Boolean) != (named == Option.FAST_TRIP)
    )
    rows.flag("option", differs.fill_null(False), f"disagrees with {' or '.join(_FLAGS)}")
    return named.fill_null(sectionalized + fast_trip)


def _decoded(rows: Rows, column: str, meanings: dict[str, int], fault: str) -> pl.Series:
    words = rows.text(column).str.to_lowercase().str.replace_all(r"([a-z])[ _-]", "$1")
    values = words.replace_strict(meanings, default=None, return_dtype=pl.Int64)
    rows.flag(column, words.is_not_null() & values.is_null(), fault)
    return values
