from dataclasses import replace

import numpy as np
import pytest

from planner.optimize.adversary.fractional import worst_price
from planner.optimize.adversary.policy_bound import Policy, policy_bound
from planner.optimize.adversary.worst_case import worst_case
from tests.optimize import enumeration
from tests.optimize.instances import ignition_set, make_problem, small_problem, utility_problem
from tests.seeds import in_two_parts


def cases(seeds):
    for seed in seeds:
        problem = small_problem(seed)
        yield (
            problem,
            np.random.default_rng(seed).choice(3, len(problem.circuit_ids), p=[0.2, 0.5, 0.3]),
        )


@pytest.mark.parametrize("seeds", in_two_parts(600, first=60))
def test_bounds_enclose_the_worst_case_of_any_plan(seeds):
    for problem, plan in cases(seeds):
        truth = enumeration.least_losses(problem, plan, enumeration.all_scenarios(problem)).max()
        worst = worst_case(problem, plan)
        noise = 1e-8 * problem.consequence.max()
        assert worst.found_loss - noise <= truth <= worst.upper_bound + noise
        assert problem.ignition_set.contains(worst.scenario)
        left = worst.scenario - worst.psps
        assert worst.found_loss == pytest.approx(enumeration.ignition_loss(problem, plan) @ left)


@pytest.mark.parametrize("share_averted", [1.0, 0.6])
@pytest.mark.parametrize("seeds", in_two_parts(300, first=30))
def test_the_tight_bound_holds_alone_for_any_policy_and_imperfect_psps(share_averted, seeds):
    for problem, plan in cases(seeds):
        scenarios = enumeration.all_scenarios(problem)
        unmitigated = scenarios @ enumeration.ignition_loss(problem, plan)
        perfect = enumeration.least_losses(problem, plan, scenarios)
        truth = (share_averted * perfect + (1 - share_averted) * unmitigated).max()
        options = replace(problem.data, avertable=share_averted * problem.data.avertable)
        for policy in (
            Policy(0.0),
            Policy(0.15, first=(0,)),
            Policy(0.9, first=(1, 2), never=(0,)),
        ):
            bound = policy_bound(options.recourse(plan), problem.adversary, policy)
            assert truth <= bound.loss + 1e-8 * problem.consequence.max()


@pytest.mark.parametrize("seeds", in_two_parts(60, first=10))
def test_the_price_form_equals_a_linear_program_for_each_scenario(seeds):
    for problem, plan in cases(seeds):
        if enumeration.reliability_left(problem, plan) >= 0:
            scenarios = enumeration.all_scenarios(problem)
            truth = max(enumeration.fractional_loss(problem, plan, each) for each in scenarios)
            found = worst_price(problem.data.recourse(plan), problem.adversary)
            assert found.loss == pytest.approx(truth, abs=1e-6 * problem.consequence.max())


def test_the_search_over_prices_equals_trying_them_all():
    problem = utility_problem(0, by_population=True)
    recourse = problem.data.recourse(np.random.default_rng(0).choice(3, 150, p=[0.2, 0.7, 0.1]))
    adversary = problem.adversary
    every = [
        adversary.most_weight(recourse.weights(price)) - price * recourse.reliability_left
        for price in recourse.ratios
    ]
    assert worst_price(recourse, adversary).loss == pytest.approx(max(every), rel=1e-8)


def test_the_adversary_moves_to_the_circuit_that_cannot_be_shut_off():
    problem = make_problem([10, 9], ignition_set=ignition_set([0, 0], [1, 1], [0, 0], [0], [1]))
    worst = worst_case(problem, np.array([1, 0]))
    assert worst.scenario.tolist() == [0, 1]
    assert worst.found_loss == 9
    assert worst.upper_bound == pytest.approx(9)
