import json
import re

import pytest

from tests.driving import latest_metrics, planner, query
from tests.outputs.priced import as_of, priced_warehouse
from tests.outputs.report.reports import (
    HOSTILE_NAMES,
    SCRIPT,
    changed_copy,
    report,
    sql_of,
    text_of,
)


def test_it_leads_with_the_decision_and_names_the_missing_commands(small_warehouse, tmp_path):
    copy = changed_copy(small_warehouse, tmp_path)
    assert "report.html" in planner("report", "--warehouse", copy).out
    page, ours = tmp_path / "report.html", latest_metrics(copy, "robust")
    real = f"With a real operator, the plan removes {ours['risk_removed_day_ahead']:.1%} of the"
    text = text_of(page, "decision")
    assert text.index(real) < text.index(f"Ceiling on risk removed {ours['risk_removed']:.1%}")
    assert 'set operations.operator = "day_ahead"' in text_of(page, "assumptions")
    assert f"Add sectionalizing on {ours['sectionalized_circuits']:.0f} circuits" in text
    assert "planner replay CONFIG --run 1 --from 2024-01-01 --to 2024-12-31" in text_of(page)
    assert "On the record" not in text_of(page)
    for command in ("backtest CONFIG", "sweep CONFIG", "study case CONFIG", "study synthetic"):
        assert f"planner {command}" in text_of(page, "left-out")
    assert not re.search('id="(backtest|sweep|replay|benefits)"', page.read_text("utf-8"))
    settings = text_of(page, "assumptions")
    assert "operations.operator foresight" in settings
    assert not re.search("solver.time_limit_s|inputs.outages", settings)


def test_the_price_is_stated_whichever_way_it_falls_and_new_methods_appear(
    small_warehouse, tmp_path
):
    sql = """
        update results.metrics set value = if(method = 'robust', 1200, 1000)
        where metric = 'expected_loss';
        update results.metrics set value = if(method = 'robust', 3000, 4000)
        where metric = 'worst_case_upper_bound';
        insert into results.metrics select * replace ('new_idea' as method, 5 as value)
        from results.metrics where method = 'ranking';
        insert into results.plans select * replace ('new_idea' as method)
        from results.plans where method = 'ranking';
    """
    page = report(changed_copy(small_warehouse, tmp_path, sql), tmp_path)
    assert "worst case is 25.0% lower than its 4,000" in text_of(page, "decision")
    assert "1,200 3,000" in text_of(page, "baselines")
    assert "New idea 500.0% 500.0% 5 5 5.000 – 5" in text_of(page, "baselines")
    assert "The plan is a compromise" in text_of(page, "baselines")


def test_a_device_and_a_limit_that_the_report_does_not_know_are_shown(small_warehouse, tmp_path):
    page = report(changed_copy(small_warehouse, tmp_path, sql_of("unknown")), tmp_path)
    for anchor, words in (
        ("decision", "and pole sensors on 60 circuits."),
        ("decision", "and pole sensors 10%."),
        ("work", "2025 Pole sensors 60 $6,000"),
        ("work", "Pole sensors Crew visits At least 50 circuits 60 circuits 120.0% Idle crews"),
        ("map", "With pole sensors"),
        ("baselines", "With pole sensors"),
        ("circuits", "Sectionalize; pole sensor"),
        ("assumptions", "Pole sensors. It is taken to prevent 10% of a circuit’s ignitions"),
        ("outages", "SAIFI, pole sensors"),
    ):
        assert words in text_of(page, anchor).replace(" – ", " ")
    assert '<option value="add sensor">Pole sensors</option>' in page.read_text(encoding="utf-8")


def test_each_limit_is_shown_with_its_use_over_its_own_years(built_once, tmp_path):
    copy = as_of(priced_warehouse(built_once), "counted", tmp_path)
    text = text_of(report(copy, tmp_path), "work")
    ours = "from results.actions where run_id = 1 and method = 'robust'"
    ((bought,),) = query(copy, f"select count(*) {ours} and measure = 'sectionalize'")
    assert f"Sectionalizing Sectionalize – At most 3 circuits {bought} circuits" in text
    spent = dict(query(copy, f"select year, sum(cost_usd) {ours} and segment_id > '' group by 1"))
    for year, budget in ((2026, 7e6), (2027, 12e6), (2028, 9e6)):
        assert f"Capital {year} At most ${budget:,.0f} ${spent[year]:,.0f} " in text
        assert f"SAIDI minutes {year} At most 500 " in text


def test_a_bare_run_of_no_risk_is_reported(small_warehouse, tmp_path):
    emptied = ("frontier", "coefficients", "groups", "solver_iterations")
    sql = "".join(f"delete from results.{table};" for table in emptied)
    sql += """
        drop schema raw cascade;
        delete from results.actions;
        update results.metrics set value = 0;
        update results.forecasts set expected_ignitions = 0;
        update results.simulated_losses set loss = 0, unmitigated_loss = 0;
        update results.fitted_totals set fitted_ignitions = 0, observed_ignitions = 0;
        update results.circuit_outages
        set expected_saifi = 0, expected_saidi_minutes = 0, expected_customer_minutes = 0;
        update results.circuits set circuit_name = null, region = null, hftd_tier = null;
        update results.plans set solver_status = 'time_limit';
    """
    text = text_of(report(changed_copy(small_warehouse, tmp_path, sql), tmp_path))
    assert "Take no measure on any of 60 circuits." in text
    assert "The search was cut short" in text
    assert "expected to leave no customer without power" in text
    assert not re.search(r"\b(None|nan)\b", text)


def test_a_plan_shows_the_newest_study_of_each_kind_with_its_run(full_report):
    for anchor, run in (("backtest", 11), ("sweep", 13), ("case-study", 14), ("synthetic", 15)):
        assert f"Run {run}," in text_of(full_report, anchor)


def test_the_backtest_pools_losses_and_counts_the_bounds_that_held(full_report):
    text = text_of(full_report, "backtest")
    assert "removed 60.0% of the recorded loss, and the ranking 75.0%" in text
    assert "set held 1 of 2: it missed 2024." in text
    assert "Recommended plan 60.0% 80 0.200 1 of 2 2 of 2 2 of 2" in text
    assert "20.0% (15.0 to 25.0) – 50% Ranking by risk 18.0% (14.0 to 22.0) 2.0 (-1.0 to 5" in text
    assert "0 to 10 250.0 250 10 or more 2.5 4" in text
    assert "the ranking 75.0%" in text_of(full_report, "decision")


@pytest.mark.parametrize(("low", "is_doubted"), [(0.01, False), (-0.01, True), ("null", True)])
def test_a_lead_is_doubted_unless_its_interval_excludes_zero(
    full_warehouse, tmp_path, low, is_doubted
):
    sql = f"""
        update results.runs set settings = json_merge_patch(
            settings, '{{"operations": {{"operator": "day_ahead"}}}}'
        );
        update results.replay_estimates set robust_lead_low = {low}, robust_lead_high = {low} + 1
    """
    page = report(changed_copy(full_warehouse, tmp_path, sql), tmp_path, "--run", 11)
    assert ("may be chance" in text_of(page, "backtest")) == is_doubted


@pytest.mark.parametrize(
    ("run_id", "words"),
    [
        (11, "Over 2 past periods"),
        (12, "SAIFI limit 0.3 Recommended plan 120 300 75.0%"),
        (14, "Recommended plan 1,234.5 (6.5) 1,234 (6.5)"),
        (15, "meets its target at 2 of 3 points"),
    ],
)
def test_a_study_is_reported_on_its_own(full_warehouse, tmp_path, run_id, words):
    text = text_of(report(full_warehouse, tmp_path, "--run", run_id))
    assert words in text
    assert "The decision" not in text


def test_hostile_names_stay_text(full_report):
    assert SCRIPT not in full_report.read_text(encoding="utf-8")
    for name in HOSTILE_NAMES:
        assert text_of(full_report, "circuits").count(name) >= 3


def test_a_circuit_that_has_gone_keeps_its_point(full_report):
    markup = full_report.read_text(encoding="utf-8")
    geography = json.loads(re.search(r'id="geography">(.*?)</script>', markup).group(1))
    drawing = json.loads(re.search(r'>({"circuits":.*?)</script>', markup).group(1))
    points = [each for each in drawing["circuits"] if each["circuit_id"] not in geography["lines"]]
    assert {each["circuit_id"] for each in points} == set(HOSTILE_NAMES)
    assert all(each["latitude"] and each["longitude"] for each in points)


@pytest.mark.parametrize("run_id", [16, 99])
def test_another_run_is_refused_with_those_that_would_do(full_warehouse, run_id):
    outcome = planner("report", "--warehouse", full_warehouse, "--run", run_id, status=2)
    assert "1 (plan), 11 (backtest)" in outcome.err


def test_a_warehouse_without_its_views_names_the_cure(small_warehouse, tmp_path):
    copy = changed_copy(small_warehouse, tmp_path, "drop schema reporting cascade")
    assert "planner refresh" in planner("report", "--warehouse", copy, status=2).err


def test_only_an_html_file_is_replaced(full_warehouse, tmp_path):
    kept = tmp_path / "circuits.csv"
    kept.write_text("circuit_id")
    outcome = planner("report", "--warehouse", full_warehouse, "--output", kept, status=2)
    assert ".html" in outcome.err
    assert kept.read_text() == "circuit_id"
