"""Generated utilities for the optimizer's benchmark, in the paper's setting."""

import numpy as np

from planner.hazard.uncertainty.ignition_set import IgnitionSet, round_inward
from planner.planning.instance import Instance
from planner.planning.operators import FORESIGHT
from planner.planning.paper import paper_grid

GROUP_COUNT = 5


def generated_problem(count: int, seed: int = 0) -> Instance:
    """Customers weigh both loss and reliability, costs are equal, and groups are random."""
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
        "reliability_limit": 0.5,
    }
    ids = tuple(f"circuit {number}" for number in range(count))
    grid = paper_grid(figures, np.zeros(count, int), circuit_ids=ids, regions=(None,) * count)
    ignition_set = IgnitionSet(lower, upper, group_of, group_ids, *group_bounds)
    return Instance(FORESIGHT.problem(grid, forecast, ignition_set), grid)
