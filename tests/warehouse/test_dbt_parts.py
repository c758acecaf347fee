"""Parts, built work and today's outages, on one table of rates with answers worked out by hand."""

import duckdb
import pytest

from planner.ingest.raw.load import load_inputs
from planner.settings.config import load_settings
from planner.tables.features import read_parts
from planner.tables.utility import read_utility
from planner.warehouse.dbt import build_features

FILES = {
    "planner.toml": """[inputs]
        circuits = "circuits.csv"
        segments = "segments.csv"
        built = "built*.csv"
        outages = "outages.csv"
        [built]
        effectiveness = {covered = 0.5, underground = 1}
        has_fast_trip_where_tripped = true
        [forecast]
        model = "rates"
        [plan]
        start = 2026-01-01""",
    "circuits.csv": """
        circuit_id,customers,oh_miles,tier_2_oh_miles,tier_3_oh_miles,covered_effectiveness
        A,100,20,6,4,
        B,200,10,,,0.8
        C,100,10,,,
        D,100,12,,,
        E,100,2,,,""",
    "segments.csv": """circuit_id,segment_id,overhead_miles,risk,risk_share
        C,c1,4,30,
        C,c2,4,10,
        D,d1,2,,0.7
        Z,z1,1,1,""",
    "built_1.csv": "circuit_id,year,covered_miles\nB,2020,1",
    "built_2.csv": """circuit_id,year,hftd_tier,segment_id,covered_miles,underground_miles
        A,2020,3,,2,0
        A,2021,2,,0,5
        B,2020,,,5,
        C,2021,,c1,2,
        C,2021,,c9,2,
        E,2021,,,3,
        D,2021,,,0,0
        Z,2021,,,1,1""",
    "outages.csv": """circuit_id,outage_start,kind,customers_out,duration_minutes
        A,2022-05-10 10:00,fast_trip,50,100
        A,2022-11-10 10:00,fast_trip,100,10
        A,2022-10-10 10:00,psps,20,1000
        A,2021-10-10 10:00,psps,100,1000
        B,2023-07-01 10:00,fast_trip,200,60""",
}


@pytest.fixture(scope="module")
def connection(tmp_path_factory):
    folder = tmp_path_factory.mktemp("parts")
    for name, text in FILES.items():
        (folder / name).write_text("\n".join(map(str.strip, text.strip().splitlines())))
    database = folder / "warehouse.duckdb"
    with duckdb.connect(database) as opened:
        load_inputs(opened, load_settings(folder, ["scope.hftd_tiers=[]"]), lambda _: None)
    build_features(database, lambda _: None)
    with duckdb.connect(database) as opened:
        yield opened


def test_untreated_miles_and_their_share_of_todays_risk(connection):
    parts = {(row[0], row[1]): row[3:] for row in read_parts(connection).rows()}
    expected = {
        # Of 20 overhead miles, 2 are covered and count half. The 5 buried are not among the 20.
        ("A", "outside_tiers"): (10, 10 / 19),
        ("A", "tier_2"): (6, 6 / 19),
        ("A", "tier_3"): (2, 2 / 19),
        ("B", "whole"): (5, 5 / 6),
        # The unlisted miles have the mean risk of 5 a mile; c1's bare half holds 20 of its 30.
        ("C", "(unlisted)"): (2, 10 / 50),
        ("C", "c1"): (2, 20 / 50),
        ("C", "c2"): (4, 10 / 50),
        ("D", "(unlisted)"): (10, 0.3),
        ("D", "d1"): (2, 0.7),
    }
    assert parts == {key: pytest.approx(figures) for key, figures in expected.items()}


def test_the_history_knows_what_each_years_work_prevents(connection):
    history = read_utility(connection).history
    assert not history.has_record
    assert history.static["overhead_miles"].tolist() == [25, 10, 10, 12, 2]
    assert history.hardening.years.tolist() == [2020, 2021]
    assert history.hardening.prevented[0] == pytest.approx([1 / 25, 0.4, 0, 0, 0])
    assert history.hardening.prevented[1] == pytest.approx([5 / 25, 0, 10 / 60, 0, 0.5])


def test_every_row_is_accounted_for(connection):
    rows = connection.sql("select kind, outcome, count from features.input_accounting").fetchall()
    assert {row[1]: row[2] for row in rows if row[0] == "segments"} == {"used": 3, "unmatched": 1}
    assert {row[1]: row[2] for row in rows if row[0] == "built"} == {
        "used": 5,
        **dict.fromkeys(("in_another_file", "no_miles", "no_such_part", "unmatched"), 1),
    }


def test_today_is_the_last_full_year_and_no_covariate(connection):
    utility = read_utility(connection)
    assert utility.circuits.select("^today_.*$").rows()[:2] == [
        (2022, 1.7, 1.5, 260, 60),
        (2022, 0, 0, 0, 0),
    ]
    assert utility.circuits["fast_trip_since"].to_list() == [
        "2022-05-10",
        "2023-07-01",
        *[None] * 3,
    ]
    assert not [name for name in utility.history.static if "today" in name or "covered" in name]
