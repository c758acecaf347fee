"""A plan's figures are the same in its summary, its report, its views and the ready queries."""

import re
from types import SimpleNamespace

import polars as pl
import pytest

import planner
from planner.common.text import duration
from planner.outputs.report.words import counted, number, percent, rounded, whole_dollars
from planner.questions.summary import facts
from tests.outputs.priced import PLANS, as_of, priced_warehouse
from tests.outputs.report.reports import changed_copy, report, text_of
from tests.warehouse import answers

approx = pytest.approx


FURTHER = ("bought_late", "demo_warehouse", "small_warehouse")


@pytest.fixture(
    scope="module",
    params=[
        "counted",
        "foresight",
        *(pytest.param(p, marks=pytest.mark.thorough) for p in FURTHER),
    ],
)
def plan(request, built_once, tmp_path_factory):
    """The newest plan of a warehouse, as each output gives it."""
    folder, name = tmp_path_factory.mktemp("figures"), request.param
    is_priced = name in PLANS
    file = as_of(priced_warehouse(built_once), name, folder) if is_priced else None
    file = file or request.getfixturevalue(name)
    with planner.Warehouse(file) as warehouse:

        def view(name):
            rows = warehouse.query(f"from reporting.{name} where is_latest")
            return rows.filter("is_recommended") if "method" in rows.columns else rows

        summary = SimpleNamespace(**view("plan_summaries").row(0, named=True))
        yield SimpleNamespace(
            warehouse=warehouse,
            ask=warehouse.query,
            view=view,
            summary=summary,
            printed=" ".join(planner.summary(summary.run_id, warehouse=file).split()),
            page=text_of(report(file, folder)),
            is_priced=is_priced,
        )


def test_the_worst_served_are_those_of_the_outages_by_cause(plan):
    circuits = plan.view("circuit_plans").sort("saidi_rank", "circuit_id")
    first, minutes = plan.view("plan_years").sort("year")[0], circuits["expected_saidi_minutes"]
    assert first["worst_circuit_id"].item() == circuits["circuit_id"][0]
    assert first["worst_circuit_saidi_minutes"].item() == approx(minutes.max())
    assert first["worst_circuit_saifi"].item() == approx(circuits["expected_saifi"][0])
    if plan.is_priced:
        # A and D have 50 medical customers each.
        medical = minutes.filter(circuits["circuit_id"].is_in(["A", "D"])).mean()
        assert first["medical_saidi_minutes", "critical_saifi"].row(0) == (approx(medical), None)
    worst = plan.view("plan_years").sort(-pl.col("worst_circuit_saidi_minutes"), "year")[0]
    time = duration(worst["worst_circuit_saidi_minutes"].item())
    assert re.search(f"Circuit {worst['worst_circuit_id'][0]}.* can expect {time}", plan.printed)
    assert re.search(f"Of the worst circuit, [^:]* {time}", plan.page)


def test_every_ready_query_agrees_with_its_check(plan):
    stored = answers.Stored(plan.warehouse)
    for name in planner.queries():
        expected = getattr(answers, name)(stored)
        assert plan.ask(name).rows() == [approx(row) for row in expected], name


def test_the_cost(plan):
    cost = plan.summary.cost_usd or 0
    for name in ("work_list", "filing_activities", "filing_targets", "plan_years"):
        assert plan.view(name)["cost_usd"].sum() == approx(cost), name
    assert not cost or f"${rounded(cost)} over" in plan.page
    if plan.is_priced:
        bought = plan.ask("equipment_changes").filter(change="add")["measure"].to_list()
        equipment = 150_000 * bought.count("sectionalize") + 40_000 * bought.count("fast_trip")
        line = plan.view("work_list").filter(change="build")["cost_usd"].sum()
        assert equipment > 0 < line
        assert cost == approx(equipment + line)


def test_the_capital_of_each_year(plan):
    capital = plan.ask("budget_use").filter(budget="capital")
    assert capital["used"].sum() == approx(plan.summary.capital_spending_usd)
    assert capital.is_empty() == (not plan.summary.built_miles)
    for year, used in capital["year", "used"].rows():
        assert f"{year} {whole_dollars(used)} " in plan.page


def test_the_miles(plan):
    sums = [
        *(plan.view(name)["miles"] for name in ("work_list", "filing_activities")),
        *(plan.view(name)["built_miles"] for name in ("circuit_plans", "plan_years")),
        plan.view("filing_targets").filter(unit="miles")["target"],
        plan.ask("protected_circuits")["built_miles"],
        plan.ask("risk_by_region_and_tier")["built_miles"],
        *(plan.ask(name)["built_miles"][:1] for name in ("compare_methods", "plan_history")),
    ]
    miles = plan.summary.built_miles
    assert [each.sum() for each in sums] == approx([miles] * len(sums))
    assert not miles or f"rebuilds {counted(miles, 'mile')} of line" in plan.page


def test_the_circuits_that_get_work(plan):
    worked = set(plan.view("work_list")["circuit_id"])
    assert worked == set(plan.ask("protected_circuits")["circuit_id"])
    assert not worked & set(plan.ask("riskiest_unprotected")["circuit_id"])


def test_the_outages(plan):
    summary, circuits = plan.summary, plan.view("circuit_plans")
    regions = plan.ask("who_bears_the_outages")

    def mean(rows, column):
        return (rows[column] * rows["customers"]).sum() / circuits["customers"].sum()

    trips, shutoffs = (
        mean(regions, f"{name}_interruptions") for name in ("fast_trip", "expected_psps")
    )
    saifi = [
        trips + shutoffs,
        mean(circuits, "expected_saifi"),
        mean(plan.ask("expected_outages_by_region"), "expected_saifi"),
        plan.view("plan_years").sort("year")["expected_saifi"][0],
    ]
    assert saifi == approx([summary.expected_saifi] * 4)
    assert [trips, circuits["fast_trip_saifi"].sum()] == approx([summary.fast_trip_saifi] * 2)
    assert mean(circuits, "expected_saidi_minutes") == approx(summary.expected_saidi_minutes)
    events = [rows["expected_psps_events"].sum() for rows in (regions, circuits)]
    assert events == approx([summary.expected_psps_events] * 2)
    assert re.search(rf"fast-trip {trips:.3f} \S+ \S+ shutoffs {shutoffs:.3f} ", plan.printed)
    leading = summary.expected_saifi_day_ahead or summary.expected_saifi
    assert f"causes {counted(leading, 'interruption')} for each customer" in plan.page


def test_the_risk(plan):
    summary = plan.summary
    share = plan.ask("compare_methods")["risk_removed_day_ahead"][0] or summary.risk_removed
    assert share == (summary.risk_removed_day_ahead or summary.risk_removed)
    assert f"robust {share:.1%} " in plan.printed
    assert percent(share) in plan.page
    worst = plan.ask("worst_scenario")["worst_case_loss"].sum()
    assert worst == approx(summary.worst_case_lower_bound)


def test_the_top_risks_are_the_top_by_either_rank(plan):
    risks = plan.view("circuit_risks").with_columns(
        per_mile=pl.col("risk") / pl.col("overhead_miles")
    )
    filed, count = plan.view("filing_top_risks"), -(-len(risks) // 20)
    for figure, rank in (("risk", "risk_rank"), ("per_mile", "risk_per_mile_rank")):
        top = risks.sort(figure, descending=True)["circuit_id"][:count]
        assert filed.sort(rank)["circuit_id"][:count].to_list() == top.to_list()


def test_saifi_is_also_given_over_the_customers_out_of_scope(built_once, tmp_path):
    file = priced_warehouse(built_once)
    with planner.Warehouse(file) as warehouse:
        saifi, system = warehouse.query(
            "select expected_saifi, expected_system_saifi from reporting.plan_summaries"
            " where is_latest and is_recommended"
        ).row(0)
    assert system == approx(saifi * 4_000 / 10_000)
    page = report(file, tmp_path)
    assert f"allowed; {number(system)} system-wide" in text_of(page, "decision")
    assert f"in the inputs 10,000 {number(system)} " in text_of(page, "outages")


def test_a_change_of_line_work_alone_is_a_change(built_once, tmp_path):
    same_but_for_one = """
        insert into meta.adoptions values (1, 1, now(), '', '', '');
        delete from shared.circuit_years; delete from results.actions;
        insert into results.actions values (3, 'robust', 2027, 'A', 'all', 'covered', 1, 1)
    """
    file = changed_copy(priced_warehouse(built_once), tmp_path, same_but_for_one)
    assert facts(file, 3)["circuits_changed_from_adopted"] == 1
