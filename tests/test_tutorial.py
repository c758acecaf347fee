"""docs/tutorial.md, followed from top to bottom."""

import shutil

import pytest

from planner.common.text import BORROWED
from planner.questions import project
from tests.driving import query
from tests.following import follow


@pytest.mark.thorough
def test_from_a_spreadsheet_to_an_adopted_plan_and_a_list(tmp_path, demo_warehouse, monkeypatch):
    def planned_already(folder):
        return shutil.copytree(demo_warehouse.parent, folder) / "planner.toml"

    monkeypatch.setattr(project, "write_demo", planned_already)
    printed = follow("tutorial.md", tmp_path)
    warehouse = tmp_path / "warehouse.duckdb"
    assert "circuits: feeders.csv ignitions: fires.csv Missing:" in printed["init"][0]
    assert "Nothing in the inputs stands in the way" in printed["check"][0]
    assert all(words in printed["run"][0] for words in ("Run 1 is in", BORROWED.strip()))
    assert "covered_conductor" in printed["query"][0]
    assert "1 setting changed" in printed["diff"][0]
    assert "in the plan of run 1" in printed["explain"][0]
    assert "planner verify 1 --seal" in printed["adopt"][0]
    assert "Town North" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert (tmp_path / "plan.xlsx").exists()
    assert query(
        warehouse,
        """
        select run_id, year, cost_usd between 1e6 and 1.5e6, expected_saifi <= 0.3
        from reporting.plan_years where is_adopted and is_recommended order by year
        """,
    ) == [(1, year, True, True) for year in (2025, 2026, 2027)]
    for words in ("run 1, the plan of record", "rehearsal", "2025-08-14: no action"):
        assert words in printed["advise"][0]
    listed = "select distinct day::text, action, danger >= danger_threshold from results.advice"
    assert query(warehouse, listed) == [("2025-08-15", "fast_trip", True)]
