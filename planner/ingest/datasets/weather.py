"""Weather: covariates by site and time."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import timedelta
from itertools import dropwhile
from typing import Any

import polars as pl

from planner.ingest.datasets.forecasts import ISSUED, newest, with_issue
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
from planner.ingest.formats.table import Table, UndeclaredError
from planner.ingest.formats.time_parts import DAY_CHOICES, with_clock, with_day

_KNOWN_COVARIATES = (
    *("temperature_c", "temperature_max_c", "temperature_min_c", "dew_point_c"),
    *("relative_humidity_pct", "relative_humidity_min_pct", "specific_humidity_kgkg"),
    *("vapor_pressure_deficit_max_hpa", "pressure_hpa", "precipitation_mm"),
    *("wind_u_ms", "wind_v_ms", "wind_speed_ms", "wind_speed_max_ms", "wind_gust_ms"),
    *("soil_moisture_pct", "canopy_water_mm", "snow_cover_pct", "vegetation_pct"),
    *("solar_radiation_wm2", "boundary_layer_height_m", "cloud_cover_pct"),
)
_OWN = ("site_id", *POSITION_COLUMNS, "time", "utc_offset_seconds")
_BOOKKEEPING = ("source_file", "source_sheet", "source_row", "is_utc", "system_index")
LAYOUT = Layout(
    "weather",
    columns=(*_OWN, *_KNOWN_COVARIATES),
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
    table = with_clock(with_clock(with_day(table, "time"), "time", "date"), "time", "hour")
    table = with_issue(table)
    further = FurtherColumns(table, (*_OWN, ISSUED, *_BOOKKEEPING), _KNOWN_COVARIATES)
    frames: Iterable[pl.DataFrame] = (_records(rows, further) for rows in batches_of(table))
    if ISSUED in table.columns:
        whole = pl.concat(frames, how="diagonal")
        frames = [newest(whole, [name for name in further.names if name in whole], table)]
    seen = pl.DataFrame(
        schema={"site_id": pl.String, "latitude": pl.Float64, "longitude": pl.Float64}
    )
    has_rows = has_values = False
    for records in frames:
        has_rows |= not records.is_empty()
        has_values |= any(records[name].count() for name in further.names if name in records)
        sites = records.select(*seen.columns).unique(maintain_order=True).drop_nulls("site_id")
        sites = sites.join(seen, seen.columns, "anti", nulls_equal=True)
        seen = pl.concat([seen, sites])
        yield Batch(records, {"weather": records, "weather_sites": with_earth_centred(sites)})
    if has_rows and not has_values:
        raise UndeclaredError(
            f"{table.name} has no weather in it. Name a column of numbers, and its unit.",
            columns={"Its header": "temperature_c"},
            units={"temperature_c": "degF"},
        )
    if has_rows and not set(further.names) & set(_KNOWN_COVARIATES):
        table.remark(
            "No column is known as temperature, humidity or wind, so none has its range checked or "
            "gives dry and windy days. Declare the file's format, or its columns and units."
        )


def _records(rows: Rows, further: FurtherColumns) -> pl.DataFrame:
    columns = rows.table.columns
    written, offsets = rows.time("time")
    # Bare dates stay the local days that they are.
    if "utc_offset_seconds" in columns and (written != written.dt.truncate("1d")).any():
        seconds = pl.lit(rows.number("utc_offset_seconds").cast(pl.Int64))
        offsets = offsets.fill_null(pl.select(pl.duration(seconds=seconds)).to_series())
    covariates, (latitude, longitude) = further.numbers(rows).values(), read_point(rows)
    ids = rows.identifier("site_id")
    if "site_id" not in columns:
        ids = (latitude.cast(pl.String) + " " + longitude.cast(pl.String)).alias("site_id")
    times = [written - offsets.fill_null(timedelta(0)), offsets.is_not_null().alias("is_utc")]
    if ISSUED in columns:
        issued, offsets = rows.time(ISSUED)
        times.append(issued - offsets.fill_null(timedelta(0)))
    return rows.frame(ids, latitude, longitude, *times, *covariates)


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
