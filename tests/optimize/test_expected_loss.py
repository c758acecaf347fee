"""The secondary objective without sampling noise, and tables in which nothing is avertable."""

from dataclasses import replace

import numpy as np
import pytest

from planner.optimize.expected_loss import expected_loss_cut, representative_periods
from planner.optimize.problem import Limit, Problem
from planner.optimize.problem_data import as_shares, chosen
from planner.optimize.search import solve
from planner.optimize.secondary import frontier
from planner.settings import SolverSettings
from tests.optimize import enumeration
from tests.optimize.instances import ignition_set, utility_problem
from tests.seeds import one_by_one

SETTINGS = SolverSettings()


def sample(problem, seed, count):
    rng = np.random.default_rng(seed)
    return rng.poisson(problem.forecast * rng.gamma(25, 1 / 25, (count, 1)))


def wide_problem(seed, count=4, width=10):
    rng = np.random.default_rng(seed)
    use = np.sort(rng.random((2, count, width)), axis=2) * (np.arange(width) > 0)
    loss = rng.lognormal(0, 0.5, (count, 1)) / (1 + 2 * use.sum(axis=0))
    # The last option costs more than the one before, and gains nothing.
    loss[:, -1] = loss[:, -2]
    return Problem(
        circuit_ids=tuple(map(str, range(count))),
        forecast=rng.gamma(1, 1, count),
        ignition_set=ignition_set([0] * count, [2] * count, [0] * count, [0], [3]),
        option_names=np.arange(width).astype(str),
        loss=loss,
        avertable=0 * loss,
        psps_impact=np.ones(count),
        reliability=Limit.at_most("SAIFI", use[0], 0.45 * count),
        budgets=(Limit.at_most("Capital", use[1], 0.45 * count),),
    )


@pytest.mark.parametrize("by_population", [False, True])
def test_multiples_of_the_forecast_give_the_mean_loss_of_a_large_sample(by_population):
    problem = utility_problem(0, 500, by_population=by_population)
    periods, shares = sample(problem, 0, 2000), as_shares(problem.ranking(), 3)
    smooth = representative_periods(problem, periods)
    assert smooth.mean(axis=0) == pytest.approx(problem.forecast)
    ours, sampled = (expected_loss_cut(problem.data, p, shares).loss for p in (smooth, periods))
    assert ours == pytest.approx(sampled, rel=0.04)


def test_a_few_large_actions_need_the_sample():
    problem = utility_problem(0, 30)
    assert representative_periods(problem, sample(problem, 0, 10)) is None


def test_another_sample_gives_the_same_circuits():
    problem = replace(utility_problem(3, 500), reliability_limit=0.15)
    start = solve(problem, SETTINGS).plan
    first, second = (
        frontier(problem, start, sample(problem, seed, 100), [0.01], SETTINGS)[0].plan > 0
        for seed in range(2)
    )
    assert (first != (start > 0)).sum() > 20
    assert (first & ~second).sum() <= 0.05 * first.sum()


@pytest.mark.parametrize("seed", one_by_one(4, first=1))
def test_with_nothing_to_avert_both_objectives_agree_with_enumeration(seed):
    problem = wide_problem(seed)
    options, each = problem.data, np.arange(4)
    plans = enumeration.grid([0] * 4, [9] * 4)
    plans = plans[(options.use[:, each, plans].sum(axis=2) <= options.limits[:, None]).all(axis=0)]
    scenarios = enumeration.all_scenarios(problem)
    worst = (problem.loss[each, plans] @ scenarios.T).max(axis=1)
    solution = solve(problem, SolverSettings(method="decomposition"))
    assert solution.lower_bound <= worst.min() <= solution.worst_case.upper_bound * (1 + 1e-12)

    misleading = np.array([[9, 0, 0, 0]])
    near, far = frontier(problem, solution.plan, misleading, [0.1, 10], SETTINGS)
    assert near.worst_case.upper_bound <= 1.1 * solution.worst_case.upper_bound * (1 + 1e-9)
    least = (problem.loss[each, plans] @ problem.forecast).min()
    assert chosen(problem.loss, far.plan) @ problem.forecast == pytest.approx(least, rel=5e-3)
    assert 9 not in {*near.plan, *far.plan}
