"""score, explain, diff and respond on the small utility."""

import shutil
from pathlib import Path

import duckdb
import polars as pl
import pytest

from tests.driving import contents, latest_metrics, planner, query

SEARCH_METRICS = {
    *("optimum_lower_bound", "optimum_upper_bound", "optimality_gap"),
    *("own_worst_case_upper_bound", "own_set_coverage"),
}


@pytest.fixture
def warehouse(small_warehouse, tmp_path, monkeypatch):
    """A copy in the working folder, away from the inputs."""
    monkeypatch.chdir(tmp_path)
    return Path(shutil.copy(small_warehouse, tmp_path))


def written(name, text):
    Path(name).write_text(text, encoding="utf-8")
    return name


def test_scoring_our_own_plan_returns_the_runs_own_metrics(warehouse):
    own = latest_metrics(warehouse, "robust")
    planner("export", "--output", "plan.xlsx")
    with duckdb.connect(warehouse) as connection:
        for schema in ("reporting", "features", "raw"):
            connection.execute(f"drop schema {schema} cascade")
    assert "keeps every budget" in planner("score", "plan.xlsx", "--output", "metrics.csv").out
    scored = dict(pl.read_csv("metrics.csv")["metric", "value"].rows())
    assert scored == {metric: own[metric] for metric in own.keys() - SEARCH_METRICS}
    assert latest_metrics(warehouse, "robust") == own
    assert "No decision changed" in planner("diff", 1, 2).out


def test_breaches_and_missing_circuits_are_named(warehouse):
    ids = [id_ for (id_,) in query(warehouse, "select circuit_id from results.circuits order by 1")]
    rows = "".join(f"{id_},fast_trip\n" for id_ in ids[1:])
    out = planner("score", written("all.csv", f"circuit_id,option\n{rows}")).out
    assert f"Missing from the file, and so given no measure: {ids[0]}." in out
    for limit in ("Spending on sectionalizing", "Spending on fast-trip", "SAIFI from fast-trip"):
        assert limit in out
    shutoffs = "select value from results.metrics where run_id = 2 and metric = ?"
    assert query(warehouse, shutoffs, "expected_psps_events") == [(0,)]

    planner("diff", 1, 2, "--output", "changes.csv")
    changed = pl.read_csv("changes.csv", infer_schema=False).filter(subject="decision")
    before = "select circuit_id, option from results.latest_decisions where method = 'robust'"
    after = dict.fromkeys(ids, "fast_trip") | {ids[0]: "none"}
    expected = {
        (id_, old, after[id_]) for id_, old in query(warehouse, before) if old != after[id_]
    }
    assert set(changed["item", "before", "after"].rows()) == expected


def test_the_response_to_the_worst_scenario_is_the_runs_own(warehouse):
    scenario = (
        "select circuit_id, worst_case_ignitions as ignitions from results.latest_decisions"
        " where method = 'robust'"
    )
    planner("query", scenario, "--output", "worst.csv")
    own = latest_metrics(warehouse, "robust")
    for spent in (0, 0.1):
        planner("respond", "worst.csv", "--spent", spent)
    (loss, _), (later_loss, later_saifi) = query(
        warehouse,
        "select sum(loss_with_psps), sum(psps_saifi) from results.responses"
        " group by run_id order by run_id",
    )
    assert loss == pytest.approx(own["worst_case_lower_bound"])
    assert later_loss > loss
    assert 0 < later_saifi <= 0.1 - own["fast_trip_saifi"] + 1e-9
    out = planner("respond", "worst.csv", "--spent", 1).out
    assert "Shut off no circuit" in out
    assert "overdrawn" in out


def test_bad_requests_change_nothing(warehouse):
    before = contents(warehouse, "results")
    written("week.csv", "circuit_id,ignitions\n000071101,1\n")
    Path("folder.csv").mkdir()
    for words, message in (
        (("explain", "sage creek 110"), "The nearest are SAGE CREEK 110"),
        (("explain", "000071101", "--run", 7), "Run 7 is not a completed plan"),
        (("diff", 1, 7), "Run 7 is neither"),
        (("diff", 1, 1, "--method", "other"), "no plan by the method 'other'"),
        (("score", "absent.csv"), "absent.csv cannot be read"),
        (("score", "week.csv"), "needs a column for option"),
        (("respond", "week.csv", "--spent", "nan"), "--spent is nan"),
        (("respond", "week.csv", "--output", "week.csv"), "is the file to be read"),
        (("respond", "week.csv", "--output", "out.doc"), "does not tell the format"),
        (("respond", "week.csv", "--output", "folder.csv"), "is a folder"),
    ):
        assert message in planner(*words, status=2).err
    assert contents(warehouse, "results") == before
