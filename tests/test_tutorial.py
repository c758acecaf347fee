"""docs/tutorial.md, followed from top to bottom on a small generated utility."""

import tomllib

import pytest

from planner.studies.generated_utility import UtilitySize, write_utility
from tests.driving import query
from tests.following import follow


@pytest.mark.thorough
def test_the_tutorial_ends_with_an_adopted_plan(tmp_path):
    write_utility(tmp_path / "files", UtilitySize(circuits=60, is_hourly=False))
    printed = follow("tutorial.md", tmp_path)
    warehouse = tmp_path / "warehouse.duckdb"
    for kind, name in tomllib.loads((tmp_path / "planner.toml").read_text())["inputs"].items():
        assert f"{kind}: {name}" in printed["init"][0]
    assert "Nothing in the inputs stands in the way" in printed["check"][0]
    assert "covered_conductor" in printed["query"][0]
    assert "on the real days" in printed["backtest"][0]
    assert "planner verify 1 --seal" in printed["adopt"][0]
    assert (tmp_path / "report.html").exists()
    assert (tmp_path / "plan.xlsx").exists()
    assert "the plan of record" in printed["advise"][0]
    assert "The record is stale" in printed["advise"][0]
    assert query(warehouse, "select count(*) > 0 from results.advice") == [(True,)]
    assert query(
        warehouse,
        """
        select run_id, year, capital_spending_usd <= 20e6, expected_saifi <= 0.3 + 1e-9
        from reporting.plan_years where is_adopted and is_recommended order by year
        """,
    ) == [(1, 2025, True, True), (1, 2026, True, True)]
