"""Records that seem to repeat, or to be something else, with answers worked by hand."""

import pytest

from tests.warehouse.feature_builders import build, query

OUTAGES = "circuit_id,kind,outage_start,customers_out\n"
FILES = {
    "circuits.csv": """circuit_id,customers,latitude,longitude
        A,100,39,-121
        A,100,39.2,-121
        B,100,38,-121
        B,100,38.1,-121
        B,100,40,-122""",
    "ignitions.csv": """ignition_date,circuit_id,voltage_v
        2020-01-01,A,"12,000"
        2020-01-02,A,D
        2020-01-03,A,T
        2020-12-31,B,""",
    "outages_a.csv": OUTAGES
    + """A,fast_trip,2020-06-01 10:00,5
        A,fast_trip,2020-06-09 20:15,7
        A,fast_trip,2020-07-01 10:00,9
        B,fast_trip,2020-07-01 10:00,9
        B,fast_trip,2020-07-01 10:05,9""",
    # Revised by a minute; in UTC; and another outage on the same day.
    "outages_b.csv": OUTAGES
    + """A,fast_trip,2020-06-01 10:01,6
        A,fast_trip,2020-06-10 03:15,7
        A,fast_trip,2020-07-01 17:00,30""",
    "weather.csv": """site_id,latitude,longitude,time,temperature_c
        i220_j665,39,-121,2020-07-02T00:00Z,30
        i221_j665,39,-121,2020-07-02T06:00Z,20
        station,39,-121,2020-07-02T00:00Z,25""",
}


@pytest.fixture(scope="module")
def database(tmp_path_factory):
    return build(tmp_path_factory.mktemp("repeats"), FILES)


def test_an_outage_counts_once_though_revised_or_in_another_zone(database):
    sql = "SELECT source_file, source_row, exclusion_reason FROM features.outages WHERE NOT is_used"
    assert query(database, sql) == [("outages_a.csv", row, "in_another_file") for row in (2, 3)]


def test_a_row_far_from_the_rest_of_its_circuit_is_a_conflict(database):
    sql = "SELECT circuit_id, source_row, value FROM features.circuit_conflicts"
    assert query(database, sql) == [("B", 6, "228 km from the position used")]


def test_the_voltage_t_is_transmission_and_d_no_problem(database):
    sql = "SELECT exclusion_reason, problem FROM features.ignitions ORDER BY source_row"
    assert query(database, sql) == [
        (None, None),
        (None, None),
        ("transmission", None),
        (None, None),
    ]


def test_one_hour_of_a_grid_falls_on_its_local_day(database):
    sql = "SELECT day(local_date) FROM staging.stg_weather ORDER BY temperature_c"
    assert query(database, sql) == [(1,), (2,), (1,)]
