"""A utility as the fit needs it, read from the feature tables through Ibis."""

import re
from collections.abc import Collection
from dataclasses import replace
from datetime import date

import ibis
import numpy as np
import polars as pl

from planner.common.arrays import Floats
from planner.common.errors import InputError
from planner.hazard.consequence import is_by_size
from planner.hazard.forecast.history import History
from planner.hazard.utility import Utility, past_hardening, removed_miles, untreated_parts
from planner.planning.catalogue import belongs_to_a_measure
from planner.settings import MeasureSettings, Settings
from planner.tables.days import read_days
from planner.tables.features import read_circuits, read_rated_parts, read_trees
from planner.warehouse.connection import Connection

_STEP_COLUMNS = ("circuit_id", "step_start", "recorded_days", "ignitions")
_STATIC_COLUMNS = ("overhead_miles", "hftd_tier", "customers")
# An ignition out of scope may have set an end, and is in no count.
_INFERRED_ENDS = """
select
    count(*) filter (is_first_day_inferred and date_trunc('month', ignition_date) = first_day) > 0,
    count(*) filter (is_last_day_inferred and last_day(ignition_date) = last_day) > 0
from features.ignitions cross join features.history_window
where is_used"""
_KEYS_OF_A_MEASURE = tuple(f"_{key}" for key in MeasureSettings.model_fields)
_KNOWN_DRIVER = re.compile(
    r"(tier[23]_)?overhead_miles|underground_miles|hftd_tier|customers"
    r"|(\w+_)?(elevation|slope|canopy|vegetation|ndvi|fuel|(conductor|pole|asset)_age)(_\w+)?"
)
# Flags, prices and weights describe choices, as a measure's columns do, and not the hazard.
_FLAG_PRICE_OR_WEIGHT = re.compile(
    r"^(is|has|critical|medical|medically|today)_|(^|_)(usd|minutes|weight)$"
)


def read_whole_utility(connection: Connection, settings: Settings) -> Utility:
    """The utility with its daily record, and with a history that knows of past fast-trip."""
    utility = read_utility(connection).with_past_fast_trip(settings)
    return replace(utility, days=read_days(connection, utility.circuits["circuit_id"]))


def read_utility(connection: Connection) -> Utility:
    """The circuits in scope, their parts, and their history up to the step in which it ends."""
    warehouse, circuits = ibis.duckdb.from_connection(connection), read_circuits(connection)
    settings = warehouse.table("settings", database="raw").to_polars().row(0, named=True)
    end = _last_day(warehouse) if settings["has_record"] else date.min
    steps = warehouse.table("circuit_steps", database="features")
    rows = steps.filter(steps.step_start <= end).order_by("step_start", "circuit_id").to_polars()
    calendar = rows.gather_every(circuits.height)
    shape = (calendar.height, circuits.height)
    weather = {each.name: _floats(each).reshape(shape) for each in rows.drop(_STEP_COLUMNS)}

    further = circuits.drop(warehouse.table("circuits", database="features").columns)
    covariates = [*_STATIC_COLUMNS, *(column.name for column in further if _is_covariate(column))]
    static = {name: _floats(circuits[name]) for name in covariates}
    (parts, work), ids = read_rated_parts(connection), circuits["circuit_id"]
    # The model is fitted for the line as it was before any work.
    static["overhead_miles"] += removed_miles(parts, ids)
    history = History(
        step=settings["step"],
        end=end,
        step_starts=calendar["step_start"].to_numpy(),
        recorded_days=calendar["recorded_days"].to_numpy().astype(np.int64),
        ignitions=rows["ignitions"].fill_null(0).to_numpy().astype(np.int64).reshape(shape),
        static=static,
        weather=weather,
        hardening=past_hardening(parts, work, ids),
        unknown_drivers=_unknown_drivers(warehouse, static, weather),
        has_inferred_ends=connection.sql(_INFERRED_ENDS).fetchall()[0],
    )
    return Utility(circuits, history, untreated_parts(parts), trees=read_trees(connection))


def _last_day(warehouse: ibis.BaseBackend) -> date:
    window = warehouse.table("history_window", database="features")
    first_day, last_day = window.select("first_day", "last_day").to_polars().row(0)
    if first_day is None or not isinstance(last_day, date):
        raise InputError(
            "No dated ignition lies in the history. Check inputs.ignitions, or set history.start "
            "and history.end to the days for which it is complete."
        )
    return last_day


def _is_covariate(column: pl.Series) -> bool:
    name = column.name
    is_for_planning = (
        belongs_to_a_measure(name)
        or is_by_size(name)
        or name.endswith(_KEYS_OF_A_MEASURE)
        or _FLAG_PRICE_OR_WEIGHT.search(name)
    )
    return column.dtype.is_numeric() and not is_for_planning


def _unknown_drivers(
    warehouse: ibis.BaseBackend, static: Collection[str], weather: Collection[str]
) -> frozenset[str]:
    """The covariates not known to drive ignitions. A raster was loaded to be one, and is known."""
    rasters = warehouse.table("circuit_rasters", database="features")
    variables = warehouse.table("weather_variables", database="features")
    sampled = rasters.select("covariate").distinct().covariate.to_polars().to_list()
    unknown = variables.filter(~variables.is_known).variable.to_polars().to_list()
    columns = {name for name in static if not _KNOWN_DRIVER.fullmatch(name)} - set(sampled)
    return frozenset(columns | (set(weather) & {*unknown, *(f"weather_{n}" for n in unknown)}))


def _floats(column: pl.Series) -> Floats:
    return column.cast(pl.Float64).to_numpy(writable=True)
