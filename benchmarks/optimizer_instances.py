"""Generated utilities for the optimizer's benchmark, in the paper's setting."""

import numpy as np

from planner.hazard.uncertainty.ignition_set import IgnitionSet, round_inward
from planner.optimize.problem import Limit, Problem
from planner.planning.instance import Instance
from planner.planning.menu import Menu
from planner.planning.paper import paper_grid

GROUP_COUNT = 5
RUNGS, BANDS = 15, 10


def generated_problem(
    count: int, seed: int = 0, *, is_even: bool = True, reliability_limit: float = 0.5
) -> Instance:
    """Groups are random. If even, customers weigh both loss and reliability, and costs are equal.

    If not, each circuit has its own costs, fast-trip figures and loss for each customer.
    """
    random = np.random.default_rng([seed, count])
    customers = np.ceil(random.lognormal(7.2, 0.9, count))
    forecast = random.gamma(1.5, 0.2, count)
    group_of = random.permutation(count) % GROUP_COUNT
    totals = np.bincount(group_of, forecast)
    lower, upper = round_inward(0 * forecast, forecast + 4 * np.sqrt(forecast + 0.25))
    group_bounds = round_inward(0 * totals, totals + 3 * np.sqrt(totals))
    group_ids = tuple(f"group {number}" for number in range(GROUP_COUNT))
    ones, shares = np.ones(count), customers / customers.sum()
    figures = {
        **dict.fromkeys(("sectionalize_cost", "fast_trip_cost"), ones),
        **dict.fromkeys(("psps_effectiveness", "psps_shutoffs"), ones),
        **dict.fromkeys(("sectionalize_budget", "fast_trip_budget"), 0.4 * count),
        "consequence": customers,
        "fast_trip_effectiveness": 0.65 * ones,
        "fast_trip_impact": 0.9 * customers / customers.sum(),
        "psps_impact": shares,
        "reliability_limit": reliability_limit,
    }
    if not is_even:
        for name in ("consequence", "sectionalize_cost", "fast_trip_cost", "fast_trip_impact"):
            figures[name] = figures[name] * random.lognormal(-0.125, 0.5, count)
        figures["fast_trip_effectiveness"] = random.uniform(0.5, 0.8, count)
    ids = tuple(f"circuit {number}" for number in range(count))
    grid = paper_grid(figures, np.zeros(count, int), circuit_ids=ids, regions=(None,) * count)
    ignition_set = IgnitionSet(lower, upper, group_of, group_ids, *group_bounds)
    return Instance(Menu.of(grid).problem(forecast, ignition_set), grid)


def wide_problem(count: int, builds: int = 1, regions: int = 0, seed: int = 0) -> Problem:
    """Nothing is avertable. An option is one of `builds` works, a kit, and a rung of a daily rule.

    The groups are bands of consequence. Each of `regions` has a cap on capital.
    """
    random = np.random.default_rng([seed, count])
    customers = np.ceil(random.lognormal(7.2, 0.9, (count, 1)))
    miles = random.lognormal(3.3, 0.9, (count, 1))
    forecast = (miles[:, 0] / 130) * random.gamma(4, 0.25, count)
    work, kit, rung = np.indices((builds, 3, RUNGS)).reshape(3, -1)
    is_buried, part = work % 2 == 0, np.ceil(work / 2) / max(builds // 2, 1)
    days = np.where(rung > 0, 0.6 ** (RUNGS - 1 - rung), 0.0)
    caught = days ** random.uniform(0.35, 0.6, (count, 1))
    built = part ** random.uniform(0.5, 0.9, (count, 1)) * np.where(is_buried, 0.98, 0.62)
    loss = customers * (1 - built) * (1 - np.array([0, 0.2, 0.65])[kit] * caught)
    outages = np.array([0, 6, 2.5])[kit] * days * np.sqrt(miles / 50) * (1 - part / 2)
    capital = miles * part * np.where(is_buried, 3.3, 0.9)
    ones = np.ones((count, 1))
    budgets = [("sectionalizing", ones * (kit > 0), 0.4 * count)]
    budgets += [("fast-trip", ones * (kit > 1), 0.3 * count)]
    if builds > 1:
        budgets += [("capital", capital, 5.5 * count)]
        budgets += [("covered miles", miles * part * ~is_buried, 1.2 * count)]
    for region in range(regions):
        is_inside = np.arange(count)[:, None] % regions == region
        budgets += [(f"region {region}", capital * is_inside, 6 * count / regions)]
    group_of = np.argsort(np.argsort(customers[:, 0])) * BANDS // count
    totals = np.bincount(group_of, forecast)
    bounds = round_inward(0 * forecast, forecast + 4 * np.sqrt(forecast + 0.25))
    group_bounds = round_inward(0 * totals, totals + 3 * np.sqrt(totals))
    group_ids = tuple(f"band {number}" for number in range(BANDS))
    shares = customers / customers.sum()
    return Problem(
        circuit_ids=tuple(f"circuit {number}" for number in range(count)),
        forecast=forecast,
        ignition_set=IgnitionSet(*bounds, group_of, group_ids, *group_bounds),
        option_names=np.arange(len(kit)).astype(np.str_),
        loss=loss,
        avertable=np.zeros_like(loss),
        psps_impact=shares[:, 0],
        reliability=Limit.at_most("SAIFI", outages * shares, 0.3),
        budgets=tuple(Limit.at_most(*budget) for budget in budgets),
    )
