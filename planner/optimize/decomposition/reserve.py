"""A remedy for plans that leave just enough reliability for split PSPS actions, but not whole ones.

Where reliability is nearly free, the master spends all it can on fast-trip. Planning again with a
little held back then costs almost nothing, and leaves room for the last whole action.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from planner.optimize.decomposition.goal import Goal
from planner.optimize.decomposition.master import Master
from planner.optimize.decomposition.tree import Tree
from planner.optimize.decomposition.whole_plans import Candidate, judge
from planner.optimize.results import relative_gap

_SHARES_OF_LARGEST_ACTION = (0.25, 1.0)
_MOST_NODES = 5


def plans_with_reserve(tree: Tree, upper_bound: float, gap: float) -> Iterator[Candidate]:
    """Plans for the tree's goal, if a reserve may lower `upper_bound`, its best plan's bound."""
    goal, best = tree.master.goal, tree.best
    if relative_gap(best.worst.loss, upper_bound) <= gap:
        return
    exposure = goal.options.exposure(best.plan)
    largest = exposure.psps_impact[exposure.avertable > 0].max(initial=0.0)
    for share in _SHARES_OF_LARGEST_ACTION:
        reserve = min(share * largest, goal.options.reliability_limit)
        if best.worst.price * reserve < (upper_bound - best.worst.loss) / 10:
            yield from _replan(tree, _holding_back(goal, reserve))


def _holding_back(goal: Goal, reserve: float) -> Goal:
    limit = goal.options.reliability_limit - reserve
    return replace(goal, options=replace(goal.options, reliability_limit=limit))


def _replan(tree: Tree, goal: Goal) -> Iterator[Candidate]:
    # The master needs one plan that keeps the lower limit.
    options = goal.options
    frugal = np.where(options.is_allowed, options.reliability, np.inf).argmin(axis=1)
    if not options.admits(frugal):
        return
    master = Master(goal, tree.master.solver)
    master.add_plan(tree.best.plan)
    again = Tree(master, judge(goal, frugal), tree.effort)
    for candidate in again.grow(_MOST_NODES):
        if candidate:
            yield judge(tree.master.goal, candidate.plan)
