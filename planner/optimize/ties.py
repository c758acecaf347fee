"""The tie rule: among plans with nearly the same worst case, the best in an ordinary period."""

from contextlib import suppress

from planner.arrays import Ints
from planner.optimize.adversary import worst_case
from planner.optimize.fractional import worst_price
from planner.optimize.generation import Effort
from planner.optimize.goal import Goal
from planner.optimize.headroom import Headroom
from planner.optimize.master import Master
from planner.optimize.problem import Problem
from planner.optimize.reserve import plans_with_reserve
from planner.optimize.results import relative_gap
from planner.optimize.solvers import OutOfTimeError, Solver
from planner.optimize.tree import Tree
from planner.optimize.whole_plans import Candidate, judge
from planner.settings import SolverSettings

_PENALTY = 1000.0
"""Expected loss that a model pays for each unit above the cap. Plans above it are then refused."""
_EFFORT = Effort(precision=2e-3, most_nodes=7, most_box_searches=2, most_boxes=300)
_ROUNDING_ACCEPTED = 0.01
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
    start = judge(goal, plan)
    tree = Tree(Master(goal, Solver.start(settings)), start, _EFFORT)
    with suppress(OutOfTimeError):
        for _ in tree.grow():
            if tree.lower_bound >= tree.best.value - _ENOUGH * unmitigated:
                break
        return _with_room_for_whole_actions(problem, tree, start)
    return tree.best.plan


def _with_room_for_whole_actions(problem: Problem, tree: Tree, start: Candidate) -> Ints:
    """The tree's best plan, unless one with a reserve has a clearly better bound."""
    bound = worst_case(problem, tree.best.plan).upper_bound
    for candidate in plans_with_reserve(tree, bound, _ROUNDING_ACCEPTED):
        if candidate.value < start.value:
            new_bound = worst_case(problem, candidate.plan).upper_bound
            if relative_gap(new_bound, bound) > _ROUNDING_ACCEPTED:
                return candidate.plan
    return tree.best.plan
