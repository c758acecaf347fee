"""What the report leads with, under each operator and with little data."""

import json
import lzma
import re
from pathlib import Path

import pytest

from planner.questions.summary import summary
from tests.driving import latest_metrics, planner, query
from tests.outputs.report.reports import changed_copy, report, sql_of, text_of

pytestmark = pytest.mark.thorough

_YEARS = "from results.plan_years where method = 'robust' order by year"
_WITHOUT_WEATHER = """
    delete from results.metrics where metric = 'risk_removed_day_ahead';
    update results.plan_years
    set risk_removed_day_ahead = null, risk_removed_low = null, risk_removed_high = null;
    delete from results.operating_rules;
    delete from results.weather_year_outages;
    update results.cases set has_daily_weather = false;
"""


def first_screen(page):
    return text_of(page, "decision").partition("Against today.")[0]


def test_it_leads_with_each_years_risk_against_today(installed_report, installed_warehouse):
    (first,), (last,) = query(installed_warehouse, f"select risk_removed_day_ahead {_YEARS}")
    title = (
        f"leaves {1 - (1 - first) / 0.875:.1%} less wildfire risk than today’s grid in 2025 and "
        f"{1 - (1 - last) / 0.875:.1%} less by 2026."
    )
    assert f"{title} What to do Build, 2025 to 2026. Add" in first_screen(installed_report)
    assert f"What it gains Risk removed, 2025 {first:.1%}" in first_screen(installed_report)
    assert "usual shares" not in text_of(installed_report, "catastrophe")
    assert "foresight" not in text_of(installed_report).lower()


def test_the_work_and_its_cost_are_the_warehouses(demo_report, demo_warehouse):
    work = query(
        demo_warehouse,
        "select year, measure, count(distinct circuit_id), sum(miles), sum(cost_usd)"
        " from results.construction where method = 'robust' group by all",
    )
    text = text_of(demo_report, "work").lower()
    for year, measure, circuits, miles, cost in work:
        assert f"{year} {measure.replace('_', ' ')} {circuits} – {miles:.1f} ${cost:,.0f}" in text
    devices = query(
        demo_warehouse,
        "select year, purchase, count(distinct circuit_id), count(*), sum(cost_usd)"
        " from results.actions join results.measures using (run_id, measure)"
        " where method = 'robust' and unit = 'segment' group by all",
    )
    for year, purchase, circuits, count, cost in devices:
        assert f"{year} {purchase} {circuits} {count} – ${cost:,.0f}" in text
    assert f"adds {sum(count for *_, count, _ in devices)} devices" in text
    total = sum(cost for *_, cost in work + devices)
    assert f"Spending ${total / 1e6:.3g} million over 2 years" in first_screen(demo_report)
    assert "buy-down curve" in text


def test_the_report_and_the_summary_count_rules_and_additions_by_device(
    demo_report, demo_warehouse
):
    ((devices, circuits, reclosers),) = query(
        demo_warehouse,
        "select count(*), count(distinct circuit_id), (select count(*) from results.actions"
        "  where method = 'robust' and measure = 'recloser') from results.operating_rules"
        " where method = 'robust' and year = 2025 and expected_fast_trip_days > 0",
    )
    printed = summary(demo_warehouse, 1, is_brief=False)
    for text in text_of(demo_report, "decision"), " ".join(printed.split()):
        assert f"arm fast-trip at {devices} devices on {circuits} circuits" in text
        assert f" {reclosers} reclosers " in text


def test_the_pictures_end_at_the_plans_own_figures(demo_report, demo_warehouse):
    markup, ours = (
        demo_report.read_text("utf-8"),
        latest_metrics(demo_warehouse, "robust"),
    )
    plots = re.findall(r'json">({"data":.*?)</script>', markup)
    traces = {each.get("name"): each for plot in plots for each in json.loads(plot)["data"]}
    outages = traces["Circuit by circuit"]
    assert (outages["x"][-1], outages["y"][-1]) == pytest.approx(
        (ours["expected_saifi"], ours["weighted_risk_removed"])
    )
    curve = "select remaining_risk from results.buy_down where curve = 'plan' order by point_number"
    start, *years = (risk for (risk,) in query(demo_warehouse, curve))
    assert traces["Recommended plan, by year"]["y"] == years
    alone = 1 - start / ours["unmitigated_expected_loss"]
    assert f"{alone:.1%} of the weighted risk, as modelled" in text_of(demo_report, "decision")


def test_a_sweep_on_the_plans_own_terms_draws_risk_against_outages(demo_warehouse, tmp_path):
    markup = report(changed_copy(demo_warehouse, tmp_path, sql_of("studies")), tmp_path)
    (plot,) = re.findall(
        r'json">({"data":.*At other limits.*?)</script>', markup.read_text("utf-8")
    )
    line = json.loads(plot)["data"][0]
    assert (line["x"], line["y"]) == ([0.1, 0.2, 0.3], [0.25, 0.5, 0.75])


def test_the_diagnostics_come_after_the_circuits(demo_report):
    anchors = re.findall(r'<(?:section|p) id="([a-z-]+)"', demo_report.read_text("utf-8"))
    main, appendix = (part.split() for part in " ".join(anchors).split("appendix"))
    assert (main[0], main[-1]) == ("decision", "circuits")
    assert {"frontier", "coverage", "forecast", "solver"} <= {*appendix}


def test_the_newest_replay_of_the_plan_gives_its_fullest_year(installed_report):
    text = text_of(installed_report, "replay")
    assert "Replayed on 2023, the plan removes 25.0% of the recorded loss Run 22," in text
    assert "Of 3 recorded ignitions, 1 met armed fast-trip, and 1 a shutoff." in text
    assert "Loss removed 30.0% – 10.0% 25.0% SAIFI 0.180 0.200 0.010 not on record" in text
    assert "These are 31 of the 366 days that were planned." in text


def test_a_replays_finding_has_its_interval_and_its_forecast(installed_warehouse, tmp_path):
    sql = """
        delete from results.replay_outcomes where period_start = '2024-01-01';
        update results.replay_outcomes set weather_error = 1;
        insert into results.replay_estimates
        values (22, 'robust', 'risk_removed', 3, 0.25, 0.1, 0.4, null, null, null)
    """
    text = text_of(report(changed_copy(installed_warehouse, tmp_path, sql), tmp_path), "decision")
    assert "loss, with a 95% interval of 10.0% to 40.0%, under a poor forecast" in text


def test_benefits_are_the_present_values_and_no_sum(installed_report):
    text = text_of(installed_report, "benefits")
    assert "Each dollar of the plan averts $2.50" in text
    assert "The whole plan $9,000 $1,500 $3,000 2.50 Underground $5,000 −$100 $2,000 2.55" in text
    assert "covers the cost of 2 of 3 purchases" in text


def test_staying_near_a_plan_has_its_price_and_reasons(installed_report):
    text = text_of(installed_report, "changes")
    assert "Since run 7, the plan changes on 1 circuit" in text
    assert "adds 250 to the expected loss, and 400 to the worst case" in text
    assert "It saves 300." in text


def test_what_each_measure_prevents_is_the_stored_share(demo_report, demo_warehouse):
    shares = query(
        demo_warehouse,
        "select distinct purchase, effectiveness from results.circuit_measures"
        " join results.measures using (run_id, measure) where effectiveness > 0"
        " union select 'shutoff', psps_effectiveness from results.circuits",
    )
    assumed = first_screen(demo_report).partition("What it assumes")[2].lower()
    assert len(shares) == 4
    for name, share in shares:
        assert re.search(rf"{name}[a-z ]* {share:.0%}", assumed)


def test_only_the_appendix_names_a_setting_or_a_column(demo_report):
    main, _, _ = text_of(demo_report).partition("Appendix:")
    assert "What to do" in main
    assert re.findall(r"\S*[a-z]_[a-z]\S*", main) == []


def test_doubts_come_before_the_decision_and_the_datas_warnings_after(small_warehouse, tmp_path):
    sql = """
        update results.metrics set value = if(metric = 'risk_removed', 1, 0)
        where metric in ('risk_removed', 'worst_case_upper_bound', 'expected_loss');
        insert into results.plan_notes values (1, 7, true, 'The inputs lack rain. Add it.'),
            (1, 8, true, 'A doubt. Set a.b.'), (1, 9, false, 'A remark.');
        update results.forecast_notes set is_warning = true, note = 'Too low. Raise it.'
        where note_number = 1;
        update results.stages set fingerprint = null where stage = 'plan';
        update results.validation_findings
        set is_passed = false, message = 'Odd rows. Mend them.', count_in_words = '2 of 9: a, b',
            offending_count = 2, row_count = 9, row_unit = 'rows'
        where check_name = (select min(check_name) from results.validation_findings);
    """
    page = report(changed_copy(small_warehouse, tmp_path, _WITHOUT_WEATHER + sql), tmp_path)
    doubts, answers, warnings = re.split("The decision|About the data", first_screen(page))
    assert re.search(r"^Take care .*A doubt\. The search was cut short", doubts)
    assert "a ceiling that no real operator reaches" in answers
    assert "Risk removed Unknown" in answers
    assert "The inputs lack rain. Too low. Odd rows (2 of 9 rows)." in warnings
    assert not re.search(r"100\.0%|Worst case|A remark|_", doubts + answers + warnings)
    for whole in ("Add it.", "Set a.b.", "Raise it.", "Mend them. 2 of 9: a, b", "A remark."):
        assert whole in text_of(page, "quality")
    assert "no better plan" not in text_of(page)


def test_a_run_of_format_1_is_called_a_ceiling(tmp_path):
    (packed,) = Path(__file__).parents[2].glob("release/format_1/*.xz")
    old = tmp_path / "warehouse.duckdb"
    old.write_bytes(lzma.decompress(packed.read_bytes()))
    page = report(old, tmp_path)
    assert "a ceiling that no real operator reaches" in first_screen(page)
    assert "Ceiling on risk removed" in first_screen(page)
    assert not re.search(r"\b(None|nan)\b", text_of(page, "circuits"))


@pytest.fixture(scope="module")
def one_table_report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("one_table")
    rows = "".join(f"c{n},{n},{n / 10},{n}000000\n" for n in range(1, 7))
    (folder / "circuits.csv").write_text(
        f"circuit_id,overhead_miles,ignitions_per_year,consequence_usd\n{rows}"
    )
    (folder / "planner.toml").write_text(
        """
        inputs.circuits = "circuits.csv"
        forecast.model = "rates"
        measures.underground = { cost_usd_per_mile = 1_000_000, effectiveness = 0.9 }
        [plan]
        start = 2026-01-01
        consequence = "consequence_usd"
        capital_budget_usd = 6_000_000
        sectionalize_share = 0
        fast_trip_share = 0
        """
    )
    planner("run", folder / "planner.toml")
    return report(folder / "warehouse.duckdb", folder)


def test_each_section_that_lacks_its_data_says_so(one_table_report):
    # Burying c6 removes 0.9 × 3.6 of 9.1 million.
    assert "removes 35.6% of the wildfire risk, for $6 million." in first_screen(one_table_report)
    assert "Underground prevents 90% of ignitions." in first_screen(one_table_report)
    for lack in (
        "no positions",
        "Operations The circuits have no counts of customers",
        "Outages The circuits have no counts of customers",
        "Replay It needs daily weather",
        "Backtest It needs a record of ignitions",
    ):
        assert lack in text_of(one_table_report, "left-out")
    assert "no ignition record" in text_of(one_table_report, "forecast")
    assert "ceiling" not in text_of(one_table_report).lower()
