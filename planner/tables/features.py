"""Reads the feature tables into a planning case, through Ibis and Polars."""

import re
from collections.abc import Collection
from datetime import date

import ibis
import numpy as np
import polars as pl

from planner.common.arrays import Floats
from planner.common.errors import InputError
from planner.hazard.consequence import is_by_size
from planner.hazard.forecast.history import History
from planner.hazard.utility import Lines, Utility
from planner.planning.catalogue import FAST_TRIP, belongs_to_a_measure
from planner.settings.measures import MeasureSettings
from planner.warehouse.connection import Connection

_STEP_COLUMNS = ("circuit_id", "step_start", "recorded_days", "ignitions")
_STATIC_COLUMNS = ("overhead_miles", "hftd_tier", "customers")
_KEYS_OF_A_MEASURE = tuple(f"_{key}" for key in MeasureSettings.model_fields)
_KNOWN_TRAIT = re.compile(
    r"(tier[23]_)?overhead_miles|underground_miles|hftd_tier|customers"
    r"|(\w+_)?(elevation|slope|canopy|vegetation|ndvi|fuel|(conductor|pole|asset)_age)(_\w+)?"
)
# Flags, prices and weights describe choices, as a measure's columns do, and not the hazard.
_FLAG_PRICE_OR_WEIGHT = re.compile(
    r"^(is|has|critical|medical|medically|today)_|(^|_)(usd|minutes|weight)$"
)


def read_circuits(connection: Connection) -> pl.DataFrame:
    """The circuits in scope by id: `features.circuits`, further columns, rasters, outages."""
    circuits, further = _circuits(ibis.duckdb.from_connection(connection))
    return circuits.with_columns(further)


def read_utility(connection: Connection) -> Utility:
    """The circuits in scope and their history, up to the step in which the record ends."""
    warehouse = ibis.duckdb.from_connection(connection)
    circuits, further = _circuits(warehouse)
    circuits = circuits.with_columns(further)
    covariates = [*_STATIC_COLUMNS, *(column.name for column in further if _is_covariate(column))]
    settings = warehouse.table("settings", database="raw").to_polars().row(0, named=True)
    end = _last_day(warehouse) if settings["has_record"] else date.min
    steps = warehouse.table("circuit_steps", database="features")
    steps = steps.filter(steps.step_start <= end)
    weather_names = [name for name in steps.columns if name not in _STEP_COLUMNS]

    rows = steps.order_by("step_start", "circuit_id").to_polars()
    calendar = rows.gather_every(circuits.height)
    shape = (calendar.height, circuits.height)
    lines, ids = _lines(warehouse), circuits["circuit_id"]
    static = {name: _floats(circuits[name]) for name in covariates}
    # The model is fitted for the line as it was before any work.
    static["overhead_miles"] += lines.removed_miles(ids)
    history = History(
        step=settings["step"],
        end=end,
        step_starts=calendar["step_start"].to_numpy(),
        recorded_days=calendar["recorded_days"].to_numpy().astype(np.int64),
        ignitions=rows["ignitions"].fill_null(0).to_numpy().astype(np.int64).reshape(shape),
        static=static,
        weather={name: _floats(rows[name]).reshape(shape) for name in weather_names},
        hardening=lines.hardening(ids),
        strays=_strays(warehouse, static, weather_names),
    )
    return Utility(circuits, history, lines.untreated())


def read_parts(connection: Connection) -> pl.DataFrame:
    """The overhead miles that are still untreated, by circuit in scope and part.

    `risk_share` is their share of the circuit's risk as it is today.
    """
    return _lines(ibis.duckdb.from_connection(connection)).untreated()


def _strays(
    warehouse: ibis.BaseBackend, static: Collection[str], weather: Collection[str]
) -> frozenset[str]:
    """A raster is never one, as it is loaded for no other purpose."""
    rasters, variables = (
        warehouse.table(name, database="features")
        for name in ("circuit_rasters", "weather_variables")
    )
    sampled = rasters.select("covariate").distinct().covariate.to_polars().to_list()
    unknown = variables.filter(~variables.is_known).variable.to_polars().to_list()
    columns = {name for name in static if not _KNOWN_TRAIT.fullmatch(name)} - set(sampled)
    return frozenset(columns | (set(weather) & {*unknown, *(f"weather_{n}" for n in unknown)}))


def _lines(warehouse: ibis.BaseBackend) -> Lines:
    parts, work, ignitions, years = (
        warehouse.table(name, database="features")
        for name in ("circuit_parts", "built_work", "ignitions", "history_years")
    )
    counts = ignitions.filter(ignitions.is_used).circuit_id.value_counts(name="ignitions")
    return Lines.weighed(
        parts.to_polars().sort("circuit_id", "part"),
        work.filter(work.is_used).order_by(work.columns).to_polars(),
        counts.to_polars(),
        years.to_polars(),
    )


def _circuits(warehouse: ibis.BaseBackend) -> tuple[pl.DataFrame, list[pl.Series]]:
    table, attributes, steps = (
        warehouse.table(name, database="features")
        for name in ("circuits", "circuit_attributes", "circuit_steps")
    )
    circuits = table.filter(table.is_in_scope).to_polars().sort("circuit_id")
    if circuits.is_empty():
        raise InputError(
            "No circuit is in scope. See exclusion_reason in features.circuits, and check "
            "scope.hftd_tiers and that the circuits have a location."
        )
    sampled = [*_raster_columns(warehouse), *_todays_columns(warehouse)]
    taken = {*circuits.columns, *steps.columns, *(column.name for column in sampled)}
    plan_start = warehouse.table("plan_start", database="intermediate").to_polars().item()
    cells = _standing(attributes.to_polars(), plan_start)
    return circuits, [*_further_columns(cells, circuits, taken), *sampled]


def _standing(attributes: pl.DataFrame, plan_start: date | None) -> pl.DataFrame:
    """Without what says that a circuit has fast-trip, where that begins after the plan does."""
    since = f"{FAST_TRIP.name}_since"
    if plan_start is None:
        return attributes
    later = attributes.filter(pl.col("text_value") > str(plan_start), attribute=since)
    signs = (since, FAST_TRIP.flag_column, f"is_{FAST_TRIP.name}_locked")
    is_later = pl.col("circuit_id").is_in(later["circuit_id"].implode())
    return attributes.filter(~(is_later & pl.col("attribute").is_in(signs)))


def _raster_columns(warehouse: ibis.BaseBackend) -> list[pl.Series]:
    """Each raster that does not vary with time."""
    rasters = warehouse.table("circuit_rasters", database="features")
    rows = rasters.filter(rasters.day.isnull()).to_polars().sort("covariate", "circuit_id")
    layers = rows.group_by("covariate", maintain_order=True)
    return [layer["value"].alias(str(name)) for (name,), layer in layers]


def _todays_columns(warehouse: ibis.BaseBackend) -> list[pl.Series]:
    """The outages of the outage files' last full year, if there are any."""
    rows = warehouse.table("outages_today", database="features").to_polars().sort("circuit_id")
    return [] if rows.is_empty() else rows.select("^today_.*$").get_columns()


def _last_day(warehouse: ibis.BaseBackend) -> date:
    window = warehouse.table("history_window", database="features")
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
    name = column.name
    is_planning = (
        belongs_to_a_measure(name)
        or is_by_size(name)
        or name.endswith(_KEYS_OF_A_MEASURE)
        or _FLAG_PRICE_OR_WEIGHT.search(name)
    )
    return column.dtype.is_numeric() and not is_planning


def _floats(column: pl.Series) -> Floats:
    return column.cast(pl.Float64).to_numpy(writable=True)
