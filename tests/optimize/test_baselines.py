"""The baselines against enumeration, with each period's loss from a linear program of its own."""

from dataclasses import replace

import numpy as np
import pytest

from planner.optimize.baselines import criteria
from planner.optimize.baselines.search import minimize, minimize_within_slack
from planner.settings import SolverSettings
from tests.optimize import enumeration
from tests.optimize.instances import make_problem, utility_problem
from tests.seeds import one_by_one

EXACT = SolverSettings(gap=0)


def contested(seed, count=4):
    """Circuits that compete for both budgets and for reliability, and twenty periods."""
    random = np.random.default_rng(seed)
    problem = replace(
        utility_problem(seed, count, by_population=True),
        forecast=random.uniform(0.2, 2, count),
        sectionalize_cost=random.uniform(0.5, 1.5, count),
        sectionalize_budget=0.6 * count,
        fast_trip_budget=2.0,
        reliability_limit=random.uniform(0.1, 0.8),
    )
    return problem, random.poisson(problem.forecast, (20, count))


def feasible_plans(problem):
    return [p for p in enumeration.all_plans(problem) if enumeration.is_feasible(problem, p)]


def period_losses(problem, plan, periods):
    """By the dual of the fractional knapsack, whose optimum is at 0 or at a circuit's ratio."""
    loss = enumeration.ignition_loss(problem, plan)
    prices = np.append(loss / problem.psps_impact, 0)[:, None]
    weights = np.where(plan > 0, np.minimum(loss, prices * problem.psps_impact), loss)
    return (weights @ periods.T - prices * enumeration.reliability_left(problem, plan)).max(axis=0)


@pytest.mark.parametrize("seed", one_by_one(8, first=2))
def test_each_baseline_finds_the_least_of_its_objective(seed):
    problem, periods = contested(seed)
    unlimited = replace(problem, reliability_limit=100.0)

    def without_psps(plan):
        return enumeration.ignition_loss(problem, plan) @ problem.forecast

    def mostly_cvar(plan):
        losses = np.sort(period_losses(problem, plan, periods))
        return 0.99 * losses[-2:].mean() + 0.01 * losses.mean()

    for criterion, limits, objective in [
        (criteria.planning_only(problem), unlimited, without_psps),
        (criteria.planning_only_within_limit(problem), problem, without_psps),
        (
            criteria.co_optimized(problem),
            problem,
            lambda plan: enumeration.fractional_loss(problem, plan, problem.forecast),
        ),
        (
            criteria.expected_loss(problem, periods),
            problem,
            lambda plan: period_losses(problem, plan, periods).mean(),
        ),
        (criteria.cvar(problem, periods), problem, mostly_cvar),
    ]:
        plan = minimize(criterion, problem.ranking(), EXACT).plan
        assert enumeration.is_feasible(limits, plan)
        least = min(map(objective, feasible_plans(limits)))
        assert objective(plan) == pytest.approx(least, rel=2e-4, abs=1e-6)


@pytest.mark.parametrize("seed", one_by_one(6, first=2))
def test_the_secondary_objective_finds_the_least_mean_loss_within_the_slack(seed):
    problem, periods = contested(seed)
    first = criteria.planning_only_within_limit(problem)
    start = minimize(first, problem.ranking(), EXACT).plan
    second = criteria.expected_loss(problem, periods)
    plan = minimize_within_slack(second, first, start, 0.2, EXACT).plan

    def is_within_slack(other):
        own, best = (
            enumeration.ignition_loss(problem, p) @ problem.forecast for p in (other, start)
        )
        return own <= 1.2 * best

    rivals = filter(is_within_slack, feasible_plans(problem))
    least = min(period_losses(problem, other, periods).mean() for other in rivals)
    assert is_within_slack(plan)
    assert period_losses(problem, plan, periods).mean() == pytest.approx(least, rel=2e-4)


def test_at_size_the_least_expected_loss_keeps_its_limits_and_beats_the_ranking():
    problem = utility_problem(1, by_population=True)
    periods = np.random.default_rng(1).poisson(problem.forecast, (30, 150))
    ranking = problem.ranking()
    plan = minimize(criteria.expected_loss(problem, periods), ranking, SolverSettings()).plan
    assert enumeration.is_feasible(problem, plan)
    own, theirs = (period_losses(problem, each, periods).mean() for each in (plan, ranking))
    assert own < 0.99 * theirs


def test_with_no_time_the_start_comes_back_and_says_so():
    problem, _ = contested(0)
    start = problem.ranking()
    least = minimize(criteria.co_optimized(problem), start, SolverSettings(time_limit_s=1e-9))
    assert least.was_cut_short
    assert list(least.plan) == list(start)


def test_cvar_counts_the_last_period_of_the_tail_in_part():
    assert criteria.tail_mean(np.arange(15.0)) == pytest.approx((14 + 13 / 2) / 1.5)
    assert criteria.tail_mean(np.array([3.0, 1.0])) == pytest.approx(3)


def test_co_optimized_spends_its_reliability_on_the_best_ratios_first():
    problem = make_problem([1.0, 8.0, 9.0], psps_impact=[1, 2, 1], forecast=[1, 0.25, 1])
    assert criteria.forecast_psps_events(problem, np.array([1, 1, 0])) == pytest.approx(0.25 + 0.5)
