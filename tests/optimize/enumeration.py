"""The model by brute force. It reads a problem's own fields, and none of the optimizer."""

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
        and (plan[problem.installed > 0] > 0).all()
        and all(keeps_circuit_rule(problem, plan, rule) for rule in problem.circuit_rules)
        and all(keeps_region_rule(problem, plan, rule) for rule in problem.region_rules)
    )


def keeps_circuit_rule(problem, plan, rule):
    option = plan[problem.circuit_ids.index(rule.circuit_id)]
    has = {"sectionalize": option > 0, "fast_trip": option == 2, "psps": False}[rule.measure]
    return has == (rule.kind == "must")


def keeps_region_rule(problem, plan, rule):
    inside = plan * [region == rule.region for region in problem.regions]
    spent = (rule.measure != "fast_trip") * problem.sectionalize_cost @ (inside > 0)
    spent += (rule.measure != "sectionalize") * problem.fast_trip_cost @ (inside == 2)
    return spent <= rule.amount + 1e-9 if rule.kind == "most" else spent >= rule.amount - 1e-9


def can_shut_off(problem, plan):
    barred = [rule.circuit_id for rule in problem.circuit_rules if rule.measure == "psps"]
    return (plan > 0) & [key not in barred for key in problem.circuit_ids]


def all_scenarios(problem):
    scenarios = grid(problem.ignition_set.lower, problem.ignition_set.upper)
    return scenarios[problem.ignition_set.contains(scenarios)]


def reliability_left(problem, plan):
    return problem.reliability_limit - problem.fast_trip_impact @ (plan == 2)


def ignition_loss(problem, plan):
    return problem.consequence * (1 - problem.fast_trip_effectiveness * (plan == 2))


def least_losses(problem, plan, scenarios):
    """Each scenario's loss under the best of all whole responses."""
    responses = grid(0 * plan, scenarios.max(axis=0) * can_shut_off(problem, plan))
    saifi = (responses * problem.psps_shutoffs) @ problem.psps_impact
    fits = saifi <= reliability_left(problem, plan) + 1e-9
    responses = responses[fits | ~responses.any(axis=1)]
    left = scenarios[:, None] - responses * problem.psps_effectiveness
    is_possible = (responses <= scenarios[:, None]).all(axis=2)
    return np.where(is_possible, left @ ignition_loss(problem, plan), np.inf).min(axis=1)


def optimum(problem):
    """None if no plan is feasible."""
    scenarios = all_scenarios(problem)
    plans = (plan for plan in all_plans(problem) if is_feasible(problem, plan))
    return min((least_losses(problem, plan, scenarios).max() for plan in plans), default=None)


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
