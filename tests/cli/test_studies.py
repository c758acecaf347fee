"""The studies from the command line to their tables, each at its smallest."""

import shutil

import pytest
from scipy.stats import binomtest

from planner.studies import sweep
from planner.warehouse.publishing import publishing
from planner.warehouse.queries import ready_queries
from tests.driving import latest_metrics, overrides, planner, query
from tests.outputs.priced import priced_warehouse
from tests.outputs.report.reports import report, text_of

SERIAL = ("--workers", "1")


def ready(name):
    """A ready query, to select from."""
    return f"({ready_queries()[name].sql.rstrip().removesuffix(';')})"


def newest_kind(warehouse):
    """The newest run's kind; it must have left the dashboards on the first run's plan."""
    assert query(warehouse, "select run_id from results.latest_runs") == [(1,)]
    return query(warehouse, "select arg_max(kind, run_id) from results.runs")[0][0]


def test_a_sweep_repeats_the_runs_plan_leaves_the_lock_free_and_resumes(small_copy, monkeypatch):
    warehouse, plan_point = small_copy / "warehouse.duckdb", sweep.plan_point

    def writing_meanwhile(*arguments):
        with publishing(warehouse):
            return plan_point(*arguments)

    monkeypatch.setattr(sweep, "plan_point", writing_meanwhile)
    command = ("sweep", small_copy, *SERIAL, "--vary", "plan.saifi_limit=0.2")
    first = planner(*command)
    assert "plan.saifi_limit = 0.2" in first.out
    assert first.out.endswith("trial_decisions, trial_metrics, trial_plans, trials\n")
    assert "sweep_points" not in first.out
    assert newest_kind(warehouse) == "sweep"
    decisions = "select method, circuit_id, option from results.{} order by all"
    swept, planned = (decisions.format(table) for table in ("trial_decisions", "decisions"))
    assert query(warehouse, swept) == query(warehouse, planned)
    bounds = query(
        warehouse, f"select loss_bound from {ready('sweep_outcomes')} where method = 'robust'"
    )
    assert bounds == [(latest_metrics(warehouse, "robust")["loss_bound"],)]
    assert "Reusing 1 of 1 tasks" in planner(*command).err


@pytest.mark.thorough
def test_a_sweep_of_several_years_leads_with_them_all_and_replaces_a_list(built_once, tmp_path):
    folder = shutil.copytree(priced_warehouse(built_once).parent, tmp_path / "priced")
    varied = ("--vary", "plan.capital_budget_usd=3e6", "--vary", "plan.circuit_saifi_limit=0")
    out = planner("sweep", folder, *SERIAL, *varied).out
    (removed, spent, _), (_, _, saifi) = query(
        folder / "warehouse.duckdb",
        "select programme_risk_removed, programme_capital_spending_usd, expected_saifi"
        f" from {ready('sweep_outcomes')} where method = 'robust' order by point_number",
    )
    assert 6e6 < spent <= 9e6 * (1 + 1e-9)
    assert saifi == 0
    assert "The robust plan over all 3 years" in out
    assert f"plan.capital_budget_usd = 3,000,000 {removed:.1%} " in " ".join(out.split())
    page = text_of(report(folder / "warehouse.duckdb", tmp_path), "sweep")
    assert f"Capital budget USD 3,000,000 Recommended plan {removed:.1%}" in page


@pytest.mark.thorough
def test_a_backtest_scores_the_years_asked_for(small_copy):
    warehouse = small_copy / "warehouse.duckdb"
    out = planner("backtest", small_copy, *SERIAL, "--methods", "nothing", "--from", "2024").out
    assert all(words in out for words in ("2024-01-01", "nothing", "overhead_miles"))
    assert newest_kind(warehouse) == "backtest"
    real = """
        select sum(ignitions * population) from features.circuit_steps
        join features.circuits using (circuit_id) where year(step_start) = 2024
    """
    lost = query(warehouse, "select loss from results.backtest_outcomes where method = 'nothing'")
    assert lost == [pytest.approx(query(warehouse, real)[0])]


@pytest.mark.thorough
def test_a_case_study_prints_and_stores_both_halves_of_its_table(small_copy):
    warehouse = small_copy / "warehouse.duckdb"
    out = planner("study", "case", small_copy, *SERIAL, "--seeds", "1", "--methods", "nothing").out
    assert all(
        words in out
        for words in ("without the secondary objective", "with the secondary objective")
    )
    assert newest_kind(warehouse) == "case_study"
    maps = """
        select count(*) from results.trial_decisions join results.study_circuits
        using (run_id, circuit_id) where method = 'robust' and latitude is not null
    """
    assert query(warehouse, maps) == [(2 * 60,)]


@pytest.mark.thorough
def test_the_synthetic_study_needs_no_settings_and_gives_exact_intervals(tmp_path):
    warehouse = tmp_path / "new" / "warehouse.duckdb"
    planner("study", "synthetic", "--warehouse", warehouse, "--repetitions", "6", *SERIAL)
    rows = query(
        warehouse,
        f"select coverage, coverage_lower, coverage_upper from {ready('synthetic_coverage')}",
    )
    assert len(rows) == 14 * 6
    for coverage, *interval in set(rows):
        assert interval == pytest.approx(binomtest(round(6 * coverage), 6).proportion_ci())


def test_a_run_keeps_its_frontier_and_the_losses_behind_its_metrics(small_warehouse):
    robust = latest_metrics(small_warehouse, "robust")
    own = "select expected_loss, worst_case_upper_bound from results.frontier where is_recommended"
    expected = (robust["expected_loss"], robust["worst_case_upper_bound"])
    assert query(small_warehouse, own) == [pytest.approx(expected)]
    losses = "select avg(loss), countif(loss <= ?) from results.simulated_losses where method = ?"
    ((mean, within),) = query(small_warehouse, losses, robust["loss_bound"], "robust")
    assert (mean, within) == (pytest.approx(robust["expected_loss"]), 451)


@pytest.mark.thorough
def test_a_sweep_goes_on_past_a_point_at_which_the_rules_conflict(small_copy):
    warehouse, report = small_copy / "warehouse.duckdb", small_copy / "report.html"
    rule = 'rules.circuits={ids = "000011101", must = "sectionalize", reason = "a school"}'
    command = ("sweep", small_copy, *SERIAL, *overrides(rule), "--vary")
    assert "a school" in planner(*command, "plan.sectionalize_share=0", status=2).err

    assert "a school" in planner(*command, "plan.sectionalize_share=0,0.1").out
    points = """
        select varied_value, conflict like '%a school%', count(method), max(run_id)
        from results.trials left join results.trial_plans using (run_id, trial_number)
        group by all order by all
    """
    barred, planned = query(warehouse, points)
    assert (barred[:3], planned[:3]) == ((0, True, 0), (0.1, None, 2))
    planner("report", "--warehouse", warehouse, "--run", planned[3])
    assert "a school" in report.read_text(encoding="utf-8")
