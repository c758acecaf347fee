"""One weather file, as the coming days of the loaded sites."""

import json
from collections.abc import Iterator
from datetime import date
from pathlib import Path

import polars as pl

from planner.common.arrays import Floats
from planner.common.errors import InputError
from planner.evaluate.replay import ControlRoom
from planner.hazard.danger.sites import SiteWeather
from planner.hazard.forecast.periods import Period
from planner.ingest.files import declaration_of
from planner.ingest.formats import units
from planner.ingest.formats.rows import Batch
from planner.ingest.formats.table import ROW
from planner.ingest.grids import is_gridded
from planner.ingest.raw.sampling import circuit_positions
from planner.ingest.reading import read_file, read_weather
from planner.operations.coming_weather import (
    UNIT_MISTAKES,
    ComingWeather,
    biases,
    check_record,
    without_unit_mistakes,
)
from planner.operations.readings import (
    IS_CELL,
    IS_PAST,
    POSSIBLE,
    SITE,
    Statistic,
    as_readings,
    columns_for,
)
from planner.settings import Settings
from planner.settings.declaration import Declaration
from planner.warehouse.connection import Connection

_MOST_DAYS = 366
_MOST_YEARS_AHEAD = 30
_UTC_DAYS = "Its days are UTC days"
_LOADED_COLUMNS = """
with days as (
    select site_key, median(time_count) as times from intermediate.site_days group by all
),
sites as (
    select
        hash(site_id, latitude, longitude) as site_key,
        any_value(latitude) as _latitude,
        any_value(longitude) as _longitude,
        mode(hour(time)) as _hour,
        count(columns(*))
    from raw.weather
    group by 1
)
select sites.*, round(24 / days.times)::integer as _hours_apart
from sites join days using (site_key)
order by source_row, site_key"""


def read_coming_weather(
    connection: Connection, file: Path, settings: Settings, room: ControlRoom, circuits: Floats
) -> tuple[ComingWeather, tuple[str, ...]]:
    """The file's weather, and remarks on the file. `circuits` are latitudes and longitudes."""
    loaded, variables = room.record.weather, room.model.day.sources.values()
    check_record(room.model, room.record)
    places = _places(connection, loaded) if is_gridded("weather", file) else None
    records, reading = read_weather(file, settings, places)
    declared = declaration_of(settings, "weather", file)
    if places is None:
        _refuse_undeclared(connection, file, declared, records)
    _refuse_other_days(connection, file, reading.remarks)
    placed = records.rename({ROW: "source_row"}).drop_nulls(["time", *SITE])
    if placed.is_empty():
        raise InputError(f"{file} has no row with both a time and a position. Add them.")

    # The temperature is checked even if it is not needed, as it shows a file's units best.
    names = {*variables, *(UNIT_MISTAKES.keys() & loaded.observed.keys())}
    sites = {
        (row["_latitude"], row["_longitude"]): row
        for row in connection.sql(_LOADED_COLUMNS).pl().to_dicts()
    }
    silent = {"_hour": 0, "_hours_apart": 24}
    own = [sites.get(tuple(position), silent) for position in loaded.positions.tolist()]
    statistics = [{n: Statistic.of(n, row, row["_hours_apart"]) for n in names} for row in own]
    columns = sorted({each for name in names for each in columns_for(name)} & {*placed.columns})
    columns += [IS_PAST] * (IS_PAST in placed.columns)
    readings = as_readings(placed, columns, own[0]["_hour"] if own[0]["_hours_apart"] == 24 else 0)
    _check_span(Period(readings["day"][0], readings["day"][-1]), loaded, file)

    trusted = [
        name
        for name in UNIT_MISTAKES
        if placed.select(IS_CELL.all()).item()
        or any(units.conversion(unit, units.unit_of(name)) for unit in declared.units.values())
    ]
    coming = without_unit_mistakes(
        ComingWeather.of(readings, statistics, loaded, circuits), loaded, trusted
    )
    remarks = (*biases(coming, loaded, variables), *reading.remarks)
    coming = coming.starting(_first_wanted(readings, file), loaded)
    return coming, (*remarks, *_left_out(records, placed.drop(IS_PAST, strict=False), loaded))


def _first_wanted(readings: pl.DataFrame, file: Path) -> date:
    """The first day that the file does not mark as past."""
    if IS_PAST in readings.columns:
        readings = readings.filter(pl.col(IS_PAST).ne_missing(1))
    if readings.is_empty():
        raise InputError(f"{file} has {IS_PAST} = 1 on every row. Add the coming days, with 0.")
    first: date = readings["day"][0]
    return first


def _places(connection: Connection, loaded: SiteWeather) -> pl.DataFrame:
    """The places at which to read a grid: the loaded sites, and the circuits as well."""
    sites = pl.DataFrame(loaded.positions, SITE).with_row_index("circuit_id")
    sites = sites.with_columns(circuit_id=pl.format("site {}", "circuit_id"))
    return pl.concat([circuit_positions(connection), sites])


def _refuse_undeclared(
    connection: Connection, file: Path, own: Declaration, records: pl.DataFrame
) -> None:
    """Refuse a file that would read otherwise with the loaded files' declared units or zone."""
    loaded = "select distinct read_with from raw.files where kind = 'weather'"
    has_clock = (records["time"] != records["time"].dt.truncate("1d")).any()
    for (text,) in connection.sql(loaded).fetchall():
        stated = json.loads(text)
        renamed = stated.get("columns", {}).values()
        unstated = {c: unit for c, unit in stated.get("units", {}).items() if c not in renamed}
        declared = {"units": unstated, "time_zone": has_clock and stated.get("time_zone")}
        for key, value in declared.items():
            if value and not getattr(own, key) and _differs(file, own, {key: value}, records):
                raise InputError(
                    f"The loaded weather has its {key} declared, and {file} would read otherwise "
                    f"with the same. Declare the file's {key} in [[inputs.files]], and give those "
                    "settings as --config."
                )


def _refuse_other_days(connection: Connection, file: Path, remarks: tuple[str, ...]) -> None:
    loaded = connection.sql("select remarks from raw.files where kind = 'weather'").fetchall()
    if _UTC_DAYS in str(remarks) and _UTC_DAYS not in str(loaded):
        raise InputError(
            f"{file} has UTC days, and the plan was made on local days. Give hours or local days. "
            "If these are local days, write their dates without a zone."
        )


def _differs(file: Path, own: Declaration, more: dict[str, object], records: pl.DataFrame) -> bool:
    batches: list[Batch] = []
    try:
        read_file("weather", file, str(file), batches.append, settings=own.model_copy(update=more))
    except InputError:
        return False
    return not pl.concat([batch.records for batch in batches], how="diagonal").equals(records)


def _check_span(days: Period, loaded: SiteWeather, file: Path) -> None:
    first, last = loaded.days[[0, -1]].tolist()
    if (
        days.days > _MOST_DAYS
        or days.start < first
        or days.end.year > last.year + _MOST_YEARS_AHEAD
    ):
        raise InputError(
            f"{file} runs from {days.start} to {days.end}. Advice is for at most {_MOST_DAYS} "
            f"days, from the first of the loaded weather, {first}, to {_MOST_YEARS_AHEAD} years "
            "after its last. Check its dates, or use `planner replay` for past years."
        )


def _left_out(records: pl.DataFrame, placed: pl.DataFrame, loaded: SiteWeather) -> Iterator[str]:
    if count := len(records) - len(placed):
        yield f"Left out for want of a time or a position: {count:,} of its rows."
    for name in sorted(POSSIBLE.keys() & set(placed.columns)):
        if count := int((~placed[name].is_between(*POSSIBLE[name])).sum()):
            given = placed[name].count()
            yield f"Left out as impossible: {count:,} of its {given:,} values of {name}."
    others = placed.drop("source_row", *SITE).select(pl.selectors.numeric()).columns
    if unknown := [
        name for name in others if not units.unit_of(name) and name not in loaded.observed
    ]:
        yield f"These columns are not known as weather, and are not used: {', '.join(unknown)}."
