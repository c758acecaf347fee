"""The filling bound and the listing of scenarios, each alone against enumeration."""

from dataclasses import replace

import numpy as np
import pytest

from planner.optimize.adversary.filling_bound import filling_bound
from planner.optimize.adversary.fractional import worst_price
from planner.optimize.adversary.headroom import Headroom
from planner.optimize.adversary.listing import by_listing
from planner.optimize.response import respond
from planner.optimize.results import WorstCase
from tests.optimize import enumeration
from tests.optimize.instances import any_small_problem


@pytest.fixture(scope="module")
def cases():
    found = []
    for seed in range(400):
        problem, rng = any_small_problem(seed), np.random.default_rng(seed)
        plan = rng.choice(3, len(problem.circuit_ids), p=[0.1, 0.7, 0.2])
        problem = replace(problem, fast_trip_impact=problem.fast_trip_impact / 10)
        headroom = Headroom.of(problem.ignition_set)
        truth = enumeration.worst_loss(problem, plan)
        found.append((problem, plan, problem.options.recourse(plan), headroom, truth))
    return found


def test_the_filling_bound_is_true_and_often_beats_rounding_down(cases):
    gains = 0
    for _, _, recourse, headroom, truth in cases:
        bound = filling_bound(recourse, headroom, np.inf)
        assert bound >= truth * (1 - 1e-9)
        gains += bound < 0.99 * (worst_price(recourse, headroom).loss + recourse.avertable.max())
    assert gains > len(cases) / 2


@pytest.mark.parametrize("most_scenarios", [2, 20_000])
def test_listing_is_exact_with_room_and_true_without(cases, monkeypatch, most_scenarios):
    monkeypatch.setattr("planner.optimize.adversary.listing._MOST_SCENARIOS", most_scenarios)
    for problem, plan, recourse, headroom, truth in cases:
        mild = headroom.heaviest_scenario(-recourse.loss)
        known = WorstCase.at(np.inf, mild, respond(problem, plan, mild))
        worst = by_listing(recourse, headroom, problem.options.psps_step, known)
        assert worst.found_loss * (1 - 1e-9) <= truth <= worst.upper_bound * (1 + 1e-9)
        assert problem.ignition_set.contains(worst.scenario)
        if most_scenarios > 2:
            assert worst.upper_bound == worst.found_loss
