"""The days of one weather file, made by the same dbt models as those of the loaded weather."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import polars as pl

from planner.common.errors import InputError
from planner.ingest.grids import is_gridded
from planner.ingest.raw import schema
from planner.ingest.raw.sampling import circuit_positions
from planner.ingest.reading import read_weather
from planner.operations.record import DailyRecord
from planner.settings import Settings
from planner.warehouse.connection import Connection, append_rows, connect
from planner.warehouse.scratch import build_models, scratch_database

_MODELS = ("stg_settings", "stg_weather", "weather_steps", "site_days")
# Four readings six hours apart span this much, and still cover their day.
_LEAST_HOURS = 18
_DAYS = f"""
with spans as (
    select site_key, local_date, date_diff('hour', min(time), max(time)) as hours
    from staging.stg_weather where exclusion_reason is null group by all
),
sites as (
    select distinct hash(site_id, latitude, longitude) as site_key, latitude, longitude
    from raw.weather
)
select
    days.*,
    latitude as _latitude,
    longitude as _longitude,
    max(hours) over () > 0 and median(hours) over (partition by local_date) < {_LEAST_HOURS}
        as _is_partial
from intermediate.site_days as days
join spans using (site_key, local_date)
join sites using (site_key)
order by local_date, latitude, longitude, site_key"""


@dataclass(frozen=True)
class ComingWeather:
    rows: pl.DataFrame
    """By site and day."""
    remarks: tuple[str, ...]

    @property
    def days(self) -> list[date]:
        return self.rows["local_date"].unique(maintain_order=True).to_list()

    @property
    def partial_days(self) -> list[date]:
        """Those of which an hourly file has only some hours."""
        return ComingWeather(self.rows.filter("_is_partial"), ()).days

    def without(self, days: list[date]) -> "ComingWeather":
        is_kept = ~pl.col("local_date").is_in(pl.Series(days, dtype=pl.Date).implode())
        return ComingWeather(self.rows.filter(is_kept), self.remarks)

    def continuing(self, record: DailyRecord) -> DailyRecord:
        rows = self.rows
        names = record.weather.observed.keys() & set(rows.columns)
        return record.with_coming_days(
            rows["local_date"].to_numpy(),
            rows.select("_latitude", "_longitude").to_numpy(),
            {name: rows[name].cast(pl.Float64).to_numpy() for name in names},
        )


def read_coming_weather(connection: Connection, file: Path, settings: Settings) -> ComingWeather:
    places = circuit_positions(connection) if is_gridded("weather", file) else None
    records, reading = read_weather(file, settings, places)
    if records.is_empty():
        raise InputError(f"{file} has no records. Give the weather of the coming days.")
    with scratch_database() as database:
        with connect(database) as scratch:
            schema.create_tables(scratch, is_replacing=False)
            schema.write_settings(scratch, settings)
            schema.add_covariates(scratch, records.columns)
            append_rows(scratch, "raw.weather", records.with_columns(source_file=pl.lit(file.name)))
        build_models(database, _MODELS)
        with connect(database) as scratch:
            rows, left_out = scratch.sql(_DAYS).pl(), tuple(_left_out(scratch))
    if rows.is_empty():
        raise InputError(f"{file} has no row with both a time and a position. Add them.")
    return ComingWeather(rows, (*reading.remarks, *left_out))


def _left_out(scratch: Connection) -> Iterator[str]:
    reasons = "select exclusion_reason, count(*) from staging.stg_weather group by 1 order by 1"
    for reason, count in scratch.sql(reasons).fetchall():
        if reason:
            yield f"Left out for {reason.replace('_', ' ')}: {count:,} of its rows."
    faults = "select count(problem), arg_min(problem, source_row) from raw.weather"
    ((count, problem),) = scratch.sql(faults).fetchall()
    if count:
        yield f"A cell could not be read in {count:,} of its rows. The first: {problem}"
    given, kept = (
        scratch.sql(f"select count(columns(*)) from {table}").pl().row(0, named=True)
        for table in ("raw.weather", "staging.stg_weather")
    )
    for name, count in given.items():
        if impossible := count - kept.get(name, count):
            yield f"Left out as impossible: {impossible:,} of its {count:,} values of {name}."
