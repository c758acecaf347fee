"""The baselines to beat: what is installed, and going down a ranking of risk."""

from dataclasses import replace

import numpy as np

from planner.common.arrays import Bools, Floats, Ints
from planner.optimize.feasibility import feasible_plan, frugal_plan
from planner.optimize.options import OptionTable, chosen
from planner.optimize.problem import Problem
from planner.planning.catalogue import FAST_TRIP, PSPS, Measure
from planner.planning.grid import Grid
from planner.planning.task import Task
from planner.settings import SolverSettings


def ranking_plan(task: Task, settings: SolverSettings) -> Ints:
    """Equipment by each circuit's risk, and then the strongest measure on the riskiest miles."""
    if task.operator.has_foresight:
        plan = equipped_for_shutoffs(task.grid, task.problem, settings, task.kits)
    else:
        plan = _armed_by_season(task, settings)
    if not task.grid.construction.measures:
        return plan
    menu, mode = task.menu, task.menu.mode(plan)
    return menu.option(riskiest_miles(task, builds_in_mode(task, mode), menu.build(plan)), mode)


def status_quo(task: Task) -> Ints:
    """What is installed. Day-ahead, fast-trip is armed by the season and nothing is shut off."""
    installed = task.grid.installed
    return task.menu.idle(installed) if task.operator.has_foresight else _by_season(task)[installed]


def equipped_for_shutoffs(
    grid: Grid, problem: Problem, settings: SolverSettings, kits: Ints | None = None
) -> Ints:
    """Go down the ranking, passing over what no longer fits. Conflicting rules raise ConflictError.

    The problem is one of foresight, with `kits` the kit of each option where there are builds.
    Installed protection stays on as far as it leaves room for the forecast's shutoffs. More is
    added only where a rule needs it.
    """
    kits = np.arange(len(grid.kits)) if kits is None else kits
    options, risk = problem.options, grid.consequence * problem.forecast
    plan = _down_the_ranking(grid, problem, kits, options.least_plan)
    if options.admits(plan):
        return plan
    # The ranking alone misses a least spending, so a solver gives it a start that covers much risk.
    extras = np.array([len(kit) for kit in grid.kits]) - grid.has[PSPS]
    charges = np.outer(risk, ~grid.has[PSPS]) + extras * (risk.max() or 1.0)
    return _down_the_ranking(
        grid, problem, kits, feasible_plan(problem, charges[:, kits], settings)
    )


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


def builds_in_mode(task: Task, mode: Ints) -> OptionTable:
    """The task's options once each circuit's mode is settled, which are its builds."""
    options, at = task.problem.options, (np.arange(len(mode))[:, None], task.menu.in_mode(mode))
    tables = {
        name: getattr(options, name)[at]
        for name in ("loss", "avertable", "reliability", "is_allowed")
    }
    return replace(options, **tables, budget_use=options.budget_use[:, *at])


def riskiest_miles(task: Task, builds: OptionTable, build: Ints) -> Ints:
    """Give the strongest measure to each part that fits, in falling order of risk per mile."""
    construction = task.grid.construction
    circuits, parts = construction.circuit, construction.parts
    risk = (task.grid.consequence * task.hazard.forecast)[circuits]
    merit = risk * (parts["risk_share"] / parts["miles"]).to_numpy() * (construction.built == 0)
    build, left = build.copy(), builds.limits - chosen(builds.use, build).sum(axis=1)
    starts = np.searchsorted(circuits, np.arange(len(build) + 1))
    for part in np.argsort(-merit, kind="stable")[: np.count_nonzero(merit)]:
        circuit = circuits[part]
        patterns = construction.patterns[starts[circuit] : starts[circuit + 1]]
        wanted, own = patterns[:, build[circuit]].copy(), part - starts[circuit]
        if own and (patterns[own] == patterns[own - 1]).all():
            continue  # Its block was settled with the part before it.
        wanted[own] = wanted[own] or construction.strongest_first[0]
        # Where parts are joined in blocks, the least build that holds the work is taken.
        holding = np.flatnonzero((patterns[wanted > 0] == wanted[wanted > 0, None]).all(axis=0))
        if not len(holding):
            continue
        least = holding[np.count_nonzero(patterns[:, holding], axis=0).argmin()]
        extra = builds.use[:, circuit, least] - builds.use[:, circuit, build[circuit]]
        if builds.is_allowed[circuit, least] and (extra <= np.maximum(left, 0)).all():
            build[circuit], left = least, left - extra
    return build


def _by_season(task: Task) -> Ints:
    """For each kit, its mode that arms through the fire season, or else its idle one."""
    assert task.day_ahead
    kits, rules = task.day_ahead.rules(task.grid)
    modes, seasonal = task.menu.idle(np.arange(len(task.grid.kits))), rules.is_seasonal[0]
    modes[kits[seasonal]] = np.flatnonzero(seasonal)
    return modes


def _armed_by_season(task: Task, settings: SolverSettings) -> Ints:
    grid, menu, plan = task.grid, task.menu, frugal_plan(task.problem, settings)
    modes = _by_season(task)[grid.adding(FAST_TRIP)[task.kits[plan]]]
    ones = np.ones(len(plan))
    order = by_merit(grid, task.hazard.forecast, ones, ones > 0)
    return with_all_that_fits(
        task.problem.options, plan, menu.option(menu.build(plan), modes), order
    )


def _down_the_ranking(grid: Grid, problem: Problem, kits: Ints, plan: Ints) -> Ints:
    options, forecast = problem.options, problem.forecast

    def adding(measure: Measure) -> Ints:
        """Under foresight, a build's options are the kits in order."""
        return plan - kits[plan] + grid.adding(measure)[kits[plan]]

    for offer in grid.offers:
        if offer.measure.allows_psps:
            bare = by_merit(grid, forecast, offer.cost, ~grid.has[PSPS][kits[plan]])
            plan = with_all_that_fits(options, plan, adding(offer.measure), bare)
    # Protection that crowded out the shutoffs would make this a baseline of straw.
    for_psps = (forecast * options.psps_impact) @ (chosen(options.avertable, plan) > 0)
    spare = replace(options, reliability_limit=max(options.reliability_limit - float(for_psps), 0))
    for offer in grid.offers:
        fitted = by_merit(grid, forecast, offer.impact, offer.is_installed)
        plan = with_all_that_fits(spare, plan, adding(offer.measure), fitted)
    return plan
