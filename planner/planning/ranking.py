"""The baseline to beat: equip for shutoffs the circuits with the most risk for the cost."""

from dataclasses import replace

import numpy as np

from planner.common.arrays import Bools, Floats, Ints
from planner.optimize.feasibility import feasible_plan
from planner.optimize.options import OptionTable, chosen
from planner.optimize.problem import Problem
from planner.planning.catalogue import PSPS
from planner.planning.grid import Grid
from planner.settings import SolverSettings


def ranking_plan(grid: Grid, problem: Problem, settings: SolverSettings) -> Ints:
    """Go down the ranking, passing over what no longer fits. Conflicting rules raise ConflictError.

    The problem's options must be the grid's kits. Installed protection stays on as far as it leaves
    room for the forecast's shutoffs. More is added only where a rule needs it.
    """
    options, risk = problem.options, grid.consequence * problem.forecast
    plan = _down_the_ranking(grid, problem, options.least_plan)
    if options.admits(plan):
        return plan
    # The ranking alone misses a least spending, so a solver gives it a start that covers much risk.
    extras = np.array([len(kit) for kit in grid.kits]) - grid.has[PSPS]
    charges = np.outer(risk, ~grid.has[PSPS]) + extras * (risk.max() or 1.0)
    return _down_the_ranking(grid, problem, feasible_plan(problem, charges, settings))


def by_merit(grid: Grid, forecast: Floats, cost: Floats, is_wanted: Bools) -> Ints:
    """The wanted circuits, by falling expected loss for the cost."""
    risk = grid.consequence * forecast
    merit = np.divide(risk, cost, out=np.full_like(risk, np.inf), where=cost > 0)
    # Ids settle ties, so that the order of the circuits does not.
    order = np.lexsort((np.array(grid.circuit_ids), -merit))
    return order[is_wanted[order]]


def with_all_that_fits(options: OptionTable, plan: Ints, wanted: Ints, order: Ints) -> Ints:
    """Give each circuit in turn its wanted option, if that is allowed and within the limits."""
    plan, held = plan.copy(), chosen(options.use, plan)
    left, extra = options.limits - held.sum(axis=1), chosen(options.use, wanted) - held
    for circuit in order[options.is_allowed[order, wanted[order]]]:
        if (extra[:, circuit] <= np.maximum(left, 0)).all():
            plan[circuit] = wanted[circuit]
            left -= extra[:, circuit]
    return plan


def _down_the_ranking(grid: Grid, problem: Problem, plan: Ints) -> Ints:
    options, forecast = problem.options, problem.forecast
    for offer in grid.offers:
        if offer.measure.allows_psps:
            bare = by_merit(grid, forecast, offer.cost, ~grid.has[PSPS][plan])
            plan = with_all_that_fits(options, plan, grid.adding(offer.measure)[plan], bare)
    # Protection that crowded out the shutoffs would make this a baseline of straw.
    for_psps = (forecast * options.psps_impact) @ (chosen(options.avertable, plan) > 0)
    spare = replace(options, reliability_limit=max(options.reliability_limit - float(for_psps), 0))
    for offer in grid.offers:
        fitted = by_merit(grid, forecast, offer.impact, offer.is_installed)
        plan = with_all_that_fits(spare, plan, grid.adding(offer.measure)[plan], fitted)
    return plan
