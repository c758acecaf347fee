"""A remedy for plans that leave just enough reliability for split PSPS actions, but not whole ones.

Where reliability is nearly free, the master spends all it can on options. Planning again with a
little held back then costs almost nothing, and leaves room for the last whole action.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from planner.optimize.decomposition.master import Master
from planner.optimize.decomposition.objective import Objective
from planner.optimize.decomposition.tree import Tree
from planner.optimize.decomposition.whole_plans import Candidate, judge
from planner.optimize.results import relative_gap

_SHARES_OF_LARGEST_ACTION = (0.25, 1.0)
_MOST_NODES = 5


def plans_with_reserve(tree: Tree, upper_bound: float, gap: float) -> Iterator[Candidate]:
    """Further plans, if a reserve may lower `upper_bound`, its best plan's bound."""
    objective, best = tree.master.objective, tree.best
    if relative_gap(best.worst.loss, upper_bound) <= gap:
        return
    recourse = objective.options.recourse(best.plan)
    largest = recourse.psps_impact[recourse.avertable > 0].max(initial=0.0)
    for share in _SHARES_OF_LARGEST_ACTION:
        reserve = min(share * largest, objective.options.reliability_limit)
        if best.worst.price * reserve < (upper_bound - best.worst.loss) / 10:
            yield from _replan(tree, _holding_back(objective, reserve))


def _holding_back(objective: Objective, reserve: float) -> Objective:
    limit = objective.options.reliability_limit - reserve
    return replace(objective, options=replace(objective.options, reliability_limit=limit))


def _replan(tree: Tree, objective: Objective) -> Iterator[Candidate]:
    # The master needs one plan that keeps the lower limit.
    options = objective.options
    frugal = np.where(options.is_allowed, options.reliability, np.inf).argmin(axis=1)
    if not options.admits(frugal):
        return
    master = Master(objective, tree.master.solver)
    master.add_plan(tree.best.plan)
    again = Tree(master, judge(objective, frugal), tree.effort)
    for candidate in again.grow(_MOST_NODES):
        if candidate:
            yield judge(tree.master.objective, candidate.plan)
