import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyomo.environ as pyo
import pytest

from planner.optimize.models import LossUnit
from planner.optimize.nested.inner import InnerLoop, InnerMaster
from planner.optimize.nested.outer import OuterMaster
from planner.optimize.response import respond
from planner.optimize.results import Status, WorstCase
from planner.optimize.search import solve
from planner.optimize.solvers import Solver
from planner.settings import SolverSettings
from tests.optimize import enumeration
from tests.optimize.instances import ignition_set, make_problem, utility_problem
from tests.seeds import in_two_parts


@pytest.mark.parametrize(
    ("name", "method", "seeds"),
    [
        pytest.param(name, method, *part.values, marks=part.marks, id=f"{name} {method}, {part.id}")
        for name, method, count in [
            ("highs", "auto", 200),
            ("gurobi", "auto", 200),
            ("highs", "nested", 100),
            ("gurobi", "nested", 50),
        ]
        for part in in_two_parts(count, first=count // 20)
    ],
)
def test_a_gap_of_zero_gives_the_enumerated_optimum(name, method, seeds):
    if name == "gurobi":
        pytest.importorskip("gurobipy")
    for seed in seeds:
        problem, optimum = enumeration.solved_problem(seed)
        solution = solve(problem, SolverSettings(name=name, method=method, gap=0))
        worst = solution.worst_case
        assert solution.status == Status.OPTIMAL, seed
        assert solution.lower_bound <= optimum * (1 + 1e-9), seed
        assert worst.upper_bound == pytest.approx(optimum, rel=1e-7), seed
        assert enumeration.is_feasible(problem, solution.plan)
        assert problem.ignition_set.contains(worst.scenario)
        found = enumeration.least_losses(problem, solution.plan, worst.scenario[None])[0]
        assert found == pytest.approx(optimum, rel=1e-5), seed


def test_the_inner_loop_finds_the_scenario_that_the_printed_master_cuts_off():
    problem = make_problem([10, 9], ignition_set=ignition_set([0, 0], [1, 1], [0, 0], [0], [1]))
    plan = start = np.array([1, 0])
    known = WorstCase.at(10.0, start, respond(problem, plan, start))
    assert known.found_loss == 0
    loop = InnerLoop(
        problem.data.recourse(plan),
        problem.adversary,
        known,
        lambda scenario, _: respond(problem, plan, scenario),
    )
    *_, last = loop.steps(Solver.start(SolverSettings()), None)
    assert last.found_loss == 9 == pytest.approx(last.upper_bound)


@pytest.mark.parametrize(("count", "measure"), [(30, "psps"), (1000, "psps"), (1000, "fast_trip")])
def test_a_knapsack_reaches_the_optimum_of_dynamic_programming(count, measure):
    rng = np.random.default_rng(count)
    weights = rng.integers(1, 100, count)
    values, capacity = 10 * weights + rng.integers(1, 300, count), int(weights.sum() * 0.4)
    best = np.zeros(capacity + 1)
    for value, weight in zip(values, weights, strict=True):
        best[weight:] = np.maximum(best[weight:], best[:-weight] + value)
    zeros = np.zeros(count)
    fields = {"sectionalize_cost": weights, "sectionalize_budget": capacity, "psps_impact": zeros}
    if measure == "fast_trip":
        fields = {
            "sectionalize_cost": zeros,
            "fast_trip_cost": weights,
            "fast_trip_budget": capacity,
            "fast_trip_effectiveness": zeros + 1,
            "fast_trip_impact": zeros,
            "reliability_limit": 0.0,
        }
    solution = solve(make_problem(values, **fields), SolverSettings(gap=0))
    assert solution.status == Status.OPTIMAL
    assert solution.worst_case.upper_bound == pytest.approx(values.sum() - best[-1], abs=1e-3)


def test_twelve_circuits_are_solved_alike_by_both_routes():
    problem = utility_problem(0, 12)
    auto, nested = (solve(problem, SolverSettings(gap=0, method=m)) for m in ("auto", "nested"))
    assert auto.status == nested.status == Status.OPTIMAL
    assert auto.worst_case.upper_bound == pytest.approx(nested.worst_case.upper_bound, rel=1e-5)


def test_the_outer_master_obeys_rules_least_spending_and_partial_psps():
    options = make_problem([10, 9, 1], sectionalize_budget=2.0, reliability_limit=5.0).data
    is_allowed = options.is_allowed.copy()
    is_allowed[0, 1:] = False
    spent_on_last = np.outer([0, 0, 1], [0, 1, 1])
    options = replace(
        options,
        is_allowed=is_allowed,
        avertable=options.avertable / 2,
        budget_use=np.stack([*options.budget_use, -spent_on_last]),
        budgets=np.array([2.0, 0.0, -1.0]),
    )
    master = OuterMaster(options, upper_bound=20.0)
    master.add_scenario(np.array([1, 1, 0]))
    plan, bound = master.solve(Solver.start(SolverSettings()), 0.0, None)
    assert plan.tolist() == [0, 1, 1]
    assert bound == pytest.approx(14.5)


def test_the_docs_name_every_constraint_of_the_masters():
    problem = make_problem([10, 9], ignition_set=ignition_set([0, 0], [2, 2], [0, 0], [0], [2]))
    plan, scenario, adversary = np.array([1, 0]), np.array([1, 1]), problem.adversary
    outer = OuterMaster(problem.data, upper_bound=20.0)
    outer.add_scenario(scenario)
    outer.add_price(1.0, adversary)
    outer.exclude(np.eye(3, dtype=bool)[plan])
    inner = InnerMaster(problem.data.recourse(plan), adversary, [scenario], LossUnit(20.0))
    page = (Path(__file__).parents[2] / "docs" / "paper.md").read_text(encoding="utf-8")
    section = page.partition("### The nested models")[2]
    for name, master in {"MP": outer, "MPS": inner}.items():
        cells = " ".join(re.findall(rf"^\| {name} \| (`[^|]*)", section, re.MULTILINE))
        built = [row.name for row in master.model.component_data_objects(pyo.Constraint)]
        assert shapes(built) == shapes(re.findall(r"`(.*?)`", cells))


def shapes(names):
    """`scenario[1].loss` and `scenario[j].loss` have the same shape."""
    return {re.sub(r"[^][,]+(?=[],])", "_", name) for name in names}


@pytest.mark.parametrize(("count", "method"), [(60, "auto"), (6, "nested")])
def test_a_plan_that_averts_everything_has_a_worst_case_of_exactly_zero(count, method):
    ones = np.ones(count)
    problem = make_problem(
        np.arange(1, count + 1),
        psps_impact=np.random.default_rng(0).uniform(0.5, 1, count),
        sectionalize_budget=count,
        reliability_limit=5,
        ignition_set=ignition_set(0 * ones, ones, 0 * ones, [0], [5]),
    )
    solution = solve(problem, SolverSettings(method=method))
    assert (solution.status, solution.worst_case.upper_bound) == (Status.OPTIMAL, 0)
