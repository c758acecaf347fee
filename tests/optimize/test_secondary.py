from unittest.mock import Mock

import numpy as np
import pytest

from planner.optimize.adversary.fractional import worst_price
from planner.optimize.adversary.worst_case import worst_case
from planner.optimize.expected_loss import expected_loss_cut
from planner.optimize.problem_data import chosen
from planner.optimize.response import losses
from planner.optimize.search import solve
from planner.optimize.secondary import frontier
from planner.optimize.solvers import OutOfTimeError, Solver
from planner.settings import SolverSettings
from tests.optimize import enumeration
from tests.optimize.instances import (
    any_small_problem,
    make_problem,
    small_problem,
    tight_problem,
    utility_problem,
)
from tests.seeds import in_two_parts

SETTINGS = SolverSettings()


def break_ties(problem, plan, periods, slack, settings):
    return frontier(problem, plan, periods, [slack], settings)[0].plan


def fractional_worst_case(problem, plan):
    return worst_price(problem.data.recourse(plan), problem.adversary).loss


def mean_loss(problem, plan, periods):
    return np.mean([enumeration.fractional_loss(problem, plan, period) for period in periods])


def test_a_cut_is_exact_at_its_plan_and_too_low_at_others():
    for seed in range(30):
        problem, rng = small_problem(seed), np.random.default_rng(seed)
        plans = [p for p in enumeration.all_plans(problem) if enumeration.is_feasible(problem, p)]
        plan, other = rng.choice(plans, 2)
        periods, noise = rng.integers(0, 3, (3, len(plan))), 1e-6 * problem.consequence.max()
        cut = expected_loss_cut(problem.data, periods, np.eye(3)[plan])
        assert cut.loss == pytest.approx(mean_loss(problem, plan, periods), abs=noise)
        credit = cut.price * enumeration.reliability_left(problem, other)
        assert chosen(cut.table, other).sum() - credit <= mean_loss(problem, other, periods) + noise


@pytest.mark.parametrize(("slack", "expected"), [(0.0, [1, 0]), (0.11, [1, 0]), (0.12, [0, 1])])
def test_the_likelier_circuit_is_chosen_once_the_slack_pays_for_it(slack, expected):
    periods = np.array([[0, 1], [0, 1], [1, 0]])
    plan = break_ties(make_problem([10, 9]), np.array([1, 0]), periods, slack, SETTINGS)
    assert plan.tolist() == expected


@pytest.mark.parametrize("seeds", in_two_parts(25, first=6))
def test_small_plans_stay_under_the_cap_and_never_get_worse(seeds):
    for seed in seeds:
        problem = small_problem(seed)
        start, noise = problem.ranking(), 1e-6 * problem.consequence.max()
        periods = np.random.default_rng(seed).integers(0, 3, (3, len(start)))
        plan = break_ties(problem, start, periods, 0.05, SETTINGS)
        assert enumeration.is_feasible(problem, plan)
        cap = 1.05 * fractional_worst_case(problem, start)
        assert fractional_worst_case(problem, plan) <= cap + noise
        assert mean_loss(problem, plan, periods) <= mean_loss(problem, start, periods) + noise


@pytest.mark.parametrize("by_population", [False, True])
@pytest.mark.thorough
def test_the_slack_buys_a_better_ordinary_period_out_of_sample(by_population):
    problem = utility_problem(2, 300, by_population=by_population)
    periods, fresh = np.random.default_rng(2).poisson(problem.forecast, (2, 200, 300))
    robust = solve(problem, SETTINGS).plan
    plan = break_ties(problem, robust, periods, 0.01, SETTINGS)
    assert enumeration.is_feasible(problem, plan)
    assert fractional_worst_case(problem, plan) <= 1.010001 * fractional_worst_case(problem, robust)
    assert losses(problem, plan, fresh).mean() < 0.95 * losses(problem, robust, fresh).mean()
    ranking = worst_case(problem, problem.ranking())
    assert worst_case(problem, plan).upper_bound < ranking.found_loss


def test_whole_actions_lose_no_more_than_the_slack_and_gain_on_the_sample():
    gains = 0
    for seed in range(10):
        problem = tight_problem(seed)
        start = solve(problem, SETTINGS).plan
        periods = np.random.default_rng(seed).poisson(0.5, (10, len(start)))
        points = frontier(problem, start, periods, [0.5, 0.05], SETTINGS)
        assert [point.slack for point in points] == [0.05, 0.5]
        for point in points:
            worst = enumeration.worst_loss(problem, point.plan)
            assert point.worst_case.upper_bound == pytest.approx(worst)
            assert worst <= (1 + point.slack + 1e-8) * enumeration.worst_loss(problem, start)
        plans = [start, *(point.plan for point in points)]
        means = [enumeration.least_losses(problem, plan, periods).mean() for plan in plans]
        assert (np.diff(means) <= 1e-9 * means[0]).all()
        gains += means[-1] < means[0]
    assert gains


def test_work_that_is_cut_short_says_so(monkeypatch):
    problem, start, periods = make_problem([10, 9]), np.array([1, 0]), np.array([[0, 1]])
    assert not frontier(problem, start, periods, [0.2], SETTINGS)[0].was_cut_short
    monkeypatch.setattr(Solver, "check_time", Mock(side_effect=OutOfTimeError))
    points = frontier(problem, start, periods, [0.2, 0.3], SETTINGS)
    assert [(each.was_cut_short, each.plan.tolist()) for each in points] == [(True, [1, 0])] * 2


def test_a_plan_that_breaks_a_limit_is_refused():
    with pytest.raises(ValueError, match="keeps every limit"):
        break_ties(make_problem([1, 1]), np.array([1, 1]), np.ones((1, 2), int), 0.01, SETTINGS)


@pytest.mark.parametrize("seed", [80031, 80046, 80106])
def test_a_mean_loss_near_zero_does_not_call_for_cut_after_cut(monkeypatch, seed):
    problem = any_small_problem(seed)
    rate = 0.5 if seed % 4 > 1 else 0.05
    periods = np.random.default_rng(seed).poisson(rate, (30, len(problem.consequence)))
    cuts = Mock(wraps=expected_loss_cut)
    monkeypatch.setattr("planner.optimize.decomposition.generation.expected_loss_cut", cuts)
    frontier(problem, solve(problem, SETTINGS).plan, periods, [0, 0.05, 0.3], SETTINGS)
    assert 0 < cuts.call_count < 50


def test_a_known_plan_is_taken_at_each_slack_that_admits_it(monkeypatch):
    problem = utility_problem(0)
    periods = np.random.default_rng(0).poisson(problem.forecast, (50, len(problem.forecast)))
    first = solve(problem, SETTINGS).plan
    (better,) = frontier(problem, first, periods, [0.2], SETTINGS)
    monkeypatch.setattr("planner.optimize.secondary.SecondaryObjective._adjust_caps", Mock())
    points = frontier(problem, first, periods, [0, 0.3], SETTINGS, [better.plan])
    assert (better.plan != first).any()
    assert [each.plan.tolist() for each in points] == [first.tolist(), better.plan.tolist()]
