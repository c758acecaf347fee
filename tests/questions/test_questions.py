"""The questions of docs/regulator.md, followed on the demo, and then put to the paper's model."""

import shutil
from contextlib import chdir
from pathlib import Path

import pytest

from tests.driving import overrides, planner, query
from tests.following import follow

# It plans the whole demo twice more.
pytestmark = pytest.mark.thorough

PAGE = (Path(__file__).parents[2] / "docs" / "regulator.md").read_text(encoding="utf-8")
HOSPITAL = "000071101"
EQUIPMENT = """
    select
        circuit_id,
        hftd_tier = 3 as has_fast_trip,
        hftd_tier = 3 and circuit_id < '00005' as is_fast_trip_locked,
        if(hftd_tier = 3, date '2023-06-01', null) as fast_trip_since,
        round(60000 + 1500 * overhead_miles) as sectionalize_cost_usd,
        15000 as fast_trip_cost_usd,
        round(population * (1 + hftd_tier)) as consequence_score,
        round(customers / 20) as medical_customers,
        round(customers / 200) as critical_customers
    from features.circuits
"""
RULES = overrides(
    'inputs.circuits=["circuits.geojson", "equipment.csv"]',
    "plan.consequence=consequence_score",
    "plan.sectionalize_budget_usd=1_500_000",
    "plan.fast_trip_budget_usd=100_000",
    "plan.psps_effectiveness=0.84",
    "plan.psps_shutoffs=3",
    "rules.medical_weight=5",
    "rules.critical_weight=10",
    f'rules.circuits=[{{ids=["{HOSPITAL}"], must="fast_trip", never="psps", reason="A ward"}}]',
    'rules.regions=[{names=["South"], measure="both", least_usd=100_000, most_usd=400_000}]',
)


@pytest.fixture(scope="module")
def day_ahead(demo_warehouse, tmp_path_factory):
    """The warehouse after the page, and what each kind of command printed."""
    folder = shutil.copytree(demo_warehouse.parent, tmp_path_factory.mktemp("page") / "demo")
    # The later sections plan eight times more, and their commands have tests of their own.
    page = folder / "questions.md"
    page.write_text(PAGE[: PAGE.index("\n## The report")], encoding="utf-8")
    return folder / "warehouse.duckdb", follow(page, folder)


@pytest.fixture(scope="module")
def foresight(small_warehouse, tmp_path_factory):
    """The same for the paper's operator with imperfect shutoffs, on the small utility."""
    folder = shutil.copytree(small_warehouse.parent, tmp_path_factory.mktemp("paper") / "small")
    (folder / "week.csv").write_text(f"circuit_id,ignitions\n{HOSPITAL},1\n000011101,0.6\n")
    ranking = "select circuit_id, option from results.latest_decisions where method = 'ranking'"
    commands = [
        ("query", EQUIPMENT, "--output", "equipment.csv"),
        ("run", ".", *RULES),
        ("explain", "000011101"),
        ("query", ranking, "--output", "proposal.csv"),
        ("score", "proposal.csv"),
        ("diff", 1, 2),
        ("respond", "week.csv", "--spent", 0.01),
    ]
    with chdir(folder):
        printed = {words[0]: " ".join(planner(*words).out.split()) for words in commands}
    return folder / "warehouse.duckdb", printed


@pytest.fixture(params=["day_ahead", "foresight"])
def warehouse(request):
    return request.getfixturevalue(request.param)[0]


def test_the_page_says_what_happens(day_ahead):
    warehouse, printed = day_ahead
    kinds = [kind for (kind,) in query(warehouse, "select kind from results.runs order by run_id")]
    assert kinds == ["plan", "plan", "explain", "score", "plan"]
    assert query(warehouse, "select distinct run_id from results.latest_metrics") == [(5,)]
    assert query(warehouse, "select distinct is_perfect_foresight from results.benefits") == [
        (False,)
    ]
    ((method, breach),) = query(
        warehouse, "select method, breach from results.breaches where run_id = 2"
    )
    assert method == "status_quo"
    assert "SAIFI from fast-trip and shutoffs must be at most 0.3" in breach
    leaders = """
        select arg_max(method, risk_removed), arg_max(method, weighted_risk_removed)
        from reporting.plan_summaries where run_id = 2 and method in ('robust', 'ranking')
    """
    assert query(warehouse, leaders) == [("ranking", "robust")]
    assert "rank 1 of 222" in printed["explain"][0]
    assert "Both bounds are proven" in printed["explain"][0]
    assert "keeps every budget, limit and rule" in printed["score"][0]
    assert "1 setting changed: plan.psps_effectiveness 0.84 -> 0.6" in printed["diff"][0]
    assert "No input changed" in printed["diff"][0]
    assert "1 input changed: proposal.csv" in printed["diff"][1]
    assert not any("perfect foresight" in printed[each][0] for each in ("explain", "score", "diff"))


def test_answers_for_the_papers_operator_say_that_they_assume_foresight(foresight):
    warehouse, printed = foresight
    for command in ("explain", "score", "diff", "respond"):
        assert "perfect foresight" in printed[command]
    assert "Both bounds are proven" in printed["explain"]
    assert "keeps every budget, limit and rule" in printed["score"]
    assert "plan.psps_effectiveness 1.0 -> 0.84" in printed["diff"]
    assert f"A rule forbids shutoffs on: {HOSPITAL}" in printed["respond"]
    ((breach,),) = query(
        warehouse, "select breach from results.breaches where run_id = 2 and breach like '%SAIFI%'"
    )
    assert "The SAIFI from fast-trip must be at most 0.2" in breach
    changes = "select change, measure from reporting.work_list where run_id = 2 and is_recommended"
    assert {("add", "sectionalize"), ("remove", "fast_trip")} <= set(query(warehouse, changes))


@pytest.mark.parametrize("table", ["metrics", "circuit_outages", "simulated_losses"])
def test_scoring_under_rules_and_weights_returns_the_runs_own_rows(warehouse, table):
    rows = f"select * exclude (run_id, method) from results.{table} where run_id = ? and method = ?"
    scored = query(warehouse, f"{rows} order by all", 4, "scored")
    assert scored
    assert scored == [
        pytest.approx(r) for r in query(warehouse, f"{rows} order by all", 2, "ranking")
    ]


def test_the_outages_add_up_to_the_plain_saifi_of_every_plan(warehouse):
    sums = query(
        warehouse,
        """
        select sum(expected_saifi * customers) / sum(customers) filter (cause = 'psps'), max(value)
        from results.circuit_outages join results.metrics using (run_id, method)
        where metric = 'expected_saifi' group by run_id, method
        """,
    )
    assert len(sums) == len(query(warehouse, "select distinct run_id, method from results.metrics"))
    assert [summed for summed, _ in sums] == pytest.approx([own for _, own in sums])


def test_the_reporting_views_follow_weights_and_imperfect_shutoffs(foresight):
    sums = query(
        foresight[0],
        """
        select sum(worst_case_loss), sum(circuits.fast_trip_saifi),
            max(worst_case_lower_bound), max(plans.fast_trip_saifi)
        from reporting.circuit_plans as circuits
        join reporting.plan_summaries as plans using (plan_key)
        where plans.is_latest group by plan_key
        """,
    )
    assert len(sums) == 3
    assert [row[:2] for row in sums] == [pytest.approx(row[2:]) for row in sums]


def test_a_choice_that_a_rule_settles_is_explained_by_the_rule(day_ahead, tmp_path):
    at = ("--warehouse", shutil.copy(day_ahead[0], tmp_path))
    out = " ".join(planner("explain", "111102", "--instead", "none", *at).out.split())
    assert "No plan has the other choice" in out
    assert "must have fast-trip (It feeds the hospital)" in out
