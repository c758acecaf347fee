"""A forecast's rows as readings of local days, with a fault for each cell that cannot be trusted.

An empty cell is null, and another column may stand for it. A cell at fault is NaN, which spreads to
all that is worked out from it. staging.stg_weather gives loaded weather the same days and limits.
"""

import polars as pl

POSSIBLE = {
    **dict.fromkeys(("temperature_c", "temperature_max_c", "temperature_min_c"), (-70, 57)),
    **dict.fromkeys(("relative_humidity_pct", "relative_humidity_min_pct"), (0, 105)),
    **dict.fromkeys(("wind_speed_ms", "wind_speed_max_ms"), (0, 60)),
    **dict.fromkeys(("wind_u_ms", "wind_v_ms"), (-60, 60)),
    "dew_point_c": (-80, 36),
    "vapor_pressure_deficit_max_hpa": (-1, 175),
    "specific_humidity_kgkg": (0, 0.05),
    "wind_gust_ms": (0, 95),
    "pressure_hpa": (300, 1100),
    "precipitation_mm": (0, 1900),
    "precipitation_hours": (0.01, 8784),
}
SITE = ("latitude", "longitude")
SITE_DAY = ("day", *SITE)
IMPOSSIBLE = "is impossible"
UNREADABLE = "is not a number"

_REPEAT = (
    "the same time is repeated with other values (keep the newest, or give the time of issue in a "
    "column named issued)"
)
_OF_A_WHOLE_DAY = ("temperature_max_c", "temperature_min_c", "relative_humidity_min_pct")
# A time zone's midnight is within three hours of the sun's.
_ZONE_HOURS = 3
# A day's mean dew point may pass its mean temperature by a little, if they are rounded apart.
_MOST_DEW_ABOVE_AIR_C = 5


def fault_of(column: str) -> str:
    """The column that says why a cell is NaN."""
    return f"fault of {column}"


def as_readings(records: pl.DataFrame, columns: list[str], daily_hour: int) -> pl.DataFrame:
    """A row for each site and time, with its local `day` and `hour`, and whether it `is_hourly`.

    `daily_hour` is the time of day with which loaded days are stamped.
    """
    rows = records.select(
        *SITE,
        "time",
        "is_utc",
        is_cell=pl.col("site_id").str.contains(r"^i\d+_j\d+$").fill_null(False),
        **{fault_of(name): _fault(name, columns) for name in columns},
        **{name: pl.col(name).cast(pl.Float64) for name in columns},
    )
    rows = _merged(rows, columns).with_columns(
        pl.when(pl.col(fault_of(name)).is_null()).then(name).otherwise(float("nan"))
        for name in columns
    )
    return _in_local_days(rows, daily_hour).sort(*SITE_DAY, "hour")


def _fault(name: str, columns: list[str]) -> pl.Expr:
    value = pl.col(name)
    is_possible = value.is_between(*POSSIBLE.get(name, (-1e15, 1e15)))
    if air := [each for each in ("temperature_max_c", "temperature_c") if each in columns]:
        is_supersaturated = value > pl.coalesce(air) + _MOST_DEW_ABOVE_AIR_C
        is_possible &= ~(is_supersaturated.fill_null(False) & pl.lit(name == "dew_point_c"))
    fault = pl.coalesce(
        pl.col("problem").str.extract(f'(?:^|; )({pl.escape_regex(name)} "[^;]*)'),
        pl.when(~is_possible).then(pl.format(f"{name} of {{}} {IMPOSSIBLE}", value.round(6))),
    )
    return pl.format("row {}: {}", "source_row", fault)


def _merged(rows: pl.DataFrame, columns: list[str]) -> pl.DataFrame:
    """Rows of one site and time may fill each other's cells, but not disagree."""
    merged = [pl.col("is_cell").any()]
    for name in columns:
        differs = pl.when(pl.col(name).min() != pl.col(name).max()).then(pl.lit(_REPEAT))
        merged += [pl.col(name).min(), pl.coalesce(pl.col(fault_of(name)).min(), differs)]
    return rows.group_by(*SITE, "time", "is_utc").agg(merged)


def _in_local_days(rows: pl.DataFrame, daily_hour: int) -> pl.DataFrame:
    time, is_utc = pl.col("time"), pl.col("is_utc")
    clock = time.dt.hour() + time.dt.minute() / 60
    # A site that reports once a day stamps the day itself: at midnight UTC, or at its own midnight.
    is_stamp = (clock.max() - clock.min() <= 1) & (time.dt.minute().max() == 0)
    is_stamp = is_stamp.over(*SITE, "is_utc") & ~pl.col("is_cell")
    # The sun moves one degree in four minutes.
    ahead_s = (pl.col("longitude") * 240).round() + is_stamp * _ZONE_HOURS * 3600
    is_as_written = ~is_utc | (is_stamp & (clock.max().over(*SITE, "is_utc") == 0))
    local = pl.when(is_as_written).then(time).otherwise(time + pl.duration(seconds=ahead_s))
    rows = rows.with_columns(local=local, is_as_written=is_as_written, is_stamp=is_stamp)
    local = pl.col("local")
    rows = rows.with_columns(
        day=local.dt.date(), hour=local.dt.hour() + local.dt.minute() / 60
    ).with_columns(is_alone=pl.len().over(SITE_DAY) == 1)

    # One reading is a whole day's if it is stamped as one, or has what only a day's row has.
    hour, is_alone = pl.col("hour"), pl.col("is_alone")
    is_midnight = (hour == 0) | (~pl.col("is_as_written") & (hour <= 2 * _ZONE_HOURS))
    is_stamped = ~pl.col("is_cell") & (is_midnight | (time.dt.hour() == daily_hour))
    signs = [
        pl.col(name).is_not_null() & (is_alone | pl.col(name).is_null()).all()
        for name in _OF_A_WHOLE_DAY
        if name in rows.columns
    ]
    is_daily = is_alone & pl.any_horizontal(is_alone.all() & is_stamped, *signs)
    return rows.with_columns(is_hourly=~is_daily)
