from datetime import date, datetime

import duckdb
import polars as pl
import pytest

from planner.hazard.danger.fire_weather import HUMIDITY, RAIN, SPEED, TEMPERATURE
from planner.ingest.download.client import Server
from planner.ingest.formats.table import ROW
from planner.ingest.hrrr import forecast
from planner.ingest.reading import read_weather
from planner.operations.readings import IS_PAST, POSSIBLE, Statistic, as_readings
from planner.settings.config import load_settings
from tests.mirror import path_of
from tests.public_data import PublicData, weather_of

GRIDMET = dict.fromkeys((TEMPERATURE, HUMIDITY, "wind_speed_ms", RAIN), 1)


def readings(folder):
    records, _ = read_weather(folder / "forecast/hrrr.parquet", load_settings(folder), None)
    records = records.rename({ROW: "source_row"})
    return as_readings(records, [n for n in records.columns if n in (*POSSIBLE, IS_PAST)], 0)


@pytest.fixture
def fetch(fetch, place, tmp_path):
    place((39, -121))
    (tmp_path / "absent.csv").touch()
    return fetch


@pytest.fixture
def only_today(monkeypatch):
    monkeypatch.setattr(forecast, "_PAST_DAYS_FETCHED", 0)


@pytest.mark.thorough
def test_whole_days_reduce_to_the_statistics_of_any_history(fetch, server, tmp_path):
    server.now = datetime(2025, 2, 10, 16)
    assert fetch("forecast").out.endswith("\nplanner advise forecast/hrrr.parquet\n")
    given = readings(tmp_path)
    true = weather_of(2025).filter(pl.col("day").is_between(date(2025, 2, 8), date(2025, 2, 11)))
    assert given[IS_PAST].to_list() == [1] * 48 + [0] * 48
    assert true["pr"].sum() > 0
    for name, counts, hours_apart, values in (
        (TEMPERATURE, GRIDMET, 24, true["tmmx"] - 273.15),
        (HUMIDITY, GRIDMET, 24, true["rmin"]),
        (RAIN, GRIDMET, 24, true["pr"]),
        (SPEED, GRIDMET, 24, true["vs"]),
        (SPEED, {"wind_speed_ms": 1}, 1, 1.5 * true["vs"]),
        (SPEED, {SPEED: 1, "wind_u_ms": 1, "wind_v_ms": 1}, 1, 1.8 * true["vs"]),
    ):
        found = Statistic.of(name, counts, hours_apart).reduce(given)["value"]
        assert found.to_list() == pytest.approx(values.to_list(), abs=0.01)

    # A day on, the hours that have passed are not fetched again, and their days stay.
    server.move_on(days=1)
    assert "Hours to fetch: 67" in fetch("forecast").out
    assert readings(tmp_path)[IS_PAST].to_list() == [1] * 72 + [0] * 48


@pytest.mark.parametrize(
    ("longitude", "now", "run", "days"),
    [
        (-121, "15T13:00", "15T06", (15, 16)),
        (-124.4, "15T09:00", "15T06", (15, 16)),
        (-121, "16T03:00", "16T00", (15, 16)),
        (-75, "15T06:00", "15T00", (15, 15)),
        (-75, "15T08:00", "15T06", (15, 16)),
    ],
)
def test_the_days_are_local_and_whole(tmp_path, monkeypatch, longitude, now, run, days):
    cells = pl.DataFrame({"site_id": ["i0_j0"], "latitude": 39.0, "longitude": float(longitude)})
    with PublicData(now=datetime.fromisoformat(f"2025-08-{now}")).serving() as server:
        names = (*forecast._NAMES, "POT")
        monkeypatch.setattr(server, "_messages", lambda *_: dict.fromkeys(names, b"."))
        found = forecast.look_up(Server(server.address), tmp_path / "a", cells)
    assert found.run == datetime.fromisoformat(f"2025-08-{run}")
    assert (found.today.day, found.last_day.day) == days
    rows = cells.join(pl.DataFrame({"time": [hour.time for hour in found.hours]}), how="cross")
    rows = rows.with_columns(is_utc=True, problem=pl.lit(""), source_row=1, temperature_c=1)
    highest = Statistic.of(TEMPERATURE, GRIDMET, 24).reduce(as_readings(rows, ["temperature_c"], 0))
    assert highest["value"].to_list() == [1] * (3 + days[1] - days[0])


@pytest.mark.thorough
def test_an_incomplete_run_gives_way_and_a_failure_loses_nothing(
    fetch, server, tmp_path, only_today
):
    server.files[f"{path_of(datetime(2025, 8, 16, 0), 12)}.idx"] = None
    text = fetch("forecast", "--dry-run").out
    assert "2025-08-15 06:00 UTC is the newest that is complete: that of 12:00 is not" in text
    assert not (tmp_path / "forecast").exists()

    (file := tmp_path / "forecast/hrrr.parquet").parent.mkdir()
    file.write_text("yesterday's")
    server.faults[path_of(datetime(2025, 8, 17, 5), 47)] = [None, *["page"] * 6]
    assert "a web page" in fetch("forecast", status=1).err
    assert file.read_text() == "yesterday's"
    assert "Hours to fetch: 2." in fetch("forecast").out
    assert len(readings(tmp_path)) == 46


@pytest.mark.thorough
def test_the_plans_stations_are_sampled_too(fetch, tmp_path, empty_warehouse, only_today):
    (file := tmp_path / "other.duckdb").write_bytes(empty_warehouse.read_bytes())
    with duckdb.connect(file) as connection:
        connection.execute(
            "create schema if not exists raw; create or replace table raw.weather_sites as"
            " select 39.3::double as latitude, -120.7::double as longitude"
        )
    assert "--warehouse other.duckdb" in fetch("forecast", "--warehouse", file.name).out
    assert readings(tmp_path)["latitude"].unique().sort().to_list() == [39, 39.3]


def test_a_changed_index_a_silent_server_and_a_place_off_the_grid(fetch, server, place):
    index = f"{path_of(datetime(2025, 8, 17, 12), 48)}.idx"
    server.files[index] = server.content(index).replace(b"47-48 hour acc", b"42-48 hour acc")
    assert "it lists no APCP" in fetch("forecast", status=1).err
    server.content = lambda _: None
    assert "no complete run" in fetch("forecast", status=1).err
    place((20.9, -156.7))
    assert "HRRR's grid" in fetch("forecast", status=2).err
