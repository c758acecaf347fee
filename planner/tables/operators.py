"""A run's operator, and the past days on which its rules are weighed, as tables and back."""

import polars as pl

from planner.planning.day_ahead import DayAhead
from planner.planning.operators import FORESIGHT, Operator
from planner.planning.task import Task
from planner.tables.danger import profile_tables, read_profile
from planner.tables.rows import result_rows
from planner.warehouse.connection import Connection
from planner.warehouse.runs import Tables


def operator_tables(task: Task) -> Tables:
    real, ids = task.day_ahead, task.circuits["circuit_id"]
    has_weather = bool(real and real.profile.weather_years)
    row = {
        "operator": "foresight" if task.operator.has_foresight else "day_ahead",
        "has_daily_weather": has_weather,
        "most_psps_days": real.most_psps_days if real else None,
    }
    tables = {"operators": pl.DataFrame([row])}
    if real is None:
        return tables
    tables["fast_trip_rates"] = ids.to_frame().with_columns(
        interruptions_per_day=real.trips_per_day
    )
    # A profile of real weather is stored with the forecast.
    return tables if has_weather else {**tables, **profile_tables(real.profile, ids)}


def read_operators(connection: Connection, run_id: int) -> tuple[Operator, DayAhead | None]:
    """The run's own, and the day-ahead one if it has any."""
    if (profile := read_profile(connection, run_id)) is None:
        return FORESIGHT, None
    row = result_rows(connection, "operators", run_id).row(0, named=True)
    trips = result_rows(connection, "fast_trip_rates", run_id)["interruptions_per_day"].to_numpy()
    real = DayAhead(profile, trips, row["most_psps_days"])
    return (real if row["operator"] == "day_ahead" else FORESIGHT), real
