"""Weather: covariates by site and time."""

from collections.abc import Iterator
from datetime import timedelta

import polars as pl

from planner.common.errors import InputError
from planner.ingest.formats.conventions import with_clock
from planner.ingest.formats.layout import Layout
from planner.ingest.formats.positions import (
    POSITION_ALIASES,
    POSITION_CHOICES,
    POSITION_COLUMNS,
    read_point,
    with_earth_centred,
)
from planner.ingest.formats.rows import Batch, FurtherColumns, batches_of
from planner.ingest.formats.table import Table

_KNOWN_COVARIATES = (
    *("temperature_c", "temperature_max_c", "temperature_min_c", "dew_point_c"),
    *("relative_humidity_pct", "relative_humidity_min_pct", "specific_humidity_kgkg"),
    *("vapor_pressure_deficit_max_hpa", "pressure_hpa", "precipitation_mm"),
    *("wind_u_ms", "wind_v_ms", "wind_speed_ms", "wind_speed_max_ms", "wind_gust_ms"),
    *("soil_moisture_pct", "canopy_water_mm", "snow_cover_pct", "vegetation_pct"),
    *("solar_radiation_wm2", "boundary_layer_height_m", "cloud_cover_pct"),
)
_OWN = ("site_id", *POSITION_COLUMNS, "time")
_BOOKKEEPING = ("source_file", "source_sheet", "source_row", "is_utc")
LAYOUT = Layout(
    "weather",
    columns=(*_OWN, *_KNOWN_COVARIATES),
    needs=(("site_id",), POSITION_CHOICES, ("time",)),
    aliases={
        **POSITION_ALIASES,
        "site_id": ("station_id", "site", "station"),
        "time": ("date_time", "timestamp", "valid_time", "date"),
    },
)


def read(table: Table) -> Iterator[Batch]:
    table = with_clock(with_clock(table, "time", "date"), "time", "hour")
    further = FurtherColumns(table, (*_OWN, *_BOOKKEEPING), _KNOWN_COVARIATES)
    seen = pl.DataFrame(
        schema={"site_id": pl.String, "latitude": pl.Float64, "longitude": pl.Float64}
    )
    has_rows = has_values = False
    for rows in batches_of(table):
        written, offsets = rows.time("time")
        covariates = further.numbers(rows).values()
        records = rows.frame(
            rows.identifier("site_id"),
            *read_point(rows),
            written - offsets.fill_null(timedelta(0)),
            offsets.is_not_null().alias("is_utc"),
            *covariates,
        )
        has_rows |= not records.is_empty()
        has_values |= any(values.count() for values in covariates)
        sites = records.select(*seen.columns).unique(maintain_order=True).drop_nulls("site_id")
        sites = sites.join(seen, seen.columns, "anti", nulls_equal=True)
        seen = pl.concat([seen, sites])
        yield Batch(records, {"weather": records, "weather_sites": with_earth_centred(sites)})
    if has_rows and not has_values:
        raise InputError(
            f"{table.name} has no weather in it. Add a column of numbers, such as temperature_c."
        )
