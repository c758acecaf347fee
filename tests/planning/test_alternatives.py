from itertools import product

import numpy as np
import pytest

from planner.optimize.problem import ConflictError
from planner.optimize.search import solve
from planner.planning.alternatives import Alternatives
from planner.settings import SolverSettings
from tests.optimize.instances import ignition_set, make_problem


def true_worst_case(problem, plan):
    """At most two ignitions in all, one on a circuit."""
    loss = problem.consequence * (1 - problem.fast_trip_effectiveness * (plan == 2))
    left = problem.reliability_limit - problem.fast_trip_impact @ (plan == 2)
    subsets = np.array([each for each in product((0, 1), repeat=len(plan)) if sum(each) <= 2])
    possible = [z for z in subsets if (z <= plan).all() and problem.psps_impact @ z <= left + 1e-9]
    return max(min(loss @ (u - z) for z in possible if (z <= u).all()) for u in subsets)


@pytest.mark.parametrize("gap", [0, 0.3])
@pytest.mark.parametrize("seed", range(4))
def test_the_added_loss_lies_within_its_bounds(seed, gap):
    rng, settings = np.random.default_rng(seed), SolverSettings(gap=gap)
    problem = make_problem(
        rng.uniform(1, 10, 4),
        psps_impact=rng.uniform(0.2, 1, 4),
        fast_trip_impact=rng.uniform(0, 0.4, 4),
        sectionalize_budget=2,
        fast_trip_budget=1,
        ignition_set=ignition_set([0] * 4, [1] * 4, [0] * 4, [0], [2]),
    )
    plans = [np.array(plan) for plan in product(range(3), repeat=4)]
    worst = [(plan, true_worst_case(problem, plan)) for plan in plans if problem.admits(plan)]
    free = solve(problem, settings)
    optimum = free.lower_bound, free.worst_case.upper_bound
    for circuit in (problem.consequence.argmin(), problem.consequence.argmax()):
        reversed_ = [
            loss for plan, loss in worst if (plan[circuit] > 0) != (free.plan[circuit] > 0)
        ]
        added = min(reversed_) - min(loss for _, loss in worst)
        others = Alternatives(problem.decided(free.plan), circuit)
        forced = others.force(others.opposites(), optimum, settings)
        bounds = forced.added_loss_lower_bound, forced.added_loss_upper_bound
        assert bounds[0] - 1e-6 <= added <= bounds[1] + 1e-6
        assert gap or bounds == pytest.approx((added, added), abs=1e-3)


@pytest.mark.parametrize(("chosen", "opposite"), [(1, "fast_trip"), (2, "sectionalize")])
def test_where_sectionalizing_is_installed_fast_trip_is_reversed(chosen, opposite):
    problem = make_problem([1], installed=np.array([1]))
    assert Alternatives(problem.decided([chosen]), 0).opposites() == [opposite]


def test_a_choice_beyond_the_budget_is_a_conflict():
    with pytest.raises(ConflictError, match="Spending on fast-trip"):
        Alternatives(make_problem([1]).decided([0]), 0).force(
            ["fast_trip"], (0, 0), SolverSettings()
        )


def test_a_swap_changes_one_circuit_only():
    problem = make_problem([10, 4], fast_trip_impact=np.ones(2))
    found = Alternatives(problem.decided([1, 0], np.array([[1, 1], [0, 1]])), 0).swaps()
    assert [swap.expected_loss for swap in found] == pytest.approx([9, 4, 6.5])
    assert [swap.is_within_limits for swap in found] == [True, True, False]
    assert [swap.is_chosen for swap in found] == [False, True, False]
