"""The filling bound, its branching and the enumeration of scenarios, each against brute force."""

from dataclasses import replace

import numpy as np
import pytest

from planner.optimize.adversary.branching import branching_bound
from planner.optimize.adversary.enumeration import by_enumeration
from planner.optimize.adversary.filling_bound import filling_bound
from planner.optimize.adversary.fractional import worst_price
from planner.optimize.adversary.policy_bound import Policy, policy_bound
from planner.optimize.adversary.worst_case import worst_case
from planner.optimize.response import respond
from planner.optimize.results import WorstCase
from tests.optimize import enumeration
from tests.optimize.instances import any_small_problem, ignition_set, make_problem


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


def test_branching_on_counts_is_true_wherever_it_stops_and_often_gains(cases):
    gains = 0
    for index, (_, _, recourse, adversary, truth) in enumerate(cases):
        bound = branching_bound(recourse, adversary, 0.0, (2, 30)[index % 3 > 0], lambda: None)
        assert bound >= truth * (1 - 1e-9)
        gains += bound < 0.99 * filling_bound(recourse, adversary, np.inf)
    assert gains >= len(cases) / 40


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


@pytest.mark.parametrize("most_scenarios", [2, 20_000])
def test_enumeration_is_exact_with_room_and_true_without(cases, monkeypatch, most_scenarios):
    monkeypatch.setattr("planner.optimize.adversary.enumeration._MOST_SCENARIOS", most_scenarios)
    for problem, plan, recourse, adversary, truth in cases:
        mild = adversary.heaviest_scenario(-recourse.loss)
        known = WorstCase.at(np.inf, mild, respond(problem, plan, mild))
        worst = by_enumeration(recourse, adversary, problem.data.psps_step, known)
        assert worst.found_loss * (1 - 1e-9) <= truth <= worst.upper_bound * (1 + 1e-9)
        assert problem.ignition_set.contains(worst.scenario)
        if most_scenarios > 2:
            assert worst.upper_bound == worst.found_loss
