"""The reporting views, on a plan that is small enough to work out on paper."""

import duckdb
import polars as pl
import pytest

from planner.outputs.exports.run import handout
from tests.driving import query

# Risks: A 15, B 10, and 150 circuits of 0.5. A has 4 miles in tier 3 and 6 outside the districts.
RUN = """
    insert into results.runs (run_id, kind, status, name, versions) values
        (1, 'plan', 'completed', 'filed', '{"wildfire-planner": "9.9", "python": "3"}');
    insert into results.limits (run_id, period_start) values (1, '2026-01-01');
    insert into results.calibrations (run_id, period_start) values (1, '2026-01-01');
    insert into results.circuits
        (run_id, circuit_id, hftd_tier, overhead_miles, customers, consequence, installed_option)
    values (1, 'A', 3, 10, 100, 30, 'none'), (1, 'B', 2, 1000, 300, 5, 'fast_trip')
    union all select 1, 'c' || range, 0, range, 0, 1, 'none' from range(1, 151);
    insert into results.forecasts (run_id, period_start, circuit_id, expected_ignitions)
    select 1, '2026-01-01', circuit_id, if(circuit_id = 'B', 2, 0.5) from results.circuits;
    insert into results.bounds (run_id, set_name, period_start, circuit_id)
    select run_id, 'own', period_start, circuit_id from results.forecasts;

    insert into results.plans (run_id, method, period_start)
    values (1, 'robust', '2026-01-01'), (1, 'ranking', '2026-01-01');
    insert into results.metrics (run_id, method, period_start, metric, value)
    select run_id, method, period_start, 'risk_removed_day_ahead', 0.4 from results.plans;
    insert into results.decisions (run_id, method, period_start, circuit_id, option)
    select run_id, method, period_start, circuit_id, if(circuit_id < 'c', 'sectionalize', 'none')
    from results.plans join results.circuits using (run_id);
    insert into results.circuit_losses (run_id, method, period_start, circuit_id)
    select run_id, method, period_start, circuit_id from results.decisions;

    insert into results.measures (run_id, measure, budget)
    values (1, 'sectionalize', 'switches'), (1, 'fast_trip', 'relays');
    insert into results.budgets (run_id, budget, unit)
    values (1, 'switches', 'usd'), (1, 'relays', 'circuits');
    insert into results.circuit_measures (run_id, circuit_id, measure, cost, effectiveness) values
        (1, 'A', 'sectionalize', 200, 0), (1, 'A', 'fast_trip', 1, 0.65),
        (1, 'B', 'sectionalize', 0, 0), (1, 'B', 'fast_trip', 0, 0.65);
    insert into results.equipment_changes
        (run_id, method, period_start, circuit_id, measure, change)
    values (1, 'robust', '2026-01-01', 'A', 'sectionalize', 'add'),
        (1, 'robust', '2026-01-01', 'B', 'fast_trip', 'remove');
    insert into results.circuit_years
        (run_id, method, year, circuit_id, equipment, initial_risk, remaining_risk)
    values (1, 'robust', 2026, 'A', 'sectionalize', 15, 6),
        (1, 'robust', 2027, 'A', 'fast_trip', 15, 2),
        (1, 'robust', 2026, 'B', 'sectionalize', 10, 9),
        (1, 'robust', 2027, 'B', 'sectionalize', 10, 8),
        (1, 'robust', 2026, 'c1', 'none', 0.5, 0.5), (1, 'ranking', 2026, 'A', 'none', 15, 15);
    insert into results.year_limits (run_id, year) values (1, 2026), (1, 2027);
    insert into results.parts (run_id, circuit_id, part, hftd_tier, miles, risk_share)
    values (1, 'A', 'tier 3', 3, 4, 0.8), (1, 'A', 'outside', 0, 6, 0.2);
    insert into results.line_measures (run_id, circuit_id, measure, effectiveness, outage_reduction)
    values (1, 'A', 'covered', 0.6, 0.2);
    insert into results.construction
        (run_id, method, year, circuit_id, part, measure, miles, cost_usd)
    values (1, 'robust', 2026, 'A', 'tier 3', 'covered', 4, 4000),
        (1, 'robust', 2026, 'A', 'outside', 'covered', 1, 1000),
        (1, 'robust', 2027, 'A', 'outside', 'covered', 2, 2000),
        (1, 'ranking', 2026, 'A', 'outside', 'covered', 6, 6000);

    insert into results.present_values (run_id, subject, benefit_cost_ratio)
    values (1, 'plan', 3), (1, 'covered', 2);
    insert into results.purchase_values (run_id, year, circuit_id, measure, benefit_cost_ratio)
    values (1, 2026, 'A', 'covered', 4);

    insert into results.region_outages
        (run_id, method, region, cause, customers, expected_customer_minutes)
    values (1, 'robust', 'N', 'psps', 100, 5000), (1, 'robust', 'N', 'fast_trip', 100, 1000),
        (1, 'robust', null, 'psps', 300, 2000), (1, 'robust', null, 'fast_trip', 300, 0);
    insert into results.validation_findings (run_id, check_name, is_passed, message)
    values (1, 'held', true, 'fine'), (1, 'failed', false, 'few ignitions');
    insert into results.input_accounting (run_id, kind, outcome, is_used, count, unit)
    values (1, 'circuits', 'no_location', false, 4, 'rows'),
        (1, 'circuits', 'used', true, 9, 'rows');
    insert into results.breaches (run_id, method, breach_number, breach)
    values (1, 'robust', 1, 'over budget'), (1, 'ranking', 1, 'not our plan');
"""
VIEWS = "select view_name from duckdb_views() where schema_name = 'reporting'"


@pytest.fixture(scope="module")
def small(small_warehouse):
    """The reporting views in memory, over tables that need no more columns than matter here."""
    with duckdb.connect() as connection:
        connection.execute(f"attach '{small_warehouse}' as demo (read_only)")
        connection.execute("create schema results; create schema meta; create schema reporting")
        for (table,) in connection.execute(
            "select table_schema || '.' || table_name from information_schema.tables"
            " where table_schema = 'results' or (table_schema = 'meta' and table_type <> 'VIEW')"
        ).fetchall():
            connection.execute(f"create table {table} as from demo.{table} limit 0")
        views = connection.execute(
            "select sql from duckdb_views() where schema_name in ('meta', 'reporting')"
            " order by schema_name, view_name like 'filing%', view_name != 'circuit_risks',"
            " view_name != 'work_list'"
        ).fetchall()
        connection.execute("detach demo;" + "".join(sql for (sql,) in views) + RUN)
        yield connection


def rows(connection, sql):
    return connection.execute(sql).fetchall()


def test_the_work_list_has_building_and_each_years_change_of_equipment(small):
    columns = "year, circuit_id, measure, change, part, hftd_tier, miles, cost_usd"
    assert rows(
        small, f"select {columns} from reporting.work_list where is_recommended order by all"
    ) == [
        (2026, "A", "covered", "build", "outside", 0, 1, 1000),
        (2026, "A", "covered", "build", "tier 3", 3, 4, 4000),
        (2026, "A", "sectionalize", "add", None, 3, None, 200),
        (2026, "B", "fast_trip", "remove", None, 2, None, 0),
        (2027, "A", "covered", "build", "outside", 0, 2, 2000),
        (2027, "A", "fast_trip", "add", None, 3, None, None),
    ]


def test_top_risks_hold_over_1_percent_or_are_in_the_top_5_percent_by_the_mile(small):
    columns = "circuit_id, is_above_one_percent, is_in_top_five_percent_per_mile"
    # 5% of 152 circuits, rounded up, is 8.
    assert rows(small, f"select {columns} from reporting.filing_top_risks order by 1") == [
        ("A", True, True),
        ("B", True, False),
        *((f"c{number}", False, True) for number in range(1, 8)),
    ]
    columns = "ignitions_over_median, consequence_over_median, model_version"
    assert rows(small, f"select {columns} from reporting.filing_top_risks where risk_rank = 2") == [
        (4, 5, "9.9")
    ]


def test_risk_reduction_follows_the_top_fifth_of_risk_with_years_across(small):
    sheet = handout("filing_risk_reduction", small.sql("from reporting.filing_risk_reduction").pl())
    assert sheet.select("circuit_id", "initial_risk", pl.col("^.*_202.$")).rows() == [
        ("A", 15, "covered, sectionalize", 5, 6, "covered, fast_trip", 2, 2),
        ("B", 10, "remove fast_trip", 0, 9, None, 0, 8),
    ]


def test_targets_give_each_activity_every_year(small):
    sheet = handout("filing_targets", small.sql("from reporting.filing_targets").pl())
    assert sheet.rows() == [
        ("covered", "miles", 7, 5, 0.8, 5000, 2, 0, 2000),
        ("fast_trip", "circuits", 1, 0, None, 0, 1, 1, None),
        ("sectionalize", "circuits", 1, 1, 1, 200, 0, None, 0),
    ]


def test_activities_say_what_they_reach(small):
    columns = "circuits, miles, cost_usd, effectiveness, hftd_covered_share, risk_covered_share"
    covered, fast_trip, _ = rows(
        small, f"select {columns} from reporting.filing_activities order by measure"
    )
    assert covered == pytest.approx((1, 7, 7000, 0.6, 4 / 1004, 0.15 * (0.8 + 0.2 / 2)))
    assert fast_trip == pytest.approx((1, None, None, 0.65, 4 / 1004, 0.15))


def test_a_summary_has_the_saidi_of_all_customers_and_the_day_ahead_figure(small):
    columns = "expected_saidi_minutes, risk_removed_day_ahead, operator"
    assert rows(small, f"select {columns} from reporting.plan_summaries where is_recommended") == [
        (8000 / 400, 0.4, "foresight")
    ]


def test_ratios_go_to_the_recommended_plan_its_measures_and_its_purchases(small):
    def rated(columns, view):
        rated_rows = f"from reporting.{view} where benefit_cost_ratio is not null"
        return rows(small, f"select {columns}, benefit_cost_ratio {rated_rows}")

    assert rated("method", "plan_summaries") == [("robust", 3)]
    assert rated("measure", "filing_activities") == [("covered", 2)]
    assert rated("method, year", "work_list") == [("robust", 2026, 4)] * 2


def test_warnings_are_what_failed_or_was_left_out(small):
    assert rows(small, "select is_warning, message from reporting.warnings order by all") == [
        (False, "Left out of circuits: no location."),
        (True, "few ignitions"),
        (True, "over budget"),
    ]


def test_only_the_last_adoption_is_in_force(small):
    adopt = "insert into meta.adoptions (adoption_number, run_id, adopted_by) values (?, ?, ?)"
    flags = " union ".join(
        f"select is_adopted from reporting.{view}" for (view,) in rows(small, VIEWS)
    )
    assert rows(small, flags) == [(False,)]
    for number, run_id in enumerate([1, 2, 1]):
        small.execute(adopt, [number, run_id, f"planner {number}"])
        assert rows(small, flags) == [(run_id == 1,)]
    assert rows(small, "select adopted_by from reporting.plan_summaries") == [("planner 2",)] * 2


def test_every_view_of_a_real_run_starts_with_its_key(small_warehouse):
    for (view,) in query(small_warehouse, VIEWS):
        repeated = f"select #1 from reporting.{view} group by 1 having count(*) > 1"
        assert query(small_warehouse, repeated) == [], view
