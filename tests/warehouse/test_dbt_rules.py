"""Each rule of the models, on a small utility whose answers can be worked out by hand."""

import shutil
from datetime import date

import duckdb
import numpy as np
import pytest

from planner.tables.features import read_circuits
from planner.tables.utility import read_utility
from planner.warehouse.dbt import build_features, invoke
from tests.warehouse.feature_builders import feature, load, query

SQUARE = [[[-122, 37], [-119, 37], [-119, 39], [-122, 39], [-122, 37]]]
FILES = {
    "circuits_a.csv": """circuit_id,circuit_name,hftd_tier,customers,latitude,longitude,slope,owner
        01,Oak 1101,2,100,38,-121,1.5,city
        02,Elm,,,38,-120,,county
        03,Twin,0,30,38.5,-121,2,
        04,TWIN,3,40,,,,
        05,Ash,2,-50,30,-100,,
        ,Nameless,2,1,38,-121,,""",
    "circuits_b.csv": """circuit_id,circuit_name,customers,slope,population,fast_trip_cost_usd
        01,OAK-1101,100.0,1.50,7,900
        03,,31,3,,""",
    "hftd.geojson": [feature("Polygon", SQUARE, hftd_tier=3)],
    "census_a.csv": """tract_id,population,latitude,longitude
        1,999,38,-120
        2,500,38.5,-121
        3,70,45,-110
        4,8,,""",
    "census_b.csv": "tract_id,population,latitude,longitude\n1,291,38,-120",
    "ignitions_a.csv": """ignition_date,circuit_id,circuit_name,latitude,longitude,voltage_v
        2020-01-20,01,Elm,38,-120,12000
        2020-01-20,01,Elm,38,-120,12000
        2020-01-21,,oak1101,,,
        2020-03-01,,Twin,38.001,-120,
        2020-03-02,,Twin,,,
        2020-03-03,01,,,,60000
        2020-02-10,01,,,,
        2020-03-04,,,38.5,-121,
        ,01,,,,
        2020-03-20,01,,,,""",
    "ignitions_b.csv": """ignition_date,latitude,longitude
        2020-01-20,38.000001,-120
        2018-06-01,38,-120""",
    "weather_a.csv": """site_id,latitude,longitude,time,temperature_c,dew_point_c,ignitions
        s,38,-121,2019-06-01,1,,
        s,38,-121,2020-01-01,10,10,1e-9
        s,38,-121,2020-01-02,99,,
        s,38,-121,2020-01-03,18,,
        s,38,-121,2020-01-03,22,,
        s,38,-121,2020-03-01,5,0,
        s,38,-121,2020-04-01,5,0,
        s,38,-121,,5,0,
        far,10,10,2020-01-01,30,0,""",
    "weather_b.csv": "site_id,latitude,longitude,time,temperature_c\ns,38,-121,2020-03-01,30",
}


@pytest.fixture(scope="module")
def database(tmp_path_factory):
    database = load(
        tmp_path_factory.mktemp("rules"),
        FILES,
        "scope.hftd_tiers=[2, 3]",
        "history.start=2020-01-15",
        "history.end=2020-03-10",
        "history.exclude=[[2020-02-01, 2020-02-29]]",
    )
    build_features(database, lambda _: None)
    return database


@pytest.mark.thorough
def test_dbts_own_tests_and_unit_tests_pass(database, tmp_path):
    copy = tmp_path / shutil.copy(database, tmp_path)
    assert invoke(copy, ["build", "--full-refresh", "--exclude", "reporting"])


def test_a_stated_tier_outranks_the_map_and_decides_the_scope(database):
    assert query(
        database, "SELECT circuit_id, hftd_tier, exclusion_reason FROM features.circuits"
    ) == [
        ("01", 2, None),
        ("02", 3, None),
        ("03", 0, "outside_hftd_tiers"),
        ("04", 3, "no_location"),
        ("05", 2, None),
    ]


def test_missing_customers_come_from_the_latest_census(database):
    sql = "SELECT population, customers, is_customers_estimated FROM features.circuits LIMIT 2"
    assert query(database, sql) == [(0, 100, False), (291, 100, True)]


def test_an_unreadable_value_stays_in_sight(database):
    sql = "SELECT circuit_id, problem FROM features.circuits WHERE problem IS NOT NULL"
    ((circuit_id, problem),) = query(database, sql)
    assert circuit_id == "05"
    assert problem.startswith("circuits_a.csv, row 6: customers")


def test_disputed_values_are_listed_and_the_last_file_decides(database):
    sql = "SELECT attribute, source_file, source_row, value FROM features.circuit_conflicts"
    assert query(database, sql) == [
        ("customers", "circuits_a.csv", 4, "30.0"),
        ("customers", "circuits_b.csv", 3, "31.0"),
        ("slope", "circuits_a.csv", 4, "2"),
        ("slope", "circuits_b.csv", 3, "3"),
    ]
    sql = "FROM features.circuit_attributes WHERE circuit_id = '03'"
    assert query(database, sql) == [("03", "slope", 3, "3")]


def test_each_ignition_has_a_circuit_or_a_reason(database):
    sql = "SELECT circuit_id, match_method, is_repeat, exclusion_reason FROM features.ignitions"
    assert query(database, sql) == [
        ("01", "id", False, None),
        ("01", "id", True, None),
        ("01", "name", False, None),
        ("02", "nearest", False, None),
        (None, None, False, "unmatched"),
        ("01", "id", False, "transmission"),
        ("01", "id", False, "outside_history"),
        ("03", "nearest", False, "circuit_out_of_scope"),
        ("01", "id", False, "no_date"),
        ("01", "id", False, "outside_history"),
        ("02", "nearest", False, "in_another_file"),
        ("02", "nearest", False, "outside_history"),
    ]


def test_zeros_are_filled_only_on_recorded_days(database):
    sql = """SELECT month(step_start), recorded_days, ignitions
        FROM features.circuit_steps WHERE circuit_id = '01'"""
    assert query(database, sql) == [(1, 17, 3), (2, 0, None), (3, 10, 0)]
    assert query(database, "FROM features.history_years") == [(2018, 0, 0), (2020, 27, 5)]


def test_repeats_average_within_a_file_and_a_later_path_corrects_them(database):
    sql = """SELECT temperature_c, dew_point_c, dry_day_share, weather_ignitions
        FROM features.circuit_steps WHERE circuit_id = '01'"""
    assert query(database, sql) == [(15, 10, 0, 1e-9), (None,) * 4, (30, 0, 1, None)]


def test_humidity_and_deficit_agree_with_published_vapor_pressures(database):
    # Smithsonian Meteorological Tables: 42.43 hPa at 30 C, and 6.108 hPa at 0 C.
    sql = """SELECT relative_humidity_min_pct, vapor_pressure_deficit_max_hpa
        FROM features.circuit_steps WHERE circuit_id = '01' AND month(step_start) = 3"""
    expected = (100 * 6.108 / 42.43, 42.43 - 6.108)
    assert query(database, sql)[0] == pytest.approx(expected, rel=0.003)


def test_an_impossible_reading_is_listed(database):
    sql = "SELECT source_file, source_row, variable, value FROM features.weather_set_aside"
    assert query(database, sql) == [("weather_a.csv", 4, "temperature_c", 99)]
    assert query(database, "SELECT #1, #2, #3 FROM features.weather_variables") == [
        ("dew_point_c", 5, 0),
        ("ignitions", 1, 0),
        ("temperature_c", 10, 1),
    ]


@pytest.mark.parametrize(
    ("kind", "unit", "expected"),
    [
        ("circuits", "rows", {"used": 7, "no_circuit_id": 1}),
        (
            "census",
            "people",
            {"assigned": 791, "unassigned": 70, "no_location": 8, "repeated": 999},
        ),
        ("weather", "readings", {"possible": 15, "impossible": 1}),
        (
            "weather",
            "rows",
            {
                "used": 4,
                "repeated": 2,
                "no_time": 1,
                "far_from_circuits": 1,
                "apart_from_history": 2,
            },
        ),
    ],
)
def test_inputs_are_accounted_for(database, kind, unit, expected):
    sql = f"""SELECT outcome, count FROM features.input_accounting
        WHERE kind = '{kind}' AND unit = '{unit}'"""
    assert dict(query(database, sql)) == expected


def test_every_column_is_described(database):
    sql = """SELECT table_name, column_name FROM duckdb_columns()
        WHERE schema_name IN ('staging', 'intermediate', 'features')
        AND coalesce(comment, '') = ''"""
    assert query(database, sql) == []


def test_views_survive_a_new_name(database, tmp_path):
    renamed = shutil.copy(database, tmp_path / "renamed.duckdb")
    with duckdb.connect() as connection:
        connection.execute(f"ATTACH '{renamed}' AS other (READ_ONLY)")
        views = connection.sql(
            "SELECT schema_name, view_name FROM duckdb_views() WHERE database_name = 'other'"
        ).fetchall()
        assert views
        for schema, view in views:
            rows = connection.sql(f"FROM other.{schema}.{view}").fetchall()
            assert rows or "raster" in view, view


def test_the_case_holds_the_circuits_in_scope(database):
    with duckdb.connect(database, read_only=True) as connection:
        utility = read_utility(connection)
        assert read_circuits(connection).equals(utility.circuits)
    history = utility.history
    assert utility.circuits.select(
        "circuit_id", "owner", "stated_population", "fast_trip_cost_usd"
    ).rows() == [("01", "city", 7, 900), ("02", "county", None, None), ("05", None, None, None)]
    assert (history.step, history.end) == ("month", date(2020, 3, 10))
    assert history.step_starts.tolist() == [date(2020, month, 1) for month in (1, 2, 3)]
    assert history.recorded_days.tolist() == [17, 0, 10]
    assert history.ignitions.tolist() == [[3, 0, 0], [0, 0, 0], [0, 1, 0]]
    assert set(history.static) == {
        "overhead_miles",
        "hftd_tier",
        "customers",
        "slope",
        "stated_population",
    }
    np.testing.assert_array_equal(history.static["slope"], [1.5, np.nan, np.nan])
    np.testing.assert_array_equal(
        history.weather["temperature_c"], [[15, 15, np.nan], [np.nan] * 3, [30, 30, np.nan]]
    )
