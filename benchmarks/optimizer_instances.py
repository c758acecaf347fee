"""Generated utilities for the optimizer's benchmark, in the paper's setting."""

import numpy as np

from planner.hazard.uncertainty.ignition_set import IgnitionSet, round_inward
from planner.planning.instance import Instance
from planner.planning.instance_forms import PaperForm
from planner.planning.paper import papers_case

GROUP_COUNT = 5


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
        "forecast": forecast,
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
    columns = {name: each.tolist() for name, each in figures.items() if np.ndim(each)}
    circuits = [
        dict(zip(columns, row, strict=True), id=f"circuit {number}", lower=0, upper=0)
        for number, row in enumerate(zip(*columns.values(), strict=True))
    ]
    limits = {name: each for name, each in figures.items() if name not in columns}
    form = PaperForm.model_validate(limits | {"circuits": circuits})
    ignition_set = IgnitionSet(lower, upper, group_of, group_ids, *group_bounds)
    return Instance.of(papers_case(form, ignition_set))
