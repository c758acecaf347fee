"""The tie rule: among plans with nearly the same worst case, the best in an ordinary period."""

from contextlib import suppress

from planner.arrays import Ints
from planner.optimize.fractional import worst_price
from planner.optimize.goal import Goal
from planner.optimize.headroom import Headroom
from planner.optimize.master import Master
from planner.optimize.problem import Problem
from planner.optimize.solvers import OutOfTimeError, Solver
from planner.optimize.tree import Tree
from planner.optimize.whole_plans import judge
from planner.settings import SolverSettings

_PENALTY = 1000.0
"""Expected loss that a model pays for each unit above the cap. Plans above it are then refused."""
_PRECISION = 2e-3
_MOST_NODES = 7
_ENOUGH = 0.005
"""The search ends when no plan can remove this share more of the unmitigated loss."""


def break_ties(
    problem: Problem, plan: Ints, periods: Ints, slack: float, settings: SolverSettings
) -> Ints:
    """Lower the mean loss over `periods`, a row of ignitions each, from a plan within the limits.

    The worst case stays within `slack` of the plan's own; both figures take PSPS as fractional.
    The result is never worse than `plan`, but is not proven best. `worst_case` gives its bound.
    """
    if not problem.admits(plan):
        raise ValueError("The tie rule must start from a plan that keeps every limit.")
    if not periods.any():
        return plan
    headroom = Headroom.of(problem.ignition_set)
    cap = (1 + slack) * worst_price(problem.options.exposure(plan), headroom).loss
    unmitigated = float(periods.mean(axis=0) @ problem.consequence)
    goal = Goal(problem.options, headroom, unmitigated or 1.0, periods, cap, _PENALTY)
    tree = Tree(Master(goal, Solver.start(settings)), judge(goal, plan), _PRECISION)
    with suppress(OutOfTimeError):
        for _ in tree.grow(_MOST_NODES):
            if tree.lower_bound >= tree.best.value - _ENOUGH * unmitigated:
                break
    return tree.best.plan
