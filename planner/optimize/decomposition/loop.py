"""The large-scale method as a whole: the tree's plans and bounds, judged with whole actions."""

from collections.abc import Iterator

from planner.optimize.adversary.headroom import Headroom
from planner.optimize.adversary.worst_case import worst_case
from planner.optimize.decomposition.generation import Effort
from planner.optimize.decomposition.master import Master
from planner.optimize.decomposition.objective import Objective
from planner.optimize.decomposition.reserve import plans_with_reserve
from planner.optimize.decomposition.tree import Tree
from planner.optimize.decomposition.whole_plans import Candidate, judge
from planner.optimize.incumbent import Incumbent
from planner.optimize.problem import Problem
from planner.optimize.results import relative_gap
from planner.optimize.solvers import Solver

_FINEST_PRECISION, _COARSEST_PRECISION = 1e-6, 1e-3


class Decomposition:
    """Narrows an incumbent. Each method yields the name of a phase after each step."""

    def __init__(self, problem: Problem, incumbent: Incumbent, solver: Solver) -> None:
        self._problem, self._incumbent = problem, incumbent
        headroom = Headroom.of(problem.ignition_set)
        objective = Objective(problem.options, headroom, scale=incumbent.upper_bound or 1.0)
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

    def hold_reserves(self) -> Iterator[str]:
        incumbent = self._incumbent
        for candidate in plans_with_reserve(self.tree, incumbent.upper_bound, incumbent.wanted_gap):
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
