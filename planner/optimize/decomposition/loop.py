"""The large-scale method as a whole: the tree's plans and bounds, judged with whole actions."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from planner.optimize.adversary.worst_case import worst_case
from planner.optimize.decomposition.generation import Effort
from planner.optimize.decomposition.master import Master
from planner.optimize.decomposition.objective import Objective
from planner.optimize.decomposition.rounding import Candidate, judge
from planner.optimize.decomposition.tree import Tree
from planner.optimize.problem import Problem
from planner.optimize.results import Incumbent, relative_gap
from planner.optimize.solvers import Solver

_FINEST_PRECISION, _COARSEST_PRECISION = 1e-6, 1e-3
_SHARES_OF_LARGEST_ACTION = (0.25, 1.0)
_MOST_NODES = 5


class Decomposition:
    """The tree at work on an incumbent. Each method yields the name of a phase after each step."""

    def __init__(self, problem: Problem, incumbent: Incumbent, solver: Solver) -> None:
        self._problem, self._incumbent = problem, incumbent
        objective = Objective(problem.data, problem.adversary, incumbent.upper_bound or 1.0)
        precision = min(max(incumbent.wanted_gap / 10, _FINEST_PRECISION), _COARSEST_PRECISION)
        effort = Effort(precision, most_box_searches=8, most_boxes=3000)
        self.tree = Tree(Master(objective, solver), judge(objective, incumbent.plan), effort)
        self._judged = {incumbent.plan.tobytes()}

    def branch(self, more_nodes: int) -> Iterator[str]:
        """Grow the tree, unless it can no longer do much about the gap."""
        for candidate in self.tree.grow(more_nodes, self._is_futile):
            self._incumbent.raise_lower_bound(self.tree.lower_bound)
            if candidate:
                self._consider(candidate)
            yield "plan" if candidate else "bound"

    def tighten_limit(self) -> Iterator[str]:
        bound, gap = self._incumbent.upper_bound, self._incumbent.wanted_gap
        for candidate in plans_under_tighter_limit(self.tree, bound, gap):
            self._consider(candidate)
            yield "plan"

    def _consider(self, candidate: Candidate) -> None:
        key = candidate.plan.tobytes()
        if candidate.worst.loss < self._incumbent.upper_bound and key not in self._judged:
            self._judged.add(key)
            self._incumbent.offer(candidate.plan, worst_case(self._problem, candidate.plan))

    def _is_futile(self) -> bool:
        """Whether the gap is mostly the rounding of PSPS actions, which the tree cannot close."""
        incumbent = self._incumbent
        rounding = relative_gap(self.tree.best.value, incumbent.upper_bound)
        mixing = incumbent.gap - rounding
        return rounding > incumbent.wanted_gap and mixing < max(incumbent.wanted_gap, rounding / 4)


def plans_under_tighter_limit(tree: Tree, upper_bound: float, gap: float) -> Iterator[Candidate]:
    """Plans with a little reliability held back, if that may lower the best plan's `upper_bound`.

    Where reliability is nearly free, the master spends all it can on options, and leaves enough for
    fractional PSPS actions but not for whole ones. Holding some back then costs almost nothing.
    """
    objective, best = tree.master.objective, tree.best
    if relative_gap(best.worst.loss, upper_bound) <= gap:
        return
    recourse, limit = objective.data.recourse(best.plan), objective.data.reliability_limit
    largest = recourse.psps_impact[recourse.avertable > 0].max(initial=0.0)
    for share in _SHARES_OF_LARGEST_ACTION:
        held_back = min(share * largest, limit)
        if best.worst.price * held_back >= (upper_bound - best.worst.loss) / 10:
            continue
        data = replace(objective.data, reliability_limit=limit - held_back)
        # The master needs one plan that keeps the tighter limit.
        frugal = np.where(data.is_allowed, data.reliability, np.inf).argmin(axis=1)
        if data.admits(frugal):
            master = Master(replace(objective, data=data), tree.master.solver)
            master.add_plan(best.plan)
            again = Tree(master, judge(master.objective, frugal), tree.effort)
            yield from (judge(objective, each.plan) for each in again.grow(_MOST_NODES) if each)
