"""Each check is shown to fail, on the small utility's features with one fault put in."""

import shutil

import duckdb
import pytest

from planner.warehouse.validation import CHECKS, findings

FIRST = "circuit_id = '000011101'"
EARLIER = (
    "update meta.warehouse set features_fingerprint = 'later';"
    "delete from results.stages where run_id > 1;"
)
SEGMENT = "insert into features.segments by name select 'A' as circuit_id, true as is_used, "
WORK = "insert into features.built_work by name select 'a.csv' as source_file, "
TREE = "insert into features.tree_segments by name select '000011101' as circuit_id, "
LARGE_FIRE = "insert into features.ignitions by name select '500' as size, "
FAULTS = {
    "every_circuit_is_placed": "update features.circuits"
    f" set is_in_scope = false, exclusion_reason = 'no_location' where {FIRST}",
    "planning_columns_are_named": "insert into intermediate.circuit_values by name"
    " select 'fast_trip_effectiveness_pct' as attribute, '10' as text_value",
    "matches_by_distance_are_sure": "update features.ignitions"
    " set match_method = 'nearest', match_distance_m = 600",
    "outages_span_a_year": "insert into features.outages_today by name"
    " select 2021 as today_year, false as is_full_year",
    "segments_are_usable": SEGMENT + "'repeated' as exclusion_reason",
    "segments_state_risk_alike": f"{SEGMENT} 1 as risk; {SEGMENT} 1 as risk_share",
    "segment_shares_fit": f"{SEGMENT} 0.6 as risk_share; {SEGMENT} 0.6 as risk_share",
    "trees_have_one_head": TREE + "'second_head' as fault",
    "parents_are_known": TREE + "'unknown_parent' as fault",
    "trees_have_no_loop": TREE + "'loop' as fault",
    "trees_have_customers": TREE + "0 as customers",
    "trees_serve_their_circuit": TREE + "1e6 as customers",
    "trees_span_their_circuit": TREE + "0.1 as overhead_miles",
    "zones_hold_their_customers": "insert into features.zones by name"
    " select 'A' as circuit_id, 's' as zone_id, 5 as customers, 6 as customers_below",
    "parts_fit_their_circuit": "update features.circuit_parts set miles = 2 * miles",
    "every_circuit_has_miles": "update raw.settings set measure_names = ['covered'];"
    f"delete from features.circuit_parts where {FIRST}",
    "built_work_is_usable": WORK + "'incomplete' as exclusion_reason",
    "built_measures_are_known": WORK + "true as is_used",
    "built_work_matches": WORK + "'Z' as stated_circuit_id",
    "built_work_precedes_the_plan": WORK + "'after_plan_start' as exclusion_reason",
    "fast_trip_precedes_the_plan": "update intermediate.plan_start set first_day = '2026-01-01';"
    "insert into features.circuit_attributes"
    " values ('000011101', 'fast_trip_since', null, '2029-01-01')",
    "segments_are_within_the_limit": f"{SEGMENT} 1 as risk from range(10001)",
    "files_are_read_as_meant": "update raw.files set remarks = 'Warning: x is not read.'",
    "record_is_whole_at_its_ends": "insert into intermediate.thin_ends"
    " values ('first', '2014-01-01', '2014-05-31', 7, 84)",
    "built_work_fits": WORK + "true as is_used, 5 as stated_miles, 2 as miles",
    "no_file_has_shrunk": EARLIER + "update raw.files set row_count = 1 where kind = 'circuits'",
    "history_has_not_moved_back": EARLIER
    + "update features.history_window set last_day = last_day - 31",
    "new_ignitions_are_used": EARLIER + "insert into features.input_accounting"
    " values ('ignitions', 'outside_history', false, 7, 'ignitions')",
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
    "history_has_days": "delete from intermediate.recorded_days",
    "no_year_is_missing": "update features.history_years set ignitions = 0 where year = 2020",
    "large_fires_are_used": f"{LARGE_FIRE} 'unmatched' as exclusion_reason",
    "scope_holds_the_large_fires": f"{LARGE_FIRE} 'transmission' as exclusion_reason",
    "ignition_values_are_usable": "update features.ignitions set problem = 'unusable'",
    "most_ignitions_match": "update features.ignitions set circuit_id = null"
    " where year(ignition_date) = 2020",
    "nearly_all_ignitions_match": "update features.ignitions set circuit_id = null"
    " where source_row % 5 = 0",
    "few_readings_are_impossible": "update features.weather_variables"
    " set set_aside_count = reading_count / 10",
    "counts_are_plausible": f"update features.circuit_steps set ignitions = 500 where {FIRST}",
}


@pytest.fixture(scope="module")
def connection(small_warehouse, tmp_path_factory):
    with duckdb.connect(shutil.copy(small_warehouse, tmp_path_factory.mktemp("checks"))) as opened:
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
    found = [f.check.name for f in findings.check_features(connection, of_rows) if not f.is_passed]
    connection.rollback()
    assert found == [failed]


@pytest.mark.parametrize("check", CHECKS, ids=lambda check: check.name)
def test_the_check_finds_its_fault(connection, check):
    connection.begin()
    try:
        connection.execute(FAULTS[check.name])
        (finding,) = findings.check_features(connection, [check])
    finally:
        connection.rollback()
    assert not finding.is_passed
    if "column" in check.expectation.arguments:
        assert 0 < len(finding.offending_rows) <= finding.offending_count
        assert finding.labels[0] in finding.count_in_words


def failed_after(connection, change):
    checks = [check for check in CHECKS if check.name in change]
    connection.begin()
    try:
        connection.execute(";".join(change.values()))
        return [
            f.count_in_words for f in findings.check_features(connection, checks) if not f.is_passed
        ]
    finally:
        connection.rollback()


@pytest.mark.parametrize(
    ("counts", "outside", "verdict"),
    [
        ([0, 0, 1, 1, 0, 1, 1, 0, 1, 1], 0, "sound"),
        ([0] * 10, 1, "sound"),
        ([0] * 10, 12, "refused"),
        ([0, 0, 0, 0, 0, 3, 4, 3, 4, 3], 0, "refused"),
        ([0, 0, 6, 0, 0, 0, 0, 6, 0, 0], 0, "refused"),
        ([2, 2, 2, 2, 2, 2, 2, 0, 0, 0], 0, "doubted"),
        ([19] * 9 + [1], 0, "doubted"),
    ],
)
def test_quiet_years_are_doubted_only_as_far_as_chance_cannot_explain_them(
    connection, counts, outside, verdict
):
    change = f"""delete from features.ignitions; delete from features.history_years;
    insert into features.history_years select unnest(range(2015, 2025)), 365, unnest({counts});
    insert into features.ignitions by name
    select make_date(year, 1, 9) + 7 * unnest(range(ignitions))::int as ignition_date,
        true as is_used
    from features.history_years;
    insert into features.ignitions by name
    select 'outside_history' as exclusion_reason, false as is_used from range({outside})"""
    is_refused, is_doubted = (
        bool(failed_after(connection, {name: change}))
        for name in ("no_year_is_missing", "no_year_is_thin")
    )
    assert (is_refused, is_doubted) == (verdict == "refused", verdict != "sound")


def test_a_setting_accepts_a_poor_match(connection):
    change = FAULTS["most_ignitions_match"] + "; update raw.settings set least_matched_share = 0"
    assert failed_after(connection, {"most_ignitions_match": change}) == []


def test_a_renamed_file_has_not_shrunk_and_a_lost_one_has(connection):
    renamed = "update raw.files set source_file = 'new.csv' where kind = 'ignitions'"
    assert failed_after(connection, {"no_file_has_shrunk": EARLIER + renamed}) == []
    lost = "delete from raw.files where kind = 'census'"
    (words,) = failed_after(connection, {"no_file_has_shrunk": EARLIER + lost})
    assert "in run 1, 0 now" in words


@pytest.mark.parametrize(
    ("column", "meant"),
    [
        ("sectionalized", "is_sectionalized"),
        ("epss_enabled", "has_fast_trip"),
        ("psps_duration_hours", "psps_duration_minutes"),
        ("fast_trip_efectiveness", "fast_trip_effectiveness"),
        ("covered_cost_per_mile", "covered_cost_usd_per_mile"),
        ("covered_effectiveness", None),
        ("underground_miles", None),
        ("residential_customers", None),
    ],
)
def test_a_near_miss_names_the_column_that_was_meant(connection, column, meant):
    change = f"""update raw.settings set measure_names = ['covered'];
        delete from intermediate.circuit_values where attribute ~ '.*(trip|psps|sect).*';
        insert into intermediate.circuit_values by name
        select '{column}' as attribute, '1' as text_value"""
    found = failed_after(connection, {"planning_columns_are_named": change})
    assert [f"{column} (for {meant})" in words for words in found] == [True] * bool(meant)
