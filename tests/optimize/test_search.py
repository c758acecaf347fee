import csv
from dataclasses import replace

import numpy as np
import pytest

from planner.errors import PlannerError
from planner.optimize.results import Status
from planner.optimize.search import solve
from planner.settings import SolverSettings
from tests.optimize import enumeration
from tests.optimize.instances import (
    ignition_set,
    make_problem,
    read_instance,
    small_problem,
    utility_problem,
)


@pytest.mark.parametrize(("name", "seeds"), [("highs", range(120)), ("gurobi", range(120, 150))])
def test_bounds_enclose_the_enumerated_optimum(name, seeds):
    if name == "gurobi":
        pytest.importorskip("gurobipy")
    for seed in seeds:
        problem = small_problem(seed)
        solution = solve(problem, SolverSettings(name=name, gap=0))
        optimum, noise = enumeration.optimum(problem), 1e-8 * problem.consequence.max()
        assert solution.lower_bound - noise <= optimum <= solution.worst_case.upper_bound + noise
        assert enumeration.is_feasible(problem, solution.plan)
        assert solution.status == (Status.OPTIMAL if solution.gap <= 1e-5 else Status.STALLED)


@pytest.mark.parametrize("by_population", [False, True])
def test_a_utility_is_solved_closely_and_the_same_way_twice(by_population):
    problem, heard = utility_problem(0, 769, by_population=by_population), []
    solution = solve(problem, SolverSettings(), heard.append)
    assert solution.gap < 0.02
    assert enumeration.is_feasible(problem, solution.plan)
    assert tuple(heard) == solution.iterations
    assert (np.diff([each.lower_bound for each in heard]) >= 0).all()
    assert (np.diff([each.upper_bound for each in heard]) <= 0).all()
    assert solve(problem, SolverSettings()).plan.tolist() == solution.plan.tolist()


def test_the_unit_of_loss_does_not_matter():
    problem = utility_problem(1)
    for unit in (1e-6, 1e6):
        solution = solve(replace(problem, consequence=problem.consequence * unit), SolverSettings())
        assert solution.gap < 0.02


def test_branching_closes_the_gap_that_mixing_leaves():
    # Half of "both" and half of "neither" keep the budget and promise 5. The truth is 9.
    problem = make_problem([10, 9], ignition_set=ignition_set([0, 0], [1, 1], [0, 0], [0], [1]))
    solution = solve(problem, SolverSettings(gap=0.01))
    assert solution.status == Status.GAP_REACHED
    assert solution.iterations[1].lower_bound == pytest.approx(5)
    assert 8.91 <= solution.lower_bound <= 9 == solution.worst_case.upper_bound


def test_a_plan_is_judged_by_whole_actions():
    # Fast-trip on the second circuit saves 0.2, but then the first can only be 99% shut off.
    problem = make_problem(
        [10, 2],
        fast_trip_effectiveness=[0, 0.1],
        fast_trip_impact=[1, 0.01],
        psps_impact=[1, 5],
        sectionalize_budget=2.0,
        fast_trip_budget=1.0,
    )
    assert enumeration.optimum(problem) == 2
    assert solve(problem, SolverSettings()).worst_case.upper_bound == pytest.approx(2)


def test_the_time_limit_leaves_a_feasible_plan_and_true_bounds():
    problem = utility_problem(0)
    hurried = solve(problem, SolverSettings(time_limit_s=1e-9))
    assert hurried.status == Status.TIME_LIMIT
    assert enumeration.is_feasible(problem, hurried.plan)
    assert hurried.lower_bound < hurried.worst_case.found_loss <= hurried.worst_case.upper_bound


def test_an_interrupt_keeps_the_bound_proven_so_far():
    def interrupt(iteration):
        if iteration.phase == "bound":
            raise KeyboardInterrupt

    solution = solve(utility_problem(0), SolverSettings(), interrupt)
    assert solution.status == Status.INTERRUPTED
    assert solution.lower_bound == solution.iterations[-1].lower_bound > 0


def test_a_refusal_by_gurobi_says_how_to_go_on(monkeypatch):
    gurobipy = pytest.importorskip("gurobipy")

    def refuse(*_):
        raise gurobipy.GurobiError(10010, "Model too large for size-limited license")

    monkeypatch.setattr(
        "pyomo.contrib.solver.solvers.gurobi.gurobi_direct.GurobiDirect._create_solver_model",
        refuse,
    )
    with pytest.raises(PlannerError, match=r"too large.*highs"):
        solve(utility_problem(0), SolverSettings(name="gurobi"))


def test_full_size_bounds_agree_with_the_reference(shared):
    with (shared / "instances" / "reference.csv").open() as file:
        references = list(csv.DictReader(file))
    assert references
    for reference in references:
        problem = read_instance(shared / "instances" / f"{reference['instance']}.json")
        solution = solve(problem, SolverSettings())
        assert solution.lower_bound <= float(reference["fractional_worst_case"]) + 1
        assert solution.worst_case.upper_bound >= float(reference["lower_bound"]) - 1
        assert solution.gap <= 0.005, reference["instance"]
        assert enumeration.is_feasible(problem, solution.plan)
