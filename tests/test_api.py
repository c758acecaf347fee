import re
import subprocess
import sys
from datetime import date
from pathlib import Path

import polars as pl
import pytest

import planner
from tests.driving import latest_metrics

PAGE = (Path(__file__).parents[1] / "docs" / "python.md").read_text(encoding="utf-8")

# One circuit can be sectionalized, and the one ignition will then fall on the other.
INSTANCE = {
    "sectionalize_budget": 1,
    "fast_trip_budget": 0,
    "reliability_limit": 1,
    "groups": [{"id": "all", "lower": 0, "upper": 1}],
    "circuits": [
        {"id": name, "group": "all", "consequence": consequence, "forecast": 0.5}
        | {"lower": 0, "upper": 1, "sectionalize_cost": 1, "fast_trip_cost": 1}
        | {"fast_trip_effectiveness": 0.5, "fast_trip_impact": 1, "psps_impact": 1}
        for name, consequence in (("A", 10), ("B", 9))
    ],
}


def test_importing_loads_no_library():
    script = (
        "import sys; before = set(sys.modules); import planner; print(*sys.modules.keys() - before)"
    )
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True)
    packages = {name.split(".")[0] for name in loaded.stdout.decode().split()}
    assert packages - sys.stdlib_module_names == {"planner"}


def test_the_page_lists_the_whole_interface():
    methods = [name for name in vars(planner.Warehouse) if not name.startswith("_")]
    listed = re.findall(r"^\| `(?:planner)?\.(\w+)", PAGE, flags=re.MULTILINE)
    assert sorted(listed) == sorted([*planner.__all__, *methods])


def test_the_pages_example_runs(demo_copy, monkeypatch):
    monkeypatch.chdir(demo_copy.parent)
    names = {}
    exec(re.search(r"```python\n(.*?)```", PAGE, flags=re.DOTALL)[1], names)
    metrics = latest_metrics(demo_copy / "warehouse.duckdb", "robust")
    assert names["run_id"] == 2
    assert names["unprotected"].height == 20
    assert names["by_region"]["circuits"].sum() == metrics["sectionalized_circuits"]
    assert names["solution"]["lower_bound"] <= metrics["worst_case_upper_bound"]
    assert names["solution"]["upper_bound"] >= metrics["optimum_lower_bound"]


def test_an_open_warehouse_neither_blocks_a_run_nor_hides_it(demo_copy):
    runs, messages = "select name from results.runs order by run_id", []
    overrides = {"run.name": 'Año "2"', "inputs.ignitions": [Path("ignitions.csv")]}
    with planner.Warehouse(demo_copy) as before:
        assert planner.refresh(demo_copy, overrides=overrides, progress=messages.append) == 2
        with planner.Warehouse(demo_copy) as after:
            assert after.query(runs)["name"][-1] == 'Año "2"'
        assert before.query(runs).height == 1
    assert "Publishing" in messages


def test_tables_come_from_any_schema(demo_warehouse):
    with planner.Warehouse(demo_warehouse) as warehouse:
        assert warehouse.table("results.runs").count().execute() == 1
        starts = warehouse.table("plan_summaries").to_polars()["period_start"]
        assert (starts.dtype, starts[0]) == (pl.Date, date(2025, 1, 1))
        with pytest.raises(planner.InputError, match="no table plans"):
            warehouse.table("plans")


def test_an_instance_is_solved():
    solution = planner.solve(INSTANCE, gap=0)
    assert (solution["sectionalize"], solution["upper_bound"]) == (["A"], pytest.approx(9))
    with pytest.raises(planner.InputError, match=r"solver\.gap"):
        planner.solve(INSTANCE, gap=-1)
