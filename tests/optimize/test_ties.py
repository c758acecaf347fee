import numpy as np
import pytest

from planner.optimize.adversary import worst_case
from planner.optimize.expectation import expected_loss_cut
from planner.optimize.fractional import worst_price
from planner.optimize.headroom import Headroom
from planner.optimize.options import chosen
from planner.optimize.ranking import ranking_plan
from planner.optimize.response import losses
from planner.optimize.search import solve
from planner.optimize.ties import break_ties
from planner.settings import SolverSettings
from tests.optimize import enumeration
from tests.optimize.instances import make_problem, small_problem, utility_problem

SETTINGS = SolverSettings()


def fractional_worst_case(problem, plan):
    return worst_price(problem.options.exposure(plan), Headroom.of(problem.ignition_set)).loss


def mean_loss(problem, plan, periods):
    return np.mean([enumeration.fractional_loss(problem, plan, period) for period in periods])


def test_a_cut_is_exact_at_its_plan_and_too_low_at_others():
    for seed in range(30):
        problem, rng = small_problem(seed), np.random.default_rng(seed)
        plans = [p for p in enumeration.all_plans(problem) if enumeration.is_feasible(problem, p)]
        plan, other = rng.choice(plans, 2)
        periods, noise = rng.integers(0, 3, (3, len(plan))), 1e-6 * problem.consequence.max()
        cut = expected_loss_cut(problem.options, periods, np.eye(3)[plan])
        assert cut.loss == pytest.approx(mean_loss(problem, plan, periods), abs=noise)
        credit = cut.price * enumeration.reliability_left(problem, other)
        assert chosen(cut.table, other).sum() - credit <= mean_loss(problem, other, periods) + noise


@pytest.mark.parametrize(("slack", "expected"), [(0.0, [1, 0]), (0.11, [1, 0]), (0.12, [0, 1])])
def test_the_likelier_circuit_is_chosen_once_the_slack_pays_for_it(slack, expected):
    periods = np.array([[0, 1], [0, 1], [1, 0]])
    plan = break_ties(make_problem([10, 9]), np.array([1, 0]), periods, slack, SETTINGS)
    assert plan.tolist() == expected


def test_small_plans_stay_under_the_cap_and_never_get_worse():
    for seed in range(40):
        problem = small_problem(seed)
        start, noise = ranking_plan(problem), 1e-6 * problem.consequence.max()
        periods = np.random.default_rng(seed).integers(0, 3, (3, len(start)))
        plan = break_ties(problem, start, periods, 0.05, SETTINGS)
        assert enumeration.is_feasible(problem, plan)
        cap = 1.05 * fractional_worst_case(problem, start)
        assert fractional_worst_case(problem, plan) <= cap + noise
        assert mean_loss(problem, plan, periods) <= mean_loss(problem, start, periods) + noise


@pytest.mark.parametrize("by_population", [False, True])
def test_the_slack_buys_a_better_ordinary_period_out_of_sample(by_population):
    problem = utility_problem(2, 300, by_population=by_population)
    periods, fresh = np.random.default_rng(2).poisson(problem.forecast, (2, 200, 300))
    robust = solve(problem, SETTINGS).plan
    plan = break_ties(problem, robust, periods, 0.01, SETTINGS)
    assert enumeration.is_feasible(problem, plan)
    assert fractional_worst_case(problem, plan) <= 1.010001 * fractional_worst_case(problem, robust)
    assert losses(problem, plan, fresh).mean() < 0.95 * losses(problem, robust, fresh).mean()
    ranking = worst_case(problem, ranking_plan(problem))
    assert worst_case(problem, plan).upper_bound < ranking.found_loss


def test_a_plan_that_breaks_a_limit_is_refused():
    with pytest.raises(ValueError, match="keeps every limit"):
        break_ties(make_problem([1, 1]), np.array([1, 1]), np.ones((1, 2), int), 0.01, SETTINGS)
