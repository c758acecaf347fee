import numpy as np
import pytest

from planner.optimize.knapsack import common_step, pack, reachable
from planner.optimize.response import losses, respond, respond_to_each
from tests.optimize import enumeration
from tests.optimize.instances import make_problem, small_problem, utility_problem
from tests.seeds import in_two_parts


def best_value_by_table(values, weights, counts, capacity):
    """The textbook dynamic program over whole weights."""
    best = np.zeros(capacity + 1)
    for value, weight in zip(np.repeat(values, counts), np.repeat(weights, counts), strict=True):
        if weight <= capacity:
            best[weight:] = np.maximum(best[weight:], best[:-weight] + value)
    return best[-1]


@pytest.mark.parametrize("seeds", in_two_parts(300, first=40))
def test_response_equals_enumeration_for_any_plan(seeds):
    for seed in seeds:
        problem, rng = small_problem(seed), np.random.default_rng(seed)
        plan = rng.integers(0, 3, len(problem.circuit_ids))
        scenarios = rng.integers(0, 4, (4, len(plan)))
        expected = enumeration.least_losses(problem, plan, scenarios)
        assert losses(problem, plan, scenarios) == pytest.approx(expected, rel=1e-8), seed


@pytest.mark.parametrize("kind", ["subset sum", "two ratios", "correlated", "unrelated"])
def test_packing_equals_dynamic_programming(kind):
    rng = np.random.default_rng(0)
    for _ in range(60):
        size = rng.integers(1, 70)
        weights, counts = rng.integers(1, 400, size), rng.integers(0, 5, size)
        values = {
            "subset sum": weights * 1.0,
            "two ratios": weights * rng.choice([1, 0.35], size),
            "correlated": weights + 40.0,
            "unrelated": rng.uniform(1, 400, size),
        }[kind]
        capacity = int(weights @ counts * rng.choice([0.01, 0.5, 0.99]))
        packing = pack(values, weights * 1.0, counts, capacity + 0.5)
        assert packing.counts @ weights <= capacity
        assert ((packing.counts >= 0) & (packing.counts <= counts)).all()
        best = best_value_by_table(values, weights, counts, capacity)
        assert packing.counts @ values == pytest.approx(best, rel=1e-9)


@pytest.mark.parametrize("by_population", [False, True])
def test_response_is_exact_under_saifi_weights(by_population):
    problem, rng = utility_problem(1, 400, by_population=by_population), np.random.default_rng(1)
    plan = rng.choice(3, 400, p=[0.2, 0.7, 0.1])
    total = 1 / common_step(problem.psps_impact)
    customers = np.rint(problem.psps_impact * total).astype(int)
    capacity = int(enumeration.reliability_left(problem, plan) * total + 1e-6)
    loss = enumeration.ignition_loss(problem, plan)
    scenarios = rng.poisson(problem.forecast, (10, 400))
    for scenario, response in zip(
        scenarios, respond_to_each(problem, plan, scenarios), strict=True
    ):
        averted = best_value_by_table(loss, customers, scenario * (plan > 0), capacity)
        assert response.loss == pytest.approx(loss @ scenario - averted, rel=1e-8)
        assert response.psps @ customers <= capacity
        assert response.excess_bound == 0


def test_a_response_that_cannot_be_proven_ends_and_says_how_close_it_is():
    # Any 50 of these weights fit and no 51 do, which the fractional bound cannot see.
    weights = 1 + np.random.default_rng(0).random(100) / 1000
    problem = make_problem(weights, psps_impact=weights, reliability_limit=50.5)
    response = respond(problem, np.ones(100, dtype=int), np.ones(100, dtype=int))
    least = np.sort(weights)[:50].sum()
    assert response.psps.sum() == 50
    assert response.loss - response.excess_bound <= least + 1e-9
    assert response.loss == pytest.approx(least, rel=1e-3)


def test_huge_counts_are_not_expanded_one_by_one():
    problem = make_problem([3, 2], psps_impact=[2, 1], reliability_limit=10.0**8 + 2)
    response = respond(problem, np.array([1, 1]), np.array([10**12, 10]))
    assert response.psps.tolist() == [5 * 10**7 - 4, 10]


def test_a_limit_is_lowered_to_the_sums_that_can_be_reached():
    values = np.array([0.6, 0.9, 1.5])
    assert common_step(values) == pytest.approx(0.3)
    assert reachable(2.0, values, 0.1) == pytest.approx(1.8)
    assert common_step(np.sqrt([2, 3, 5, 7])) == 0
