"""How several files become one set of circuits, fires and outages, with answers worked by hand."""

import duckdb
import numpy as np
import pytest
import shapely

from planner.tables.utility import read_utility
from planner.warehouse.dbt import build_features
from tests.ingest.maps import write_map
from tests.warehouse.feature_builders import feature, load, query

# Each line runs 0.02 degrees along a meridian, or 2,219.9 m, in two pieces.
MERIDIANS = {3857: -121.0, 26910: -121.5, 2226: -122.0}
TRIPS = {"A": [1, 1, 7, 7, 7, 8, 8, 9, 12], "B": [7], "3857": [3], "26910": [7, 8]}
FILES = {
    "circuits_a.csv": """circuit_id,region,hftd_tier,customers,latitude,longitude,span,has_fast_trip
        0012,North Bay,2,1000,39,-121,1,yes
        0012,north  bay,3,1000,39.1,-121,2,yes
        A,North Bay,2,100,39.5,-121,,
        B,NorthBay,2,100,39.6,-121,,
        07,,2,100,39.7,-121,,
        7,,2,100,39.8,-121,,""",
    "circuits_b.csv": """circuit_id,customers,fast_trip_interruptions
        12,1050,
        B,,0.123
        07,500,
        3857,100,
        26910,100,
        2226,100,""",
    "hftd.geojson": [
        feature("Polygon", [list(shapely.box(*box).exterior.coords)], HazZone=tier)
        for tier, box in [(2, (-121.6, 37, -120, 39)), (3, (-121.1, 38.005, -120, 39))]
    ],
    "ignitions_a.csv": """ignition_date,circuit_id,latitude,longitude
        2020-01-01,12,,
        2020-01-02,A,,
        2020-01-02,a,,
        2020-01-03,B,39.6,-121
        2020-01-04,007,,""",
    "ignitions_b.csv": """ignition_date,latitude,longitude
        2020-01-01,39,-121
        2020-01-02,39.5,-121
        2020-01-03,39.6002,-121
        2020-12-01,38.002,-121.001
        2020-12-01,38.002,-121.501
        2020-12-01,38.002,-122.001""",
    "weather.csv": """site_id,latitude,longitude,time,temperature_c
        utc,38,-121,2020-02-01T00:00Z,1
        local,38,-123,2020-02-01T00:00-08:00,1
        hourly,38,-121,2020-02-01T00:00Z,1
        hourly,38,-121,2020-02-01T06:00Z,1""",
    "outages_a.csv": "circuit_id,outage_start,kind,customers_out,duration_minutes\n"
    + "".join(
        f"{circuit},2020-{month:02}-{day + 1:02},fast_trip,50,60\n"
        for circuit, months in TRIPS.items()
        for day, month in enumerate(months)
    ),
    "outages_b.csv": """Utility,Circuit,outage_start,kind,customers_out,duration_minutes
        Us,B,2020-07-01,EPSS,50,60
        Us,A,2020-10-01,PSPS,100,1000
        Us,A,2020-10-09,PSPS,25,2000
        Us,Hill-Dale 115 kV,2020-10-09,PSPS,,
        Them,B,2020-10-01,PSPS,1,1
        Them,X,2020-10-01,PSPS,1,1
        Them,Y,2020-10-01,PSPS,1,1""",
}


@pytest.fixture(scope="module")
def database(tmp_path_factory):
    folder = tmp_path_factory.mktemp("joining")
    maps = {}
    for (crs, east), suffix in zip(MERIDIANS.items(), ("zip", "gpkg", "parquet"), strict=True):
        lines = [shapely.LineString([(east, 38), (east, north)]) for north in (37.99, 38.01)]
        columns = {"FeederId": [str(crs)] * 2, "ug_miles": [0.25, 0.5]}
        maps[f"circuits.{suffix}"] = write_map(folder / f"map.{suffix}", lines, crs, **columns)
    files = FILES | {name: path.read_bytes() for name, path in maps.items()}
    database = load(
        folder, files, "scope.hftd_tiers=[]", "plan.period=season", "plan.season_months=[7, 8]"
    )
    build_features(database, lambda _: None)
    return database


@pytest.mark.parametrize(("crs", "tier"), [(3857, 3), (26910, 2), (2226, 0)])
def test_miles_tiers_and_snapping_hold_in_any_crs(database, crs, tier):
    sql = f"""SELECT hftd_tier, overhead_miles * 1609.344, match_distance_m
        FROM features.circuits JOIN features.ignitions USING (circuit_id)
        WHERE circuit_id = '{crs}'"""
    # A thousandth of a degree of longitude is 87.8 m at 38 degrees north.
    assert query(database, sql) == [pytest.approx((tier, 2219.9, 87.8), abs=0.1)]


def test_rows_join_across_lost_zeros_and_spellings(database):
    sql = """SELECT circuit_id, region, hftd_tier, customers FROM features.circuits
        WHERE circuit_id IN ('0012', '12', '07', '7', 'B')"""
    assert query(database, sql) == [
        ("0012", "North Bay", 3, 1050),
        ("07", None, 2, 500),
        ("7", None, 2, 100),
        ("B", "North Bay", 2, 100),
    ]


def test_each_disagreement_shows_how_it_was_settled(database):
    sql = """SELECT DISTINCT circuit_id, attribute, used_value, resolution, is_serious
        FROM features.circuit_conflicts WHERE circuit_id < '26' ORDER BY ALL"""
    assert query(database, sql) == [
        ("0012", "customers", "1050.0", "last_file", False),
        ("0012", "hftd_tier", "3.0", "highest", False),
        ("0012", "span", None, "none_used", False),
        ("07", "customers", "500.0", "last_file", True),
        ("2226", "underground_miles", "0.75", "summed", False),
    ]


def test_a_fire_in_two_files_counts_once_with_or_without_coordinates(database):
    sql = """SELECT day(ignition_date), circuit_id, count(*) FILTER (is_used),
        count(*) FILTER (is_repeat) FROM features.ignitions WHERE month(ignition_date) = 1
        GROUP BY ALL ORDER BY ALL"""
    assert query(database, sql) == [
        (1, "0012", 1, 0),
        (2, "A", 2, 1),
        (3, "B", 1, 0),
        (4, None, 0, 0),
    ]


def test_daily_weather_stays_on_its_day(database):
    sql = "SELECT day(local_date), count(*) FROM staging.stg_weather GROUP BY 1 ORDER BY 1"
    assert query(database, sql) == [(1, 2), (31, 2)]


def test_each_outage_is_used_or_has_a_reason(database):
    sql = "SELECT outcome, count FROM features.input_accounting WHERE kind = 'outages'"
    expected = {"used": 15, "in_another_file": 1, "transmission": 1, "other_utility": 3}
    assert dict(query(database, sql)) == expected


def test_interruptions_follow_the_credibility_formula(database):
    ids = [*TRIPS, "0012", "07", "7", "2226"]
    weights = np.array([31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]) / 365.25
    rates = np.array([np.bincount(TRIPS.get(i, [0]), minlength=13)[1:] for i in ids]) / 2 / weights
    years, count = weights.sum(), len(ids)
    own = rates @ weights / years
    within = ((rates - own[:, None]) ** 2 @ weights).sum() / (count * 11)
    between = own.var(ddof=1) - within / years
    credibility = years / (years + within / between)
    days = weights * 365.25 - 0.75 * (np.arange(12) == 1)
    trips = days * (13 / 12 * rates.sum(axis=0) / rates.sum(axis=0).mean() + 1)
    in_season = trips[6:8].sum() / trips.sum()
    expected = in_season * (own.mean() + credibility * (own - own.mean()))

    sql = "SELECT circuit_id, estimate FROM features.outage_estimates WHERE measure LIKE '%ions'"
    assert 0.1 < credibility < 0.9
    assert dict(query(database, sql)) == pytest.approx(dict(zip(ids, expected, strict=True)))


def test_estimates_reach_the_plan_but_not_the_forecast(database):
    with duckdb.connect(database) as connection:
        utility = read_utility(connection)
    (stated,) = utility.circuits.filter(circuit_id="B").to_dicts()
    assert stated["fast_trip_interruptions"] == 0.123
    assert stated["fast_trip_duration_minutes"] == pytest.approx(60)
    assert stated["psps_duration_minutes"] == pytest.approx((100 * 1000 + 25 * 2000) / 125)
    assert utility.circuits.filter(circuit_id="0012")["has_fast_trip"].item() == "yes"
    assert not [name for name in utility.history.static if name.startswith(("fast_trip", "psps"))]
