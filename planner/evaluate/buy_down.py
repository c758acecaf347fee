"""The buy-down curve: the risk that is left against the money spent on building."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from planner.common.arrays import Bools, Floats, Ints
from planner.evaluate.years import Year
from planner.optimize.linear import least_linear
from planner.optimize.options import OptionTable
from planner.planning.expected import operation_with
from planner.planning.plan import Plan
from planner.planning.ranking import riskiest_miles
from planner.planning.task import Task
from planner.planning.years import pooled_limits
from planner.settings import SolverSettings

SHARES_OF_THE_BUDGET = (0.1, 0.25, 0.5, 1.0, 2.0)
_GAP = 1e-3


@dataclass(frozen=True)
class Point:
    curve: str
    point_number: int
    spending_usd: float
    remaining_risk: float


def buy_down(
    task: Task, plan: Plan, years: Sequence[Year], settings: SolverSettings
) -> list[Point]:
    """Every point has the plan's first equipment, with its rules chosen anew after the work.

    The caps on miles grow with the money, as they would if the programme ran longer or shorter.
    """
    construction, real = task.grid.construction, task.without_foresight or task
    if not construction.measures:
        return []
    parts, kits = construction.parts, years[0].kits
    costs = [np.zeros(len(kits)), *(each.cost_usd_per_mile for each in construction.measures)]

    def figures(treatment: Ints) -> tuple[float, float]:
        usd = parts["miles"].to_numpy() @ np.array(costs)[treatment, construction.circuit]
        return float(usd), float(
            operation_with(real, kits, treatment, settings).remaining_risk.sum()
        )

    unbuilt = operation_with(real, kits, np.zeros(len(parts), np.int64), settings)
    mode = real.menu.mode((plan.day_ahead_choices or plan.yearly_choices)[0])
    curves = {"plan": list(np.cumsum([year.treatment for year in years], axis=0))}
    for curve, build in _builds(real, mode, unbuilt.remaining_risk, settings):
        curves.setdefault(curve, []).append(construction.treatment(build))
    origin = 0.0, float(unbuilt.remaining_risk.sum())
    return [
        Point(curve, number, *point)
        for curve, treatments in curves.items()
        for number, point in enumerate(dict.fromkeys([origin, *map(figures, treatments)]))
    ]


def _builds(
    task: Task, mode: Ints, left: Floats, settings: SolverSettings
) -> Iterator[tuple[str, Ints]]:
    """Work is chosen for its share of the risk that operations have `left` on each circuit."""
    grid, builds = task.grid, task.menu.builds
    limits = pooled_limits((grid.year_limits, *grid.later_years))
    loss = np.take_along_axis(task.menu.loss(), task.menu.in_mode(mode), axis=1)
    uses = [sum(builds.cost_usd.values()), *(builds.miles[name] for name in limits.most_miles)]
    whole = OptionTable(
        loss=loss,
        avertable=0 * loss,
        reliability=0 * loss,
        is_allowed=builds.is_offered & _keeps_never_rules(task),
        budget_use=np.array(uses),
        budgets=np.array([limits.capital_usd, *limits.most_miles.values()], dtype=np.float64),
        psps_impact=grid.psps_impact,
        reliability_limit=0.0,
    )
    miles = sum(builds.miles.values())
    risk = left[:, None] * loss / np.where(loss[:, :1] > 0, loss[:, :1], np.inf)
    masks = {"all_measures": True} if len(builds.miles) > 1 else {}
    masks |= {f"{name}_alone": own == miles for name, own in builds.miles.items()}
    for share in SHARES_OF_THE_BUDGET:
        options = replace(whole, budgets=share * whole.budgets)
        for curve, mask in masks.items():
            allowed = replace(options, is_allowed=options.is_allowed & mask)
            yield curve, least_linear(allowed, risk, settings, _GAP).plan
        yield "riskiest_miles", riskiest_miles(task, options, np.zeros_like(mode))


def _keeps_never_rules(task: Task) -> Bools:
    grid, keeps = task.grid, np.ones_like(task.menu.builds.is_offered)
    index = {circuit_id: circuit for circuit, circuit_id in enumerate(grid.circuit_ids)}
    for rule in grid.circuit_rules:
        if rule.kind == "never" and rule.measure in grid.construction.names:
            circuit = index[rule.circuit_id]
            keeps[circuit] &= task.menu.builds.miles[rule.measure][circuit] == 0
    return keeps
