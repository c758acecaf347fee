"""A plan of several years: each year's task follows from what the earlier ones bought."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from planner.common.arrays import Floats, Ints
from planner.planning.expected import least_expected
from planner.planning.grid import Grid, YearLimits
from planner.planning.offers import CAPITAL
from planner.planning.rules import RegionRule
from planner.planning.task import Task
from planner.settings import SolverSettings


def year_after(task: Task, plan: Ints) -> Task:
    """The hazard stays that of the first year: what is built lowers the loss of each ignition."""
    grid, spent = task.grid, task.menu.spending(plan)
    offers = []
    for offer in grid.offers:
        has_it = offer.is_installed | task.has(offer.measure.name, plan)
        offers.append(replace(offer, is_installed=has_it, cost=np.where(has_it, 0.0, offer.cost)))
    budgets = (
        replace(
            each, amount=_left(each.amount, [spent[name] for name in grid.paid_from(each.name)])
        )
        for each in grid.budgets
    )
    regions = np.array(grid.regions, dtype=object)
    rules = []
    for rule in grid.region_rules:
        used = [spent[name][regions == rule.region] for name in grid.counted_by(rule)]
        rules.append(
            rule if _is_yearly(grid, rule) else replace(rule, amount=_left(rule.amount, used))
        )
    following = replace(
        grid,
        offers=tuple(offers),
        budgets=tuple(budgets),
        region_rules=tuple(rules),
        construction=grid.construction.after(task.menu.build(plan)),
        later_years=grid.later_years[1:],
    )
    return replace(task, grid=following.within(grid.later_years[0]))


def tasks_by_year(task: Task, choices: Sequence[Ints]) -> Iterator[Task]:
    """One for each year's choices. They are made in turn, since their tables are large."""
    yield task
    for plan in choices[:-1]:
        yield (task := year_after(task, plan))


def least_loss_bound(task: Task, first_year: float, settings: SolverSettings) -> float | None:
    """No plan has a smaller expected loss over all the years. `first_year` is such a bound for one.

    Whatever stands in year t was bought within the budgets and caps of years 1 to t. So that year's
    loss is at least that of the best plan which may spend them all at once.
    """
    grid = task.grid
    if not (task.is_linear and grid.construction.is_exhaustive):
        return None
    years, bounds = (grid.year_limits, *grid.later_years), [first_year]
    for count in range(2, len(years) + 1):
        rules = tuple(
            replace(rule, amount=count * rule.amount) if _is_yearly(grid, rule) else rule
            for rule in grid.region_rules
        )
        pooled = replace(grid.within(pooled_limits(years[:count])), region_rules=rules)
        # A least ratio judges each year's purchases, and says nothing of them all at once.
        at_once = replace(task, grid=pooled, values=None)
        if not at_once.is_linear:
            return None
        bounds.append(least_expected(at_once.problem, settings).lower_bound)
    return math.fsum(bounds)


def pooled_limits(years: Sequence[YearLimits]) -> YearLimits:
    """All their money and miles at once, with the last one's limits on outages."""
    last = years[-1]
    capital = math.fsum(year.capital_usd or 0.0 for year in years)
    return replace(
        last,
        capital_usd=None if last.capital_usd is None else capital,
        most_miles={name: math.fsum(y.most_miles[name] for y in years) for name in last.most_miles},
    )


def _is_yearly(grid: Grid, rule: RegionRule) -> bool:
    """A region's limit runs for as long as the budget that it is a part of."""
    return not set(grid.counted_by(rule)).isdisjoint(grid.paid_from(CAPITAL))


def _left(amount: float, spent: Sequence[Floats]) -> float:
    return max(amount - math.fsum(np.concatenate(spent)), 0.0)
