"""Staying near a stored plan: its count of changes, and its past work that the inputs lack."""

import shutil

import polars as pl
import pytest

from planner.studies.generated_utility import UtilitySize, write_utility
from tests.conftest import BRIEF
from tests.driving import overrides, planner, query

SETTINGS = BRIEF | {
    "operations.operator": "day_ahead",
    "plan.start": "2026-01-01",
    "plan.years": 3,
    "plan.limit_confidence": "mean",
    "plan.capital_budget_usd": 12e6,
    "plan.capital_equipment": ["sectionalize", "fast_trip"],
    "plan.sectionalize_cost_usd": 1e6,
    "plan.fast_trip_cost_usd": 5e5,
}
MEASURE = "measures.cover.cost_usd_per_mile=1e5", "measures.cover.effectiveness=0.6"
STAYING, NEXT_YEAR = "plan.stay_near=1", "plan.start=2027-01-01"
PAST_WORK = "from results.construction where run_id = 1 and method = 'robust' and year = 2026"


@pytest.fixture
def folder(built_once, tmp_path):
    """A utility whose run 1 plans 2026 to 2028."""
    size = UtilitySize(circuits=20, weather_sites=2, is_hourly=False)

    def fill(place):
        run(write_utility(place, size, settings=SETTINGS).parent)

    return shutil.copytree(built_once("earlier", fill).parent, tmp_path / "utility")


def run(folder, *settings):
    """The run's full account, on one line."""
    planner("run", folder / "planner.toml", *overrides(*MEASURE, *settings))
    return " ".join(planner("summary", "--warehouse", folder).out.split())


def rows(folder, sql):
    return query(folder / "warehouse.duckdb", sql)


def changed_in_diff(folder, earlier, later):
    output = folder / f"diff_{earlier}_{later}.csv"
    planner("diff", earlier, later, "--warehouse", folder / "warehouse.duckdb", "--output", output)
    found = pl.read_csv(output, infer_schema=False)
    items = found.filter(pl.col("subject").is_in(["decision", "work"]))["item"]
    return sorted({item.split()[0] for item in items})


def assert_counted_as_in_diff(folder, run_id):
    changes = rows(
        folder, f"select circuit_id from results.decision_changes where run_id = {run_id}"
    )
    assert sorted(each for (each,) in changes) == changed_in_diff(folder, 1, run_id) != []
    assert rows(folder, f"select changed_circuits from results.stays where run_id = {run_id}") == [
        (len(changes),)
    ]


@pytest.mark.thorough
def test_changes_and_cost_are_those_that_comparing_the_runs_shows(folder):
    tighter = "plan.capital_budget_usd=[12e6, 8e6, 10e6]"
    run(folder, tighter)
    summary = run(folder, tighter, STAYING, "plan.least_gain=1e9")
    assert_counted_as_in_diff(folder, 3)
    sums = "select sum(expected_loss), sum(worst_case_upper_bound) from results.plan_years"
    (free,), (near,) = (
        rows(folder, f"{sums} where run_id = {n} and method = 'robust'") for n in (2, 3)
    )
    figures = "free_changed_circuits, added_expected_loss, added_worst_case"
    (stay,) = rows(folder, f"select {figures} from results.stays")
    due = len(changed_in_diff(folder, 1, 2)), near[0] - free[0], near[1] - free[1]
    assert stay == pytest.approx(due)
    assert "Over the 3 years, staying raises the expected loss by" in summary
    assert f"({near[0] / free[0] - 1:+.2%})" in summary


def test_past_work_that_the_inputs_lack_is_named_and_not_planned_again(folder):
    past = rows(folder, f"select circuit_id, part, miles {PAST_WORK} order by all")
    summary = run(folder, NEXT_YEAR, STAYING)
    miles = sum(row[2] for row in past)
    assert "Doubts: - The inputs lack what run 1 planned" in summary
    assert f"{miles:,.1f} miles of its line work, for ${miles * 1e5:,.0f}" in summary
    assert "are not shown as installed" in summary
    assert_counted_as_in_diff(folder, 2)
    planner("verify", "--warehouse", folder / "warehouse.duckdb")

    # A plan that stays near that one must not forget them.
    assert f"{miles:,.1f} miles" in run(folder, NEXT_YEAR, "plan.stay_near=2")
    assert changed_in_diff(folder, 2, 3) == []
    totals = "select sum(miles) from results.parts group by run_id order by run_id"
    before, *after = (each for (each,) in rows(folder, totals))
    assert after == pytest.approx([before - miles] * 2)


@pytest.mark.thorough
def test_recorded_work_is_not_missing_and_an_adopted_plan_warns_without_staying(folder):
    lacking, *recorded = rows(folder, f"select circuit_id, part, miles {PAST_WORK} order by all")
    lines = [f"{circuit},2026,{miles:.1f}" for circuit, _, miles in recorded]
    (folder / "built.csv").write_text("\n".join(["circuit_id,year,cover_miles", *lines]))
    settings = NEXT_YEAR, "inputs.built=built.csv"
    run(folder, *settings, STAYING)
    assert recorded
    assert rows(folder, "select circuit_id, part, miles from results.missing_work") == [lacking]

    assert "The inputs lack" not in run(folder, *settings)
    planner("adopt", 1, "--warehouse", folder / "warehouse.duckdb")
    assert f"on circuit {lacking[0]}. This plan may build them again" in run(folder, *settings)
