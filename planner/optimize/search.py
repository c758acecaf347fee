"""The search for the plan with the least worst case, with proven bounds at every step."""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace

from planner.arrays import Ints
from planner.optimize.adversary import worst_case
from planner.optimize.generation import generate
from planner.optimize.goal import Goal
from planner.optimize.headroom import Headroom
from planner.optimize.master import Master, Mix
from planner.optimize.problem import Problem
from planner.optimize.ranking import ranking_plan
from planner.optimize.results import OPTIMAL_GAP, Iteration, Solution, Status, relative_gap
from planner.optimize.solvers import OutOfTimeError, Solver
from planner.optimize.whole_plans import judge, leading_plan, whole_plans
from planner.settings import SolverSettings

_MOST_ROUNDS = 6
_LEAST_PROGRESS = 0.1
"""A round that closes less than this share of the gap ends the search."""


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
            if search.gap <= max(settings.gap, OPTIMAL_GAP):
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
        self.precision = min(max(settings.gap / 10, OPTIMAL_GAP / 10), 1e-3)
        plan = ranking_plan(problem)
        self.best = (plan, worst_case(problem, plan))
        self._proven = 0.0
        goal = Goal(problem.options, Headroom.of(problem.ignition_set), scale=self.upper_bound)
        self.master = Master(goal, Solver.start(settings))

    @property
    def upper_bound(self) -> float:
        return self.best[1].upper_bound

    @property
    def lower_bound(self) -> float:
        # Rounding alone can lift a tight bound past the plan's.
        return min(self._proven, self.upper_bound)

    @property
    def gap(self) -> float:
        return relative_gap(self.lower_bound, self.upper_bound)

    def describe(self, number: int, phase: str, seconds: float) -> Iteration:
        sizes = len(self.master.prices), len(self.master.columns)
        return Iteration(number, phase, self.lower_bound, self.upper_bound, seconds, *sizes)

    def steps(self) -> Iterator[str]:
        """Work on, and name the phase after each step."""
        yield "start"
        for _ in range(_MOST_ROUNDS):
            distance = self.upper_bound - self.lower_bound
            self._restart_master(self.best[0])
            mix = None
            for progress in generate(self.master, self.precision):
                mix = progress.mix
                if progress.lower_bound > self._proven:
                    self._proven = progress.lower_bound
                    yield "bound"
            if mix is None:
                return
            yield from self._seek_plans(mix)
            if self.upper_bound - self.lower_bound > (1 - _LEAST_PROGRESS) * distance:
                return

    def _restart_master(self, plan: Ints) -> None:
        master = self.master
        master.goal = replace(master.goal, scale=self.upper_bound)
        master.add_plan(plan)
        master.add_price(judge(master.goal, plan).worst.price)

    def _seek_plans(self, mix: Mix) -> Iterator[str]:
        goal, solver = self.master.goal, self.master.solver
        for candidate in whole_plans(goal, mix, leading_plan(goal, mix), solver, self.precision):
            if candidate.worst.loss < self.upper_bound:
                worst = worst_case(self.problem, candidate.plan)
                if worst.upper_bound < self.upper_bound:
                    self.best = (candidate.plan, worst)
            yield "plan"
