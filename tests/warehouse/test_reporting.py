"""The reporting views, on a plan that is small enough to work out on paper."""

import re

import duckdb
import polars as pl
import pytest

from planner.outputs.exports.run import handout
from tests.driving import query

# Risks: A 15, B 10, and 150 circuits of 0.5. A has 4 miles in tier 3 and 6 outside the districts.
RUN = """
    insert into results.runs (run_id, kind, status, name, versions) values
        (1, 'plan', 'completed', 'filed', '{"wildfire-planner": "9.9", "python": "3"}');
    insert into results.cases (run_id, period_start, operator)
    values (1, '2026-01-01', 'foresight');
    insert into results.calibrations (run_id, period_start, notes)
    values (1, '2026-01-01', ['wide bounds']);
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
    insert into results.plan_years (run_id, method, year)
    select run_id, method, unnest([2026, 2027]) from results.plans;
    update results.plan_years set risk_removed = 0.9, risk_removed_day_ahead = 0.6,
        risk_removed_low = 0.52, risk_removed_high = 0.64
    where method = 'robust';
    insert into results.plan_years
        (run_id, method, year, risk_removed_day_ahead, risk_removed_low, risk_removed_high)
    values (1, 'status_quo', 2026, 0.5, 0.2, 0.6), (1, 'status_quo', 2027, 0.2, null, null);
    insert into results.loss_exceedance (run_id, method, return_period_years)
    values (1, 'robust', 20);

    insert into results.measures (run_id, measure_number, measure, unit)
    values (1, 1, 'sectionalize', 'circuit'), (1, 2, 'fast_trip', 'circuit'),
        (1, 3, 'camera', 'circuit'), (1, 4, 'covered', 'mile');
    insert into results.circuit_measures
        (run_id, circuit_id, measure, effectiveness, outage_reduction)
    values (1, 'A', 'sectionalize', 0, null), (1, 'A', 'fast_trip', 0.65, null),
        (1, 'c1', 'camera', 0.1, null), (1, 'A', 'covered', 0.6, 0.2);
    insert into results.actions
        (run_id, method, year, circuit_id, segment_id, measure, quantity, cost_usd)
    values (1, 'robust', 2026, 'A', null, 'sectionalize', 1, 200),
        (1, 'robust', 2026, 'B', null, 'fast_trip', -1, 0),
        (1, 'robust', 2027, 'A', null, 'fast_trip', 1, null),
        (1, 'robust', 2026, 'c1', null, 'camera', 1, 50),
        (1, 'robust', 2027, 'c1', null, 'camera', -1, 0),
        (1, 'robust', 2026, 'A', 'tier 3', 'covered', 4, 4000),
        (1, 'robust', 2026, 'A', 'outside', 'covered', 1, 1000),
        (1, 'robust', 2027, 'A', 'outside', 'covered', 2, 2000),
        (1, 'ranking', 2026, 'A', '5%; east', 'covered', 6, 6000);
    insert into results.circuit_years
        (run_id, method, year, circuit_id, equipment, initial_risk, remaining_risk)
    values (1, 'robust', 2026, 'A', ['sectionalize'], 15, 6),
        (1, 'robust', 2027, 'A', ['sectionalize', 'fast_trip'], 15, 2),
        (1, 'robust', 2026, 'B', ['sectionalize'], 10, 9),
        (1, 'robust', 2027, 'B', ['sectionalize'], 10, 8),
        (1, 'robust', 2026, 'c1', ['camera'], 0.5, 0.45), (1, 'robust', 2027, 'c1', [], 0.5, 0.5),
        (1, 'ranking', 2026, 'A', [], 15, 15)
    union all select 1, 'robust', 2026, 'c' || range, [], 0.5, 0.5 from range(2, 151);
    insert into results.operating_rules
        (run_id, method, year, circuit_id, fast_trip_threshold, psps_threshold, is_seasonal)
    values (1, 'robust', 2026, 'A', null, 11585.2, false),
        (1, 'robust', 2027, 'A', 0.00006103515625, 100, false),
        (1, 'robust', 2026, 'B', null, null, true), (1, 'robust', 2027, 'B', 0, null, false),
        (1, 'robust', 2026, 'c1', null, null, false), (1, 'robust', 2027, 'c1', null, null, false);
    insert into results.limits (run_id, year, limit_number, limit_name, kind, allowed, is_yearly)
    select 1, unnest([2026, 2027]), * from (values
        (1, 'crew_days', 'most', 0.3, false), (2, 'poles', 'most', 5, true),
        (3, 'visits', 'least', 2, true)
    );
    insert into results.limit_uses (run_id, method, year, limit_number, used)
    values (1, 'robust', 2026, 1, 0.1), (1, 'robust', 2027, 1, 0.2), (1, 'robust', 2026, 2, 6),
        (1, 'robust', 2027, 2, 4), (1, 'robust', 2026, 3, 1), (1, 'ranking', 2026, 1, 9);
    insert into results.parts (run_id, circuit_id, part, hftd_tier, miles, risk_share)
    values (1, 'A', 'tier 3', 3, 4, 0.8), (1, 'A', 'outside', 0, 6, 0.2);

    insert into results.benefits (run_id, scope, year, circuit_id, measure, benefit_cost_ratio)
    values (1, 'plan', 2026, null, null, 3), (1, 'plan', 2026, null, 'covered', 2),
        (1, 'purchase', 2026, 'A', 'covered', 4), (1, 'device', 2026, 'A', 'sectionalize', 5);

    insert into results.circuit_outages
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
            " view_name not in ('work_list', 'plan_years', 'operating_rules')"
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
        (2026, "c1", "camera", "add", None, 0, None, 50),
        (2027, "A", "covered", "build", "outside", 0, 2, 2000),
        (2027, "A", "fast_trip", "add", None, 3, None, None),
        (2027, "c1", "camera", "remove", None, 0, None, 0),
    ]


def test_a_circuit_lists_every_action_but_its_first_years_devices(small):
    columns = "circuit_id, option, devices, is_changed, further_actions"
    protected = "from reporting.circuit_plans where is_protected order by all"
    line_work = (
        "2026 covered 1 mi on outside; 2026 covered on tier 3; 2027 fast_trip; "
        "2027 covered 2 mi on outside"
    )
    assert rows(small, f"select {columns} {protected}") == [
        ("A", "none", None, False, "2026 covered on 5%25%3B east"),
        ("A", "sectionalize", "sectionalize", True, line_work),
        ("B", "sectionalize", "sectionalize", True, None),
        ("c1", "none", "camera", True, "2027 remove camera"),
    ]


def test_a_circuit_lists_its_rule_for_each_year_with_a_device(small):
    ruled = "select circuit_id, rules from reporting.circuit_plans where rules is not null"
    assert dict(rows(small, ruled)) == {
        "A": "2026 shut off at 11590; 2027 arm at 0.00006104 and shut off at 100",
        "B": "2026 arm by season; 2027 arm at 0",
        "c1": "2026 none",
    }


def test_a_limit_that_the_years_share_counts_the_years_so_far(small):
    columns = "limit_name, year, used, is_kept"
    assert rows(
        small, f"select {columns} from reporting.limits where is_recommended order by all"
    ) == [
        ("crew_days", 2026, 0.1, True),
        ("crew_days", 2027, 0.1 + 0.2, True),
        ("poles", 2026, 6, False),
        ("poles", 2027, 4, True),
        ("visits", 2026, 1, False),
        ("visits", 2027, None, None),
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
        ("A", 15, "covered, sectionalize", 5, 6, 0, "covered, fast_trip", 2, 2, 0),
        ("B", 10, "remove fast_trip", 0, 9, 0, None, 0, 8, 0),
    ]


def test_targets_give_each_activity_every_year(small):
    sheet = handout("filing_targets", small.sql("from reporting.filing_targets").pl())
    assert sheet.rows() == [
        ("camera", "circuits", 1, 1, 0, 50, 0, None, 0),
        ("covered", "miles", 7, 5, 0.8, 5000, 2, 0, 2000),
        ("fast_trip", "circuits", 1, 0, None, 0, 1, 1, None),
        ("sectionalize", "circuits", 1, 1, 1, 200, 0, None, 0),
    ]


def test_activities_say_what_they_reach(small):
    columns = "circuits, miles, cost_usd, effectiveness, hftd_covered_share, risk_covered_share"
    camera, covered, fast_trip, _ = rows(
        small, f"select {columns} from reporting.filing_activities order by measure"
    )
    assert camera == pytest.approx((1, None, 50, 0.1, 0, 0.005))
    assert covered == pytest.approx((1, 7, 7000, 0.6, 4 / 1004, 0.15 * (0.8 + 0.2 / 2)))
    assert fast_trip == pytest.approx((1, None, None, 0.65, 4 / 1004, 0.15))


def test_a_summary_has_the_saidi_of_all_customers_and_the_day_ahead_figure(small):
    columns = "expected_saidi_minutes, risk_removed_day_ahead, operator"
    assert rows(small, f"select {columns} from reporting.plan_summaries where is_recommended") == [
        (8000 / 400, 0.4, "foresight")
    ]


def test_the_share_against_today_pairs_like_ends_and_puts_the_lower_first(small):
    columns = ", ".join(f"risk_removed_against_today{end}" for end in ("", "_low", "_high"))
    ours = f"select {columns} from reporting.{{}} where is_recommended order by 1"
    # In 2026 it leaves 0.4 of today's 0.5; 0.48 of 0.8 at one end, and 0.36 of 0.4 at the other.
    first, second = pytest.approx((0.2, 0.1, 0.4)), pytest.approx((0.5, None, None))
    assert rows(small, ours.format("plan_years")) == [first, second]
    assert rows(small, ours.format("plan_summaries")) == [first]


def test_ratios_go_to_the_recommended_plan_its_measures_and_its_purchases(small):
    def rated(columns, view):
        rated_rows = f"from reporting.{view} where benefit_cost_ratio is not null"
        return rows(small, f"select {columns}, benefit_cost_ratio {rated_rows}")

    assert rated("method", "plan_summaries") == [("robust", 3)]
    assert rated("measure", "filing_activities") == [("covered", 2)]
    assert rated("method, year", "work_list") == [("robust", 2026, 4)] * 2
    assert rated("method, circuit_id", "circuit_plans") == [("robust", "A", 5)]


def test_warnings_are_what_failed_or_was_left_out(small):
    assert rows(small, "select is_warning, message from reporting.warnings order by all") == [
        (False, "Left out of circuits: no location."),
        (False, "wide bounds"),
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


@pytest.mark.parametrize("fixture", ["small_warehouse", "demo_warehouse"])
def test_every_view_of_a_real_run_starts_with_its_key(request, fixture):
    warehouse = request.getfixturevalue(fixture)
    for (view,) in query(warehouse, VIEWS):
        repeated = f"select #1 from reporting.{view} group by 1 having count(*) > 1"
        assert query(warehouse, repeated) == [], view


@pytest.mark.parametrize(
    ("view", "devices", "miles"),
    [
        ("work_list where is_recommended", "devices", "miles"),
        ("filing_activities", "devices", "miles"),
        ("filing_targets", "if(unit = 'devices', target, 0)", "if(unit = 'miles', target, 0)"),
        ("plan_years where is_recommended", "added_reclosers + added_switches", "built_miles"),
        ("plan_summaries where is_recommended", "added_reclosers + added_switches", "built_miles"),
    ],
)
def test_on_trees_devices_and_miles_add_up_to_the_capital(demo_warehouse, view, devices, miles):
    stored = """
        select
            (select count(*) from results.actions
                where method = 'robust' and measure in ('recloser', 'switch')),
            sum(built_miles),
            sum(capital_spending_usd)
        from results.plan_years where method = 'robust'
    """
    (expected,) = query(demo_warehouse, stored)
    sums = f"select sum({devices}), sum({miles}), sum(cost_usd) from reporting.{view}"
    assert min(expected) > 0
    assert query(demo_warehouse, sums) == [pytest.approx(expected)]


def test_a_circuit_with_a_tree_counts_its_segments_and_gives_its_heads_rule(demo_warehouse):
    cells = """
        select circuit_id, further_actions, rules from reporting.circuit_plans
        where is_recommended and added_reclosers > 0 and rules is not null
    """
    first_years = """
        select circuit_id, count(*) from results.actions
        where method = 'robust' and year = 2025 and measure = 'recloser' group by 1
    """
    found = {key: texts for key, *texts in query(demo_warehouse, cells)}
    for key, count in query(demo_warehouse, first_years):
        actions, rules = found[key]
        assert f"2025 recloser on {count} segment{'s' * (count > 1)}" in actions.split("; ")
        assert re.fullmatch("2025 [^;]* at the head; 2026 [^;]* at the head", rules)
