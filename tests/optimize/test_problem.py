import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from planner.common.errors import InputError
from planner.planning.instance import from_instance
from tests.optimize.instances import ignition_set, make_problem


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"forecast": np.array([1, np.nan])}, "'c1' has forecast nan"),
        ({"forecast": np.array([np.inf, -1])}, "'c0' has forecast inf.*1 more"),
        ({"forecast": np.ones(1)}, "1 values for 2 circuits"),
        ({"ignition_set": ignition_set([0, 2], [1, 1])}, "'c1' has no whole number"),
        ({"ignition_set": ignition_set([0, 0], [1, 1], [0, 1], [0], [1])}, "'c1' is in an unknown"),
        ({"ignition_set": ignition_set([0, 0], [1, 1], [0, 0], [3], [4])}, "Group 'g0'"),
    ],
)
def test_malformed_values_are_named(changes, message):
    with pytest.raises(InputError, match=message):
        replace(make_problem([1, 2]).problem, **changes)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ([{"psps_impact": -1}, {}], "'c0'.*psps_impact"),
        ([{"fast_trip_cost": np.inf}] * 2, "'c0'.*fast_trip_cost"),
        ([{}, {"fast_trip_effectiveness": 1.5}], "'c1' has a fast_trip_effectiveness above 1"),
        ([{"id": "a"}] * 2, "'a' is listed 2 times"),
        ([], "no circuit"),
    ],
)
def test_malformed_circuits_are_named(changes, message):
    document = make_problem([1, 2]).as_json()
    circuits = [each | change for each, change in zip(document["circuits"], changes, strict=False)]
    with pytest.raises(InputError, match=message):
        from_instance(document | {"circuits": circuits})


def test_fast_trip_draws_on_both_budgets_and_on_reliability():
    problem = make_problem(
        [1, 1, 1],
        sectionalize_cost=[1, 2, 4],
        fast_trip_cost=[8, 16, 32],
        fast_trip_impact=[0.1, 0.2, 0.3],
    )
    assert problem.data.use[:, range(3), range(3)].sum(axis=1).tolist() == [6, 32, 0.3]


@pytest.mark.parametrize(("budget", "is_kept"), [(0.3, True), (0.3 - 1e-8, False)])
def test_a_budget_holds_within_rounding_only(budget, is_kept):
    problem = make_problem([1, 1], sectionalize_cost=[0.1, 0.2], sectionalize_budget=budget)
    assert problem.admits(np.array([1, 1])) is is_kept


def test_ranking_passes_over_what_no_longer_fits():
    problem = make_problem(
        [30, 20, 5, 1, 0], sectionalize_cost=[2, 2, 1, 1, 0], sectionalize_budget=3
    )
    assert problem.ranking().tolist() == [1, 0, 1, 0, 1]


def test_ranking_settles_ties_by_id():
    assert make_problem([1, 1], circuit_ids=("b", "a")).ranking().tolist() == [0, 1]


def test_scoring_a_plan_does_not_import_pyomo():
    code = "import sys, planner.optimize.adversary.worst_case; sys.exit('pyomo' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
