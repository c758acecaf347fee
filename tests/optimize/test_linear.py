"""The multiple-choice knapsack, against enumeration and against one MILP over every option."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from planner.optimize.linear import NoPlanError, least_linear
from planner.optimize.problem_data import ProblemData, chosen
from planner.settings import SolverSettings
from tests.seeds import one_by_one

SETTINGS = SolverSettings()


def table(use, limits, is_allowed=True):
    use, limits = np.asarray(use, float), np.asarray(limits, float)
    nothing = np.zeros(use.shape[1:])
    is_allowed = np.full(nothing.shape, is_allowed)
    return ProblemData(
        nothing, nothing, use[-1], is_allowed, use[:-1], limits[:-1], nothing[:, 0], limits[-1]
    )


def small_knapsack(seed):
    """With ties, costs of either sign and on unlike scales, barred options and a least spending."""
    rng = np.random.default_rng(seed)
    shape = rows, count, _ = rng.integers(1, 4), rng.integers(1, 7), rng.integers(2, 5)
    use = rng.integers(0, 4, shape) if seed % 2 else rng.uniform(0, 3, shape)
    use = use * np.where(np.arange(rows) < (seed % 3 == 0), -1, 1)[:, None, None]
    costs = rng.integers(-2, 5, shape[1:]) if seed % 4 < 2 else 10 ** rng.uniform(-3, 6, shape[1:])
    unit = rng.choice([1e-5, 1, 1e8])
    limits = np.round(use.mean(axis=(1, 2)) * count * rng.uniform(0.7, 1.2, rows))
    return table(use * unit, limits * unit, rng.random(shape[1:]) > 0.1), costs * 1.0


def large_knapsack(count=120, width=12):
    rng = np.random.default_rng(0)
    use = rng.lognormal(0, 1, (3, count, 1)) * rng.random((3, count, width))
    use[:, :, 0] = 0
    costs = rng.lognormal(0, 1, (count, 1)) / (1 + use.sum(axis=0))
    return table(use, 0.3 * use.mean(axis=2).sum(axis=1)), costs


@pytest.mark.parametrize("seed", one_by_one(60, first=15))
def test_a_gap_of_zero_gives_the_optimum_or_proves_that_there_is_no_plan(seed):
    options, costs = small_knapsack(seed)
    plans = np.array(list(product(range(costs.shape[1]), repeat=len(costs))))
    each = np.arange(len(costs))
    fits = (options.limits >= options.use[:, each, plans].sum(axis=2).T).all(axis=1)
    plans = plans[fits & options.is_allowed[each, plans].all(axis=1)]
    if not len(plans):
        with pytest.raises(NoPlanError):
            least_linear(options, costs, SETTINGS, 0.0)
        return
    optimum = costs[each, plans].sum(axis=1).min()
    least = least_linear(options, costs, SETTINGS, 0.0)
    assert options.admits(least.plan)
    assert chosen(costs, least.plan).sum() == pytest.approx(optimum, rel=1e-7)
    assert least.lower_bound == pytest.approx(optimum, rel=1e-6, abs=1e-6)
    assert least_linear(options, costs, SETTINGS, 0.2).lower_bound <= optimum + 1e-12 * abs(optimum)


def test_the_bounds_hold_the_optimum_of_one_milp_over_every_option():
    options, costs = large_knapsack(40, 6)
    one_each = LinearConstraint(np.kron(np.eye(40), np.ones(6)), 1, 1)
    limits = LinearConstraint(options.use.reshape(3, -1), ub=options.limits)
    whole = {"integrality": 1, "bounds": Bounds(0, 1), "options": {"mip_rel_gap": 0}}
    optimum = milp(costs.ravel(), constraints=[one_each, limits], **whole).fun
    least = least_linear(options, costs, SETTINGS, 1e-3)
    cost = chosen(costs, least.plan).sum()
    assert cost * (1 - 1e-3) <= least.lower_bound <= optimum <= cost + 1e-9


def test_ties_go_to_the_option_that_takes_least_and_then_to_the_first():
    use = [[[3, 1, 1, 0]] * 3]
    costs = np.array([[5, 5, 5, 5], [0.3, 0.1 + 0.2, 0.3, 9], [0, 1, 1, 2]])
    assert least_linear(table(use, [20]), costs, SETTINGS, 0.01).plan.tolist() == [3, 1, 0]


def test_slightly_other_costs_change_few_circuits_and_a_start_none():
    options, costs = large_knapsack()
    plan = least_linear(options, costs, SETTINGS, SETTINGS.gap).plan
    shaken = costs * np.random.default_rng(1).normal(1, 1e-3, (len(costs), 1))
    other = least_linear(options, shaken, SETTINGS, SETTINGS.gap).plan
    assert (other != plan).sum() <= 6
    assert (
        least_linear(options, costs, SETTINGS, SETTINGS.gap, options.least_plan).plan == plan
    ).all()


def test_the_clock_leaves_a_plan_and_a_true_bound():
    options, costs = large_knapsack()
    least = least_linear(options, costs, SolverSettings(time_limit_s=1e-9), 1e-3)
    assert least.was_cut_short
    assert options.admits(least.plan)
    assert least.lower_bound == pytest.approx(costs.min(axis=1).sum())


def test_a_circuit_with_no_allowed_option_leaves_no_plan():
    options, costs = large_knapsack()
    barred = replace(options, is_allowed=options.is_allowed & (np.arange(len(costs)) > 0)[:, None])
    with pytest.raises(NoPlanError):
        least_linear(barred, costs, SETTINGS, 0.01)
