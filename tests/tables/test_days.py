"""From files to the daily record, and from a fitted danger to its tables and back."""

import shutil
from dataclasses import asdict, replace
from datetime import date

import duckdb
import numpy as np
import polars as pl
import pytest

from planner.common.progress import silent
from planner.hazard.consequence import UNKNOWN_SIZE
from planner.hazard.danger.fire_weather import HOT_DRY_WINDY, FireWeather
from planner.hazard.danger.profile import DangerProfile
from planner.tables.danger import danger_tables, read_danger_model, read_profile
from planner.tables.days import read_days
from planner.tables.utility import read_utility
from planner.warehouse.publishing import publishing
from planner.warehouse.runs import Run
from tests.hazard.danger.generated_days import danger, fit, generated
from tests.paper import settings_with
from tests.warehouse.feature_builders import build, random_files

IDS = [f"c{number:02}" for number in range(30)]
FILES = {
    "circuits_more.csv": """circuit_id,fast_trip_since,homes_at_10_acres,canopy,customers
        c01,2020-02-01,3,1,
        c02,,4,2,20
        c06,,,,10""",
    "ignitions.csv": """ignition_date,circuit_id,size
        2020-03-05,c02,10-99 Acres
        2020-01-12,c07,Unknown
        2020-04-10,c01,0.1
        2020-06-10,c01,0.1""",
    "outages.csv": """kind,circuit_id,outage_start,customers_out,duration_minutes
        psps,c03,2020-02-10 20:00,5,2880
        psps,c04,2020-02-10 06:00,5,600
        psps,c05,2020-02-10 18:00,5,120
        fast_trip,c06,2020-02-10 11:00,5,120
        fast_trip,c02,2020-04-02 23:00,30,120
        fast_trip,c06,2020-04-01 11:00,,120
        fast_trip,c02,2020-07-01 11:00,5,120""",
}


@pytest.fixture(scope="module")
def connection(tmp_path_factory):
    folder = tmp_path_factory.mktemp("days")
    database = build(
        folder, random_files() | FILES, "history.end=2020-03-31", "scope.hftd_tiers=[]"
    )
    with duckdb.connect(database) as connection:
        yield connection


def test_the_record_holds_ignitions_shutoffs_and_the_weather_after_the_history(connection):
    record = read_days(connection, IDS)
    assert (record.end, record.period.end) == (date(2020, 3, 31), date(2020, 4, 29))
    assert record.is_recorded.sum() == 91
    assert record.ignitions.circuit.tolist() == [7, 2]
    assert record.ignitions.size_class.tolist() == [UNKNOWN_SIZE, 2]
    assert record.later_ignitions.day.tolist() == [date(2020, 4, 10)]
    shutoffs = zip(record.shutoffs.day.tolist(), record.shutoffs.circuit, strict=True)
    assert [(day.day, circuit) for day, circuit in shutoffs] == [(10, 4), (11, 3), (12, 3)]
    assert record.fast_trip_since[:3].tolist() == [None, date(2020, 2, 1), None]


def test_the_record_holds_the_trips_of_its_days_and_forgets_later_ones(connection):
    record = read_days(connection, IDS)
    assert record.trips.circuit.tolist() == [6, 6, 2]
    assert record.trips.reach == pytest.approx([0.5, (0.5 + 1 + 0.25) / 3, 1.5])
    assert record.before(date(2020, 4, 1)).trips.day.tolist() == [date(2020, 2, 10)]


def test_sql_and_numpy_give_the_same_fire_weather(connection):
    rows = connection.sql("from features.circuit_days order by circuit_id, local_date").pl()
    weather = FireWeather.of(read_days(connection, IDS).weather, None)
    assert set(rows.columns[2:]) - set(weather.at_sites) == {"gust_departure_sd"}
    for name, values in weather.values(
        set(weather.at_sites) - {HOT_DRY_WINDY}, slice(0, 30), slice(None)
    ).items():
        in_sql = rows[name].to_numpy().reshape(30, -1)
        is_known = ~np.isnan(in_sql)
        assert is_known.mean() > 0.7
        assert np.isnan(values[:, 0]).all() == np.isnan(in_sql[:, 0]).all()
        np.testing.assert_allclose(values[is_known], in_sql[is_known], 2e-3, 1e-4, err_msg=name)


def test_a_loss_by_size_is_no_covariate(connection):
    static = read_utility(connection).history.static
    assert ("canopy" in static, "homes_at_10_acres" in static) == (True, False)


@pytest.mark.parametrize("dropped", ["true", "day(local_date) > 1"])
def test_there_is_no_record_without_daily_weather(connection, dropped):
    connection.begin()
    connection.execute(f"delete from intermediate.site_days where {dropped}")
    record = read_days(connection, IDS)
    connection.rollback()
    assert record is None


@pytest.mark.parametrize("operations", [{}, {"severity": "none", "index_column": "fire_potential"}])
def test_a_stored_model_gives_the_same_danger(empty_warehouse, tmp_path, operations):
    record = generated(60)[0]
    model, ids = fit(record, **operations), pl.int_range(100, 160, eager=True).cast(str)
    flat = DangerProfile.flat(model.consequence, model.fitted, [7])
    profile = replace(flat, weather_years=(2000,))
    with publishing(shutil.copyfile(empty_warehouse, tmp_path / "warehouse.duckdb")) as draft:
        run = Run(draft, "plan", settings_with(), silent)
        run.store("forecast", None, danger_tables(model, profile, ids))
        stored, absent = (read_danger_model(run.connection, run_id) for run_id in (1, 2))
        np.testing.assert_equal(asdict(read_profile(run.connection, 1)), asdict(profile))
        trials = run.connection.sql("select name, value from results.diagnostics").fetchall()
    assert absent is None
    assert np.array_equal(danger(stored, record), danger(model, record))
    fires = record.ignitions
    assert np.array_equal(stored.losses(record, fires), model.losses(record, fires))
    assert (stored.fitted, stored.day.index_column) == (model.fitted, model.day.index_column)
    figures = model.day.severity.calibration.diagnostics if model.day.severity else ()
    assert trials == [(each.name, each.value) for each in (*model.trials, *figures)]
