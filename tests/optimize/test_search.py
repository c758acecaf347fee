import csv
from dataclasses import replace

import numpy as np
import pytest

from planner.optimize.results import CrossedBoundsError, Status
from planner.optimize.search import solve
from planner.planning.catalogue import PAPERS_OPTIONS
from planner.planning.instance import read_instance, solve_instance, to_instance
from planner.settings import SolverSettings
from tests.optimize import enumeration
from tests.optimize.instances import (
    COLUMNS,
    LIMITS,
    PaperProblem,
    ignition_set,
    make_problem,
    utility_problem,
)
from tests.seeds import in_two_parts


@pytest.mark.parametrize("seeds", in_two_parts(200, first=10))
def test_the_large_scale_method_encloses_the_enumerated_optimum(seeds):
    for seed in seeds:
        problem, optimum = enumeration.solved_problem(seed)
        solution = solve(problem, SolverSettings(method="decomposition", gap=0.05))
        assert solution.lower_bound <= optimum * (1 + 1e-9), seed
        assert solution.worst_case.upper_bound >= optimum * (1 - 1e-9), seed
        assert enumeration.is_feasible(problem, solution.plan)
        assert (solution.status == Status.STALLED) == (solution.gap > 0.05)


@pytest.mark.parametrize("by_population", [False, True])
def test_a_utility_is_solved_closely_and_the_same_way_twice(monkeypatch, by_population):
    monkeypatch.setattr("planner.optimize.search._REPORT_EVERY_S", 0)
    problem, heard = utility_problem(0, 769, by_population=by_population), []
    solution = solve(problem, SolverSettings(), heard.append)
    assert solution.gap < 0.02
    assert enumeration.is_feasible(problem, solution.plan)
    assert len(heard) == len(solution.iterations)
    assert heard[-1].endswith(f"gap {solution.gap:.2%}")
    assert (np.diff([each.lower_bound for each in solution.iterations]) >= 0).all()
    assert (np.diff([each.upper_bound for each in solution.iterations]) <= 0).all()
    assert solve(problem, SolverSettings()).plan.tolist() == solution.plan.tolist()


def test_the_unit_of_loss_does_not_matter():
    problem = utility_problem(1)
    for unit in (1e-6, 1e6):
        solution = solve(replace(problem, consequence=problem.consequence * unit), SolverSettings())
        assert solution.gap < 0.02


def test_branching_closes_the_gap_that_mixing_leaves():
    # Half of "both" and half of "neither" keep the budget and promise 5. The truth is 9.
    problem = make_problem([10, 9], ignition_set=ignition_set([0, 0], [1, 1], [0, 0], [0], [1]))
    solution = solve(problem, SolverSettings(gap=0.01, method="decomposition"))
    assert solution.status == Status.GAP_REACHED
    assert solution.iterations[1].lower_bound == pytest.approx(5)
    assert 8.91 <= solution.lower_bound <= solution.worst_case.upper_bound == pytest.approx(9)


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


def test_an_interrupt_keeps_the_bound_proven_so_far(monkeypatch):
    def interrupt(message):
        if "Iteration 1:" in message:
            raise KeyboardInterrupt

    monkeypatch.setattr("planner.optimize.search._REPORT_EVERY_S", 0)
    solution = solve(utility_problem(0), SolverSettings(), interrupt)
    assert solution.status == Status.INTERRUPTED
    assert solution.lower_bound == solution.iterations[-1].lower_bound > 0


def test_asking_for_the_optimum_goes_on_to_the_time_limit():
    problem = utility_problem(0, 100, by_population=True)
    assert solve(problem, SolverSettings(gap=0, time_limit_s=2)).status == Status.TIME_LIMIT


def test_a_row_that_only_mixing_keeps_slack_is_branched_on():
    # With so few circuits sectionalized, the price of 0 decides, but its dual is 0 at the root.
    problem = replace(utility_problem(0, 500), sectionalize_budget=100.0)
    assert solve(problem, SolverSettings(gap=0.01)).status == Status.GAP_REACHED


@pytest.mark.parametrize("is_lower_wrong", [True, False])
def test_bounds_that_cross_are_refused(monkeypatch, is_lower_wrong):
    if is_lower_wrong:
        monkeypatch.setattr("planner.optimize.decomposition.tree.Tree.lower_bound", 1e12)
    else:
        monkeypatch.setattr("planner.optimize.adversary.worst_case.by_game", lambda *_: ())
        monkeypatch.setattr("planner.optimize.adversary.worst_case.filling_bound", lambda *_: 1.0)
    with pytest.raises(CrossedBoundsError):
        solve(utility_problem(0), SolverSettings())


def test_full_size_bounds_agree_with_the_reference(shared):
    with (shared / "instances" / "reference.csv").open() as file:
        references = list(csv.DictReader(file))
    assert references
    for reference in references:
        instance = read_instance(shared / "instances" / f"{reference['instance']}.json")
        answer = solve_instance(instance, SolverSettings())
        assert answer["lower_bound"] <= float(reference["fractional_worst_case"]) + 1
        assert answer["upper_bound"] >= float(reference["lower_bound"]) - 1
        assert answer["gap"] <= 0.005, reference["instance"]
        document = to_instance(instance)
        problem = PaperProblem(
            *(instance.problem.circuit_ids, instance.problem.ignition_set),
            **{name: [each.get(name, 1) for each in document["circuits"]] for name in COLUMNS},
            **{name: document[name] for name in LIMITS},
        )
        plan = np.array([PAPERS_OPTIONS.index(name) for name in answer["options"].values()])
        assert enumeration.is_feasible(problem, plan)


@pytest.mark.parametrize("name", ["25-uneven", "50-uneven"])
def test_a_small_grid_with_uneven_costs_does_not_stall_far_from_the_gap(shared, name):
    instance = read_instance(shared / "instances" / f"{name}.json")
    assert solve_instance(instance, SolverSettings(time_limit_s=3600))["gap"] <= 0.025
