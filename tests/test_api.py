import io
import re
import subprocess
import sys
from contextlib import chdir
from datetime import date
from pathlib import Path

import polars as pl
import pytest

import planner
from tests.driving import latest_metrics, query
from tests.driving import planner as command

PAGE = (Path(__file__).parents[1] / "docs" / "commands.md").read_text(encoding="utf-8")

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
    names = [f"planner.{name}" for name in planner.__all__]
    methods = [f"Warehouse.{name}" for name in vars(planner.Warehouse) if not name.startswith("_")]
    first_cells = re.findall(r"^\| (`[^|]+)", PAGE.partition("\n## Python\n")[2], re.MULTILINE)
    assert sorted(re.findall(r"`(.+?)`", "".join(first_cells))) == sorted([*names, *methods])


@pytest.mark.thorough
def test_the_pages_examples_run(small_copy, monkeypatch):
    monkeypatch.chdir(small_copy.parent)
    names = {}
    for example in re.findall(r"```python\n(.*?)```", PAGE, flags=re.DOTALL):
        exec(example, names)
    metrics = latest_metrics(small_copy / "warehouse.duckdb", "robust")
    assert names["run_id"] == 2
    assert names["unprotected"].height == 20
    assert names["by_region"]["circuits"].sum() == metrics["sectionalized_circuits"]
    assert names["solution"]["lower_bound"] <= metrics["worst_case_upper_bound"]
    assert names["solution"]["upper_bound"] >= metrics["optimum_lower_bound"]

    assert "SAGE CREEK 1101" in str(names["why"])
    assert names["chosen"]["expected_loss"].item() == pytest.approx(metrics["expected_loss"])
    scored = dict(names["scored"].rows["metric", "value"].rows())
    assert scored["risk_removed"] == metrics["risk_removed"]
    assert names["changes"].filter(subject="input")["item"].to_list() == ["plan.csv"]
    assert names["changes"].filter(subject="decision").is_empty()
    Path("week.csv").write_text("circuit_id,ignitions\n000071101,1\n")
    shutoffs = planner.respond("week.csv", spent=0.01, warehouse="demo").rows
    assert shutoffs["circuit_id", "forecast_ignitions"].rows() == [("000071101", 1)]
    assert names["verified"].rows["method", "is_within_limits"].row(0) == ("robust", True)
    assert names["swept"].rows.filter(method="robust")["expected_saifi"].item() <= 0.1
    assert names["swept"].tables["sweep_points"]["point_number", "saifi_limit"].rows() == [(1, 0.1)]
    assert names["years"]["period_start"].to_list() == [date(2024, 1, 1)]
    assert set(names["past"].rows["method"]) == {"robust", "ranking", "nothing"}
    assert "<html" in names["page"].read_text(encoding="utf-8")
    kinds = dict(query(small_copy / "warehouse.duckdb", "select run_id, kind from results.runs"))
    stored = [kinds[names[name].run_id] for name in ("why", "scored", "swept", "past")]
    assert stored == ["explain", "score", "sweep", "backtest"]


@pytest.mark.parametrize(
    ("question", "arguments", "message"),
    [
        (planner.export, {"output": "plan", "format": "doc"}, "'doc' is not among"),
        (planner.verify, {}, "There is no warehouse"),
        (planner.backtest, {"config": ".", "methods": "nothing"}, "Give a list from"),
        (planner.backtest, {"config": ".", "methods": ["best"]}, "Give a list from"),
        (planner.backtest, {"config": ".", "workers": 0}, "workers is 0"),
        (planner.sweep, {"config": ".", "vary": {"plan.saifi_limit": 1}}, "lists of numbers"),
        (planner.sweep, {"config": ".", "vary": {"plan.saifi_limit": "12"}}, "lists of numbers"),
        (planner.sweep, {"config": ".", "vary": {"plan.saifi_limit": []}}, "has no values"),
    ],
)
def test_a_bad_question_is_refused_before_any_work(question, arguments, message, tmp_path):
    command("init", tmp_path)
    with chdir(tmp_path), pytest.raises(planner.InputError, match=message):
        question(**arguments)
    assert [file.name for file in tmp_path.iterdir()] == ["planner.toml"]


def test_an_open_warehouse_neither_blocks_a_run_nor_hides_it(small_copy):
    runs, messages = "select name from results.runs order by run_id", []
    overrides = {"run.name": 'Año "2"', "inputs.ignitions": [Path("ignitions.csv")]}
    with planner.Warehouse(small_copy) as before:
        assert planner.refresh(small_copy, overrides=overrides, progress=messages.append) == 2
        with planner.Warehouse(small_copy) as after:
            assert after.query(runs)["name"][-1] == 'Año "2"'
        assert before.query(runs).height == 1
    assert "Publishing" in messages


def test_tables_come_from_any_schema(small_warehouse):
    with planner.Warehouse(small_warehouse) as warehouse:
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


def test_inputs_are_drafted_checked_and_read_without_printing(tmp_path, capsys):
    (tmp_path / "c.csv").write_text("FDR,customers\nA,lots\n")
    config = planner.init(tmp_path)
    assert any("circuits.csv" in error for error in planner.check(config).errors)
    records, declared = io.BytesIO(), {"inputs.columns": {"FDR": "circuit_id"}}
    remarks = planner.read("circuits", tmp_path / "c.csv", output=records, overrides=declared)
    assert pl.read_csv(records.getvalue())["circuit_id"].to_list() == ["A"]
    assert any("lots" in remark for remark in remarks)
    assert capsys.readouterr() == ("", "")


def test_a_stored_plan_is_summarized_and_queried(small_warehouse):
    at = {"warehouse": small_warehouse.parent}
    assert f"Run 1 is in {small_warehouse}" in planner.summary(**at)
    assert planner.facts("latest", **at)["run_id"] == 1
    with pytest.raises(planner.InputError, match="Run 7 is not a completed plan"):
        planner.facts(7, **at)
    answer = planner.query("select 1 as one", format="csv", **at)
    assert (answer.text, answer.rows.rows()) == ("one\n1\n", [(1,)])
