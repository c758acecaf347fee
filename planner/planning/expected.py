"""Plans of least expected loss: the pilot, a later year's, and the rules for given equipment."""

from dataclasses import replace

import numpy as np

from planner.common.arrays import Floats, Ints
from planner.optimize.baselines import criteria
from planner.optimize.baselines.search import minimize
from planner.optimize.feasibility import frugal_plan
from planner.optimize.linear import Least, NoPlanError, least_linear
from planner.optimize.options import chosen
from planner.optimize.problem import Problem
from planner.planning.operators import Operation
from planner.planning.ranking import ranking_plan
from planner.planning.task import Task
from planner.settings import SolverSettings

_OF_THE_GAP = 0.2
"""Other searches start from these plans, or are compared with them, so they are held closer."""
_RULES_GAP = 2e-4
_SHARE_UNAVERTED = 0.05
"""Foresight never catches every ignition, so a pilot's circuits are not quite alike."""


def least_expected(problem: Problem, settings: SolverSettings, start: Ints | None = None) -> Least:
    """For a problem in which no shutoff depends on the ignitions. May raise ConflictError."""
    costs = problem.loss * problem.forecast[:, None]
    try:
        return least_linear(problem.options, costs, settings, settings.gap * _OF_THE_GAP, start)
    except NoPlanError:
        frugal_plan(problem, settings)
        raise


def pilot_plan(task: Task, settings: SolverSettings) -> Least:
    """The plan that is best if exactly the forecast comes. With foresight, no bound is proven."""
    if task.is_linear:
        return least_expected(task.problem, settings)
    found = minimize(criteria.co_optimized(task.problem), ranking_plan(task, settings), settings)
    return Least(found.plan, 0.0, found.was_cut_short)


def pilot_losses(task: Task, settings: SolverSettings) -> Floats:
    """The loss from one ignition on each circuit under the pilot plan, by which groups are cut."""
    plan, problem = pilot_plan(task, settings).plan, task.problem
    return chosen(problem.loss - (1 - _SHARE_UNAVERTED) * problem.avertable, plan)


def best_operated(task: Task, kits: Ints, build: Ints, settings: SolverSettings) -> Ints:
    """The plan with those kits and builds, and the rules that leave the least expected loss."""
    menu, hazard = task.menu, task.hazard
    mode = menu.idle(kits)
    if not task.operator.has_foresight:
        free = menu.with_only(build).operating_problem(hazard.forecast, hazard.ignition_set)
        problem = replace(free, is_offered=free.is_offered & (menu.modes.kits == kits[:, None]))
        costs = problem.loss * hazard.forecast[:, None]
        try:
            mode = least_linear(problem.options, costs, settings, _RULES_GAP).plan
        except NoPlanError:
            # The rules alone are past a limit, which the plan's breaches will say.
            mode = np.asarray(problem.options.least_plan)
    return menu.option(build, mode)


def operation_with(task: Task, kits: Ints, treatment: Ints, settings: SolverSettings) -> Operation:
    """What comes of just that equipment and work, whatever they cost, at their best rules."""
    grid = replace(task.grid, construction=task.grid.construction.finished(treatment))
    settled = replace(task, grid=grid, values=None)
    plan = best_operated(settled, kits, np.zeros_like(kits), settings)
    return settled.operate(plan, task.hazard.evaluation_periods)
