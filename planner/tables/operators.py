"""A run's operator, and the past days on which its rules are weighed, as tables and back."""

import numpy as np
import polars as pl

from planner.hazard.danger.profile import NEVER, DangerProfile
from planner.planning.day_ahead import DayAhead
from planner.planning.operators import FORESIGHT, Operator
from planner.planning.task import Task
from planner.tables.rows import result_rows
from planner.warehouse.connection import Connection
from planner.warehouse.runs import Tables

_NO_YEAR = 0
"""The weather year of a flat profile."""


def profile_tables(profile: DangerProfile, circuit_ids: pl.Series) -> Tables:
    ids = circuit_ids.to_frame()
    return {
        "danger_profiles": ids.with_columns(
            mean_ignition_loss=profile.ignition_loss,
            danger_shares=pl.Series(profile.shares),
            season_danger_share=profile.season_share,
            season_days=profile.season_days,
        ),
        "danger_years": pl.concat(
            ids.with_columns(
                weather_year=year, danger_days=pl.Series(days), danger_spells=pl.Series(spells)
            )
            for year, days, spells in zip(
                profile.weather_years or [_NO_YEAR], profile.days, profile.spells, strict=True
            )
        ),
    }


def read_profile(connection: Connection, run_id: int) -> DangerProfile | None:
    circuits, years = (
        result_rows(connection, f"danger_{n}", run_id) for n in ("profiles", "years")
    )
    if circuits.is_empty():
        return None

    def by_year(column: str) -> np.ndarray:
        flat = years[column].list.to_array(NEVER).to_numpy().astype(np.int64)
        return flat.reshape(len(circuits), -1, NEVER).swapaxes(0, 1)

    return DangerProfile(
        ignition_loss=circuits["mean_ignition_loss"].to_numpy(),
        shares=circuits["danger_shares"].list.to_array(NEVER).to_numpy(),
        weather_years=tuple(sorted(set(years["weather_year"]) - {_NO_YEAR})),
        days=by_year("danger_days"),
        spells=by_year("danger_spells"),
        season_days=circuits["season_days"][0],
        season_share=circuits["season_danger_share"].to_numpy(),
    )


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
