"""The questions on a day-ahead plan that builds over two years."""

import re
import shutil

import duckdb
import pytest

from tests.driving import latest_metrics, planner, query

_WORK = "from results.construction where method = 'robust' and year = 2026"


@pytest.fixture(scope="module")
def warehouse(demo_warehouse, tmp_path_factory):
    return shutil.copy(demo_warehouse, tmp_path_factory.mktemp("programme"))


def test_the_demo_shows_the_papers_promise_and_keeps_its_budgets(warehouse):
    robust, papers = (latest_metrics(warehouse, method) for method in ("robust", "tri_level"))
    assert papers["risk_removed_day_ahead"] < robust["risk_removed_day_ahead"]
    assert papers["risk_removed_with_foresight"] != papers["risk_removed"]
    by_year = query(
        warehouse,
        "select sum(cost_usd), sum(quantity) filter (measure = 'covered_conductor')"
        " from results.latest_actions where method = 'robust' group by year",
    )
    assert [50e6 < usd <= 60e6 and miles <= 30 for usd, miles in by_year] == [True, True]
    assert "is verified" in planner("verify", "--warehouse", warehouse).out


def test_a_work_list_is_checked_against_its_parts(warehouse, tmp_path):
    edited = shutil.copy(warehouse, tmp_path)
    with duckdb.connect(edited) as connection:
        connection.execute("update results.actions set cost_usd = cost_usd / 2")
    assert (
        "not those of the run's own parts" in planner("verify", "--warehouse", edited, status=1).err
    )


@pytest.mark.thorough
def test_explain_compares_the_measures(warehouse):
    ((circuit_id,),) = query(warehouse, f"select min(circuit_id) {_WORK}")
    asked = "explain", circuit_id, "--instead", "sectionalize", "--warehouse", warehouse
    said = " ".join(planner(*asked).out.split())
    for words in ("In 2026 its part", "no_work", "underground on", "sees each day's weather"):
        assert words in said
    assert "planned anew for the first year's worst case alone at this plan's margin" in said
    assert "The cut-off is" in said
    assert "are weighted for severity or large fires, as modelled" in said


def test_a_files_equipment_is_scored_at_its_best_rules_and_compared(warehouse, tmp_path):
    at = ("--warehouse", warehouse)
    rows = query(
        warehouse,
        "select circuit_id, option from results.latest_decisions where method = 'ranking'",
    )
    (tmp_path / "plan.csv").write_text("\n".join(map(",".join, [("circuit_id", "option"), *rows])))
    assert "It keeps every budget" in planner("score", tmp_path / "plan.csv", *at).out
    ((run_id, saifi),) = query(
        warehouse,
        "select uses.run_id, used from results.limit_uses as uses"
        " join results.latest_limits using (year, limit_number)"
        " where method = 'scored' and limit_name = 'saifi' and year = 2025",
    )
    assert 0.19 < saifi <= 0.2 + 1e-9
    assert "rules changed" in planner("diff", 1, run_id, *at).out


def test_explain_lists_the_devices_that_the_run_stored(warehouse):
    new = "from results.latest_actions where method = 'robust' and measure = 'recloser'"
    ((circuit_id, segment),) = query(
        warehouse, f"select circuit_id, segment_id {new} order by year, 1, 2 limit 1"
    )
    said = planner("explain", circuit_id, "--warehouse", warehouse).out
    devices = query(
        warehouse,
        "select segment_id, customers_below from results.latest_operating_rules"
        f" where method = 'robust' and year = 2025 and circuit_id = '{circuit_id}'",
    )
    for own, customers in devices:
        assert re.search(rf"^  {own} +{'new ' * (own == segment)}.* {customers:,.0f} ", said, re.M)
    assert "no_devices" in said
    assert "give it as --instead" in said
    assert "proven" not in said


@pytest.mark.parametrize(
    ("table", "change", "fault"),
    [
        (
            "actions",
            "segment_id = segment_id || 'x' where measure = 'recloser'",
            "own parts, prices",
        ),
        pytest.param(
            "operating_rules",
            "fast_trip_threshold = fast_trip_threshold * 2 where upstream_segment_id is not null",
            "expected_loss is stored as",
            marks=pytest.mark.thorough,
        ),
        pytest.param(
            "operating_rules",
            "customers_below = 1",
            "customers_below in",
            marks=pytest.mark.thorough,
        ),
    ],
)
def test_a_changed_device_is_found(warehouse, tmp_path, table, change, fault):
    edited = shutil.copy(warehouse, tmp_path)
    with duckdb.connect(edited) as connection:
        connection.execute(f"update results.{table} set {change}")
    assert fault in planner("verify", 1, "--warehouse", edited, status=1).err
