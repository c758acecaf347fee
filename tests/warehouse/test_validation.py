"""Each check is shown to fail, on the demo's features with one fault put in."""

import shutil

import duckdb
import pytest

from planner.warehouse.validation import findings
from planner.warehouse.validation.checks import CHECKS

FIRST = "circuit_id = '000011101'"
FAULTS = {
    "circuits_agree": "insert into features.circuit_conflicts by name"
    " select '000011101' as circuit_id, '5' as value, true as is_serious",
    "circuits_agree_in_detail": "insert into features.circuit_conflicts by name"
    " select '5' as value, false as is_serious, 'last_file' as resolution",
    "circuit_rows_lie_together": "insert into features.circuit_conflicts by name"
    " select '90 km' as value, false as is_serious, 'most_central' as resolution",
    "other_circuit_values_are_usable": "update raw.circuits set problem = 'latitude is unusable'",
    "every_circuit_has_customers": "update features.circuits"
    f" set customers = null, exclusion_reason = 'no_customers' where {FIRST}",
    "most_outages_match": "insert into features.outages by name"
    " select 'unmatched' as exclusion_reason",
    "circuit_values_are_usable": f"update raw.circuits set problem = 'unusable' where {FIRST};"
    "insert into raw.circuit_unusable_cells"
    f" select source_file, source_sheet, source_row, 'customers' from raw.circuits where {FIRST}",
    "some_circuit_is_in_scope": "update features.circuits set is_in_scope = false",
    "customers_are_known": f"update features.circuits set customers = null where {FIRST}",
    "customers_are_plausible": f"update features.circuits set customers = -1 where {FIRST}",
    "circuits_are_near_people": f"update features.circuits set population = 0 where {FIRST}",
    "circuits_are_near_weather": "update raw.weather_sites set x_m = 0",
    "no_year_is_thin": "update features.history_years set ignitions = 3 where year = 2020",
    "ignitions_are_not_repeated": "update features.ignitions set is_repeat = true",
    "miles_are_plausible": f"update features.circuits set overhead_miles = 52800 where {FIRST}",
    "effectiveness_is_a_share": "insert into features.circuit_attributes by name"
    " select 'fast_trip_effectiveness' as attribute, 65 as value",
    "costs_are_not_negative": "insert into features.circuit_attributes by name"
    " select 'sectionalize_cost_usd' as attribute, -1 as value",
    "history_has_days": "update features.history_years set recorded_days = 0",
    "every_year_has_ignitions": "update features.history_years set ignitions = 0 where year = 2020",
    "ignition_values_are_usable": "update features.ignitions set problem = 'unusable'",
    "most_ignitions_match": "update features.ignitions set circuit_id = null",
    "nearly_all_ignitions_match": "update features.ignitions set circuit_id = null"
    " where source_row % 5 = 0",
    "few_readings_are_impossible": "update features.weather_variables"
    " set set_aside_count = reading_count / 10",
    "counts_are_plausible": f"update features.circuit_steps set ignitions = 500 where {FIRST}",
}


@pytest.fixture(scope="module")
def connection(demo_warehouse, tmp_path_factory):
    with duckdb.connect(shutil.copy(demo_warehouse, tmp_path_factory.mktemp("checks"))) as opened:
        yield opened


def test_sound_features_pass(connection):
    assert [f.check.name for f in findings.check_features(connection) if not f.is_passed] == []


@pytest.mark.parametrize(
    ("column", "is_planned", "failed"),
    [
        ("customers", True, "circuit_values_are_usable"),
        ("customers", False, "other_circuit_values_are_usable"),
        ("circuit_id", False, "circuit_values_are_usable"),
        ("latitude", True, "other_circuit_values_are_usable"),
    ],
)
def test_an_unusable_cell_stops_only_a_plan_that_reads_it(connection, column, is_planned, failed):
    connection.execute(
        f"""begin; update raw.circuits set problem = 'in any words' where {FIRST};
        update features.circuits set is_in_scope = {is_planned} where {FIRST};
        insert into raw.circuit_unusable_cells
        select source_file, source_sheet, source_row, '{column}' from raw.circuits where {FIRST}"""
    )
    of_rows = [check for check in CHECKS if check.table == "staging.stg_circuits"]
    found = [check.name for check in of_rows if connection.sql(check.query).fetchall()]
    connection.rollback()
    assert found == [failed]


@pytest.mark.parametrize("check", CHECKS, ids=lambda check: check.name)
def test_the_check_finds_its_fault(connection, check, monkeypatch):
    monkeypatch.setattr(findings, "CHECKS", [check])
    connection.begin()
    try:
        connection.execute(FAULTS[check.name])
        (finding,) = findings.check_features(connection)
    finally:
        connection.rollback()
    assert not finding.is_passed
    if "column" in check.expectation.arguments:
        assert 0 < len(finding.offending_rows) <= finding.offending_count
