"""The filling bound, the game and the boxes of plans, each against brute force."""

from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

from planner.optimize.adversary.filling_bound import filling_bound
from planner.optimize.adversary.fractional import worst_price
from planner.optimize.adversary.game import by_game
from planner.optimize.adversary.policy_bound import Policy, policy_bound
from planner.optimize.adversary.worst_case import worst_case
from planner.optimize.nested.boxes import BoxSearch, box_around
from planner.optimize.response import respond
from planner.optimize.results import Incumbent, WorstCase
from planner.optimize.solvers import Solver
from planner.settings import SolverSettings
from tests.optimize import enumeration
from tests.optimize.instances import any_small_problem, ignition_set, make_problem
from tests.seeds import in_two_parts


@pytest.fixture(scope="module", params=[100, pytest.param(400, marks=pytest.mark.thorough)])
def cases(request):
    found = []
    for seed in range(request.param):
        problem, rng = any_small_problem(seed), np.random.default_rng(seed)
        plan = rng.choice(3, len(problem.circuit_ids), p=[0.1, 0.7, 0.2])
        problem = replace(problem, fast_trip_impact=problem.fast_trip_impact / 10)
        adversary = problem.adversary
        truth = enumeration.worst_loss(problem, plan)
        found.append((problem, plan, problem.data.recourse(plan), adversary, truth))
    return found


def test_the_filling_bound_is_true_and_often_beats_rounding_down(cases):
    gains = 0
    for _, _, recourse, adversary, truth in cases:
        bound = filling_bound(recourse, adversary, np.inf)
        assert bound >= truth * (1 - 1e-9)
        gains += bound < 0.99 * (worst_price(recourse, adversary).loss + recourse.avertable.max())
    assert gains > len(cases) / 2


def test_the_example_in_the_docs():
    problem = make_problem(
        [10, 6],
        psps_impact=[2, 3],
        reliability_limit=4.0,
        ignition_set=ignition_set([0, 0], [2, 2], [0, 0], [0], [3]),
    )
    plan, adversary = np.array([1, 1]), problem.adversary
    recourse = problem.data.recourse(plan)
    assert worst_price(recourse, adversary).loss == pytest.approx(8)
    assert policy_bound(recourse, adversary, Policy(0.01)).loss == pytest.approx(14)
    assert enumeration.worst_loss(problem, plan) == 12
    assert worst_case(problem, plan).upper_bound == pytest.approx(12)


@pytest.mark.parametrize(
    "caps",
    [{}, {"_FIRST_BREADTH": 1, "_MOST_ANSWERED": 1}, {"_MOST_CELLS": 3, "_KEPT_RESPONSES": 1}],
)
def test_the_game_is_exact_with_room_and_true_without(cases, monkeypatch, caps):
    for name, cap in {"_LEAST_CELLS": 1, **caps}.items():
        monkeypatch.setattr(f"planner.optimize.adversary.game.{name}", cap)
    for problem, plan, recourse, adversary, truth in cases:
        mild = adversary.heaviest_scenario(-recourse.loss)
        known = WorstCase.at(np.inf, mild, respond(problem, plan, mild))
        for worst in islice(by_game(recourse, adversary, problem.data.psps_step, known), 2):
            assert worst.found_loss * (1 - 1e-9) <= truth <= worst.upper_bound * (1 + 1e-9)
            assert problem.ignition_set.contains(worst.scenario)
        if not caps:
            assert worst.upper_bound == worst.found_loss


@pytest.mark.parametrize("seeds", in_two_parts(150, first=15))
def test_no_plan_in_a_box_does_better_than_its_bound(seeds):
    others = 0
    for seed in seeds:
        problem, rng = any_small_problem(seed), np.random.default_rng(seed)
        plans = np.array([each for each in enumeration.all_plans(problem) if problem.admits(each)])
        plan = rng.choice(plans)
        worst = worst_case(problem, plan)
        box, least = box_around(problem, plan, worst, 0.8 * worst.lower_bound, 1.0)
        inside = plans[box[np.arange(len(plan)), plans].all(axis=1)]
        assert plan.tolist() in inside.tolist()
        assert least >= 0.8 * worst.lower_bound
        assert min(enumeration.worst_loss(problem, each) for each in inside) >= least * (1 - 1e-9)
        others += len(inside) - 1
    assert others > len(seeds)


@pytest.mark.parametrize("seeds", in_two_parts(200, first=15))
def test_boxes_alone_close_in_on_the_enumerated_optimum(seeds):
    for seed in seeds:
        problem, optimum = enumeration.solved_problem(seed)
        plan = next(each for each in enumeration.all_plans(problem) if problem.admits(each))
        incumbent = Incumbent(plan, worst_case(problem, plan), 0.005)
        list(BoxSearch(problem, incumbent, Solver.start(SolverSettings())).steps())
        assert incumbent.lower_bound <= optimum * (1 + 1e-9), seed
        assert incumbent.upper_bound >= optimum * (1 - 1e-9), seed
        assert incumbent.gap <= 0.005, seed
        assert enumeration.is_feasible(problem, incumbent.plan)
