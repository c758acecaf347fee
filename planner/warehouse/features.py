"""Reads the feature tables into a planning case, through Ibis and Polars."""

from collections.abc import Collection
from datetime import date

import duckdb
import ibis
import numpy as np
import polars as pl

from planner.arrays import Floats
from planner.case import Case
from planner.errors import InputError
from planner.forecast.history import History

_STEP_COLUMNS = ("circuit_id", "step_start", "recorded_days", "ignitions")
_STATIC_COLUMNS = ("overhead_miles", "hftd_tier", "customers")
_PLANNING_PARAMETERS = ("fast_trip_effectiveness", "fast_trip_interruptions")


def read_case(connection: duckdb.DuckDBPyConnection) -> Case:
    """The circuits in scope and their history, up to the step in which the record ends."""
    warehouse = ibis.duckdb.from_connection(connection)
    circuit_table, attributes, steps, window = (
        warehouse.table(name, database="features")
        for name in ("circuits", "circuit_attributes", "circuit_steps", "history_window")
    )
    circuits = circuit_table.filter(circuit_table.is_in_scope).to_polars().sort("circuit_id")
    if circuits.is_empty():
        raise InputError(
            "No circuit is in scope. See exclusion_reason in features.circuits, and check "
            "scope.hftd_tiers and that the circuits have a location."
        )
    end = _last_day(window)
    steps = steps.filter(steps.step_start <= end)
    weather_names = [name for name in steps.columns if name not in _STEP_COLUMNS]
    further = _further_columns(
        attributes.to_polars(), circuits, taken={*circuits.columns, *weather_names}
    )
    circuits = circuits.with_columns(further)
    covariates = [*_STATIC_COLUMNS, *(column.name for column in further if _is_covariate(column))]

    rows = steps.order_by("step_start", "circuit_id").to_polars()
    calendar = rows.gather_every(circuits.height)
    shape = (calendar.height, circuits.height)
    history = History(
        step=warehouse.table("settings", database="raw").to_polars()["step"].item(),
        end=end,
        step_starts=calendar["step_start"].to_numpy(),
        recorded_days=calendar["recorded_days"].to_numpy().astype(np.int64),
        ignitions=rows["ignitions"].fill_null(0).to_numpy().astype(np.int64).reshape(shape),
        static={name: _floats(circuits[name]) for name in covariates},
        weather={name: _floats(rows[name]).reshape(shape) for name in weather_names},
    )
    return Case(circuits, history)


def _last_day(window: ibis.Table) -> date:
    first_day, last_day = window.select("first_day", "last_day").to_polars().row(0)
    if first_day is None or not isinstance(last_day, date):
        raise InputError(
            "No dated ignition lies in the history. Check inputs.ignitions, history.start and "
            "history.end."
        )
    return last_day


def _further_columns(
    attributes: pl.DataFrame, circuits: pl.DataFrame, taken: Collection[str]
) -> list[pl.Series]:
    """Each further column of the circuit files: numbers if all its cells are, and else text."""
    columns = []
    for (name,), cells in attributes.sort("attribute").group_by("attribute", maintain_order=True):
        aligned = circuits.select("circuit_id").join(
            cells, on="circuit_id", how="left", maintain_order="left"
        )
        column = aligned["text_value" if cells["value"].has_nulls() else "value"]
        columns.append(column.alias(f"stated_{name}" if name in taken else str(name)))
    return columns


def _is_covariate(column: pl.Series) -> bool:
    is_parameter = column.name.endswith("_cost_usd") or column.name in _PLANNING_PARAMETERS
    return column.dtype.is_numeric() and not is_parameter


def _floats(column: pl.Series) -> Floats:
    return column.cast(pl.Float64).to_numpy(writable=True)
