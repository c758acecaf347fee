"""The baseline to beat: sectionalize the circuits with the most expected loss for their cost."""

from dataclasses import replace

import numpy as np

from planner.common.arrays import Bools, Floats, Ints
from planner.optimize.feasibility import feasible_plan
from planner.optimize.options import OptionTable, chosen
from planner.optimize.problem import Option, Problem
from planner.settings import SolverSettings

_DEFAULTS = SolverSettings()


def ranking_plan(problem: Problem, settings: SolverSettings = _DEFAULTS) -> Ints:
    """Go down the ranking, passing over what no longer fits. Conflicting rules raise ConflictError.

    Installed fast-trip stays on as far as it leaves room for the forecast's shutoffs. More is added
    only where a rule needs it.
    """
    options, risk = problem.options, problem.consequence * problem.forecast
    plan = _down_the_ranking(problem, options.least_plan)
    if options.admits(plan):
        return plan
    # The ranking alone misses a least spending, so a solver gives it a start that covers much risk.
    charges = np.column_stack([risk, 0 * risk, np.full_like(risk, risk.max() or 1.0)])
    return _down_the_ranking(problem, feasible_plan(problem, charges, settings))


def fewest_measures(problem: Problem, settings: SolverSettings) -> Ints:
    """Nothing, but for what is sectionalized already and what the rules demand."""
    options = problem.options
    if options.admits(options.least_plan):
        return options.least_plan
    return feasible_plan(problem, np.ones_like(options.loss) * list(Option), settings)


def _down_the_ranking(problem: Problem, plan: Ints) -> Ints:
    options = problem.options
    bare = _by_merit(problem, problem.sectionalize_cost, plan == Option.NONE)
    plan = _with_all_that_fits(options, plan, Option.SECTIONALIZE, bare)
    # Fast-trip that crowded out the shutoffs would make this a baseline of straw.
    for_psps = (problem.forecast * options.psps_impact) @ (chosen(options.avertable, plan) > 0)
    left = max(options.reliability_limit - float(for_psps), 0.0)
    spare = replace(options, reliability_limit=left)
    fitted = _by_merit(problem, problem.fast_trip_impact, problem.installed == Option.FAST_TRIP)
    return _with_all_that_fits(spare, plan, Option.FAST_TRIP, fitted)


def _by_merit(problem: Problem, cost: Floats, is_wanted: Bools) -> Ints:
    risk = problem.consequence * problem.forecast
    merit = np.divide(risk, cost, out=np.full_like(risk, np.inf), where=cost > 0)
    # Ids settle ties, so that the order of the circuits does not.
    order = np.lexsort((np.array(problem.circuit_ids), -merit))
    return order[is_wanted[order]]


def _with_all_that_fits(options: OptionTable, plan: Ints, option: Option, order: Ints) -> Ints:
    plan, held = plan.copy(), chosen(options.use, plan)
    left, extra = options.limits - held.sum(axis=1), options.use[:, :, option] - held
    for circuit in order[options.is_allowed[order, option]]:
        if (extra[:, circuit] <= np.maximum(left, 0)).all():
            plan[circuit] = option
            left -= extra[:, circuit]
    return plan
