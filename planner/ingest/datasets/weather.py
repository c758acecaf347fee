"""Weather: covariates by site and time."""

import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from datetime import timedelta
from itertools import dropwhile
from typing import Any

import polars as pl

from planner.common.errors import InputError
from planner.ingest.datasets import stations
from planner.ingest.datasets.forecasts import ISSUED, newest, with_times
from planner.ingest.formats.conventions import as_text
from planner.ingest.formats.layout import Layout, snake_case
from planner.ingest.formats.positions import (
    POSITION_ALIASES,
    POSITION_COLUMNS,
    has_position,
    read_point,
    with_earth_centred,
)
from planner.ingest.formats.publishers import HEADERS
from planner.ingest.formats.rows import Batch, FurtherColumns, Rows, batches_of
from planner.ingest.formats.table import Blank, Table, UndeclaredError
from planner.ingest.formats.time_parts import DAY_CHOICES, UTC_NAMES, note_utc
from planner.settings.declaration import time_zone

_KNOWN_COVARIATES = (
    *("temperature_c", "temperature_max_c", "temperature_min_c", "dew_point_c"),
    *("relative_humidity_pct", "relative_humidity_min_pct", "specific_humidity_kgkg"),
    *("vapor_pressure_deficit_max_hpa", "pressure_hpa", "precipitation_mm"),
    *("wind_u_ms", "wind_v_ms", "wind_speed_ms", "wind_speed_max_ms", "wind_gust_ms"),
    *("soil_moisture_pct", "canopy_water_mm", "snow_cover_pct", "vegetation_pct"),
    *("solar_radiation_wm2", "boundary_layer_height_m", "cloud_cover_pct"),
)
_OWN = ("site_id", *POSITION_COLUMNS, "time", "utc_offset_seconds", "time_zone")
_BOOKKEEPING = ("source_file", "source_sheet", "source_row", "is_utc", "system_index")
_VAPOR = "vapor_pressure_hpa"
LAYOUT = Layout(
    "weather",
    columns=(*_OWN, *_KNOWN_COVARIATES, _VAPOR),
    needs=(("time", *DAY_CHOICES),),
    aliases={**POSITION_ALIASES, **HEADERS["weather"], **HEADERS["day"]},
    foreign=(
        "ignition_date",
        "fire_start_date",
        "suspected_initiating_event",
        "was_there_an_outage",
    ),
)


def read(table: Table) -> Iterator[Batch]:
    note_utc(table, "time", "date", "hour")
    table = with_times(table)
    flags = stations.flag_columns(table)
    taken = (*_OWN, ISSUED, *_BOOKKEEPING, *flags, *stations.REPORT_TYPES)
    further = FurtherColumns(table, taken, _KNOWN_COVARIATES)
    frames: Iterable[pl.DataFrame] = (_records(rows, further, flags) for rows in batches_of(table))
    if ISSUED in table.columns:
        whole = pl.concat(frames, how="diagonal")
        frames = [newest(whole, [name for name in further.names if name in whole], table)]
    if table.settings.special_reports and "precipitation_mm" in table.columns:
        frames = [stations.with_hourly_rain(pl.concat(frames, how="diagonal"), table)]
    seen = pl.DataFrame(
        schema={"site_id": pl.String, "latitude": pl.Float64, "longitude": pl.Float64}
    )
    has_rows = has_values = has_hours = is_utc = False
    for records in frames:
        has_rows |= not records.is_empty()
        has_values |= any(records[name].count() for name in further.names if name in records)
        has_hours |= _has_hours(records["time"])
        is_utc |= records["is_utc"].any()
        sites = records.select(*seen.columns).unique(maintain_order=True).drop_nulls("site_id")
        sites = sites.join(seen, seen.columns, "anti", nulls_equal=True)
        seen = pl.concat([seen, sites])
        yield Batch(records, {"weather": records, "weather_sites": with_earth_centred(sites)})
    if not has_rows:
        return
    known = [name for name in further.names if name in _KNOWN_COVARIATES]
    if not has_values:
        if known:
            raise InputError(f"{table.name} has no weather in it: no value under {known[0]}.")
        raise UndeclaredError(
            f"{table.name} has no weather in it. Name a column of numbers, and its unit.",
            columns={"Its header": Blank("a known column, as temperature_c")},
            units={"Its header": Blank("its unit")},
        )
    if not has_hours and (is_utc or _is_in_utc(table)):
        table.warn(
            "Its days are UTC days, and each is read as the local day of that date. In the "
            "Americas an evening's wind then counts a day late, so prefer hours or local days."
        )
    if not known:
        table.remark(
            "No column is known as temperature, humidity or wind, so none has its range checked or "
            "gives dry and windy days. Declare the file's format, or its columns and units."
        )
    remark_on_unknown(table, flags)


def remark_on_unknown(table: Table, flags: Collection[str] = ()) -> None:
    """Name each column that seems to hold weather which the file otherwise lacks."""
    for name in table.columns:
        header = table.headers.get(name, name)
        is_settled = name in (*_KNOWN_COVARIATES, *flags, *table.settings.columns.values())
        if not is_settled and (column := _lookalike(header)) not in ("", *table.columns):
            doubt = ", and no rate or running total" if column == "precipitation_mm" else ""
            table.warn(
                f'"{header}" is not used as {column}, as its name or unit is not known. If it is '
                f'that{doubt}, declare columns = {{"{header}" = "{column}"}} and '
                f'units = {{"{header}" = <its unit>}}.'
            )


def _lookalike(header: str) -> str:
    """The known column that the header's words suggest, or ""."""
    words = snake_case(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header))
    for column, patterns in HEADERS["weather_lookalikes"].items():
        if all(re.search(rf"(?<![a-z])(?:{pattern})(?![a-z])", words) for pattern in patterns):
            return column
    return ""


def _is_in_utc(table: Table) -> bool:
    if "utc_offset_seconds" in table.columns:
        return (as_text(next(table.batches())["utc_offset_seconds"]) == "0").any()
    return _zone(table).upper() in UTC_NAMES


def _zone(table: Table) -> str:
    return table.zones.get("time") or table.settings.time_zone or ""


def _has_hours(times: pl.Series) -> bool:
    return (times != times.dt.truncate("1d")).any()


def _times(rows: Rows) -> list[pl.Series]:
    """`time`, in UTC where its zone is known, and `is_utc`."""
    written, offsets = rows.time("time")
    # Bare dates stay the local days that they are, but among hours they are midnight.
    if _has_hours(written):
        seconds = rows.number("utc_offset_seconds").cast(pl.Int64)
        is_utc = rows.text("time_zone").str.to_uppercase().is_in(UTC_NAMES).fill_null(False)
        offsets = offsets.fill_null((seconds.set(is_utc, 0) * 10**6).cast(offsets.dtype))
        bare = (offsets.is_null() & written.is_not_null()).arg_true()
        if (zone := _zone(rows.table)) and len(bare):
            offsets = offsets.scatter(
                bare, pl.Series(map(time_zone(zone).utcoffset, written[bare]))
            )
    return [written - offsets.fill_null(timedelta(0)), offsets.is_not_null().alias("is_utc")]


def _dew_point(vapor_hpa: pl.Series) -> pl.Series:
    """The inverse of Magnus's formula, with the constants that the dbt models use."""
    log = (vapor_hpa / 6.1094).log()
    return (243.04 * log / (17.625 - log)).fill_nan(None).round(6).alias("dew_point_c")


def _records(rows: Rows, further: FurtherColumns, flags: dict[str, str | None]) -> pl.DataFrame:
    columns = rows.table.columns
    times = _times(rows)
    stations.drop_failed(rows, flags)
    stations.drop_special_rain(rows)
    covariates, (latitude, longitude) = further.numbers(rows), read_point(rows)
    # Daymet gives its humidity in no other way.
    if _VAPOR in covariates and "dew_point_c" not in columns:
        covariates["dew_point_c"] = _dew_point(covariates[_VAPOR])
        rows.table.remark(f"dew_point_c is worked out from {_VAPOR}.")
    ids = rows.identifier("site_id")
    if "site_id" not in columns:
        ids = (latitude.cast(pl.String) + " " + longitude.cast(pl.String)).alias("site_id")
    if ISSUED in columns:
        issued, offsets = rows.time(ISSUED)
        times.append(issued - offsets.fill_null(timedelta(0)))
    return rows.frame(ids, latitude, longitude, *times, *covariates.values())


def with_site_above(table: Table) -> Table:
    """With the position that stands above the header, in words or as a table of sites."""
    if has_position(table):
        return table
    lines = list(
        dropwhile(lambda row: "latitude" not in map(snake_case, row), filter(any, table.above))
    )
    names = [snake_case(cell).replace("location", "site") for cell in lines[0]] if lines else []
    if {"latitude", "longitude"} <= set(names):
        listed = [dict(zip(names, map(str.strip, row), strict=False)) for row in lines[1:]]
    else:
        found = re.findall(r"(?i)\b(latitude|longitude)\W+?(-?\d+\.?\d*)", table.title)
        listed = [{name.lower(): degrees for name, degrees in found}]
    sites = pl.DataFrame(listed).select(pl.col(f"^({'|'.join(_OWN)})$"))
    keys = [name for name in sites.columns if name in table.columns]
    if not {"latitude", "longitude"} <= set(sites.columns) or (len(sites) > 1 and not keys):
        return table
    table.remark("The position is taken from above the header.")
    how: dict[str, Any] = {"on": keys, "how": "left"} if keys else {"how": "cross"}
    return replace(
        table,
        columns=tuple(dict.fromkeys((*table.columns, *sites.columns))),
        batches=lambda: (b.join(sites, **how, maintain_order="left") for b in table.batches()),
    )
