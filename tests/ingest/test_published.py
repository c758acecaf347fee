"""The files of utilities and agencies, as they publish them."""

import duckdb
import pytest

from planner.ingest.raw.load import load_inputs
from planner.settings import InputSettings, ScopeSettings, Settings
from planner.warehouse.dbt import build_features
from tests.warehouse.feature_builders import query


@pytest.fixture(scope="module")
def database(shared, tmp_path_factory):
    settings = Settings(
        inputs=InputSettings(circuits="circuits/*", ignitions="ignitions/*", outages="outages/*"),
        scope=ScopeSettings(hftd_tiers=(2, 3)),
        folder=shared / "data" / "published",
    )
    database = tmp_path_factory.mktemp("published") / "warehouse.duckdb"
    with duckdb.connect(database) as connection:
        load_inputs(connection, settings, lambda _: None)
    build_features(database, lambda _: None)
    return database


def test_every_record_is_read(database):
    counts = query(database, "SELECT list(row_count ORDER BY source_file) FROM raw.files")[0][0]
    assert counts == [3028, 3248, 3336, 463, 479, 149, 173, 29, 25, 5493, 627, 2375]


def test_bad_coordinates_are_left_empty(database):
    sql = "SELECT count(*) FROM raw.ignitions WHERE latitude IS NULL GROUP BY source_file"
    assert sorted(query(database, sql)) == [(4,), (5,)]


def test_the_circuit_files_join(database):
    sql = (
        "SELECT count(*), count(*) FILTER (is_in_scope) FROM features.circuits WHERE hftd_tier > 1"
    )
    assert query(database, sql) == [(802, 752)]
    assert query(database, "FROM features.circuit_conflicts WHERE is_serious") == []


def test_outages_find_their_circuits(database):
    sql = """SELECT kind, count(circuit_id) / count(*) FROM features.outages
        WHERE utility IS NULL OR utility LIKE 'PG%' GROUP BY kind"""
    shares = dict(query(database, sql))
    assert shares["fast_trip"] >= 0.95
    assert shares["psps"] >= 0.75


def test_a_second_fire_season_on_record_does_not_count_as_half_an_ordinary_year(database):
    """The reports cover July to December twice, and the quiet months once."""
    by_month = """SELECT sum(weight * value) / sum(system_mean)
        FROM intermediate.outage_observations
        JOIN features.outage_estimates USING (circuit_id, measure)
        WHERE measure = 'fast_trip_interruptions' GROUP BY month_of_year"""
    shares_of_a_year = [share for (share,) in query(database, by_month)]
    assert len(shares_of_a_year) == 12
    assert sum(shares_of_a_year) == pytest.approx(1, rel=1e-3)
