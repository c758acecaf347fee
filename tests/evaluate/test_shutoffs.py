from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from planner.evaluate.shutoffs import choose_shutoffs
from planner.optimize.response import respond
from tests.optimize.instances import make_problem, small_problem


def expected_loss(problem, plan, ignitions, psps):
    """Over both outcomes of each circuit's uncertain ignition."""
    total = 0.0
    for circuit, (mean, actions) in enumerate(zip(ignitions, psps, strict=True)):
        each = problem.consequence[circuit]
        each *= 1 - problem.fast_trip_effectiveness[circuit] * (plan[circuit] == 2)
        for count, chance in ((mean // 1, 1 - mean % 1), (mean // 1 + 1, mean % 1)):
            averted = problem.psps_effectiveness[circuit] * min(count, actions)
            total += chance * each * (count - averted)
    return total


@pytest.mark.parametrize("seed", range(60))
def test_no_affordable_response_leaves_less_loss(seed):
    rng = np.random.default_rng(seed)
    problem = replace(small_problem(seed), psps_effectiveness=0.8, psps_shutoffs=1 + seed % 2)
    plan = rng.integers(0, 3, len(problem.circuit_ids))
    ignitions = rng.choice([0, 0.1, 0.5, 1, 1.3, 2], len(plan))
    spent = rng.choice([0, 0.3, 1])
    left = problem.reliability_limit - problem.fast_trip_impact @ (plan == 2) - spent
    impact = problem.psps_impact * problem.psps_shutoffs
    affordable = [
        psps
        for psps in product(*(range(3 if option else 1) for option in plan))
        if impact @ psps <= left + 1e-9 or not any(psps)
    ]
    least = min(expected_loss(problem, plan, ignitions, psps) for psps in affordable)

    chosen = choose_shutoffs(problem, plan, ignitions, spent)
    assert tuple(chosen.psps) in affordable
    assert expected_loss(problem, plan, ignitions, chosen.psps) == pytest.approx(least, rel=2e-5)
    assert chosen.loss.sum() == pytest.approx(least, rel=2e-5)
    assert chosen.saifi_available == pytest.approx(left)


@pytest.mark.parametrize("seed", range(10))
def test_whole_ignitions_get_the_models_own_response(seed):
    problem = small_problem(seed)
    plan, scenario = np.ones(len(problem.circuit_ids), int), problem.ignition_set.upper
    chosen = choose_shutoffs(problem, plan, scenario.astype(float), 0)
    assert chosen.loss.sum() == pytest.approx(respond(problem, plan, scenario).loss, rel=2e-5)


def test_a_likely_small_fire_outranks_an_unlikely_large_one():
    chosen = choose_shutoffs(make_problem([10, 4]), np.array([1, 1]), np.array([0.1, 0.9]), 0)
    assert list(chosen.psps) == [0, 1]
