"""The search for the plan with the least worst case, with proven bounds at every step."""

import time
from collections.abc import Callable, Iterator

from planner.optimize.adversary import worst_case
from planner.optimize.generation import Effort
from planner.optimize.goal import Goal
from planner.optimize.headroom import Headroom
from planner.optimize.master import Master
from planner.optimize.problem import Problem
from planner.optimize.ranking import ranking_plan
from planner.optimize.reserve import plans_with_reserve
from planner.optimize.results import OPTIMAL_GAP, Iteration, Solution, Status, relative_gap
from planner.optimize.solvers import OutOfTimeError, Solver
from planner.optimize.tree import Tree
from planner.optimize.whole_plans import Candidate, judge
from planner.settings import SolverSettings

_COARSEST_PRECISION = 1e-3


def solve(
    problem: Problem,
    settings: SolverSettings,
    on_iteration: Callable[[Iteration], None] | None = None,
) -> Solution:
    """Minimize the worst case with whole PSPS actions, until the gap is met or cannot shrink."""
    search = _Search(problem, settings)
    iterations: list[Iteration] = []
    began, status = time.monotonic(), Status.STALLED
    try:
        for phase in search.steps():
            iterations.append(search.describe(len(iterations), phase, time.monotonic() - began))
            if on_iteration:
                on_iteration(iterations[-1])
            if search.gap <= search.wanted_gap:
                status = Status.OPTIMAL if search.gap <= OPTIMAL_GAP else Status.GAP_REACHED
                break
    except OutOfTimeError:
        status = Status.TIME_LIMIT
    except KeyboardInterrupt:
        status = Status.INTERRUPTED
    plan, worst = search.best
    return Solution(status, plan, search.lower_bound, worst, tuple(iterations))


class _Search:
    """The best plan and bound so far. Both are true whenever the search is stopped."""

    def __init__(self, problem: Problem, settings: SolverSettings) -> None:
        self.problem = problem
        self.wanted_gap = max(settings.gap, OPTIMAL_GAP)
        plan = ranking_plan(problem)
        self.best = (plan, worst_case(problem, plan))
        goal = Goal(problem.options, Headroom.of(problem.ignition_set), scale=self.upper_bound)
        precision = min(self.wanted_gap / 10, _COARSEST_PRECISION)
        effort = Effort(precision, most_box_searches=8, most_boxes=3000)
        self.tree = Tree(Master(goal, Solver.start(settings)), judge(goal, plan), effort)

    @property
    def upper_bound(self) -> float:
        return self.best[1].upper_bound

    @property
    def lower_bound(self) -> float:
        # Rounding alone can lift a tight bound past the plan's.
        return min(self.tree.lower_bound, self.upper_bound)

    @property
    def gap(self) -> float:
        return relative_gap(self.lower_bound, self.upper_bound)

    def describe(self, number: int, phase: str, seconds: float) -> Iteration:
        sizes = len(self.tree.master.prices), len(self.tree.master.columns)
        return Iteration(number, phase, self.lower_bound, self.upper_bound, seconds, *sizes)

    def steps(self) -> Iterator[str]:
        """Work on, and name the phase after each step."""
        yield "start"
        for candidate in self.tree.grow(25):
            if candidate:
                self._consider(candidate)
            yield "plan" if candidate else "bound"
            if self._is_futile():
                break
        for candidate in plans_with_reserve(self.tree, self.upper_bound, self.wanted_gap):
            self._consider(candidate)
            yield "plan"

    def _consider(self, candidate: Candidate) -> None:
        if candidate.worst.loss < self.upper_bound:
            worst = worst_case(self.problem, candidate.plan)
            if worst.upper_bound < self.upper_bound:
                self.best = (candidate.plan, worst)

    def _is_futile(self) -> bool:
        """Whether the gap is mostly the rounding of PSPS actions, which the tree cannot close."""
        rounding = relative_gap(self.tree.best.value, self.upper_bound)
        return rounding > self.wanted_gap and self.gap - rounding < self.wanted_gap
