import json

import pytest

from planner.planning.instance import from_instance, to_instance
from tests.driving import latest_metrics, planner
from tests.optimize.instances import any_small_problem, ignition_set, make_problem


@pytest.fixture
def instance():
    ignitions = ignition_set([0, 0], [1, 1], [0, 0], [0], [1])
    return make_problem([10, 9], circuit_ids=("A", "B"), ignition_set=ignitions).as_json()


@pytest.fixture
def solve(tmp_path):
    def run(content, *flags, status=0):
        path = tmp_path / "case.json"
        path.write_text(content if isinstance(content, str) else json.dumps(content))
        outcome = planner("solve", path, *flags, status=status)
        return outcome.err if status else json.loads(outcome.out)

    return run


@pytest.mark.parametrize("flags", [(), ("--method", "nested")])
def test_two_circuits_lose_nine(solve, instance, flags):
    found = solve(instance, "--gap", "0", *flags)
    assert found["status"] == "optimal"
    assert found["lower_bound"] == pytest.approx(9) == found["upper_bound"]
    assert (found["sectionalize"], found["fast_trip"]) == (["A"], [])
    assert (found["scenario"], found["psps"]) == ({"B": 1}, {})


def test_fractional_bounds_are_rounded_inward(solve, instance):
    instance["groups"][0]["upper"] = 1.9
    instance["circuits"][1] |= {"lower": 0.2, "upper": 1.7}
    assert solve(instance | {"sectionalize_budget": 0})["upper_bound"] == pytest.approx(9)


def test_the_time_limit_still_gives_a_plan(solve, instance):
    assert solve(instance, "--time-limit", "1e-9")["status"] == "time_limit"


@pytest.mark.parametrize(
    ("rows", "change", "words"),
    [
        ("circuits", {"consequence": float("nan")}, "Circuit 'B': consequence is nan"),
        ("circuits", {"psps_impact": -1}, "Circuit 'B': psps_impact is -1"),
        ("circuits", {"lower": -0.5}, "Circuit 'B': lower is -0.5"),
        ("circuits", {"upper": float("inf")}, "Circuit 'B': upper is inf"),
        ("circuits", {"forecast": "1"}, "Circuit 'B': forecast is '1'"),
        ("circuits", {"forecast": True}, "Circuit 'B': forecast is True"),
        ("circuits", {"fast_trip_effectiveness": 1.5}, "Circuit 'B' has a fast_trip_eff"),
        ("circuits", {"colour": 1}, "Circuit 'B': colour is not a known key"),
        ("circuits", {"id": "A"}, "Circuit 'A' is listed 2 times"),
        ("circuits", {"group": "west"}, "Circuit 'B' is in the unknown group 'west'"),
        ("circuits", {"lower": 0.2, "upper": 0.8}, "Circuit 'B' has no whole number"),
        ("groups", {"lower": 3, "upper": 4}, "Group 'g0' has bounds"),
        ("groups", {"upper": None}, "Group 'g0': upper is None"),
    ],
)
def test_a_fault_names_its_circuit_or_group(solve, instance, rows, change, words):
    instance[rows][-1] |= change
    assert f"case.json: {words}" in solve(instance, status=2)


def test_faults_of_the_whole_file_are_explained(solve, instance, tmp_path):
    repeated = json.dumps(instance).replace('"id": "B"', '"id": "B", "upper": 5')
    for content, words in [
        ("{", "not JSON"),
        ([], "The instance is not an object"),
        ({}, "sectionalize_budget is missing"),
        (instance | {"circuits": []}, "no circuit"),
        (instance | {"circuits": [3]}, "Circuit number 1 is not an object"),
        (instance | {"groups": instance["groups"] * 2}, "Group 'g0' is listed twice"),
        (repeated, "'upper' is given twice for 'B'"),
    ]:
        assert words in solve(content, status=2)
    assert "cannot be read" in planner("solve", tmp_path / "none.json", status=2).err
    assert "--gap is -1.0" in solve(instance, "--gap=-1", status=2)


def test_an_instance_survives_the_trip_through_json():
    for seed in range(20):
        written = any_small_problem(seed).as_json()
        assert to_instance(from_instance(json.loads(json.dumps(written)))) == written


def test_a_runs_instance_solves_to_the_runs_bounds(solve, small_warehouse):
    found = solve(planner("instance", "--warehouse", small_warehouse).out, "--gap", "0.05")
    metrics = latest_metrics(small_warehouse, "robust")
    assert found["lower_bound"] <= metrics["worst_case_upper_bound"]
    assert found["lower_bound"] == pytest.approx(metrics["optimum_lower_bound"], rel=0.05)
