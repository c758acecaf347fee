"""Staying near an earlier plan, and how firm each decision is.

A circuit's decision is its equipment and its work. Both questions weigh it by expected loss, which
with foresight is taken as linear in the options around the plan at hand.
"""

from dataclasses import dataclass, replace

import numpy as np

from planner.common.arrays import Bools, Floats, Ints
from planner.optimize.decomposition.expectation import expected_loss_cut
from planner.optimize.limit_prices import price_limits
from planner.optimize.linear import least_linear
from planner.optimize.options import chosen
from planner.optimize.ordinary import smooth_periods
from planner.optimize.solvers import Solver
from planner.planning.task import Task
from planner.settings import Settings, SolverSettings

_OF_A_MEAN_CIRCUIT = 0.1
_GAP = 1e-5


@dataclass(frozen=True)
class Earlier:
    """An earlier plan among today's options. Arrays are by circuit, with -1 where it has none."""

    run_id: int
    kits: Ints
    build: Ints | None
    """None if it ended before this year, for which it then has no work to keep."""
    mode: Ints
    risk: Floats
    """Its expected loss with no measure; NaN for a circuit that it did not have."""


@dataclass(frozen=True)
class Stay:
    earlier: Earlier
    earlier_build: Ints
    least_gain: float
    free_choices: Ints
    """The plan that was made with no regard to the earlier one."""
    choices: Ints
    is_changed: Bools
    gains: Floats
    """The expected loss saved against the earlier decision; infinite where that is ruled out."""


@dataclass(frozen=True)
class Firmness:
    margins: Floats
    """What the next best decision adds to expected loss, with limits priced; infinite if none."""
    runners_up: Ints


def stay_near(task: Task, free: Ints, earlier: Earlier, settings: Settings) -> Stay:
    """Each circuit keeps its earlier decision or takes the free plan's, at a charge."""
    build = task.menu.build(free) if earlier.build is None else earlier.build
    least_gain = settings.plan.least_gain
    if least_gain is None:
        least_gain = _OF_A_MEAN_CIRCUIT * float(
            np.mean(task.hazard.forecast * task.grid.consequence)
        )
    options, costs, every = (
        task.problem.options,
        _expected_losses(task, free),
        np.arange(len(task.kits)),
    )
    is_earlier = (task.kits == earlier.kits[:, None]) & (task.menu.build(every) == build[:, None])
    is_other_rule = (
        is_earlier & (task.menu.mode(every) != earlier.mode[:, None]) & (earlier.mode[:, None] >= 0)
    )
    # A kept decision with another rule is charged less, so that it is always the smaller change.
    charges = least_gain * (~is_earlier + is_other_rule / 2)
    near = replace(
        options, is_allowed=options.is_allowed & (is_earlier | _same_decision(task, free))
    )
    choices = least_linear(near, costs + charges, settings.solver, _GAP, free).plan
    was = task.menu.option(
        build, np.where(earlier.mode < 0, task.menu.idle(earlier.kits), earlier.mode)
    )
    can_stay = (is_earlier & options.is_allowed).any(axis=1)
    gains = np.where(
        can_stay, chosen(costs, np.where(can_stay, was, choices)) - chosen(costs, choices), np.inf
    )
    is_changed = ~chosen(is_earlier, choices) & (earlier.kits >= 0)
    return Stay(earlier, build, least_gain, free, choices, is_changed, gains)


def firmness(task: Task, plan: Ints, settings: SolverSettings) -> Firmness:
    options, is_own = task.problem.options, _same_decision(task, plan)
    costs = np.where(options.is_possible, _expected_losses(task, plan), np.inf)
    reduced = price_limits(options, costs, Solver.start(settings)).reduced_costs
    others = np.where(is_own, np.inf, reduced)
    return Firmness(
        others.min(axis=1) - np.where(is_own, reduced, np.inf).min(axis=1), others.argmin(axis=1)
    )


def _same_decision(task: Task, plan: Ints) -> Bools:
    builds = task.menu.build(np.arange(len(task.kits)))
    return np.asarray((task.kits == task.kits[plan, None]) & (builds == builds[plan, None]))


def _expected_losses(task: Task, plan: Ints) -> Floats:
    """By circuit and option. What an option takes from foresight's shutoffs is counted as loss."""
    problem, sample = task.problem, task.hazard.secondary_periods
    if task.is_linear:
        return problem.loss * problem.forecast[:, None]
    periods = smooth_periods(problem, sample)
    if periods is None:
        # Each circuit's own count in a small sample is noise, so only the periods' totals are kept.
        periods = np.outer(
            (sample.sum(axis=1) + 1) / (sample.sum(axis=1).mean() + 1), problem.forecast
        )
    cut = expected_loss_cut(problem.options, periods, np.eye(len(task.kits))[plan])
    return np.asarray(cut.table + cut.price * problem.reliability.use)
