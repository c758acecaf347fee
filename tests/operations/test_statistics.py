"""A forecast's rows, reduced to the statistics of the loaded days."""

from datetime import datetime, timedelta

import numpy as np
import polars as pl
import pytest

from planner.hazard.danger.fire_weather import DEFICIT, HUMIDITY, RAIN, SPEED, TEMPERATURE
from planner.ingest.raw import schema
from planner.operations.readings import POSSIBLE, SITE_DAY, Statistic, as_readings
from planner.warehouse.connection import append_rows, connect
from planner.warehouse.scratch import build_models
from tests.paper import settings_with

MIDNIGHT = datetime(2025, 8, 15)
MEAN_WIND = Statistic.of(SPEED, {"wind_speed_ms": 9}, 24)
HIGHEST_WIND = Statistic.of(SPEED, {"wind_speed_ms": 9, SPEED: 9}, 24)
HOURLY_WIND = Statistic.of(SPEED, {"wind_speed_ms": 9}, 1)
MEAN_HUMIDITY = Statistic.of(HUMIDITY, {"relative_humidity_pct": 9}, 24)
LOWEST_HUMIDITY = Statistic.of(HUMIDITY, {HUMIDITY: 9}, 24)


def records(hours=(0,), **columns):
    rows = pl.DataFrame({"time": [MIDNIGHT + timedelta(hours=each) for each in hours]})
    usual = {"site_id": "S", "latitude": 39.0, "longitude": -120.0, "is_utc": False}
    cells = {
        name: pl.Series(each) if isinstance(each, list) else pl.lit(each)
        for name, each in (usual | columns).items()
    }
    rows = rows.with_columns(problem=pl.lit(None, pl.String)).with_columns(**cells)
    return rows.with_row_index("source_row", 2)


def readings(rows, daily_hour=0):
    return as_readings(rows, [name for name in rows.columns if name in POSSIBLE], daily_hour)


def reduced(statistic, rows):
    return [fault or value for value, fault in statistic.reduce(readings(rows)).rows()]


def windy_at_three(hours):
    return records(hours, wind_speed_ms=[14.0 if each == 15 else 2.0 for each in hours])


@pytest.mark.parametrize(
    ("statistic", "rows", "value"),
    [
        (MEAN_WIND, records(wind_speed_ms=3, wind_speed_max_ms=9), 3),
        (HIGHEST_WIND, records(wind_speed_ms=3, wind_speed_max_ms=9), 9),
        (HOURLY_WIND, records(wind_speed_ms=3, wind_speed_max_ms=9), 9),
        (MEAN_WIND, windy_at_three(range(24)), 2.5),
        (MEAN_WIND, records([0, 6, 12, 18], wind_u_ms=[3, -3, 3, -3], wind_v_ms=4), 5),
        (HIGHEST_WIND, windy_at_three(range(24)), 14),
        (HIGHEST_WIND, windy_at_three(range(1, 24)), 14),
        (HIGHEST_WIND, windy_at_three(range(0, 24, 3)), 14),
        (HOURLY_WIND, windy_at_three(range(24)).with_columns(wind_speed_max_ms=20), 14),
        (HOURLY_WIND, records(range(24), wind_u_ms=3, wind_v_ms=4, wind_speed_max_ms=9), 5),
        (MEAN_HUMIDITY, records(relative_humidity_pct=40, relative_humidity_min_pct=10), 40),
        (MEAN_HUMIDITY, records(temperature_c=9, temperature_max_c=30, dew_point_c=9), 100),
        (MEAN_WIND, records([0, 0, 0], wind_speed_ms=[3, None, 3]), 3),
        (LOWEST_HUMIDITY, records([12], relative_humidity_min_pct=10), 10),
    ],
)
def test_a_day_gets_the_statistic_of_the_loaded_ones(statistic, rows, value):
    assert reduced(statistic, rows) == [pytest.approx(value)]


@pytest.mark.parametrize(
    ("statistic", "rows", "fault"),
    [
        (HIGHEST_WIND, records(wind_speed_ms=3), "no wind_speed_max_ms (the plan was made on"),
        (HOURLY_WIND, records(wind_speed_ms=3), "no wind_speed_max_ms"),
        (MEAN_WIND, records(wind_speed_max_ms=9), "no wind_speed_ms"),
        (MEAN_HUMIDITY, records(relative_humidity_min_pct=10), "no relative_humidity_pct"),
        (LOWEST_HUMIDITY, records(temperature_c=9, dew_point_c=2), f"no {TEMPERATURE} ("),
        (HIGHEST_WIND, records(wind_speed_ms=3, wind_speed_max_ms=None), "is empty"),
        (HIGHEST_WIND, records(wind_speed_ms=3, wind_speed_max_ms=90), "is impossible"),
        (MEAN_HUMIDITY, records(temperature_c=5, dew_point_c=30), "dew_point_c of 30"),
        (MEAN_WIND, records([0, 0], wind_speed_ms=[1, 8]), "repeated with other values"),
        (MEAN_WIND, records([15], wind_speed_ms=3), "only some hours"),
        (MEAN_WIND, windy_at_three(range(19)), "only some hours"),
        (HOURLY_WIND, windy_at_three([*range(11), *range(18, 24)]), "only some hours"),
        (HOURLY_WIND, windy_at_three([0, 6, 12, 18]), "only some hours"),
        (HOURLY_WIND, records(range(24), wind_speed_ms=[2] * 12 + [None] * 12), "is empty"),
        (
            HOURLY_WIND,
            records(
                range(24),
                wind_speed_ms=[2] * 23 + [None],
                problem=[None] * 23 + ['wind_speed_ms "gale" is not a number'],
            ),
            'row 25: wind_speed_ms "gale"',
        ),
    ],
)
def test_nothing_stands_in_for_it(statistic, rows, fault):
    assert fault in reduced(statistic, rows)[0]


def test_the_midnight_that_ends_an_hourly_file_is_no_day():
    first, second = reduced(MEAN_WIND, windy_at_three(range(25)))
    assert (first, second) == (2.5, "the file has only some hours of this local day")


def test_a_forecast_in_the_loaded_columns_gets_the_days_that_dbt_gives(tmp_path):
    rng, sites = np.random.default_rng(0), []
    usual = {"temperature_c": 20, TEMPERATURE: 30, "dew_point_c": 4, "pressure_hpa": 900}
    usual |= {"relative_humidity_pct": 40, HUMIDITY: 15, "specific_humidity_kgkg": 0.005}
    usual |= dict.fromkeys(("wind_speed_ms", SPEED, "wind_u_ms", "wind_v_ms", RAIN, DEFICIT), 5)
    usual |= {"precipitation_hours": 1}
    clocks = [(range(72), False), (range(8, 80), True), (range(0, 72, 24), False)]
    clocks += [(range(0, 72, 24), True), (range(7, 79, 24), True)]
    for number in range(30):
        hours, is_utc = clocks[number % len(clocks)]
        cells = {n: list(v * rng.uniform(0.9, 1.1, len(hours))) for n, v in usual.items()}
        cells = {name: each for name, each in cells.items() if rng.random() < 0.55}
        place = {"site_id": str(number), "latitude": float(number), "is_utc": is_utc}
        sites.append(records(hours, **place, **cells))
    ends = {n: [low - 1e-3, low, high, high + 1e-3] for n, (low, high) in POSSIBLE.items()}
    limits = records(
        range(4),
        site_id="limits",
        latitude=-1.0,
        **{name: [float(each) for each in values] for name, values in ends.items()},
    )
    with connect(database := tmp_path / "warehouse.duckdb") as connection:
        schema.create_tables(connection, is_replacing=False)
        schema.write_settings(connection, settings_with(base={}))
        schema.add_covariates(connection, list(POSSIBLE))
        for rows in (*sites, limits):
            append_rows(connection, "raw.weather", rows.with_columns(source_file=pl.lit("a")))
    build_models(database, ("stg_settings", "stg_weather", "weather_steps", "site_days"))

    with connect(database) as connection:
        own = "where site_key = hash(?::varchar, ?::double, -120::double) order by"
        kept = connection.execute(f"from staging.stg_weather {own} time", ["limits", -1]).pl()
        for name in POSSIBLE:
            assert kept[name].is_null().to_list() == [True, False, False, True], name
        for number, rows in enumerate(sites):
            query = f"from intermediate.site_days {own} local_date"
            days, given = connection.execute(query, [str(number), number]).pl(), readings(rows)
            assert given.select(SITE_DAY)["day"].unique().sort().equals(days["local_date"])
            for name in (TEMPERATURE, HUMIDITY, DEFICIT, SPEED, RAIN):
                counts = dict.fromkeys(rows.columns, 1)
                statistic = Statistic.of(name, counts, 24 // days["time_count"][0])
                values = statistic.reduce(given)["value"].to_list()
                assert values == pytest.approx(days[name].to_list()), (number, name)
