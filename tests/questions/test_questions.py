"""docs/questions.md, followed from top to bottom on a copy of the demo."""

import shutil

import pytest

from tests.driving import planner, query
from tests.following import follow

# It plans the whole demo twice more.
pytestmark = pytest.mark.thorough


@pytest.fixture(scope="module")
def followed(demo_warehouse, tmp_path_factory):
    """The warehouse afterwards, and what each kind of command printed."""
    folder = shutil.copytree(demo_warehouse.parent, tmp_path_factory.mktemp("page") / "demo")
    return folder / "warehouse.duckdb", follow("questions.md", folder)


def test_the_page_says_what_happens(followed):
    warehouse, printed = followed
    kinds = [kind for (kind,) in query(warehouse, "select kind from results.runs order by run_id")]
    assert kinds == ["plan", "plan", "explain", "score", "plan", "respond"]
    assert query(warehouse, "select distinct run_id from results.latest_metrics") == [(5,)]
    for words in (
        "The status_quo plan breaks a limit",
        "The SAIFI from fast-trip must be at most 0.2",
        "add sectionalizing on",
        "remove fast-trip on",
        "benefit-cost ratio of 1 or more",
    ):
        assert words in printed["run"][0]
    assert "rank 1 of 300" in printed["explain"][0]
    assert "Both bounds are proven" in printed["explain"][0]
    assert "keeps every budget, limit and rule" in printed["score"][0]
    assert "2 settings changed: plan.psps_effectiveness 1.0 -> 0.84" in printed["diff"][0]
    assert "No input changed" in printed["diff"][0]
    assert "1 input changed: proposal.csv" in printed["diff"][1]
    assert "A rule forbids shutoffs on: 000111102" in printed["respond"][0]
    for command in ("run", "explain", "score", "diff", "respond"):
        assert "perfect foresight" in printed[command][0]


@pytest.mark.parametrize("table", ["metrics", "circuit_outages", "simulated_losses"])
def test_scoring_under_rules_and_weights_returns_the_runs_own_rows(followed, table):
    rows = f"select * exclude (run_id, method) from results.{table} where run_id = ? and method = ?"
    scored = query(followed[0], f"{rows} order by all", 4, "scored")
    assert scored
    assert scored == [
        pytest.approx(r) for r in query(followed[0], f"{rows} order by all", 2, "ranking")
    ]


def test_the_outages_add_up_to_the_plain_saifi_of_every_plan(followed):
    sums = query(
        followed[0],
        """
        select sum(expected_saifi * customers) / sum(customers) filter (cause = 'psps'), max(value)
        from results.circuit_outages join results.metrics using (run_id, method)
        where metric = 'expected_saifi' group by run_id, method
        """,
    )
    assert len(sums) == 13
    assert [summed for summed, _ in sums] == pytest.approx([own for _, own in sums])


def test_the_reporting_views_follow_weights_and_imperfect_shutoffs(followed):
    sums = query(
        followed[0],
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


def test_a_choice_that_a_rule_settles_is_explained_by_the_rule(followed, tmp_path):
    warehouse = shutil.copy(followed[0], tmp_path)
    out = " ".join(planner("explain", "111102", "--warehouse", warehouse).out.split())
    assert "No plan has the other choice" in out
    assert "must have fast-trip (It feeds the hospital)" in out
