"""The paper's model by brute force. It reads a problem's own fields, and none of the optimizer."""

from functools import cache
from itertools import product

import numpy as np
from scipy.optimize import linprog

from tests.optimize.instances import any_small_problem


def grid(lower, upper):
    return np.array(list(product(*map(range, lower, np.add(upper, 1)))))


def all_plans(problem):
    count = len(problem.circuit_ids)
    return grid([0] * count, [2] * count)


def is_feasible(problem, plan):
    return (
        problem.sectionalize_cost @ (plan > 0) <= problem.sectionalize_budget + 1e-9
        and problem.fast_trip_cost @ (plan == 2) <= problem.fast_trip_budget + 1e-9
        and reliability_left(problem, plan) >= -1e-9
    )


def all_scenarios(problem):
    scenarios = grid(problem.ignition_set.lower, problem.ignition_set.upper)
    return scenarios[problem.ignition_set.contains(scenarios)]


def reliability_left(problem, plan):
    return problem.reliability_limit - problem.fast_trip_impact @ (plan == 2)


def ignition_loss(problem, plan):
    return problem.consequence * (1 - problem.fast_trip_effectiveness * (plan == 2))


def least_losses(problem, plan, scenarios):
    """Each scenario's loss under the best of all whole responses."""
    responses = grid(0 * plan, scenarios.max(axis=0) * (plan > 0))
    fits = responses @ problem.psps_impact <= reliability_left(problem, plan) + 1e-9
    left = scenarios[:, None] - responses[fits | ~responses.any(axis=1)]
    return np.where((left >= 0).all(axis=2), left @ ignition_loss(problem, plan), np.inf).min(
        axis=1
    )


def optimum(problem):
    scenarios = all_scenarios(problem)
    plans = (plan for plan in all_plans(problem) if is_feasible(problem, plan))
    return min(least_losses(problem, plan, scenarios).max() for plan in plans)


@cache
def solved_problem(seed):
    problem = any_small_problem(seed)
    return problem, optimum(problem)


def worst_loss(problem, plan):
    return least_losses(problem, plan, all_scenarios(problem)).max()


def fractional_loss(problem, plan, scenario):
    """The loss when PSPS actions may be split, as a linear program."""
    loss = ignition_loss(problem, plan)
    unit = loss.max() or 1.0
    averted = linprog(
        -loss / unit,
        A_ub=[problem.psps_impact],
        b_ub=[max(reliability_left(problem, plan), 0)],
        bounds=np.column_stack([0 * scenario, scenario * (plan > 0)]),
    )
    return loss @ scenario + averted.fun * unit
