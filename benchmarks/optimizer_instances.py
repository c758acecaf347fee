"""Generated utilities for the optimizer's benchmark, in the paper's setting."""

import numpy as np

from planner.hazard.uncertainty.ignition_set import IgnitionSet, round_inward
from planner.optimize.problem import Problem

GROUP_COUNT = 5


def generated_problem(count: int, seed: int = 0) -> Problem:
    """Customers weigh both loss and reliability, costs are equal, and groups are random."""
    random = np.random.default_rng([seed, count])
    customers = np.ceil(random.lognormal(7.2, 0.9, count))
    forecast = random.gamma(1.5, 0.2, count)
    group_of = random.permutation(count) % GROUP_COUNT
    totals = np.bincount(group_of, forecast)
    lower, upper = round_inward(0 * forecast, forecast + 4 * np.sqrt(forecast + 0.25))
    group_bounds = round_inward(0 * totals, totals + 3 * np.sqrt(totals))
    group_ids = tuple(f"group {number}" for number in range(GROUP_COUNT))
    return Problem(
        circuit_ids=tuple(f"circuit {number}" for number in range(count)),
        consequence=customers,
        forecast=forecast,
        sectionalize_cost=np.ones(count),
        fast_trip_cost=np.ones(count),
        fast_trip_effectiveness=np.full(count, 0.65),
        fast_trip_impact=0.9 * customers / customers.sum(),
        psps_impact=customers / customers.sum(),
        sectionalize_budget=0.4 * count,
        fast_trip_budget=0.4 * count,
        reliability_limit=0.5,
        ignition_set=IgnitionSet(lower, upper, group_of, group_ids, *group_bounds),
    )
